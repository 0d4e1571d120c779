"""Square roots of a covariance matrix: `matrix @ matrix.T` gives it back, and `whiten` undoes `matrix`."""

import math

import numpy as np

from wellopt_cli.arrays import Floats


class SymmetricRoot:
    """B D^(1/2) B^T. Unlike Eq. 5.5, it does not depend on which eigenvectors LAPACK picks."""

    def __init__(self, covariance: Floats) -> None:
        variances, self._axes = np.linalg.eigh(covariance)  # Eq. 5.4
        self._condition = _ratio(variances)
        self._deviations = np.sqrt(np.maximum(variances, np.finfo(float).tiny))
        self.matrix: Floats = (self._axes * self._deviations) @ self._axes.T

    def whiten(self, vector: Floats) -> Floats:
        return self._axes @ ((vector @ self._axes) / self._deviations)

    def is_degenerate(self, max_condition: float, iteration: int) -> bool:
        return self._condition > max_condition


class CholeskyRoot:
    """Gives samples of the same distribution for a small part of the work, where the objective is cheap."""

    CHECK_EVERY = 50

    def __init__(self, covariance: Floats) -> None:
        from scipy.linalg import blas, lapack

        self._covariance = covariance
        self._solve = blas.dtrsv
        self.matrix, self._failed = lapack.dpotrf(covariance.T, lower=True)

    def whiten(self, vector: Floats) -> Floats:
        return self._solve(self.matrix, vector, lower=True)

    def is_degenerate(self, max_condition: float, iteration: int) -> bool:
        """The condition number needs the eigenvalues after all, so it is looked at only now and then."""
        if self._failed:
            return True
        return iteration % self.CHECK_EVERY == 0 and _ratio(np.linalg.eigvalsh(self._covariance)) > max_condition


def _ratio(variances: Floats) -> float:
    return float(variances[-1] / variances[0]) if variances[0] > 0 else math.inf
