"""A PDF as glyphs, formulas and pages."""
