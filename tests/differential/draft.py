"""The deck that the generators write together, and the facts that they share."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from wellopt_cli.units import BARREL, FOOT, MSCF, POUND, PSI

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
_ITEMS_PER_LINE = 8


@dataclass(frozen=True)
class Units:
    """Multiply a METRIC value by one of these to get it in the deck's units."""

    name: str = "METRIC"
    length: float = 1.0
    pressure: float = 1.0
    liquid: float = 1.0
    gas: float = 1.0
    density: float = 1.0


FIELD = Units("FIELD", 1 / FOOT, 1 / PSI, 1 / BARREL, 1 / MSCF, FOOT**3 / POUND)


def stream(seed, name):
    """Random numbers of its own for each name, so that a change in one place leaves the rest of a seed's deck alone."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


@dataclass
class Draft:
    """Facts are METRIC, and arrays run over the full grid with i fastest. Keywords are in the deck's `units`.

    The opm-simulators package can't run an oil-water deck. So a draft without `gas` makes two texts: one with a gas
    phase that never appears, which Flow runs, and its twin without, and wellopt must give Flow's answer for both.
    A keyword that belongs to one of them is added with `only="idle gas"` or `only="twin"`.
    """

    seed: int
    features: frozenset[str]
    units: Units

    # Set by random_grid.
    shape: tuple[int, int, int] = (0, 0, 0)
    depth: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of each cell's centre, roughly
    active: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # surely active, so a well may go there
    top: float = 0.0
    bottom: float = 0.0
    pore_volume: float = 0.0  # of the whole field, roughly
    faults: list[str] = field(default_factory=list)

    # Set by random_fluids.
    pressure: float = 0.0  # in the oil zone
    water_contact: float = np.inf
    gas_contact: float = -np.inf

    # Set by random_schedule.
    days: float = 0.0

    files: dict[str, bytes] = field(default_factory=dict)  # written beside the deck, for INCLUDE and IMPORT
    _texts: list[tuple[str, str, str | None]] = field(default_factory=list)
    _sizes: dict[str, dict[int, int]] = field(default_factory=dict)

    @property
    def count(self):
        return int(np.prod(self.shape))

    def has(self, feature):
        return feature in self.features

    def rng(self, name):
        return stream(self.seed, name)

    def or_default(self, rng, value, chance=0.3):
        """The value, or now and then None, which is written as a defaulted item."""
        return None if rng.random() < chance and self.has("defaults") else value

    def write(self, section, text, only=None):
        """Any text, after what the section has so far."""
        assert section in SECTIONS and only in (None, "idle gas", "twin")
        self._texts.append((section, text.rstrip("\n") + "\n", only))

    def add(self, section, name, *records, only=None):
        """A keyword with one slash after each record. A record is a list of items, or an array or table of numbers."""
        self.write(section, "\n".join([name, *map(_record, records)]), only)

    def add_list(self, section, name, records, only=None):
        """A keyword whose records end with an empty one."""
        self.add(section, name, *records, [], only=only)

    def at_least(self, name, items: Mapping[int, int]):
        """Raise items of a RUNSPEC keyword of sizes, counted from 1: `at_least("TABDIMS", {2: 3})`."""
        sizes = self._sizes.setdefault(name, {})
        sizes.update({item: max(size, sizes.get(item, 0)) for item, size in items.items()})

    def size(self, name, item):
        return self._sizes.get(name, {}).get(item, 1)

    def text(self, twin=False):
        left_out = "idle gas" if twin else "twin"
        parts = []
        for section in SECTIONS:
            texts = [text for where, text, only in self._texts if where == section and only != left_out]
            if section == "RUNSPEC":
                for name, sizes in self._sizes.items():
                    texts.append(f"{name}\n{_record([sizes.get(item + 1) for item in range(max(sizes))])}\n")
            parts += [f"{section}\n", *texts] if texts else []
        return "\n".join([*parts, "END\n"])


def _record(items):
    width = _ITEMS_PER_LINE if isinstance(items, np.ndarray) else 16
    if isinstance(items, np.ndarray):
        width = items.shape[1] if items.ndim == 2 and items.shape[1] < width else width
        items = items.ravel().tolist()
    words = [_item(item) for item in items]
    return "\n".join(" " + " ".join(words[start : start + width]) for start in range(0, len(words), width)) + (
        " /" if words else "/"
    )


def _item(item):
    """A string is written as it is, so it brings its own quotes."""
    if item is None:
        return "1*"
    if isinstance(item, str):
        return item
    return f"{item:.9g}" if isinstance(item, float | np.floating) else str(int(item))
