"""The one compiled function that Python calls, cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from wellopt_cli.simulators.builtin.stepping import any_lane_ended, iterate


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def _build(digest: str) -> Callable[[Any, int], None]:
    # Numba's cache watches only this file, but its key includes the closure: so the digest covers the other kernels.
    @njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)  # type: ignore[call-overload]
    def advance(engine: Any, max_iterations: int) -> None:
        """Iterate until a lane's simulation ends, or it is time to look for more work."""
        _ = digest
        for _iteration in range(max_iterations):
            iterate(engine)
            if any_lane_ended(engine):
                break

    return advance


advance: Any = _build(_source_digest())
