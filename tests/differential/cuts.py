"""A generated schedule, cut at a random date.

The base case is compared with Flow on the uncut text, and then a plan with random edits with Flow on its export.
"""

import argparse
import contextlib
import os
import shutil
import sys
import traceback
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import yaml

from tests.differential.decks import FEATURES, write_deck
from tests.differential.features import choose_features, stream
from tests.differential.generators import random_facility, random_schedule
from tests.differential.oracle import Settings
from tests.differential.production import OIL_LIMIT
from tests.differential.trial import AGREES, DIFFERS, ENGINE_FAILED, FLOW_FAILED, REFUSED, Verdict
from tests.support.experiments import BASE
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.history.storage import FOLDER_VARIABLE
from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.reading.statics import Gap
from wellopt_cli.simulators.flow.running.process import FlowFailed, case_of, run_flow
from wellopt_cli.simulators.flow.writing.original import DeckFiles
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS
from wellopt_cli.simulators.protocol import OIL, Failure
from wellopt_cli.study.export import deck_text

_CHANCES = {name: feature.chance for name, feature in random_schedule.FEATURES.items()}
_CHANCES |= {"group_limits": 0, "group_limits_with_anything": 0.4, "GECON": 0.15, "efficiency": 0.4, "more_wells": 0.7}
_CHANCES |= {"gas": 0.5, "dissolved_gas": 0.4, "field_units": 0.3, "defaults": 0.7}
_CHANCES |= {"AQUNUM": 0.15, "later_multipliers": 0.2, "later_MULTFLT": 0.15, "VAPPARS": 0.15, "later_limits": 0.1}
# Whether a marginal well starts again can turn on a tenth of a bar, and with it all of the oil after a cut.
_CHANCES |= {"dying_wells": 0}
_STEPS = 150
# Where the field closes at the cut, the oil after it is that of one time step, whose length is each simulator's own.
_LEAST_SHARE = 0.1  # of the whole schedule's oil: less than this is measured against it
_TRICKLE = 1e-3  # the same, of the oil in place


def try_cut(folder, seed, simulator="builtin"):
    features = [name for name, chance in _CHANCES.items() if stream(seed, f"cut {name}").random() < chance]
    if "history" in features and "group_limits_with_anything" in features:
        # Flow's share for a well that follows observed rates depends on which output the deck asks for.
        features.remove(["history", "group_limits_with_anything"][seed % 2])
    features = _compatible(features)
    deck, rng = write_deck(folder, seed, features, alone=True), stream(seed, "cut")
    day = int(rng.choice([0, 30 * rng.integers(1, 9), 30 * rng.integers(1, 9), rng.integers(1, 270)]))
    config = {key: BASE[key] for key in ("economics", "strategy")} | {"model": {"deck": deck.path.name}}
    config |= {"forecast": "deck", "life": f"{deck.days - day} days", "reports": int(rng.integers(3, 9))}
    config |= {"history": {"until": date(2020, 1, 1) + timedelta(days=day)}} if day else {}
    config |= {"simulator": {"name": "flow", "max_step": f"{deck.days / _STEPS} days"}} if simulator == "flow" else {}
    gaps = []
    try:
        setup = _setup(folder / "base.yaml", config | {"wells": {"existing": {"controls": "keep"}}})
        plan = setup.problem().plan(setup.problem().base_case(setup.problem().start({})))
        gaps.append(_gap("base case", setup, plan, DeckFiles.read(deck.path).with_output(), day, folder))

        setup = _setup(folder / "edits.yaml", config | _edits(rng, read_deck(deck.path), plan))
        plan = _random_plan(rng, setup)
        (folder / "PLAN.DATA").write_text(deck_text(setup, plan))
        gaps.append(_gap("edited plan", setup, plan, DeckFiles.read(folder / "PLAN.DATA"), day, folder))
    except InputError as error:
        return Verdict(REFUSED, gaps, (str(error),))
    except FlowFailed as error:
        return Verdict(FLOW_FAILED, gaps, (str(error),))
    except _Failed as error:
        return Verdict(ENGINE_FAILED, gaps, (str(error),))
    remarks = f"cut on day {day}", ",".join(features)
    return Verdict(DIFFERS, gaps, remarks) if any(gap.is_too_wide for gap in gaps) else Verdict(AGREES, gaps)


def _compatible(drawn):
    """Without details of well features that were not drawn, nor those that an earlier one excludes."""
    kept = []
    for name in drawn:
        if {*FEATURES[name].needs} & (random_facility.FEATURES.keys() - {*kept}):
            continue
        with contextlib.suppress(ValueError):
            choose_features(FEATURES, 0, [*kept, name], alone=True)
            kept.append(name)
    return kept


class _Failed(Exception):
    pass


def _setup(path, config):
    path.write_text(yaml.safe_dump(config))
    return build_setup(load_config(path, search=False))


