"""A field with rich gas and a fault, whose schedule can change it."""

import numpy as np

from tests.support.histories import write_field

_GAS = [(20.0, 2e-5), (100.0, 1e-4), (200.0, 5e-4), (300.0, 1.2e-3), (600.0, 2e-3)]
_PVTG = [[p, [rv, round(1.1 / p, 7), 0.012 + 4e-5 * p, 0.0, round(1.09 / p, 7), 0.011 + 3.6e-5 * p]] for p, rv in _GAS]
RICH_GAS = {
    "RUNSPEC": {"VAPOIL": [], "FAULTDIM": [[5]]},
    "GRID": {"FAULTS": [["F", 3, 3, 1, 5, 1, 2, "X"]], "MULTNUM": 1 + np.arange(60) % 6 // 3},
    "PROPS": {"PVDG": None, "PVTG": _PVTG},
    "SOLUTION": {"EQUIL": [[2000.0, 200.0, 3000.0, 0.0, 2000.0, 0.0, 1, 0, 0]]},
}
CYCLING = """
WELSPECS
 P G 6 5 1* OIL /
 I G 1 1 1* GAS /
/
COMPDAT
 P 2* 1 2 OPEN 1* 3 /
 I 2* 1 1 OPEN 1* 3 /
/
WCONPROD
 P OPEN BHP 5* 175 /
/
WCONINJE
 I GAS OPEN BHP 2* 250 /
/
"""
AQUIFER = {
    "AQUNUM": [[1, 1, 5, 2, 2e3, 900.0, 0.25, 30.0, 2030.0], [1, 2, 5, 2, 2e4, 5000.0, None, 50.0, 2060.0, 215.0]],
    "AQUCON": [[1, 1, 1, 1, 4, 2, 2, "I-"]],
}


def multflt(factor):
    return f"MULTFLT\n F {factor} /\n/\n"


def changing_field(folder, schedule, name="FIELD.DATA", solution="", **changes):
    sections = {section: RICH_GAS.get(section, {}) | changes.get(section, {}) for section in {*RICH_GAS, *changes}}
    sections["RUNSPEC"] |= {"AQUDIMS": [[2, 2, 1, 36, 2, 20]]}
    return write_field(folder, schedule, name, solution, **sections)
