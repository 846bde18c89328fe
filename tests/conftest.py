import gc
import os

# The matrices are small, and BLAS threads would only compete with the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The collected tests and numba's compiler hold millions of objects, which each full pass visits.
gc.set_threshold(50_000)
