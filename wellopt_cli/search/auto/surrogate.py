"""A Gaussian process that guesses a plan's NPV as a sum of one term for each well that can move."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.spatial.distance import cdist

from wellopt_cli.arrays import Floats

# A plan's description has a row for each well, with these columns.
KIND, PLACE, OPERATION, SPACING, ROCK = 0, slice(1, 3), slice(3, 5), slice(5, 7), slice(7, None)
ABSENT, PRODUCER, INJECTOR = 0.0, 1.0, 2.0

_REACHES = (1.5, 5.0)  # in cells, over which a site says something about its neighbours
_USUAL_LOG_WEIGHT, _LOG_WEIGHT_SPREAD = -3.0, 2.0
_OPTIMISM = 2.0  # standard deviations that are added to a guess


class Surrogate:
    def __init__(self, known: Floats, batches: Floats, values: Floats) -> None:
        """`known` describes plans that had these `values`, in these `batches`."""
        self._known, self._batches = known, batches
        self._values = (values - values.mean()) / (values.std() or 1.0)
        parts = self._parts(known[:0])
        # A plan far below the best counts for less, or the fit would go to explaining how bad the bad plans are.
        noises = np.array([np.ones(len(values)), (self._values.max() - self._values) ** 2 / 4])
        weights = likeliest_weights([*parts, *map(np.diag, noises)], self._values)
        self._weights, self._noise = weights[: len(parts)], weights[len(parts) :] @ noises

    def choose(self, plans: Floats, count: int, take: Callable[[int], bool]) -> list[int]:
        """Offers rows to `take`, the most promising first. Each that is taken counts as known, so the next differs."""
        known, noise = len(self._known), self._noise.min()
        weighted = (weight * part for weight, part in zip(self._weights, self._parts(plans), strict=True))
        prior = sum(weighted, np.zeros(()))
        root = linalg.cholesky(prior[:known, :known] + np.diag(self._noise), lower=True)
        explained = linalg.solve_triangular(root, prior[:known, known:], lower=True)
        mean = linalg.solve_triangular(root, self._values, lower=True) @ explained
        doubt = prior[known:, known:] - explained.T @ explained
        chosen: list[int] = []
        for _ in plans:
            if len(chosen) >= count:
                break
            best = int(np.argmax(mean + _OPTIMISM * np.sqrt(doubt.diagonal().clip(0))))
            mean[best] = -np.inf
            if take(best):
                chosen.append(best)
                doubt -= np.outer(doubt[best], doubt[best] / (doubt[best, best] + noise))
        return chosen

    def _parts(self, more: Floats) -> list[Floats]:
        """The covariances of which the prior is a weighted sum, among the known plans and then `more`."""
        plans = np.concatenate((self._known, more))
        parts = []
        for kind in (PRODUCER, INJECTOR):
            wells, seen = plans[:, :, KIND] == kind, self._known[self._known[:, :, KIND] == kind]
            if not len(seen):
                seen = np.zeros((1, plans.shape[2]))
            spread = seen.std(axis=0)
            scaled = ((plans - seen.mean(axis=0)) / np.where(spread > 1e-9, spread, 1.0)).clip(-3, 3)
            trend = (scaled[:, :, SPACING.start :] * wells[:, :, None]).sum(axis=1) / 2
            trend = np.column_stack((trend, wells.sum(axis=1)))
            parts += [between_wells(plans[:, :, PLACE] / reach, wells) for reach in _REACHES]
            parts += [between_wells(scaled[:, :, ROCK] / 3, wells), between_wells(scaled[:, :, SPACING] / 2, wells)]
            parts += [between_wells(2 * plans[:, :, OPERATION], wells), trend @ trend.T]
        # What wells do to each other, and what the kept plan has gained in ways that a description does not show.
        sites = parts[1] + parts[len(parts) // 2 + 1]
        together = np.exp(sites - (sites.diagonal() + sites.diagonal()[:, None]) / 2)
        age = np.append(self._batches.max() - self._batches, np.zeros(len(more)))
        return [*parts, together, np.minimum(age, age[:, None]) / 10, np.full(together.shape, 10.0)]


def between_wells(points: Floats, wells: np.ndarray) -> Floats:
    """Matérn's covariance of order 3/2, summed over all pairs of two plans' `wells`."""
    distinct, which = np.unique(points[wells], axis=0, return_inverse=True)
    counts = sparse.csr_array((np.ones(which.size), (np.nonzero(wells)[0], which.ravel())), (len(wells), len(distinct)))
    distances = np.sqrt(3) * cdist(distinct, distinct)
    return counts @ (counts @ ((1 + distances) * np.exp(-distances))).T


def likeliest_weights(
    parts: list[Floats], values: Floats, fixed: Floats | float = 0.0, guess: Floats | None = None
) -> Floats:
    """Of the `parts`, in a covariance that also has a `fixed` one."""
    stacked = np.array(parts)

    def cost(logs: Floats) -> tuple[float, Floats]:
        weights, unusual = np.exp(logs), (logs - _USUAL_LOG_WEIGHT) / _LOG_WEIGHT_SPREAD
        root = linalg.cho_factor(np.tensordot(weights, stacked, 1) + fixed)
        inverse = linalg.cho_solve(root, np.eye(len(values)))
        solved = inverse @ values
        slopes = weights * np.tensordot(stacked, inverse - np.outer(solved, solved)) / 2
        misfit = values @ solved / 2 + np.log(root[0].diagonal()).sum()
        return misfit + unusual @ unusual / 2, slopes + unusual / _LOG_WEIGHT_SPREAD

    start, bounds = np.full(len(parts), _USUAL_LOG_WEIGHT), [(-9.0, 3.0)] * len(parts)
    start = start if guess is None else np.log(guess)
    return np.exp(optimize.minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 20}).x)
