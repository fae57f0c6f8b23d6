"""Limits, derivatives, integrals and convolutions of printed formulas, with the laws left arbitrary."""
