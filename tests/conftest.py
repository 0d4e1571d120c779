import os
import tempfile

# As in the command itself: threaded linear algebra rounds differently from run to run.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

# Tests never see the user's data cache. The folder is kept, since compiled kernels and font lists may be cached in it.
os.environ["XDG_CACHE_HOME"] = os.path.join(tempfile.gettempdir(), f"wellopt-tests-{os.getuid()}")
