"""Formulas as a reader sees them, and their printers. A formula is a SymPy expression."""
