"""The runtime for one point at a time. Numba compiles this source, and `export/translate.py` turns it into C.

So it keeps to what both understand: loops over floats, integers and flat arrays, with every argument annotated and
all memory handed in. The methods are those of the NumPy runtime. Where that raises an error, this returns NaN.
"""
