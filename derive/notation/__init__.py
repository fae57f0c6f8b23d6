"""Formulas as a reader sees them, and their printers. SymPy is imported only for a law's own integrals."""
