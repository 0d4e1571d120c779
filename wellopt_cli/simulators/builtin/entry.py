"""The one compiled function that Python calls, cached on disk."""

from typing import Any

from wellopt_cli.compiled import cached_njit
from wellopt_cli.simulators.builtin.stepping.iteration import any_lane_ended, iterate


@cached_njit(nogil=True, _nrt=False, no_cfunc_wrapper=True)
def advance(engine: Any, max_iterations: int) -> None:
    """Iterate until a lane's simulation ends, or it is time to look for more work."""
    for _ in range(max_iterations):
        iterate(engine)
        if any_lane_ended(engine):
            break