def _edits(rng, reservoir, base):
    """New wells, new controls and limits for the deck's wells, and limits on the field."""
    pressure, life = float(reservoir.initial.pressure.mean()), float(base.report_days[-1])
    rate = float(reservoir.grid.field_pore_volume.sum()) * 0.12 / 300

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def some_rate():
        return f"{rate * rng.uniform(0.3, 1.2):.4g} sm3/d"

    existing = maybe(
        0.6, controls="optimize", rate=["0 sm3/d", some_rate()], gas_rate=["0 sm3/d", f"{100 * rate} sm3/d"]
    )
    existing |= maybe(0.2, max_liquid_rate=some_rate()) | maybe(0.2, max_water_cut=round(rng.uniform(0.2, 0.7), 2))
    wells = {"shape": "vertical", "existing": existing or {"controls": "keep"}}
    bounds = [f"{pressure - 50:.0f} bar", f"{pressure - 15:.0f} bar"]
    wells |= maybe(0.8, producers={"count": 1, "names": ["PNEW"], "bhp": bounds, "max_liquid_rate": some_rate()})
    lifted = [well.setup.tubing for well in base.wells if well.kind == "producer" and well.setup.tubing_limit]
    if lifted and "producers" in wells:
        wells["producers"] |= maybe(0.7, min_thp=f"{lifted[0].limit:.4g} bar", lift_table=lifted[0].table)
    injector = {"count": 1, "names": ["INEW"], "rate": ["0 sm3/d", some_rate()], "max_bhp": f"{pressure + 80:.0f} bar"}
    wells |= maybe(0.4, injectors=injector)
    new = [wells[kind]["names"][0] for kind in ("producers", "injectors") if kind in wells]
    columns = np.column_stack(np.unravel_index(reservoir.grid.full_index, reservoir.grid.shape, order="F")[:2]) + 1
    edits = {"controls": {"steps": 3}}
    if new:
        wells |= maybe(0.4, group=str(rng.choice(["NORTH", "SOUTH", "PLATFORM", "FIELD"])))
        edits["layouts"] = [{name: {"cell": columns[rng.integers(len(columns))].tolist()} for name in new}]
        edits |= maybe(0.5, drilling={"time_per_well": f"{life * rng.uniform(0.05, 0.3):.0f} days"})
    field = maybe(0.25, max_liquid_rate=some_rate()) | maybe(0.2, max_injection_rate=some_rate())
    return edits | {"wells": wells} | ({"field": field} if field else {})


def _random_plan(rng, setup):
    """Producers stay in the lower part of their range, as one at the reservoir's pressure tells little."""
    problem = setup.problem()
    design = problem.start(setup.config.layout(0) if setup.config.layouts else {})
    low, high = np.hsplit(problem.bounds.control, 2)
    produces = np.array([[well.kind == "producer"] for well in setup.spec.wells]).reshape(-1, 1)
    shares = rng.random((len(low), 3))[:, np.arange(setup.spec.reports) * 3 // setup.spec.reports]
    return problem.plan(replace(design, controls=low + (high - low) * np.where(produces, 0.3 * shares, shares)))


def _gap(subject, setup, plan, files, day, folder):
    """In the oil after the cut. Where we differ, Flow is asked again in shorter steps."""
    (made,) = setup.simulator().simulate([plan])
    if isinstance(made, Failure):
        raise _Failed(f"{subject}: {made.reason}")
    ours = made.volumes[-1, [well.kind == "producer" for well in plan.wells], OIL].sum()
    reservoir, step = setup.originals[0], (day + plan.report_days[-1]) / _STEPS
    for settings in (Settings(step), Settings(step / 5)):
        out = folder / subject.split()[0]
        deck = files.write(out)
        run_flow(deck, out, FlowOptions(arguments=settings.arguments, time_limit=45))
        summary = read_summary(case_of(deck, out), every_step=True)
        before, after = np.interp([day, np.inf], *(np.append(0, summary[name]) for name in ("TIME", "FOPT")))
        flows, whole = np.array([after - before, after]) * DECK_UNITS[reservoir.deck_units].liquid
        # Flow closes a group at the end of a step, so the oil of one of its shorter steps is open to doubt.
        rate = np.diff(summary["FOPT"], prepend=0) / np.diff(summary["TIME"], prepend=0).clip(min=1e-3)
        late = bool(plan.economic_limits) * step / 5 * rate.max() * DECK_UNITS[reservoir.deck_units].liquid
        error = max(abs(ours - flows) - late, 0) / max(
            flows, _LEAST_SHARE * whole, _TRICKLE * fluids_in_place(reservoir)[OIL]
        )
        if error <= OIL_LIMIT:
            break
    return Gap(subject, float(error), OIL_LIMIT, f"{ours:.6g} sm3 of oil against Flow's {flows:.6g} ({error:.2%})")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.differential.cuts", description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, help="in place of --seed and --count")
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, default=50, help="how many seeds")
    parser.add_argument("--simulator", choices=["builtin", "flow"], default="builtin", help="that the study uses")
    parser.add_argument("--out", type=Path, default=Path("build/cuts"), help="for studies that don't agree")
    options, statuses = parser.parse_args(), Counter()
    os.environ[FOLDER_VARIABLE] = str(options.out / "histories")
    for seed in options.seeds or range(options.seed, options.seed + options.count):
        folder = options.out.absolute() / f"seed-{seed}"
        shutil.rmtree(folder, ignore_errors=True)
        try:
            verdict = try_cut(folder, seed, options.simulator)
        except Exception:
            verdict = Verdict("crashed", remarks=(traceback.format_exc(),))
        statuses[verdict.status] += 1
        print(f"seed {seed}:", *(f"{gap.detail};" for gap in verdict.gaps), verdict, flush=True)
        if verdict.status == AGREES:
            shutil.rmtree(folder)
    shutil.rmtree(options.out / "histories", ignore_errors=True)
    print(*(f"{status}: {count}" for status, count in statuses.most_common()), sep="\n")
    return int(statuses[AGREES] < 0.98 * (statuses.total() - statuses[FLOW_FAILED]))


if __name__ == "__main__":
    sys.exit(main())
