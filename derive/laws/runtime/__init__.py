"""Laws in floating point. Exported modules carry this source with them, so it needs only NumPy and SciPy.

It is analytic in the laws' arguments, so that a tiny imaginary step gives exact derivatives (Squire and Trapp,
SIAM Review 40, 1998). Only the times at which a law jumps or bends carry that step; other panel edges stay real.
NumPy orders complex numbers by their real and then their imaginary parts, which settles a tie between two such
times just as the step would.
"""
