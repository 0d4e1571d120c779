"""Tubing, segments, group controls and closing rules for the wells of a generated deck."""

import itertools

import numpy as np

from tests.differential.features import Feature

_SHARED = {"excludes": ("history",)}  # Flow lets no group hold a history's wells
FEATURES = {
    "VFPPROD": Feature(0.15, excludes=("history",)),
    "VFPINJ": Feature(0.1, excludes=("history",)),
    "dying_wells": Feature(0.4, needs=("VFPPROD",)),
    "WVFPDP": Feature(0.3, needs=("VFPPROD",)),
    "segments": Feature(0.15, excludes=("far_datums", "recompletions")),
    "WSEGVALV": Feature(0.3, needs=("segments",)),
    "WSEGSICD": Feature(0.3, needs=("segments",)),
    "WSEGAICD": Feature(0.3, needs=("segments",)),
    "VREP": Feature(0.08, **_SHARED),
    "REIN": Feature(0.06, **_SHARED),
    "group_RESV": Feature(0.06, **_SHARED),
    "nested_limits": Feature(0.08, needs=("more_wells",), **_SHARED),
    "GUIDERAT": Feature(0.3, needs=("nested_limits",)),
    "WGRUPCON": Feature(0.3, needs=("nested_limits",)),
    "group_guide_rates": Feature(0.3, needs=("nested_limits",)),
    "WECON_workovers": Feature(0.3, needs=("water_zone", "wells_through_contacts")),
    "WECON_rates": Feature(0.06),
    "WTEST_intervals": Feature(0.5, needs=("WECON_rates",)),
    "WELPI": Feature(0.08),
}

_PRODUCING, _INJECTING = 3, {"WATER": 4, "GAS": 5}  # the tables' numbers


def start(wells):
    """Before any well."""
    draft = wells.draft
    if draft.has("VFPPROD"):
        draft.at_least("VFPPDIMS", dict.fromkeys(range(1, 7), 12))
        _production_table(wells)
    if draft.has("VFPINJ"):
        draft.at_least("VFPIDIMS", dict.fromkeys(range(1, 4), 12))
        for fluid in _INJECTING:
            _injection_table(wells, fluid)
    if draft.has("VFPPROD") or draft.has("VFPINJ"):  # Flow sees a table's end only if a plain keyword follows
        draft.write("SCHEDULE", "WPAVE\n 0.5 1 WELL OPEN /")
    if draft.has("segments"):
        draft.at_least("WSEGDIMS", {1: 10, 2: 60, 3: 30})
    if draft.has("GUIDERAT"):
        terms = wells.pick([["OIL", 1, 0.5, 1, 1, 0, 0], ["LIQ", 0.7, 1, 2, 1, 0, 0], ["OIL", 2, 1, 0, 0, 0, 0]])
        draft.add("SCHEDULE", "GUIDERAT", [wells.pick([0, 0, 30]), *terms, "YES", wells.pick([1, 0.5])])


def _datum(wells):
    return (wells.draft.top + wells.draft.bottom) / 2 - wells.rng.uniform(0, 30)


def _production_table(wells):
    """At a tubing-head pressure of 20 bar, it asks for about the pressure that a well's own limit allows."""
    rng, units, draft = wells.rng, wells.units, wells.draft
    gassy, per_liquid = draft.has("dissolved_gas"), units.gas / units.liquid
    stream = wells.pick(["LIQ", "LIQ", "OIL", *["GAS"] * gassy])
    water, gas = wells.pick(["WCT", "WOR", *["WGR"] * gassy]), wells.pick(["GOR", "GLR", *["OGR"] * gassy])
    shares, pressures, lifts = np.array([0.02, 0.1, 0.25, 0.5, 1, 2, 5]), np.array([10.0, 30, 70]), np.array([0.0, 10])
    waters = {"WCT": [0, 0.5, 1], "WOR": [0, 1, 50], "WGR": np.array([0, 0.01, 0.5]) / per_liquid}[water]
    gases = np.array([0.001, 0.01, 0.05]) / per_liquid if gas == "OGR" else np.array([0, 100, 1000]) * per_liquid
    lightness = (0, 3, 6)[:: -1 if gas == "OGR" else 1]
    curve = rng.uniform(2, 12) * shares**2 / (1 + 0.3 * shares) + rng.uniform(0, 0.15) / shares
    if draft.has("dying_wells"):
        curve += rng.uniform(2, 8) / (0.2 + shares) + 0.2 * wells.drawdown
    base = draft.pressure - wells.drawdown * rng.uniform(0.7, 1.0) - 20
    header = [_PRODUCING, _datum(wells) * units.length, stream, water, gas, "THP", "' '", units.name, "BHP"]
    rates = shares * wells.rate * (100 * units.gas if stream == "GAS" else units.liquid)
    rows = [
        [t + 1, w + 1, g + 1, a + 1, *(base + pressures[t] + 5 * w - lightness[g] - lifts[a] + curve) * units.pressure]
        for t, w, g, a in itertools.product(range(3), range(3), range(3), range(2))
    ]
    draft.add("SCHEDULE", "VFPPROD", header, rates, pressures * units.pressure, list(waters), gases, lifts, *rows)


