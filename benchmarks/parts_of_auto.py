"""What each part of the auto search contributes: the same runs, with one part left out."""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import wellopt_cli as wellopt
from wellopt_cli.search.auto import batches, climb, moves, screening
from wellopt_cli.search.auto.sites import Sites

Patches = Callable[[], list[AbstractContextManager[Any]]]


def without_moves(*kinds: str) -> Patches:
    return lambda: [patch.dict(moves.SHARES, dict.fromkeys(kinds, 0.0))]


def without_survey() -> list[AbstractContextManager[Any]]:
    offer = batches.Batch.offer

    def unless_survey(batch: batches.Batch, kind: str, table: Any, *, again: bool = False) -> bool:
        return kind != "survey" and offer(batch, kind, table, again=again)

    return [patch.object(batches.Batch, "offer", unless_survey)]


def without_judging_rock() -> list[AbstractContextManager[Any]]:
    def any_site(sites: Sites, well: int, _: bool, __: Any, ___: Any, random: np.random.Generator) -> Any:
        columns = np.flatnonzero(sites._allowed_columns(well) & (sites._ease > 0))
        return sites._centres[random.choice(columns)] + sites.cell * random.uniform(-0.45, 0.45, 2)

    return [patch.object(Sites, "site", any_site), patch.object(Sites, "_productivity", lambda *_: 0.0)]


def without_adapting() -> list[AbstractContextManager[Any]]:
    shares = np.array(list(moves.SHARES.values()))
    return [patch.object(climb.Climb, "_chances", lambda _: shares / shares.sum())]


PARTS: dict[str, Patches] = {
    "nothing": list,
    "jumps": without_moves("jump", "revisit"),
    "paths": without_moves("shift", "bend", "redraw"),
    "controls": without_moves("choke", "retime", "together", "share"),
    "combining": lambda: [patch.object(climb, "combinations", lambda *_: ())],
    "survey": without_survey,
    "drives": lambda: [patch.object(moves.Moves, "line_drive", lambda *_: None)],
    "surrogate": lambda: [patch.object(screening, "FEW_WELLS", 0)],
    "rock": without_judging_rock,
    "following": without_moves("repeat", "reverse", "revisit"),
    "adapting": without_adapting,
}


def final_npvs(config: str, overrides: list[str], part: str, out: Path, common: int = 0) -> np.ndarray:
    """The first `common` simulations are made with every part."""
    if common and not (out / part).exists():
        final_npvs(config, [*overrides, f"strategy.simulations={common}"], "nothing", out / "common")
        shutil.copytree(out / "common/nothing", out / part)
    with ExitStack() as stack:
        for change in PARTS[part]():
            stack.enter_context(change)
        study = wellopt.load(config, overrides, out=out / part, allow_synthetic=False)
        return study.run(workers=1).runs.sort_values("run")["best_npv"].to_numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", nargs="?", default="punq_auto")
    parser.add_argument("--part", choices=PARTS, action="append", help="default: each in turn")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--after", type=int, default=0, metavar="N", help="leave parts out only after N simulations")
    parser.add_argument("--out", type=Path, help="keeps the runs, so that an interrupted study goes on")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        whole = final_npvs(arguments.config, arguments.set, "nothing", out, arguments.after)
        print(f"With every part: ${whole.mean():,.0f} on average, in {len(whole)} runs", flush=True)
        for part in (part for part in arguments.part or PARTS if part != "nothing"):
            changes = (final_npvs(arguments.config, arguments.set, part, out, arguments.after) - whole) / whole.mean()
            error = changes.std(ddof=1) / np.sqrt(len(changes))
            print(f"Without {part}: {changes.mean():+.2%}, with a standard error of {error:.2%}", flush=True)


if __name__ == "__main__":
    main()
