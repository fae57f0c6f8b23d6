"""Verdicts on published formulas and tables."""
