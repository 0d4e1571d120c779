"""Small ensembles of whole decks, in an asset's folders, that differ in every way that such decks do."""

import numpy as np
import yaml
from scipy.ndimage import gaussian_filter

PATTERN = "realization-*/model/FIELD-*.DATA"
CELL, THICKNESS, TOP = 100.0, 8.0, 2000.0
ECONOMICS = {
    "oil_price": "400 $/sm3",
    "water_production_cost": "40 $/sm3",
    "water_injection_cost": "20 $/sm3",
    "discount_rate": "12 %",
    "well_cost": "3e6 $",
}
# Shares of the grid's width and length. OLD flows from the start, and the others are declared but shut.
WELLS = {
    "OLD": (0.2, 0.2),
    "A1": (0.15, 0.7),
    "A2": (0.4, 0.45),
    "A3": (0.55, 0.85),
    "A4": (0.9, 0.3),
    "A5": (0.9, 0.8),
}
PRODUCERS, INJECTORS = ["A1", "A2", "A3"], ["A4", "A5"]


def _array(name, values):
    return f"{name}\n" + "\n".join(f"{value:.6g}" for value in np.ravel(values)) + " /\n"


def realization(number, shape=(10, 9, 3), *, shift=0.0, start="1 JAN 2020", later=""):
    """The files of one deck, by their paths in its folder. `shift` moves the grid down, and `later` is a forecast."""
    random, (nx, ny, nz) = np.random.default_rng([number, 77]), shape

    def field(generator):
        values = gaussian_filter(generator.normal(size=(nz, ny, nx)), (0.6, ny / 8, nx / 8))
        return values / values.std()

    permeability = 150 * np.exp(0.7 * field(np.random.default_rng(5)) + 0.8 * field(random))
    columns = {name: (1 + int(x * nx), 1 + int(y * ny)) for name, (x, y) in WELLS.items()}
    active = random.random((nz, ny, nx)) > 0.06
    for i, j in columns.values():
        active[0, j - 1, i - 1] = True
    tops = np.tile(TOP + shift + 40 * np.arange(nx) / nx, (ny, 1))
    rock = (
        _array("ACTNUM", active)
        + _array("PORO", (0.2 + 0.02 * field(random)).clip(0.1))
        + _array("PERMX", permeability)
    )
    water, power = np.linspace(0.2, 0.8, 9), random.uniform(1.8, 2.8)
    mobile = (water - 0.2) / 0.6
    swof = "\n".join(f"{s:.4f} {0.6 * m**power:.5f} {(1 - m) ** 2:.5f} 0" for s, m in zip(water, mobile, strict=True))
    wells = "WELSPECS\n" + "".join(
        f" {name} G {i} {j} 1* {'WATER' if name in INJECTORS else 'OIL'} /\n" for name, (i, j) in columns.items()
    )
    wells += "/\nCOMPDAT\n" + "".join(
        f" {name} 2* 1 {nz - random.integers(2)} OPEN 2* 0.2 1* {random.uniform(0, 3):.2f} /\n" for name in WELLS
    )
    rate = 2 * nx * ny * nz
    deck = f"""RUNSPEC
DIMENS
 {nx} {ny} {nz} /
OIL
WATER
METRIC
START
 {start} /
WELLDIMS
 12 20 3 12 /
FAULTDIM
 4 /
TABDIMS
/
EQLDIMS
/
UNIFOUT
GRID
DX
 {nx * ny * nz}*{CELL} /
DY
 {nx * ny * nz}*{CELL} /
DZ
 {nx * ny * nz}*{THICKNESS} /
{_array("TOPS", tops)}INCLUDE
 '../include/rock.inc' /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
MULTIPLY
 PERMZ 0.1 /
/
FAULTS
 F1 {nx // 2 + number % 2} {nx // 2 + number % 2} 1 {ny // 2} 1 {nz} X /
/
MULTFLT
 F1 {10 ** random.uniform(-3, 0):.4g} /
/
PROPS
PVTW
 200 1.02 4e-5 0.5 0 /
PVDO
 50 1.26 {(viscosity := random.uniform(1.2, 2.0)):.3f}
 450 1.18 {viscosity:.3f} /
DENSITY
 850 1020 1 /
ROCK
 200 5e-5 /
SWOF
{swof} /
SOLUTION
EQUIL
 {TOP} 250 {TOP + 46 + random.uniform(-5, 5):.2f} 0 /
SCHEDULE
{wells}/
WCONHIST
 OLD OPEN ORAT {rate / 20 * random.uniform(0.8, 1.2):.2f} /
/
DATES
 1 APR 2020 /
/
WCONPROD
 OLD OPEN LRAT 3* {rate / 4 * random.uniform(0.8, 1.2):.1f} 1* 160 /
{"".join(f" {name} SHUT LRAT 3* {rate} 1* 150 /{chr(10)}" for name in PRODUCERS)}/
WCONINJE
{"".join(f" {name} WATER SHUT RATE {1.5 * rate} 1* 350 /{chr(10)}" for name in INJECTORS)}/
{later}DATES
 1 APR 2025 /
/
"""
    return {f"model/FIELD-{number}.DATA": deck, "include/rock.inc": rock}


def write_realization(folder, number, **options):
    files = realization(number, **options)
    for name, text in files.items():
        (path := folder / f"realization-{number}" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder / f"realization-{number}" / next(iter(files))


def write_ensemble(folder, count, **options):
    return [write_realization(folder, number, **options) for number in range(count)]


def write_study(folder, name="study", **sections):
    """By default the five wells are planned, after three months of history. A section given as None is left out."""
    config = {
        "model": {"decks": PATTERN},
        "history": {"until": "2020-04-01"},
        "forecast": "deck",
        "life": "1826 days",
        "reports": 10,
        "controls": {"steps": 5},
        "economics": ECONOMICS,
        "wells": {"planned": {"names": PRODUCERS + INJECTORS}},
        "drilling": {"rigs": 1, "time_per_well": "100 days"},
        "strategy": {"name": "auto", "simulations": 100},
    }
    (path := folder / f"{name}.yaml").write_text(yaml.safe_dump(config | sections, sort_keys=False))
    return path


def new_wells(**keys):
    producers = {"names": ["N1", "N2"], "bhp": ["150 bar", "250 bar"], "max_liquid_rate": "500 sm3/d"}
    injectors = {"names": ["N3"], "rate": ["0 sm3/d", "900 sm3/d"], "max_bhp": "350 bar"}
    return {"length": ["50 m", "300 m"], "producers": producers, "injectors": injectors} | keys
