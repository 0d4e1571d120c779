"""One moment of a restart file, as Eclipse, Flow and simulators that follow them write it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.deck.syntax.keywords import UNITS, DeckUnits
from wellopt_cli.errors import InputError

# Places in INTEHEAD
_UNIT, _SHAPE, _ACTIVE = 2, slice(8, 11), 11
_DAY, _MONTH, _YEAR, _HOUR, _MINUTE, _MICROSECOND = 64, 65, 66, 206, 207, 410
_UNIT_SYSTEMS = {1: "METRIC", 2: "FIELD"}
_FIRST_BYTES = (16).to_bytes(4, "big")
_SAME_TIME = timedelta(minutes=1)


@dataclass(frozen=True, eq=False)
class Snapshot:
    source: str
    entries: list[tuple[str, Any]]  # in the file's order

    def get(self, name: str) -> Any:
        return next((values for key, values in self.entries if key == name), None)

    def array(self, name: str, kinds: str = "f") -> Any:
        """Like `get`, for a record that must be of one of these NumPy kinds."""
        values = self.get(name)
        if values is not None and not (isinstance(values, np.ndarray) and values.dtype.kind in kinds):
            raise self.damage(name)
        return values

    def damage(self, name: str) -> InputError:
        return InputError(f"{self.source} is damaged in its record {name}. Give the file as a simulator wrote it.")

    @property
    def header(self) -> list[int]:
        return list(self.get("INTEHEAD").tolist())

    @property
    def date(self) -> datetime:
        return _date(self.header)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.header[_SHAPE])

    @property
    def active_count(self) -> int:
        return self.header[_ACTIVE]

    @property
    def units(self) -> DeckUnits:
        if self.header[_UNIT] not in _UNIT_SYSTEMS:
            raise InputError(f"{self.source} is in neither METRIC nor FIELD units. Give a restart file of this deck.")
        return UNITS[_UNIT_SYSTEMS[self.header[_UNIT]]]

    def as_bytes(self) -> bytes:
        import resfo

        stream = io.BytesIO()
        resfo.write(stream, [(name.ljust(8), values) for name, values in self.entries], resfo.Format.UNFORMATTED)
        return stream.getvalue()

    @classmethod
    def of_bytes(cls, content: bytes, source: str) -> "Snapshot":
        import resfo

        entries = resfo.read(io.BytesIO(content), resfo.Format.UNFORMATTED)
        return cls(source, [(name.strip(), values) for name, values in entries])


def read_snapshot(path: Path, date: datetime | None = None, *, step: int | None = None) -> Snapshot:
    """The file's last moment, or the one at a `date` or report `step`. It may be unified or not, and binary or text."""
    with _entries(path) as entries:
        moments: list[list[Any]] = []
        dates: list[datetime] = []
        for entry in entries:
            name = entry.read_keyword().strip()
            if name == "LGR":
                raise InputError(f"{path} has local grid refinements. Give a restart file of this deck.")
            if name == "SEQNUM" or (name == "INTEHEAD" and len(dates) == len(moments)):
                moments.append([])
            if name == "INTEHEAD":
                dates.append(_date(entry.read_array().tolist()))
            if moments:  # other programs put records of their own before and after SEQNUM
                moments[-1].append(entry)
        firsts = [moment[0] for moment in moments]
        steps = [int(first.read_array()[0]) for first in firsts if first.read_keyword().strip() == "SEQNUM"]
        if step is not None and steps:
            if step not in steps:
                nearest_steps = ", ".join(map(str, sorted(sorted(steps, key=lambda at: abs(at - step))[:4])))
                raise InputError(f"{path} has no report step {step}. Give one that it has, such as {nearest_steps}.")
            date = dict(zip(steps, dates, strict=True))[step]
        wanted = date or dates[-1]
        found = [moment for moment, at in zip(moments, dates, strict=True) if abs(at - wanted) < _SAME_TIME]
        if not found:
            nearest = sorted(sorted(dates, key=lambda at: abs(at - wanted))[:4])
            raise InputError(
                f"{path} has no state at {shown(wanted)}. Give one of its dates, such as "
                f"{', '.join(map(shown, nearest))}."
            )
        return Snapshot(str(path), [(entry.read_keyword().strip(), entry.read_array()) for entry in found[-1]])


def active_cells_beside(path: Path) -> Any:
    """The cells that the grid file of the same case calls active, or None if there is no such file."""
    for extension in ("EGRID", "FEGRID", "egrid"):
        if (grid := path.with_suffix(f".{extension}")).is_file():
            with _entries(grid, "grid") as entries:
                found = (entry.read_array() for entry in entries if entry.read_keyword().strip() == "ACTNUM")
                flags = next(found, None)
                return None if flags is None else np.flatnonzero(flags > 0)
    return None


@contextmanager
def _entries(path: Path, kind: str = "restart") -> Iterator[Iterator[Any]]:
    import resfo

    try:
        with path.open("rb") as file:
            is_binary = file.read(4) == _FIRST_BYTES
        with path.open("rb") if is_binary else path.open(encoding="ascii") as stream:
            yield resfo.lazy_read(stream, resfo.Format.UNFORMATTED if is_binary else resfo.Format.FORMATTED)
    except OSError as error:
        raise InputError(f"{path}: can't read it ({error.strerror}). Correct the file's name.") from None
    except (ValueError, IndexError, AttributeError, TypeError, OverflowError, MemoryError):
        raise InputError(
            f"{path} is no {kind} file, or it is cut short or damaged. Give the file as a simulator wrote it, such as "
            "FIELD.UNRST."
        ) from None


def _date(header: list[int]) -> datetime:
    hour, minute, microsecond = (header[at] if at < len(header) else 0 for at in (_HOUR, _MINUTE, _MICROSECOND))
    time = timedelta(hours=max(hour, 0), minutes=max(minute, 0), seconds=round(max(microsecond, 0) / 1e6))
    return datetime(header[_YEAR], header[_MONTH], header[_DAY]) + time