def _injection_table(wells, fluid):
    units, shares, pressures = wells.units, np.array([0.01, 0.3, 0.6, 1, 2, 5]), np.array([20.0, 80, 150])
    rates = shares * wells.rate * (100 * units.gas if fluid == "GAS" else units.liquid)
    curve = wells.draft.pressure + wells.rng.uniform(20, 50) - 80 - wells.rng.uniform(5, 25) * shares**2
    header = [_INJECTING[fluid], _datum(wells) * units.length, fluid[:3], "THP", units.name, "BHP"]
    rows = [[place + 1, *(curve + pressure) * units.pressure] for place, pressure in enumerate(pressures)]
    wells.draft.add("SCHEDULE", "VFPINJ", header, rates, pressures * units.pressure, *rows)


def tubing_items(wells, well):
    """Those that follow the limit on the bottom-hole pressure. A far datum would need the fluid's exact weight."""
    if well.datum_offset or not wells.maybe("VFPPROD" if well.produces else "VFPINJ", 0.9):
        return []
    if well.produces:
        return [wells.rng.uniform(15, 25) * wells.units.pressure, _PRODUCING, wells.or_default(wells.rng.uniform(0, 4))]
    return [wells.rng.uniform(70, 90) * wells.units.pressure, _INJECTING[well.fluid]]


def equip(wells, well):
    """Once it is connected and has controls."""
    if wells.maybe("WVFPDP", 0.7) and well.produces:
        wells.add("WVFPDP", [well.word, wells.rng.uniform(-4, 4) * wells.units.pressure, wells.rng.uniform(0.97, 1.03)])
    if well.produces and wells.draft.has("WGRUPCON"):
        # Flow weighs a guide rate against other wells' potentials in other units, so every producer has one.
        follows = "NO" if wells.rng.random() < 0.15 else "YES"
        wells.add("WGRUPCON", [well.word, follows, wells.target("ORAT"), wells.pick(["OIL", "LIQ"])])
    if wells.draft.has("dying_wells") and well.produces:
        wells.add("WTEST", [well.word, *wells.pick([[1000, "P"], [45, "P"], [20, "P", 2]])])
    if wells.maybe("WTEST_intervals", 0.9):
        wells.add("WTEST", [well.word, wells.pick([30, 60, 75]), "PE", wells.pick([None, 0, 1, 2])])
    for event in events(wells.draft):
        if wells.rng.random() < 0.5:
            event(wells, well)


def cut_into_segments(wells, well):
    """A main stem past every connection. Some of those are at the end of a branch, which may hold a device."""
    rng, units, draft = wells.rng, wells.units, wells.draft
    depths = draft.depth.reshape(draft.shape, order="F")
    cells = sorted(well.connected, key=lambda cell: cell[2])
    top = depth = depths[tuple(np.subtract(cells[0], 1))] - rng.uniform(2, 30)
    diameter, is_relative = np.sqrt(wells.rate / 86400 / rng.uniform(1, 4)), rng.random() < 0.5
    devices = [name for name in ("WSEGVALV", "WSEGSICD", "WSEGAICD") if draft.has(name)]
    stem, branches, inlets, fitted, along = [], [], [], [], 0.0
    sizes = [diameter * units.length, 1e-5 * rng.uniform(1, 20) * units.length]
    for number, cell in enumerate(cells, start=2):
        drop = depths[tuple(np.subtract(cell, 1))] - depth + rng.uniform(-1, 1)
        length = abs(drop) + rng.uniform(20, 150)
        along, depth = along + length, depth + drop
        place = np.array([length, drop] if is_relative else [along, depth]) * units.length
        stem.append([number, number, 1, number - 1, *place, *sizes])
        branch, span = 1, (along - 5, along + 5)
        if rng.random() < (0.8 if devices else 0.3):
            own, branch, span = len(cells) + 2 + len(branches), len(branches) + 2, (along + 0.2, along + 1)
            place = np.array([1.0, 0.0] if is_relative else [along + 1, depth]) * units.length
            branches.append([own, own, branch, number, *place, *sizes])
            fitted += [(wells.pick(devices), own)] if devices else []
        inlets.append([*cell, branch, *np.multiply(span, units.length)])
    losses = wells.pick(["HF-", "HFA", *["H--"] * (not devices)])
    header = [well.word, top * units.length, 0, None, "INC" if is_relative else "ABS", f"'{losses}'"]
    wells.add("WELSEGS", header, *stem, *branches)
    wells.add("COMPSEGS", [well.word], *inlets)
    for name, number in fitted:
        wells.add(name, [well.word, number, *_device(wells, name, number, wells.rate / len(cells))])


