"""The wells of a generated deck, and the keywords that declare, connect and control one."""

from dataclasses import dataclass, field

import numpy as np

from tests.differential.generators.random_facility import cut_into_segments, equip, tubing_items

_GRADIENT = {"OIL": 0.06, "WATER": 0.1, "GAS": 0.02}  # bar/m, roughly
_ODD_NAMES = {"OIL": ("PRODUCER-0{}", "P-low{}"), "WATER": ("INJECTOR-0{}", "I-low{}")}


@dataclass
class DraftWell:
    name: str
    fluid: str  # OIL for a producer
    cells: list  # i, j and k, from 1, of where it may be connected
    group: str
    datum_offset: float = 0.0
    connected: list = field(default_factory=list)
    limits: list = field(default_factory=list)  # the targets that it has been given
    in_history: bool = False

    @property
    def produces(self):
        return self.fluid == "OIL"

    @property
    def word(self):
        return f"'{self.name}'"


class Wells:
    """Every well gets a BHP limit, so that pressures stay within the fluid tables."""

    def __init__(self, draft):
        self.draft, self.rng, self.units = draft, draft.rng("wells"), draft.units
        self.declared = []
        self.rate = draft.pore_volume * self.rng.uniform(0.05, 0.2) / draft.days
        self.drawdown = self.rng.uniform(20, 60)

    def add(self, name, *records):
        self.draft.add_list("SCHEDULE", name, records)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def maybe(self, feature, chance=0.5):
        return self.draft.has(feature) and self.rng.random() < chance

    def or_default(self, value):
        return self.draft.or_default(self.rng, value)

    def place(self):
        """Producers in the oil from one corner on, and injectors from the opposite one."""
        draft = self.draft
        active = draft.active.reshape(draft.shape, order="F")
        depth = draft.depth.reshape(draft.shape, order="F")
        in_oil = active & (depth > draft.gas_contact) & (depth < draft.water_contact)
        in_oil = in_oil if in_oil.any(axis=2).sum() > 1 else active
        columns = np.argwhere(in_oil.any(axis=2)).tolist()
        fluids = ["OIL", "WATER", *["OIL", self.pick(["OIL", "WATER"])] * draft.has("more_wells")][: len(columns)]
        wells = []
        for number, fluid in enumerate(fluids, start=1):
            i, j = columns.pop((0, -1)[number - 1] if number <= 2 else self.rng.integers(len(columns)))
            usable = active if self.maybe("wells_through_contacts") else in_oil
            cells = [(i + 1, j + 1, k + 1) for k in np.flatnonzero(usable[i, j]).tolist()]
            if self.maybe("deviated_wells", 0.7):
                near = [cell for cell in np.argwhere(in_oil).tolist() if abs(cell[0] - i) + abs(cell[1] - j) == 1]
                cells += [tuple(index + 1 for index in near[n]) for n in self.rng.permutation(len(near))[:2]]
            name = self.pick(_ODD_NAMES[fluid]) if draft.has("odd_well_names") else "PI"[fluid != "OIL"] + "{}"
            injected = "GAS" if fluid != "OIL" and self.maybe("gas_injection", 0.7) else fluid
            wells.append(DraftWell(name.format(number), injected, cells, self.pick(["NORTH", "SOUTH"])))
            if self.maybe("far_datums", 0.7):
                wells[-1].datum_offset = self.rng.uniform(-1000, 200)
        return wells

    def drill(self, well):
        self.declared.append(well)
        self.specify(well)
        if self.draft.has("deviated_wells") and self.rng.random() < 0.6:
            self.add_order(well)
        count = self.rng.integers(1, len(well.cells) + 1) if self.draft.has("recompletions") else len(well.cells)
        self.connect(well, count)
        if self.maybe("segments", 0.8):
            cut_into_segments(self, well)
        self.add("WTEST", [well.word, 0.001, "P"])  # or Flow may never restart a well that has stalled
        self.control(well)
        equip(self, well)

    def add_order(self, well):
        """Flow reads only the first COMPORD of a date, so those of later wells do nothing."""
        self.add("COMPORD", [well.word, self.pick(["INPUT", "DEPTH", self.or_default("TRACK")])])

    def specify(self, well, again=False):
        middle = (self.draft.top + self.draft.bottom) / 2
        datum = (middle + well.datum_offset + self.rng.uniform(-15, 15)) * self.units.length
        if not well.datum_offset:
            datum = self.pick([None, None, -1.0, datum] if self.draft.has("defaults") else [None, datum])
        elif again:
            datum = self.or_default(datum)
        head = [self.or_default(index) if again else index for index in well.cells[0][:2]]
        closing = ["STOP", "NO"]
        if self.maybe("cross_flow", 0.8):
            closing = [self.or_default("SHUT"), self.or_default("YES")]
        self.add("WELSPECS", [well.word, well.group, *head, datum, well.fluid, None, self.or_default("STD"), *closing])

    def connect(self, well, count):
        cells = [well.cells[n] for n in self.rng.permutation(len(well.cells))[:count]]
        records = [[well.word, *self._column(well, cell), cell[2], cell[2], *self._connection()] for cell in cells]
        if self.maybe("wells_through_contacts", 0.3) and not self.draft.has("segments"):
            # And through whatever is inactive.
            records.insert(0, [well.word, *self._column(well, well.cells[0]), 1, self.draft.shape[2], None, None, 5.0])
        split = self.rng.integers(len(records)) if self.draft.has("recompletions") else 0
        for part in filter(None, (records[:split], records[split:])):
            self.add("COMPDAT", *part)
        well.connected = list(dict.fromkeys(well.connected + cells))

    def _column(self, well, cell):
        pairs = zip(cell[:2], well.cells[0], strict=False)
        return [self.or_default(self.pick([index, 0])) if index == head else index for index, head in pairs]

    def _connection(self):
        rng, units = self.rng, self.units
        items = [self.or_default("OPEN"), self.or_default(0), None, self.or_default(0.2 * units.length)]
        if self.draft.has("connection_items"):
            items[2] = self.pick([None, None, 0, rng.uniform(3, 20) * units.liquid / units.pressure])
            items.append(self.pick([None, None, 0, -1, rng.uniform(300, 2000) * units.length]))
            items += [self.or_default(rng.uniform(-1, 5)), self.or_default(0), self.pick([None, *"XYZZ"])]
            items.append(self.pick([None, None, rng.uniform(5, 20) * units.length]))
        return items

    def bhp(self, well):
        offset = -self.drawdown * self.rng.uniform(0.8, 1.1) if well.produces else self.rng.uniform(60, 100)
        return (self.draft.pressure + offset + _GRADIENT[well.fluid] * well.datum_offset) * self.units.pressure

    def target(self, mode):
        """A rate of the size that a well can take, in the deck's units."""
        gas = 100 * self.units.gas
        return self.rate * self.rng.uniform(0.4, 1.1) * {"GRAT": gas, "GAS": gas}.get(mode, self.units.liquid)

    def control(self, well, status="OPEN", pattern=None):
        status = self.or_default(status) if status == "OPEN" else status
        well.in_history = self.maybe("history", 0.7)
        writers = {True: (self._produce, self._produced), False: (self._inject, self._injected)}[well.produces]
        writers[well.in_history](well, pattern or well.word, status)

    def _produce(self, well, name, status):
        modes = ["ORAT"] * self.draft.has("oil_rate") + ["RESV"] * self.draft.has("RESV")
        if self.draft.has("rate_limits"):
            modes += ["LRAT", "WRAT"] + ["GRAT"] * self.draft.has("dissolved_gas")
        well.limits = [mode for mode in modes if self.rng.random() < 0.6]
        rates = [
            self.target(mode) if mode in well.limits else None for mode in ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
        ]
        mode = self.pick(["BHP", *(mode for mode in well.limits if mode != "WRAT")])
        self.add("WCONPROD", [name, status, mode, *rates, self.bhp(well), *tubing_items(self, well)])

    def _inject(self, well, name, status):
        mode = self.pick(["RATE", *["BHP"] * self.draft.has("rate_limits"), *["RESV"] * self.draft.has("RESV")])
        rate = self.target(well.fluid) if mode == "RATE" or self.rng.random() < 0.6 else None
        well.limits = [well.fluid[0] + "RAT"] * (rate is not None) + ["RESV"] * (mode == "RESV")
        voidage = self.target("RESV") if mode == "RESV" else None
        self.add("WCONINJE", [name, well.fluid, status, mode, rate, voidage, self.bhp(well), *tubing_items(self, well)])

    def _produced(self, well, name, status):
        mode = self.pick(["ORAT", "LRAT", "BHP", *["RESV", "RESV"] * self.draft.has("RESV")])
        gas = 0.6 * self.target("GRAT") if self.draft.has("dissolved_gas") else None
        rates = [0.7 * self.target("ORAT"), self.or_default(0.2 * self.target("WRAT")), gas]
        self.add("WCONHIST", [name, status, mode, *rates, "3*", self.bhp(well)])
        self._limit_history(well, name)

    def _injected(self, well, name, status):
        mode = self.pick([self.or_default("RATE"), "RATE", "BHP"])
        self.add("WCONINJH", [name, well.fluid, status, self.target(well.fluid), self.bhp(well), "6*", mode])
        self._limit_history(well, name)

    def _limit_history(self, well, name):
        """Without it the well falls back on its last limit, or on FBHPDEF's."""
        well.limits = []
        if well.datum_offset or self.rng.random() < 0.5:
            self.add("WELTARG", [name, "BHP", self.bhp(well)])
