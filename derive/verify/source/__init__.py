"""The first stage of reading a paper: one reader for each format, all giving the tree of `tree.py`."""
