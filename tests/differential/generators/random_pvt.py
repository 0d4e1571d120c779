"""The fluids' and the rock's tables in a generated deck. Oil holds half a sm3 of gas for each bar."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators.random_tables import add_regions, repeats, with_gaps

FEATURES = {
    "PVCDO": Feature(0.4, excludes=("dissolved_gas",)),
    "saturated_records": Feature(0.5),
    "PVTO_without_DISGAS": Feature(0.2, excludes=("dissolved_gas", "PVCDO")),
    "PVTG_without_VAPOIL": Feature(0.1, needs=("gas",), excludes=("vaporized_oil",)),
    "VAPOIL_without_PVTG": Feature(
        0.1, needs=("enumerated_state", "gas"), excludes=("vaporized_oil", "PVTG_without_VAPOIL")
    ),
    "vaporized_oil": Feature(0.3, needs=("gas",)),
    "GRAVITY": Feature(0.15),
    "no_ROCK": Feature(0.05, excludes=("ROCKNUM", "ROCKTAB", "ROCKOPTS_STORE")),
    "ROCKOPTS_STORE": Feature(0.1, excludes=("ROCKTAB",)),
    "ROCKTAB": Feature(0.15),
    "irreversible_rock": Feature(0.4, needs=("ROCKTAB",)),
    "DRSDT_zero": Feature(0.15, needs=("dissolved_gas",)),
    "DRSDT_rate": Feature(0.2, needs=("dissolved_gas",), excludes=("DRSDT_zero",)),
    "DRSDT_unlimited": Feature(0.05, needs=("dissolved_gas",), excludes=("DRSDT_zero", "DRSDT_rate")),
}


def most_vaporized_oil(pressure):
    return 1e-5 + 1.5e-9 * pressure**2


def generate(draft, count, rock_count):
    rng, units = draft.rng("pvt"), draft.units
    bar, regions = units.pressure, range(count)

    def item(value):
        return draft.or_default(rng, value, 0.2)

    viscosities = rng.uniform(0.7, 2, count)
    if draft.has("dissolved_gas") or draft.has("PVTO_without_DISGAS"):
        _add_nested(draft, "PVTO", [_live_oil(draft, rng, viscosity) for viscosity in viscosities])
    elif draft.has("PVCDO"):
        records = [
            [200 * bar, 1.1, rng.uniform(5e-5, 2e-4) / bar, 2 * mu, rng.uniform(0, 5e-4) / bar] for mu in viscosities
        ]
        draft.add("PROPS", "PVCDO", *records)
    else:
        rows = np.array([[20, 1.13, 2], [120, 1.11, 2.03], [200, 1.1, 2.1], [600, 1.05, 2.3]])
        add_regions(draft, "PROPS", "PVDO", [with_gaps(draft, rng, rows * [bar, 1, mu]) for mu in viscosities])
    if draft.has("vaporized_oil") or draft.has("VAPOIL_without_PVTG"):
        draft.add("RUNSPEC", "VAPOIL")
    if draft.has("vaporized_oil") or draft.has("PVTG_without_VAPOIL"):
        _add_nested(draft, "PVTG", [_wet_gas(draft, rng) for _ in regions])
    else:
        tables = [_gas(draft, rng) for _ in regions]
        add_regions(draft, "PROPS", "PVDG", tables, only=None if draft.has("gas") else "idle gas")

    def water():
        properties = rng.uniform([1, 3e-5 / bar, 0.3, 0], [1.04, 6e-5 / bar, 0.7, 1e-4 / bar])
        return [rng.uniform(150, 250) * bar, *map(item, properties)]

    add_regions(draft, "PROPS", "PVTW", [water() for _ in regions])
    if draft.has("GRAVITY"):
        name, records = "GRAVITY", rng.uniform([28, 1, 0.6], [45, 1.08, 0.9], (count, 3))
    else:
        name, records = "DENSITY", rng.uniform([780, 1000, 0.7], [880, 1080, 1.1], (count, 3)) * units.density
    records = [[oil if name == "GRAVITY" else item(oil), item(water), gas] for oil, water, gas in records]
    for record in records:
        record[2] = record[2] if record[:2] == [None, None] else item(record[2])
    add_regions(draft, "PROPS", name, records)
    _rock(draft, rock_count if draft.has("ROCKNUM") else count)
    _dissolution(draft, count)


def _live_oil(draft, rng, viscosity):
    records, units, swelling = [], draft.units, rng.uniform(850, 950)
    for pressure in (20, 100, 160, 240, 350):
        saturated = np.array([pressure, 1.03 + pressure / swelling, viscosity * (2 - pressure / 300)])
        above = [[100, 0.988, 1.05], [300, 0.97, 1.2]][rng.integers(2) :]
        if draft.has("saturated_records") and pressure < 350 and rng.random() < 0.6:
            above = []
        rows = np.array(
            [saturated, *(saturated * [1, shrink, thicken] + [more, 0, 0] for more, shrink, thicken in above)]
        )
        records.append(
            [pressure / 2 * units.gas / units.liquid, *with_gaps(draft, rng, rows * [units.pressure, 1, 1]).flat]
        )
    return records


def _gas(draft, rng):
    pressure, units = np.array([20, 50, 100, 150, 200, 300, 600]), draft.units
    factor = rng.uniform(1, 1.2) / pressure * units.liquid / units.gas
    return np.column_stack([pressure * units.pressure, factor, 0.012 + 4e-5 * pressure])


def _wet_gas(draft, rng):
    records, unit = [], draft.units.liquid / draft.units.gas
    for pressure, factor, viscosity in _gas(draft, rng):
        most = most_vaporized_oil(pressure / draft.units.pressure)
        shares = np.array([1, 0.5, 0] if rng.random() < 0.3 else [1, 0])
        if draft.has("saturated_records") and pressure < 500 * draft.units.pressure and rng.random() < 0.4:
            shares = shares[:1]
        dried = most * (1 - shares) ** 1.2
        rows = np.column_stack([most * shares * unit, factor * (1 - 60 * dried), viscosity * (1 - 400 * dried)])
        records.append([pressure, *rows.flat])
    return records


def _add_nested(draft, name, tables):
    records = []
    for table, repeat in zip(tables, repeats(draft, name, len(tables)), strict=True):
        records += [[]] if repeat else [*table, []]
    draft.add("PROPS", name, *records)


def _rock(draft, count):
    rng, bar = draft.rng("rock"), draft.units.pressure
    if draft.has("ROCKTAB"):
        mode = "IRREVERS" if draft.has("irreversible_rock") else draft.or_default(rng, "REVERS")
        draft.add("RUNSPEC", "ROCKCOMP", [mode, count])
        change = np.array([[-200], [-80], [0], [200]]) * np.array([[1.5], [1.2], [1], [0.7]])
        pressure = np.array([20, 140, 220, 420]) * bar
        tables = [np.column_stack([pressure, 1 + change * rng.uniform([4e-5, 0], [2e-4, 1e-3])]) for _ in range(count)]
        draft.add("PROPS", "ROCKTAB", *(with_gaps(draft, rng, table) for table in tables))
    elif not draft.has("no_ROCK"):
        if draft.has("ROCKNUM") or draft.has("ROCKOPTS_STORE"):
            reference = "STORE" if draft.has("ROCKOPTS_STORE") else draft.or_default(rng, "NOSTORE")
            chooser = "ROCKNUM" if draft.has("ROCKNUM") else draft.or_default(rng, "PVTNUM")
            draft.add("PROPS", "ROCKOPTS", [draft.or_default(rng, "PRESSURE"), reference, chooser])
        if draft.has("ROCKNUM"):
            draft.at_least("TABDIMS", {13: count})
        records = [
            [draft.or_default(rng, rng.uniform(100, 300) * bar), rng.uniform(2e-5, 1e-4) / bar] for _ in range(count)
        ]
        add_regions(draft, "PROPS", "ROCK", records)


def _dissolution(draft, count):
    rng = draft.rng("dissolution")
    if draft.has("DRSDT_rate"):
        rate = rng.uniform(0.005, 0.1) * draft.units.gas / draft.units.liquid
        record = [rate, draft.or_default(rng, rng.choice(["ALL", "FREE"]))]
        if rng.random() < 0.25:
            draft.add("SCHEDULE", "DRSDTR", *[record] * count)
        else:
            draft.add("SCHEDULE", "DRSDT", record)
    elif draft.has("DRSDT_zero") or draft.has("DRSDT_unlimited"):
        draft.add("SCHEDULE", "DRSDT", [0 if draft.has("DRSDT_zero") else 1e20, draft.or_default(rng, "ALL")])
