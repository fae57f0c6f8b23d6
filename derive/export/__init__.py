"""The measures as source code: Python, Numba, C and PRISM."""