def _device(wells, name, number, rate):
    """It loses a few bar at this rate."""
    rng, units, loss = wells.rng, wells.units, wells.rng.uniform(2, 15)
    if name == "WSEGVALV":
        return [0.8, rate / 86400 / 0.8 * np.sqrt(400 / (loss * 1e5)) * units.length**2]
    share, volume = rng.uniform(0.3, 1), units.length**3
    fluid = [wells.or_default(900 * units.density), wells.or_default(rng.uniform(0.5, 2))]
    if name == "WSEGSICD":
        return [number, loss * units.pressure / (share * rate * volume) ** 2, -share, *fluid, wells.or_default(0.6)]
    power = rng.uniform(1.8, 2.6)
    strength = loss * units.pressure / (900 * units.density * (share * rate * volume) ** power)
    return [number, strength, -share, *fluid, "5*", power, rng.uniform(0, 0.6)]


def _replace_voidage(wells, well):
    if not well.produces:
        group = wells.pick(["FIELD", well.group])
        source = ["4*", "FIELD"] if group != "FIELD" else []
        wells.add("GCONINJE", [group, well.fluid, "VREP", "3*", wells.rng.uniform(0.5, 1.0), *source])


def _reinject(wells, well):
    if not well.produces:
        wells.add("GCONINJE", ["FIELD", well.fluid, "REIN", "2*", wells.rng.uniform(0.6, 1.5)])


def _limit_voidage(wells, well):
    group, rate = wells.pick(["FIELD", well.group]), 0.6 * wells.target("RESV")
    if well.produces:
        wells.add("GCONPROD", [group, "RESV", "4*", "RATE", "6*", rate])
    else:
        wells.add("GCONINJE", [group, well.fluid, "RESV", None, rate])


def _limit_levels(wells, well):
    """The field, and the two groups below it."""
    mode, records = wells.pick(["ORAT", "LRAT"]), []
    basis = wells.pick(["OIL", "LIQ", *["FORM"] * wells.draft.has("GUIDERAT")])
    for group, size in ("FIELD", 0.7), ("NORTH", 0.5), ("SOUTH", 0.5):
        rate = size * wells.target(mode)
        rates = [rate, "3*"] if mode == "ORAT" else ["3*", rate]
        records.append([group, mode if group == "FIELD" else wells.pick([mode, "FLD"]), *rates, "RATE", "YES"])
        if wells.draft.has("group_guide_rates") and group != "FIELD":
            records[-1] += [None if basis == "FORM" else wells.target("ORAT"), basis]
    wells.add("GCONPROD", *records)


def _work_over(wells, well):
    """Flow has no +CON, CECON or workovers in GECON."""
    ratios = [wells.rng.uniform(0.05, 0.5), None]
    if wells.maybe("dissolved_gas", 0.3):
        ratios = [None, wells.rng.uniform(100, 400) * wells.units.gas / wells.units.liquid]
    wells.add("WECON", [well.word, "2*", *ratios, None, wells.pick(["CON", "CON", "WELL"])])


def _limit_rate(wells, well):
    wells.add("WECON", [well.word, 0.6 * wells.target("ORAT"), "7*", wells.pick([None, "RATE", "POTN"])])


def _set_productivity(wells, well):
    wells.add("WELPI", [well.word, wells.target(well.fluid) / wells.rng.uniform(10, 40) / wells.units.pressure])


_EVENTS = {
    "VREP": _replace_voidage,
    "REIN": _reinject,
    "group_RESV": _limit_voidage,
    "nested_limits": _limit_levels,
    "WECON_workovers": _work_over,
    "WECON_rates": _limit_rate,
    "WELPI": _set_productivity,
}


def events(draft):
    return [event for feature, event in _EVENTS.items() if draft.has(feature)]
