"""Saturation tables, end points and hysteresis of a generated deck."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators.random_tables import add_regions, repeats, with_gaps

FEATURES = {
    "capillary_pressure": Feature(0.5),
    "table_gaps": Feature(0.25),
    "second_family": Feature(0.25),
    "SLGOF": Feature(0.1, needs=("gas",), excludes=("second_family",)),
    "TOLCRIT": Feature(0.1),
    "STONE1": Feature(0.2, needs=("gas",)),
    "STONE2": Feature(0.2, needs=("gas",), excludes=("STONE1",)),
    "end_points": Feature(0.35),
    "three_points": Feature(0.6, needs=("end_points",)),
    "scaled_relperms": Feature(0.4, needs=("end_points",)),
    "scaled_middle_relperms": Feature(0.6, needs=("scaled_relperms", "three_points")),
    "scaled_capillary_pressure": Feature(0.4, needs=("end_points", "capillary_pressure")),
    "connate_gas": Feature(0.1, needs=("end_points", "gas"), excludes=("enumerated_state",)),
    "hysteresis": Feature(0.15),
    "killough": Feature(0.5, needs=("hysteresis",)),
    "imbibition_end_points": Feature(0.7, needs=("hysteresis", "end_points")),
}


def generate(draft, table_of_cell):
    """Gives each cell's end points, and under "tables" how many tables there are."""
    rng, count = draft.rng("saturation"), table_of_cell.max() + 1
    repeated = repeats(draft, "saturation", count)
    tables = []
    for repeat in repeated:
        tables.append(tables[-1] if repeat else _draw_points(rng))
    if draft.has("hysteresis"):
        tables += [table | _trapping(rng, table) for table in tables]
        repeated = [*repeated, *[False] * count]
        _hysteresis(draft, table_of_cell + count)
    draft.at_least("TABDIMS", {1: len(tables)})
    _write_tables(draft, rng, tables, repeated)
    for name in ("STONE1", "STONE2"):
        if draft.has(name):
            draft.add("PROPS", "STONE" if name == "STONE2" and rng.random() < 0.5 else name)
    if draft.has("TOLCRIT"):
        draft.add("PROPS", "TOLCRIT", [draft.or_default(rng, 2e-3)])
    points = {name: np.array([table[name] for table in tables])[table_of_cell] for name in tables[0]}
    return (_scale(draft, points) if draft.has("end_points") else points) | {"tables": len(tables)}


def _draw_points(rng):
    ranges = {"SWL": (0.1, 0.22), "SOWCR": (0.1, 0.22), "SOGCR": (0.08, 0.18), "KRO": (0.7, 1), "KRWR": (0.3, 0.55)}
    ranges |= {"KRW": (0.7, 1), "KRGR": (0.5, 0.65), "KRG": (0.75, 1), "PCW": (0.1, 0.8), "PCG": (0.03, 0.2)}
    points = {name: round(rng.uniform(*ends), 2) for name, ends in ranges.items()}
    points |= {"SWCR": points["SWL"] + rng.choice([0, 0.03, 0.06]), "SGCR": rng.choice([0, 0.03, 0.06])}
    return points | {"SWU": 1.0, "SGU": 1 - points["SWL"], "power": rng.uniform(1.6, 2.8)}


def _trapping(rng, points):
    return {name: points[name] + round(rng.uniform(0.04, 0.12), 2) for name in ("SOWCR", "SGCR")}


def _rows(points, table, pressure_unit):
    """SWOF or SGOF. Corey's curves between the critical saturations, and a straight line beyond."""
    first, critical, last = (
        points[name] for name in (("SWL", "SWCR", "SWU") if table == "W" else ("none", "SGCR", "SGU"))
    )
    oil_stops = last - points["SOWCR" if table == "W" else "SOGCR"]
    saturation = np.unique(np.round([first, *np.linspace(critical, oil_stops, 8), last], 4))
    critical, oil_stops = round(critical, 4), round(oil_stops, 4)
    own = points[f"KR{table}R"] * np.clip((saturation - critical) / (oil_stops - critical), 0, 1) ** points["power"]
    own[-1] = points[f"KR{table}"]
    oil = points["KRO"] * np.clip((oil_stops - saturation) / (oil_stops - saturation[0]), 0, 1) ** 2
    share = (saturation - saturation[0]) / (saturation[-1] - saturation[0])
    capillary = points[f"PC{table}"] * pressure_unit * ((1 - share) ** 2 if table == "W" else share**1.5)
    return np.column_stack([saturation, own, oil, capillary]).round(6)


