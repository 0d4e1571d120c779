"""The internal units are Eclipse's METRIC: m, day, bar, sm3, rm3, cP, mD and kg/m3.

Each constant is one of the named unit, in internal units: multiply to convert in, divide to convert out.
"""

from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    size: float  # in internal units


FOOT = 0.3048
PSI = 0.0689475729316836
BARREL = 0.158987294928
MSCF = 1000 * FOOT**3
POUND = 0.45359237

DARCY = 0.00852701731
"""Turns mD m into a transmissibility in cP rm3/day/bar."""

GRAVITY = 9.80665e-5
"""Turns kg/m3 times m into bar."""
