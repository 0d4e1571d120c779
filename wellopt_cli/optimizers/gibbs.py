"""Gibbs sampling from a normal distribution truncated by linear inequalities (section 5.6, Algorithm 3)."""

import math

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.compiled import cached_njit
from wellopt_cli.optimizers.blocks import Matrix, as_blocks
from wellopt_cli.optimizers.space import LinearConstraints

BURN_IN_SWEEPS = 20
SWEEPS_PER_SAMPLE = 4
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def sample_truncated_normal(
    mean: Floats, root: Matrix, constraints: LinearConstraints, count: int, random: np.random.Generator
) -> Floats:
    """Rows from N(mean, root root^T) that satisfy the constraints. The mean itself need not."""
    # With x = mean + root z the components of z are independent, but for the constraints (Eqs. 5.59 to 5.64).
    columns = np.ascontiguousarray((constraints.matrix @ root).T)
    start = _chain_start(mean, root, constraints)
    slack = constraints.limit - constraints.matrix @ start
    uniforms = random.random((BURN_IN_SWEEPS + count * SWEEPS_PER_SAMPLE, len(mean)))
    chain = _run_chain(as_blocks(root).solve(start - mean), columns, slack, uniforms)
    return mean + chain[BURN_IN_SWEEPS + SWEEPS_PER_SAMPLE - 1 :: SWEEPS_PER_SAMPLE] @ root.T


def _chain_start(mean: Floats, root: Matrix, constraints: LinearConstraints) -> Floats:
    """A point near the mean and strictly inside: from a sharp corner, no move along an axis is feasible."""
    inward = np.where(constraints.matrix.any(axis=0), constraints.interior - mean, 0.0)
    slack = constraints.limit - constraints.matrix @ mean
    interior_slack = constraints.limit - constraints.matrix @ constraints.interior
    deviation = np.linalg.norm(constraints.matrix @ root, axis=1)
    margin = 0.1 * np.minimum(deviation, interior_slack)
    tight = slack < margin
    return mean + np.max((margin - slack)[tight] / (interior_slack - slack)[tight], initial=0.0) * inward


@cached_njit(error_model="numpy")
def _run_chain(z: Floats, columns: Floats, slack: Floats, uniforms: Floats) -> Floats:
    chain = np.empty_like(uniforms)
    for sweep in range(uniforms.shape[0]):
        for axis in range(len(z)):
            column = columns[axis]
            back, forward = -math.inf, math.inf
            for row in range(len(slack)):  # Eq. 5.66
                if column[row] > 0:
                    forward = min(forward, slack[row] / column[row])
                elif column[row] < 0:
                    back = max(back, slack[row] / column[row])
            drawn = truncated_quantile(z[axis] + back, z[axis] + forward, uniforms[sweep, axis])
            move = drawn - z[axis]
            for row in range(len(slack)):
                slack[row] = max(slack[row] - column[row] * move, 0.0)
            z[axis] = drawn
            chain[sweep, axis] = drawn
    return chain


@cached_njit(error_model="numpy")
def truncated_quantile(low: float, high: float, probability: float) -> float:
    """Eqs. 5.54 and 5.55 for the standard normal, in logarithms of the tail so that they hold however far out."""
    probability = min(max(probability, 1e-16), 1 - 1e-16)
    mirrored = high < -low
    if mirrored:
        low, high, probability = -high, -low, 1 - probability
    log_low = _log_tail(low)
    target = log_low + math.log1p(probability * math.expm1(_log_tail(high) - log_low))
    positive = target < -math.log(2.0)
    quantile = _invert_log_tail(target) if positive else -_invert_log_tail(math.log(-math.expm1(target)))
    quantile = min(max(quantile, low), high)
    return -quantile if mirrored else quantile


@cached_njit(error_model="numpy")
def _log_tail(x: float) -> float:
    """log P(Z > x)."""
    if x < 30:
        return math.log(0.5 * math.erfc(x / math.sqrt(2.0)))
    r = 1 / (x * x)  # erfc is about to underflow, and its asymptotic series is by now exact
    return -0.5 * x * x - math.log(x) - LOG_ROOT_TWO_PI + math.log1p(r * (-1 + r * (3 + r * (-15 + 105 * r))))


@cached_njit(error_model="numpy")
def _invert_log_tail(target: float) -> float:
    """Newton's method. The function is concave, so from this start it descends straight to the root."""
    x = math.sqrt(-2 * target)
    for _ in range(50):
        log_tail = _log_tail(x)
        hazard = math.exp(-0.5 * x * x - LOG_ROOT_TWO_PI - log_tail) if x < 30 else x + 1 / x
        step = (log_tail - target) / hazard
        x += step
        if abs(step) < 1e-9:
            break
    return x
