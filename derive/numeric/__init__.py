"""From derived forms to numbers."""
