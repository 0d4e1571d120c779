"""Small box reservoirs, as `Reservoir`s (no opm needed) and as deck text.

`box_reservoir((8, 8, 2), gas=True, GRID={"NTG": [...]}, PROPS={"STONE1": []})`: each section's mapping adds to or
replaces the default keywords, with numbers for an array or table, a list of records otherwise, and None to drop one.
The box's top is at 2000 m and 200 bar, with no water contact in it. With gas, the oil's bubble point is 170 bar.
"""

import numpy as np

from wellopt_cli.deck.reader import build_reservoir
from wellopt_cli.deck.syntax.keywords import Deck, keywords_from


def corey_table(first, last, end_point, oil_end_point=0.9, capillary=(0.0, 0.0), rows=11):
    """SWOF or SGOF with quadratic curves."""
    s = np.linspace(0, 1, rows)
    columns = [
        first + (last - first) * s,
        end_point * s**2,
        oil_end_point * (1 - s) ** 2,
        np.linspace(*capillary, rows),
    ]
    return np.column_stack(columns).round(8)


def box_sections(shape=(8, 8, 2), *, gas=False, cell=(50.0, 50.0, 5.0), permeability=200.0, seed=None, **changes):
    """With a seed, permeability is lognormal around the given value."""
    nx, ny, nz = shape
    count = nx * ny * nz
    perm = np.full(count, permeability)
    if seed is not None:
        perm = (perm * np.exp(0.7 * np.random.default_rng(seed).standard_normal(count))).round(2)
    sections = {
        "RUNSPEC": {
            "DIMENS": [shape],
            "OIL": [],
            "WATER": [],
            "METRIC": [],
            "EQLDIMS": [[1]],
            "TABDIMS": [[1, 1, 40, 40]],
            "WELLDIMS": [[30, 60, 2, 30]],
            "START": [[1, "JAN", 2020]],
            "UNIFOUT": [],
        },
        "GRID": {
            **{name: np.full(count, size) for name, size in zip(("DX", "DY", "DZ"), cell, strict=True)},
            "TOPS": np.full(nx * ny, 2000.0),
            "PORO": np.full(count, 0.2),
            "PERMX": perm,
            "PERMY": perm,
            "PERMZ": (perm / 10).round(6),
        },
        "EDIT": {},
        "PROPS": {
            "SWOF": np.vstack([corey_table(0.2, 0.8, 0.6), [1.0, 1.0, 0.0, 0.0]]),
            "PVDO": [[20.0, 1.12, 2.0], [200.0, 1.10, 2.1], [600.0, 1.06, 2.3]],
            "PVTW": [[200.0, 1.01, 4e-5, 0.5, 0.0]],
            "DENSITY": [[850.0, 1020.0, 0.9]],
            "ROCK": [[200.0, 5e-5]],
        },
        "REGIONS": {},
        "SOLUTION": {"EQUIL": [[2000.0, 200.0, 3000.0, 0.0, 1900.0, 0.0, 1, 0, 0]]},
    }
    if gas:
        sections["RUNSPEC"] |= {"GAS": [], "DISGAS": []}
        sections["PROPS"] |= {
            "SGOF": corey_table(0.0, 0.8, 0.8),
            "PVDO": None,
            "PVTO": [
                [10.0, [20.0, 1.05, 2.6]],
                [50.0, [100.0, 1.15, 1.8]],
                [85.0, [170.0, 1.24, 1.4, 400.0, 1.21, 1.7]],
                [150.0, [300.0, 1.40, 1.0, 600.0, 1.35, 1.3]],
            ],
            "PVDG": [[p, round(1.1 / p, 7), round(0.012 + 4e-5 * p, 6)] for p in (20, 50, 100, 150, 200, 300, 600)],
        }
        sections["SOLUTION"]["RSVD"] = [[1900.0, 85.0], [3000.0, 85.0]]
    for section, keywords in changes.items():
        sections[section] |= keywords
    return {
        section: {name: data for name, data in keywords.items() if data is not None}
        for section, keywords in sections.items()
        if keywords
    }


def box_reservoir(*arguments, **options):
    return build_reservoir(Deck("box", keywords_from(box_sections(*arguments, **options))), "box")


def box_deck(*arguments, schedule="", **options):
    """The deck's text. `schedule` is what follows the word SCHEDULE. Keywords that wellopt refuses may be given."""
    text = Deck("box", keywords_from(box_sections(*arguments, **options))).model_text
    if schedule:
        text += f"\nSUMMARY\nFOPT\nFWPT\nFGPT\nFWIT\nFGIT\nFPR\n\nSCHEDULE\n{schedule}\nEND\n"
    return text