def _write_tables(draft, rng, tables, repeated):
    unit, with_gas = draft.units.pressure * draft.has("capillary_pressure"), None if draft.has("gas") else "idle gas"
    water, gas = ([_rows(points | {"none": 0.0}, table, unit) for points in tables] for table in "WG")

    def add(name, rows, only=None):
        add_regions(draft, "PROPS", name, [with_gaps(draft, rng, one) for one in rows], only, repeated)

    if draft.has("second_family"):
        oil = [_oil_rows(*pair) for pair in zip(water, gas, strict=True)]
        add("SWFN", [rows[:, [0, 1, 3]] for rows in water])
        add("SGFN", [rows[:, [0, 1, 3]] for rows in gas], with_gas)
        add_regions(draft, "PROPS", "SOF3", oil, with_gas, repeated)
        if with_gas:
            add_regions(draft, "PROPS", "SOF2", [rows[:, :2] for rows in oil], "twin", repeated)
        return
    add("SWOF", water)
    if draft.has("SLGOF"):
        add("SLGOF", [rows[::-1] * [-1, 1, 1, 1] + [1, 0, 0, 0] for rows in gas])
    else:
        add("SGOF", gas, with_gas)


def _oil_rows(water, gas):
    in_water, in_gas = (1 - water[::-1, 0]).round(4), (1 - water[0, 0] - gas[::-1, 0]).round(4)
    oil = np.union1d(in_water, in_gas) + 0.0
    return np.column_stack([oil, np.interp(oil, in_water, water[::-1, 2]), np.interp(oil, in_gas, gas[::-1, 2])]).round(
        6
    )


def _scale(draft, of_tables):
    rng, with_gas = draft.rng("end points"), None if draft.has("gas") else "idle gas"

    def near(name, low, high):
        return (of_tables[name] + rng.uniform(low, high, draft.count)).round(3)

    connate = near("SWL", -0.05, 0.08)
    points = {"SWL": connate, "SWCR": connate + rng.choice([0, 0.04]), "SGU": 1 - connate}
    optional = {"SOWCR": near("SOWCR", -0.05, 0.05), "SOGCR": near("SOGCR", -0.05, 0.05), "SGCR": near("SGCR", 0, 0.04)}
    optional |= {"SWU": near("SWU", -0.04, 0)}
    if draft.has("scaled_relperms"):
        points["KRO"] = near("KRO", -0.15, 0)
        optional |= {name: near(name, -0.1, 0) for name in ("KRW", "KRG")}
    if draft.has("scaled_middle_relperms"):
        optional |= {name: near(name, -0.15, 0) for name in ("KRWR", "KRGR")}
        optional |= {name: (points["KRO"] * rng.uniform(0.8, 0.95)).round(3) for name in ("KRORW", "KRORG")}
    if draft.has("scaled_capillary_pressure"):
        for name in ("PCW", "PCG"):
            optional[name] = (of_tables[name] * rng.uniform(0.5, 2, draft.count) * draft.units.pressure).round(4)
    points |= {name: values for name, values in optional.items() if rng.random() < 0.7}
    if not np.all(points.get("SGCR", of_tables["SGCR"])):
        points.pop("KRORG", None)  # it would contradict KRO, as both would hold with no gas
    if draft.has("connate_gas"):
        points["SGL"] = rng.uniform(0, 0.02, draft.count).round(3)
        points["SGCR"] = points["SGL"] + points.get("SGCR", of_tables["SGCR"])
    if rng.random() < 0.5 or points.keys() & {"SOWCR", "SOGCR", "PCW", "PCG"}:  # Flow takes the others without it
        draft.add("RUNSPEC", "ENDSCALE", [draft.or_default(rng, "NODIR"), draft.or_default(rng, "REVERS")])
    if draft.has("three_points") or rng.random() < 0.3:
        draft.add("PROPS", "SCALECRS", ["YES" if draft.has("three_points") else draft.or_default(rng, "NO")])
    by_edits = rng.random() < 0.4
    for name, values in points.items():
        if not (by_edits and name == "SGU"):
            draft.add("PROPS", name, values, only=with_gas if "G" in name else None)
    if by_edits:
        for name, record in (("COPY", ["SWL", "SGU"]), ("MULTIPLY", ["SGU", -1]), ("ADD", ["SGU", 1])):
            draft.add_list("PROPS", name, [record], only=with_gas)
    given, points = set(points), of_tables | points
    if draft.has("imbibition_end_points"):
        draft.add_list("PROPS", "COPY", [["SWL", "ISWL"], ["SWCR", "ISWCR"]])
        draft.add_list("PROPS", "COPY", [["SGU", "ISGU"]], only=with_gas)
        draft.add("PROPS", "ISOWCR", points["SOWCR"] + 0.08)
        draft.add("PROPS", "ISGCR", points["SGCR"] + 0.1, only=with_gas)
        for name in sorted(given - {"SWL", "SWCR", "SGU", "SOWCR", "SGCR"}):
            draft.add("PROPS", f"I{name}", points[name], only=with_gas if "G" in name else None)
    return points


def _hysteresis(draft, table_of_cell):
    rng = draft.rng("hysteresis")
    draft.add("RUNSPEC", "SATOPTS", ["HYSTER"])
    draft.add("REGIONS", "IMBNUM", table_of_cell + 1)
    model = 2 * draft.has("killough") + rng.integers(2)
    curves = "KR" if draft.has("capillary_pressure") else draft.or_default(rng, "BOTH")
    trapping = draft.or_default(rng, round(rng.uniform(0, 0.3), 2))
    draft.add(
        "PROPS", "EHYSTR", [draft.or_default(rng, 0.1), model or draft.or_default(rng, 0), None, trapping, curves]
    )
