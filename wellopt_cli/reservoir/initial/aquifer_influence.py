"""The pressure at the edge of an infinite aquifer that supplies a constant rate, both it and time without dimension.

From van Everdingen and Hurst, "The Application of the Laplace Transformation to Flow Problems in Reservoirs", 1949.
"""

import numpy as np

_ROWS = """
    0.01 0.112   0.05 0.229   0.1 0.315   0.15 0.376   0.2 0.424   0.25 0.469   0.3 0.503   0.4 0.564
    0.5 0.616   0.6 0.659   0.7 0.702   0.8 0.735   0.9 0.772   1 0.802   1.5 0.927   2 1.020
    2.5 1.101   3 1.169   4 1.275   5 1.362   6 1.436   7 1.500   8 1.556   9 1.604
    10 1.651   15 1.829   20 1.960   25 2.067   30 2.147   40 2.282   50 2.388   60 2.476
    70 2.550   80 2.615   90 2.672   100 2.723   150 2.921   200 3.064   250 3.173   300 3.263
    400 3.406   500 3.516   600 3.608   700 3.684   800 3.750   900 3.809   1000 3.860
"""

INFINITE_AQUIFER = np.array(_ROWS.split(), dtype=float).reshape(-1, 2)
"""Rows of time and pressure."""
