"""Eclipse's result files, as Flow writes them. `case` is their path without the extension."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.flow.running.process import FlowFailed

_NO_NAME = ":+:+:+:+"
_CONTENTS = {"SMSPEC": "summary", "UNSMRY": "summary", "UNRST": "restart"}


def read_arrays(case: Path, extension: str) -> dict[str, Any]:
    """The first array of each name."""
    return dict(reversed(list(_entries(case, extension))))


def read_restarts(case: Path) -> list[dict[str, Any]]:
    """The arrays of each state that was written, the earliest first."""
    states: list[dict[str, Any]] = []
    for name, values in _entries(case, "UNRST"):
        if name == "SEQNUM" or not states:
            states.append({})
        states[-1][name] = values
    if not states:
        raise FlowFailed("Flow left an empty restart file")
    return states


def read_summary(case: Path, *, every_step: bool = False) -> dict[str, Floats]:
    """Every summary vector at the reports, or at `every_step`, in the deck's units. Keys are like FOPT and WOPT:P1."""
    header = read_arrays(case, "SMSPEC")
    rows: list[Floats] = []
    new_report = True
    for name, values in _entries(case, "UNSMRY"):
        if name == "SEQHDR":
            new_report = True
        elif name == "PARAMS":  # one for each time step, and the last of a report's is at its end
            rows[len(rows) - (not new_report) :] = [values]
            new_report = every_step
    try:
        vectors, owners = _texts(header["KEYWORDS"]), _texts(header.get("NAMES", header.get("WGNAMES", [])))
        shape = header["DIMENS"][1:4]
        keys = (_key(*parts, shape) for parts in zip(vectors, owners, header["NUMS"].tolist(), strict=True))
        summary = dict(zip(keys, np.stack(rows, axis=1).astype(float), strict=True))
    except (KeyError, ValueError, TypeError, AttributeError):
        summary = {}
    if "TIME" not in summary:
        raise FlowFailed("Flow left no readable summary")
    return summary


def _key(vector: str, owner: str, number: int, shape: Any) -> str:
    kind = vector[:1]
    parts = [vector, owner] if kind in "WGCS" and owner not in ("", _NO_NAME) else [vector]
    if kind in "BC" and number > 0:
        parts.append(",".join(str(index + 1) for index in np.unravel_index(number - 1, shape, order="F")))
    elif kind in "ARS" and number > 0:
        parts.append(str(number))
    return ":".join(parts)


def _texts(values: Any) -> list[str]:
    return [(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip() for value in values]


def _entries(case: Path, extension: str) -> Iterator[tuple[str, Any]]:
    import resfo

    path, layout = Path(f"{case}.{extension}"), resfo.Format.UNFORMATTED
    if not path.exists() and (formatted := Path(f"{case}.F{extension}")).exists():
        path, layout = formatted, resfo.Format.FORMATTED
    try:
        for entry in resfo.lazy_read(path, layout):
            yield entry.read_keyword().strip(), entry.read_array()
    except (OSError, ValueError, MemoryError) as error:
        raise FlowFailed(f"Flow left no readable {_CONTENTS.get(extension, extension)} file: {error}") from error
