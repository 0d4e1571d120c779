"""Tables 6.1 to 6.3 of Poquioma (2015), MSc thesis, University of Tulsa, with the config that repeats each row."""

from dataclasses import dataclass
from typing import NamedTuple


class Figures(NamedTuple):
    """NPV over an experiment's runs, in dollars."""

    runs: int
    simulations: float  # on average
    mean: float
    minimum: float
    maximum: float
    sd: float | None


@dataclass(frozen=True)
class PublishedRow:
    experiment: str
    labels: tuple[str, ...]
    figures: Figures
    read_at: int | None = None  # simulations; None is the end of each run
    remark: str = ""


@dataclass(frozen=True)
class PublishedTable:
    number: str
    subject: str
    exponent: int  # of the unit of NPV
    headings: tuple[str, ...]
    rows: tuple[PublishedRow, ...]


def _case(case: str, read_at: int, *npvs: float) -> PublishedRow:
    return PublishedRow(f"punq_case{case}", (f"Case {case}",), Figures(10, read_at, *(v * 1e9 for v in npvs)), read_at)


def _punq(name: str, label: str, simulations: int, *npvs: float) -> PublishedRow:
    return PublishedRow(f"punq_{name}", (label,), Figures(10, simulations, *(v * 1e9 for v in npvs)))


_EGG_SUFFIXES = {
    "Simultaneous": "",
    "CMA-EnOpt mean": "_cma_enopt_mean",
    "CMA-EnOpt bounds": "_cma_enopt_bounds",
    "EnOpt": "_enopt",
}


def _egg(method: str, case: int, bounds: str, simulations: int, *npvs: float, remark: str = "") -> PublishedRow:
    name = f"egg_case{case}_{bounds}{_EGG_SUFFIXES[method]}"
    figures = Figures(3, simulations, *(v * 1e8 for v in npvs))
    return PublishedRow(name, (method, str(case), bounds), figures, remark=remark)


_MISPRINT = "The thesis prints a mean of 1.356, which its minimum and maximum rule out; its text gives 1.360."

TABLES = (
    PublishedTable(
        "6.1",
        "PUNQ, simultaneous optimization",
        9,
        ("Case",),
        (
            _case("1", 2000, 2.405, 2.298, 2.600, 0.099),
            _case("2a", 2000, 2.545, 2.355, 2.762, 0.132),
            _case("2b", 2000, 2.541, 2.283, 2.741, 0.138),
            _case("3a", 2000, 2.505, 2.315, 2.670, 0.131),
            _case("3b", 2000, 2.584, 2.331, 2.716, 0.128),
            _case("1", 4012, 2.531, 2.388, 2.737, 0.111),
            _case("2a", 4012, 2.658, 2.483, 2.827, 0.126),
            _case("2b", 4012, 2.657, 2.389, 2.867, 0.142),
            _case("3a", 4012, 2.631, 2.446, 2.802, 0.130),
            _case("3b", 4012, 2.724, 2.443, 2.870, 0.145),
        ),
    ),
    PublishedTable(
        "6.2",
        "PUNQ, simultaneous and sequential",
        9,
        ("Method",),
        (
            _punq("case2b", "Simultaneous (Case 2b)", 4012, 2.657, 2.389, 2.867, 0.142),
            _punq("case3b", "Simultaneous (Case 3b)", 4012, 2.724, 2.443, 2.870, 0.145),
            _punq("cma_enopt", "CMA-EnOpt", 4288, 2.481, 2.345, 2.601, 0.095),
            _punq("cma_cma", "CMA-CMA", 4284, 2.359, 2.189, 2.473, 0.101),
            _punq("cma_scma", "CMA-SCMA", 4284, 2.492, 2.330, 2.627, 0.101),
            _punq("iterative", "Iterative CMA-EnOpt", 8444, 2.491, 2.308, 2.593, 0.097),
        ),
    ),
    PublishedTable(
        "6.3",
        "Egg, simultaneous and sequential",
        8,
        ("Method", "Case", "Bounds"),
        (
            _egg("Simultaneous", 1, "b1", 2502, 1.378, 1.368, 1.387, 0.010),
            _egg("CMA-EnOpt mean", 1, "b1", 2624, 1.356, 1.354, 1.370, 0.009, remark=_MISPRINT),
            _egg("CMA-EnOpt bounds", 1, "b1", 2633, 1.349, 1.332, 1.371, 0.020),
            _egg("Simultaneous", 1, "b2", 2502, 1.505, 1.474, 1.538, 0.032),
            _egg("CMA-EnOpt mean", 1, "b2", 2639, 1.342, 1.285, 1.439, 0.085),
            _egg("CMA-EnOpt bounds", 1, "b2", 2642, 1.237, 1.115, 1.386, 0.137),
            _egg("Simultaneous", 2, "b2", 2224, 1.479, 1.467, 1.494, 0.014),
            _egg("CMA-EnOpt mean", 2, "b2", 1940, 1.434, 1.406, 1.456, 0.025),
            _egg("CMA-EnOpt bounds", 2, "b2", 2283, 1.301, 1.258, 1.351, 0.047),
            _egg("EnOpt", 1, "b1", 2864, 1.048, 1.046, 1.049, 0.002),
        ),
    ),
)

FINAL_MEANS = {row.experiment: row.figures.mean for table in TABLES for row in table.rows if row.read_at != 2000}
