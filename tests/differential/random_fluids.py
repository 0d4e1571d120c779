"""The PROPS, REGIONS and SOLUTION sections of a generated deck."""

import numpy as np

from tests.differential.features import Feature

FEATURES = {"water_zone": Feature(0.5), "gas_cap": Feature(0.4, needs=("gas",)), "capillary_pressure": Feature(0.4)}


def generate(draft):
    draft.at_least("TABDIMS", {1: 1, 2: 1, 3: 40, 4: 40})
    draft.at_least("EQLDIMS", {1: 1})
    _saturation_tables(draft)
    _pvt(draft)
    _initial_state(draft)


def _saturation_tables(draft):
    rng, s = draft.rng("saturation"), np.linspace(0, 1, 9)
    connate, oil = round(rng.uniform(0.1, 0.25), 2), 0.9 * (1 - s) ** 2
    capillary = (1 - s) * draft.units.pressure * draft.has("capillary_pressure")
    water = [connate + (1 - connate) * s, s ** rng.uniform(1.5, 3), oil, rng.uniform(0.1, 0.5) * capillary]
    draft.add("PROPS", "SWOF", np.column_stack(water).round(6))
    gas = [(1 - connate) * s, 0.8 * s**2, oil, 0.1 * capillary[::-1]]
    draft.add("PROPS", "SGOF", np.column_stack(gas).round(6), only=None if draft.has("gas") else "idle gas")


def _pvt(draft):
    rng, units = draft.rng("pvt"), draft.units
    bar, viscosity = units.pressure, rng.uniform(0.7, 2)
    if draft.has("dissolved_gas"):
        records = []
        for pressure in (20, 100, 200, 350):
            factor, thinning = 1.03 + pressure / 900, viscosity * (2 - pressure / 300)
            saturated = [pressure / 2 * units.gas / units.liquid, pressure * bar, factor, thinning]
            records.append([*saturated, (pressure + 300) * bar, factor * 0.97, thinning * 1.2])
        draft.add_list("PROPS", "PVTO", records)
    else:
        draft.add("PROPS", "PVDO", np.array([[20, 1.13, 2], [200, 1.1, 2.1], [600, 1.05, 2.3]]) * [bar, 1, viscosity])
    pressure = np.array([20, 50, 100, 150, 200, 300, 600])
    gas = np.column_stack([pressure * bar, 1.1 / pressure * units.liquid / units.gas, 0.012 + 4e-5 * pressure])
    draft.add("PROPS", "PVDG", gas, only=None if draft.has("gas") else "idle gas")
    draft.add("PROPS", "PVTW", [200 * bar, 1.01, 4e-5 / bar, 0.5, 0])
    draft.add("PROPS", "DENSITY", np.array([rng.uniform(780, 880), 1020, 0.9]) * units.density)
    draft.add("PROPS", "ROCK", [200 * bar, rng.uniform(2e-5, 8e-5) / bar])


def _initial_state(draft):
    rng, units, height = draft.rng("equilibrium"), draft.units, draft.bottom - draft.top
    draft.pressure = rng.uniform(180, 260)
    draft.water_contact = draft.top + height * rng.uniform(0.7, 0.9) + (0 if draft.has("water_zone") else 500)
    draft.gas_contact = draft.top + height * rng.uniform(0.15, 0.3) - (0 if draft.has("gas_cap") else 500)
    datum, water, gas = np.array([draft.top + height / 2, draft.water_contact, draft.gas_contact]) * units.length
    draft.add("SOLUTION", "EQUIL", [datum, draft.pressure * units.pressure, water, 0, gas, 0, 1, 0, 0])
    if draft.has("dissolved_gas"):
        ratio = draft.pressure / 2 * rng.uniform(0.6, 0.95) * units.gas / units.liquid
        draft.add("SOLUTION", "RSVD", [0, ratio, 4000 * units.length, ratio])
