import os

# Test workers already fill the cores, and BLAS threads on top of them only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
