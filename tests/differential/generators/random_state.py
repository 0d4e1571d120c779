"""The initial state and the threshold pressures of a generated deck."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators.random_pvt import most_vaporized_oil
from tests.differential.generators.random_tables import add_regions

_OF_EQUIL = ("SWATINIT", "datum_anywhere", "contact_pressures", "saturation_pressures", "saturated_at_contact")

FEATURES = {
    "water_zone": Feature(0.5),
    "gas_cap": Feature(0.4, needs=("gas",)),
    "no_oil_zone": Feature(0.3, needs=("gas_cap", "water_zone", "EQLNUM")),
    "level_slices": Feature(0.35),
    "tilted_slices": Feature(0.25, excludes=("level_slices",)),
    "datum_anywhere": Feature(0.4),
    "contact_pressures": Feature(0.3),
    "saturation_pressures": Feature(0.3, needs=("gas",)),
    "saturated_at_contact": Feature(0.3, needs=("gas_cap",)),
    "QUIESC": Feature(0.1),
    "enumerated_state": Feature(0.2, excludes=(*_OF_EQUIL, "level_slices", "tilted_slices", "no_oil_zone")),
    "mixed_saturations": Feature(0.5, needs=("enumerated_state",)),
    "SOIL": Feature(0.3, needs=("enumerated_state",)),
    "SWATINIT": Feature(0.25),
    "PPCWMAX": Feature(0.4, needs=("SWATINIT", "capillary_pressure")),
    "THPRES": Feature(0.6, needs=("EQLNUM",)),
    "THPRESFT": Feature(0.08),
}


def generate(draft, region_of_cell, points):
    rng, height = draft.rng("equilibrium"), draft.bottom - draft.top
    draft.pressure = rng.uniform(180, 260)
    draft.water_contact = draft.top + height * rng.uniform(0.7, 0.85) + (0 if draft.has("water_zone") else 500)
    draft.gas_contact = draft.top + height * rng.uniform(0.15, 0.3) - (0 if draft.has("gas_cap") else 500)
    count = region_of_cell.max() + 1
    if draft.has("enumerated_state"):
        _arrays(draft, points)
    else:
        draft.add("SOLUTION", "EQUIL", *(_equil(draft, rng, region, count) for region in range(count)))
        _depth_tables(draft, count)
        if rng.random() < 0.5:
            draft.at_least("EQLDIMS", {2: 100})
    if draft.has("SWATINIT"):
        _wanted_water(draft, points)
    _thresholds(draft, count)


def _equil(draft, rng, region, count):
    """No region's oil zone is thinner than the draft says, but for one that has none."""
    units, height = draft.units, draft.bottom - draft.top
    water = draft.water_contact + height * rng.uniform(0, 0.1)
    gas = draft.gas_contact - height * rng.uniform(0, 0.1)
    if draft.has("no_oil_zone") and region == count - 1:
        water = gas = draft.water_contact  # Flow refuses a gas contact below it
    middle = draft.top + height / 2
    datum = middle + (rng.uniform(-1.5, 1.5) * height if draft.has("datum_anywhere") else 0)
    has_tables = [1 + rng.integers(3), 1]
    if draft.has("saturated_at_contact"):
        datum, has_tables = gas, [rng.choice([0, 0, -1, 1]) or draft.or_default(rng, 0) for _ in "sv"]
    weight = 0.07 * (np.clip(datum, gas, max(gas, water)) - middle) + 0.1 * max(datum - water, 0)
    pressure = draft.pressure + weight + rng.uniform(-1, 1) * (count > 1)
    at_contacts = [draft.or_default(rng, 0), draft.or_default(rng, 0)]
    if draft.has("contact_pressures"):
        at_contacts = rng.uniform([-0.03, 0], [0.08, 0.03]) * units.pressure
    accuracy = draft.or_default(rng, 0)
    if draft.has("level_slices") or draft.has("tilted_slices"):
        accuracy = rng.integers(1, 21) * (1 if draft.has("tilted_slices") else -1)
    datum, water, gas = np.array([datum, water, gas]) * units.length
    return [datum, pressure * units.pressure, water, at_contacts[0], gas, at_contacts[1], *has_tables, accuracy]


