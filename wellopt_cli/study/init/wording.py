"""The lines that proposed configs share. In them a tab marks a comment that lines up with the others."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wellopt_cli.problem.spec import Position
from wellopt_cli.study.ensemble import Ensemble
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI

COMMENT_COLUMN = 40
LEAST_FOR_AUTO = 300  # simulations; fewer would leave the auto search too few batches of its usual size
POPULATION = 16  # plans in each batch of a shorter search

_FOR_EACH_REALIZATION = 10  # simulations
HEADING = """\
# A wellopt experiment. Edit it, check it with `wellopt validate FILE`, and start it with `wellopt run FILE`.
# Its results go to a folder named after this file. Quantities carry their units, which may be mixed.
"""

_UNITS = {
    "METRIC": {"length": ("m", 1.0), "pressure": ("bar", 1.0), "rate": ("sm3/d", 1.0), "gas": ("sm3/d", 1.0)},
    "FIELD": {"length": ("ft", FOOT), "pressure": ("psi", PSI), "rate": ("STB/d", BARREL), "gas": ("Mscf/d", MSCF)},
}


@dataclass(frozen=True)
class Wording:
    units: str

    def show(self, value: float, kind: str, figures: int) -> str:
        unit, size = ("%", 0.01) if kind == "share" else _UNITS[self.units][kind]
        return f"{number(value / size, figures)} {unit}"

    def limits(self, limits: Mapping[str, float], indent: int) -> str:
        return "".join(f"{' ' * indent}{self._limit(key, value)}\n" for key, value in limits.items())

    def individual(self, wells: Mapping[str, Mapping[str, float | str]]) -> str:
        entries = {name: ", ".join(self._limit(*pair) for pair in limits.items()) for name, limits in wells.items()}
        lines = [f"    {json.dumps(name)}: {{{entry}}}\n" for name, entry in entries.items()]
        return "".join(["  individual:\n", *lines]) if lines else ""

    def _limit(self, key: str, value: float | str) -> str:
        if isinstance(value, str):
            return f"{key}: {value}"
        if key.startswith("lift_"):
            return f"{key}: {number(value, 7)}"
        kind = "pressure" if key.endswith("hp") else "share" if "cut" in key else "gas" if "gas" in key else "rate"
        return f"{key}: {self.show(value, kind, 6)}"


def aligned(text: str) -> str:
    lines = (line.partition("\t") for line in text.splitlines())
    return "".join(f"{code:{COMMENT_COLUMN - 2}}  # {note}\n" if note else f"{code}\n" for code, _, note in lines)


def model(deck: Path, folder: Path, ensemble: Ensemble | None = None) -> str:
    if ensemble:
        decks = ", ".join(_path(Path(os.path.abspath(each)), Path(os.path.abspath(folder))) for each in ensemble.given)
        broken = f"\n  leave_out: {json.dumps([*ensemble.broken])}\tthese are broken" * bool(ensemble.broken)
        return f"model:\n  decks: [{decks}]{broken}\n  # weights: [2, 1, 1]\tone for each deck, if they are not alike"
    quoted = _path(deck.resolve(), folder.resolve())
    return f"model:\n  deck: {quoted}\n  # realizations: [A.INC, B.INC]\toptimize the mean NPV over these"


def _path(deck: Path, folder: Path) -> str:
    shown = (deck.relative_to(folder) if deck.is_relative_to(folder) else deck).as_posix()
    return json.dumps(f"./{shown}" if shown.startswith(("~", " ")) else shown, ensure_ascii=not shown.isprintable())


def simulator(unsupported: tuple[str, ...], cells: int | None = None) -> str:
    """`cells` is only for released callers."""
    if unsupported:
        return f"{comments(unsupported)}simulator: flow"
    return "simulator: builtin\tor flow, which is slower and takes more kinds of deck"


def auto_strategy(simulations: int, unsupported: tuple[str, ...], ensemble: Ensemble | None = None) -> str:
    if ensemble:  # the last plan alone meets every realization
        simulations = max(simulations, _FOR_EACH_REALIZATION * len(ensemble.sound))
    population = 8 if unsupported else POPULATION if simulations < LEAST_FOR_AUTO else None
    batch = f"\n  population: {population}\tplans in each batch" if population else ""
    return f"strategy:\n  name: auto\n  simulations: {simulations}\tthe budget of each run; raise it to go on{batch}"


def comments(lines: tuple[str, ...]) -> str:
    """They may quote the deck, and a line break in one would end the comment."""
    return "".join("# " + "".join(char if char.isprintable() else " " for char in line) + "\n" for line in lines)


def layout(starts: Mapping[str, Position], *, layers: bool = True) -> str:
    def start(position: Position) -> str:
        layer = f", layer: {position.layer}" if position.layer and layers else ""
        return f"{{cell: {list(position.cell or ())}{layer}}}"

    return "  - " + "\n    ".join(f"{name}: {start(position)}" for name, position in starts.items())


def some_of(names: Iterable[str], most: int = 4) -> str:
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:most]) + f" and {len(unique) - most} more" * (len(unique) > most)


def number(value: float, figures: int) -> str:
    return np.format_float_positional(value, figures, fractional=False, trim="-")
