"""The studies as decks and configs, built from the two public repositories. Nothing of theirs is kept in this one."""

import shutil
from pathlib import Path
from typing import Any, NamedTuple

import yaml

REALIZATIONS = 100
TUTORIALS, ENSEMBLE = "everest-tutorials", "fmu-drogon-flow-files"
PRODUCERS = {"A1": 4000, "A2": 2500, "A3": 2500, "A4": 4000}  # sm3/d of liquid
INJECTORS = ("A5", "A6")
WELLS = [*PRODUCERS, *INJECTORS]
OPENINGS = dict(
    zip(WELLS, ("2023-01-01", "2023-05-02", "2023-08-31", "2023-12-30", "2024-04-29", "2024-08-28"), strict=True)
)
# The base case, and the checks of the time steps, are no part of a search's budget. Here they count too.
_BESIDE_THE_SEARCH = REALIZATIONS + 32


class Study(NamedTuple):
    simulations: int  # in all
    published_start: float | None = None  # in dollars, as read from the tutorials' plots
    published_best: float | None = None


STUDIES = {
    "order": Study(1000, 4.009e9, 4.071e9),
    "selection": Study(1000, 3.313e9, 4.029e9),
    "rates": Study(1000, 3.848e9, 4.144e9),
    "trajectories": Study(2000, 3.650e9, 4.654e9),
    "everything": Study(2000),
    "half": Study(1000),  # the trajectories, found on 50 realizations and judged on the other 50
}
WITH_HOLES = ("trajectories", "everything", "half")
BEST_ORDER = ("A1", "A4", "A5", "A2", "A3", "A6")
BEST_SELECTION = ("A1", "A4", "A2", "A5", "A3")
BEST_RATES = {"A5": (8000, 8000, 5465), "A6": (6990, 3179, 0)}  # sm3/d, for 730 days each


def build(sources: Path, folder: Path) -> dict[str, Path]:
    """Each study's config. The tutorials' decks differ only in their schedules, so one for each realization serves."""
    model = sources / TUTORIALS / "data/drogon/well_order/simulator/model"
    for number in range(REALIZATIONS):
        include = sources / ENSEMBLE / f"realization-{number}/iter-0/eclipse/include"
        for needed in (needed for needed in (model, include) if not needed.is_dir()):
            raise SystemExit(f"{needed} is missing. Clone equinor/{TUTORIALS} and equinor/{ENSEMBLE} into {sources}.")
        if not (home := folder / f"realization-{number}").exists():
            (home / "model").mkdir(parents=True)
            (home / "include").symlink_to(include.resolve(), target_is_directory=True)
            shutil.copyfile(model / "DROGON.DATA", home / "model/DROGON.DATA")
            shutil.copyfile(model / "WELLORDER.SCH", home / "model/SCHEDULE_OPT.SCH")
    for name, config in _configs().items():
        budget = {"name": "auto", "simulations": STUDIES[name].simulations - _BESIDE_THE_SEARCH, "population": 16}
        text = yaml.dump(config | {"strategy": budget}, Dumper=_WithoutAliases, sort_keys=False)
        (folder / f"{name}.yaml").write_text(text)
    return {name: folder / f"{name}.yaml" for name in STUDIES}


class _WithoutAliases(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _in_turn(names: list[str]) -> list[dict[str, Any]]:
    return [{name: {"order": turn} for turn, name in enumerate(names, start=1)}]


def _configs() -> dict[str, dict[str, Any]]:
    economics = {
        "oil_price": "440 $/sm3",
        "gas_price": "0.4 $/sm3",
        "water_production_cost": "6.3 $/sm3",
        "water_injection_cost": "6.3 $/sm3",
        "discount_rate": f"{100 * (1.08 ** (365 / 365.25) - 1):.6f} %",  # Everest's year has 365.25 days
        "discounting": "daily",
        "discount_date": "2023-01-01",
    }
    shared = {"model": {"decks": "realization-*/model/DROGON.DATA"}, "life": "2677 days", "controls": {"steps": 7}}
    rig = {"drilling": {"rigs": 1, "time_per_well": "120 days"}}
    planned = shared | {"forecast": "deck", "reports": 28, "economics": economics | {"well_cost": "5e6 $"}}
    kept, dates = {"names": WELLS, "controls": "keep"}, {name: {"date": day} for name, day in OPENINGS.items()}
    injection = {"controls": "optimize", "rate": ["0 sm3/d", "8000 sm3/d"]}
    selection = {"wells": {"planned": kept | {"count": [1, 5]}}, "layouts": _in_turn(WELLS[:4])}
    rates = {
        "wells": {"planned": kept, "individual": dates | {name: dates[name] | injection for name in INJECTORS}},
        "layouts": [{name: {"rate": "4000 sm3/d"} for name in INJECTORS}],
    }
    holes = shared | {
        "reports": 28,
        "economics": economics | {"depth_cost": "1500 $/m"},
        "platforms": {"MAIN": {"easting": "462638 m", "northing": "5932453 m", "kick_off": "200 m"}},
    }
    free = {"count": [1, 4], "bhp": ["150 bar", "310 bar"]}, {"count": [0, 2], "rate": injection["rate"]}
    paths = holes | {"wells": _new_wells({"bhp": ["150 bar"] * 2}, {"rate": ["6500 sm3/d"] * 2}, dates)}
    return {
        "order": planned | rig | {"wells": {"planned": kept}, "layouts": _in_turn(WELLS)},
        "selection": planned | rig | selection,
        "rates": planned | rates,
        "trajectories": paths,
        "everything": holes | rig | {"wells": _new_wells(*free, {}), "start_from": "trajectories"},
        "half": paths | {"robust": {"held_out": REALIZATIONS // 2}},
    }


def _new_wells(producers: dict[str, Any], injectors: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    limits = {name: {"max_liquid_rate": f"{rate} sm3/d"} for name, rate in PRODUCERS.items()}
    limits["A1"] |= {"max_oil_rate": "3000 sm3/d", "max_water_rate": "3000 sm3/d"}
    return {
        "shape": "curved",
        "platform": "MAIN",
        "max_dogleg": "4 deg/30m",
        "length": ["200 m", "2000 m"],
        "radius": "0.15 m",
        "layers": [1, 31],
        "cross_flow": True,
        "friction": False,  # Everest's wells have none
        "producers": {"names": list(PRODUCERS)} | producers,
        "injectors": {"names": list(INJECTORS), "max_bhp": "500 bar"} | injectors,
        "individual": {name: keys for name in WELLS if (keys := limits.get(name, {}) | own.get(name, {}))},
    }
