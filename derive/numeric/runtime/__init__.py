"""The routines that exported modules carry with them. They need only NumPy, and SciPy for two survivals.

They are analytic in their arguments, so that a tiny imaginary step gives exact derivatives.
"""
