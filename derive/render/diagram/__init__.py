"""A diagram's geometry as TikZ, SVG, PNG, PDF or DOT."""
