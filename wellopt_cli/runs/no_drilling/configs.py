"""The configs of the searches that drill nothing, made from an experiment's."""

from pathlib import Path
from typing import Any

from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.config.schema import Config
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.store import layout
from wellopt_cli.store.no_drilling import INTERVENTIONS, RETUNED

_SHARE_OF_THE_BUDGET, _FEWEST_SIMULATIONS = 0.25, 128
_ONLY_FOR_DRILLING = ("layouts", "start_from", "platforms", "constraints", "runs", "cma", "enopt", "no_drilling")


def no_drilling_folder(experiment: Experiment) -> Path:
    return experiment.folder / layout.LOCAL / "no_drilling"


def reference_configs(experiment: Experiment) -> list[Config]:
    """Each starts from the best plan of the one before. None has all the freedom of the experiment itself."""
    wells, config = experiment.setup.spec.wells, experiment.config
    retunes = any(well.existing and not well.planned and not well.keeps_controls for well in wells)
    intervenes, drills = any(well.interventions for well in wells), any(well.needs_drilling for well in wells)
    names = [RETUNED] * (retunes and (drills or intervenes)) + [INTERVENTIONS] * (intervenes and drills)
    budget = sum(size.simulations for size in experiment.sizes)
    usual = max(round(_SHARE_OF_THE_BUDGET * budget), min(budget, _FEWEST_SIMULATIONS + config.searched_realizations))
    if not (simulations := config.no_drilling.simulations if config.no_drilling else usual):
        return []
    shared = {key: value for key, value in config.resolved().items() if key not in _ONLY_FOR_DRILLING}
    shared["strategy"] = {"name": "auto", "simulations": simulations, "population": 16}
    shared["controls"] = {"steps": min(config.controls.steps, config.reports)}
    if (spending := config.resolved().get("constraints", {}).get("budget")) is not None:
        shared["constraints"] = {"budget": spending}
    new = {well.name for well in wells if well.needs_drilling}
    return [
        config_from_resolved(
            shared
            | {"name": name, "wells": _old_wells(shared["wells"], new, intervenes=name == INTERVENTIONS)}
            | ({"start_from": names[0]} if place else {})
        )
        for place, name in enumerate(names)
    ]


def _old_wells(wells: dict[str, Any], new: set[str], *, intervenes: bool) -> dict[str, Any]:
    def allowed(keys: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if intervenes or key not in ("interventions", "converted")}

    individual = {name: allowed(keys) for name, keys in wells.get("individual", {}).items() if name not in new}
    kept = {"existing": allowed(wells.get("existing", {})), "individual": individual}
    return kept | ({"planned": {"names": wells["planned"]["names"], "count": 0}} if "planned" in wells else {})