def _depth_tables(draft, count):
    rng, units = draft.rng("depth tables"), draft.units
    by_pressure, ratio = draft.has("saturation_pressures"), units.gas / units.liquid
    for feature, names, amount in (
        ("dissolved_gas", ("RSVD", "PBVD"), lambda pressure: pressure / 2 * ratio),
        ("vaporized_oil", ("RVVD", "PDVD"), lambda pressure: most_vaporized_oil(pressure) / ratio),
    ):
        tables = []
        for _ in range(count):
            depths = draft.top + (draft.bottom - draft.top) * (np.array([0, 0.5, 1]) + rng.uniform(-0.2, 0.2, 3))
            pressures = draft.pressure * (rng.uniform(0.65, 1.02) - np.array([0, 0.02, 0.05]))
            values = pressures * units.pressure if by_pressure else amount(pressures)
            tables.append(np.column_stack([depths * units.length, values]))
        if draft.has(feature):
            add_regions(draft, "SOLUTION", names[by_pressure], tables)


def _arrays(draft, points):
    rng, units = draft.rng("state"), draft.units
    pressure = draft.pressure + 0.07 * (draft.depth - draft.depth.mean()) + rng.uniform(-1, 1, draft.count)
    water = points["SWL"] + rng.uniform(0, 0.15, draft.count)
    water = np.where(draft.depth > draft.water_contact, points["SWU"], water).round(3)
    gas = np.where(draft.depth < draft.gas_contact, 1 - water - rng.choice([0, 0.25]), 0).round(3)
    if draft.has("mixed_saturations"):
        water = rng.uniform(points["SWL"], points["SWU"]).round(3)
        gas = (rng.uniform(-0.3, 1, draft.count).clip(0) * (1 - water) * draft.has("gas")).round(3)
    draft.add("SOLUTION", "PRESSURE", (pressure * units.pressure).round(2))
    draft.add("SOLUTION", "SWAT", water)
    draft.add("SOLUTION", "SGAS", gas, only=None if draft.has("gas") else "idle gas")
    if draft.has("SOIL"):
        draft.add("SOLUTION", "SOIL", np.abs(1 - water - gas).round(3))
    ratio = units.gas / units.liquid
    if draft.has("dissolved_gas"):
        draft.add(
            "SOLUTION",
            "RS",
            np.where(gas > 0, 1, 0.8) * (pressure * units.pressure).round(2) / units.pressure / 2 * ratio,
        )
    if draft.has("vaporized_oil") or draft.has("VAPOIL_without_PVTG"):
        draft.add("SOLUTION", "RV", 0.7 * draft.has("vaporized_oil") * most_vaporized_oil(pressure) / ratio)


def _wanted_water(draft, points):
    rng = draft.rng("SWATINIT")
    water = points["SWL"] + rng.uniform(-0.03, 0.25, draft.count)
    draft.add("PROPS", "SWATINIT", np.where(rng.random(draft.count) < 0.05, 1.0, water).round(4))
    if draft.has("PPCWMAX"):
        limits = rng.uniform(0.5, 3, points["tables"]) * draft.units.pressure
        modes = [draft.or_default(rng, rng.choice(["NO", "YES"])) for _ in limits]
        draft.add(
            "PROPS",
            "PPCWMAX",
            *([draft.or_default(rng, limit), mode] for limit, mode in zip(limits, modes, strict=True)),
        )


def _thresholds(draft, count):
    rng, bar = draft.rng("thresholds"), draft.units.pressure
    options = ["THPRES"] * (draft.has("THPRES") or draft.has("THPRESFT")) + ["QUIESC"] * draft.has("QUIESC")
    if options:
        draft.add("RUNSPEC", "EQLOPTS", rng.permutation(options).tolist())
    if draft.has("THPRES"):
        pairs = [rng.permutation(pair) for pair in ((1, 2), (1, 3), (2, 3)) if max(pair) <= count]
        draft.add_list("SOLUTION", "THPRES", [[*pair, rng.choice([None, rng.uniform(0.5, 6) * bar])] for pair in pairs])
    if draft.has("THPRESFT"):
        _, ny, nz = draft.shape
        draft.at_least("FAULTDIM", {1: 50})
        draft.add_list("GRID", "FAULTS", [["SEAL", 2, 2, 1, ny, 1, nz, "X"]])
        draft.add_list("GRID", "THPRESFT", [["SEAL", rng.uniform(0.5, 4) * bar]])
