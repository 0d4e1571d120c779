"""A proposal as a commented config."""

import os
import re
from pathlib import Path
from string import Template

from wellopt_cli.errors import InputError
from wellopt_cli.store.disk.files import write_atomic
from wellopt_cli.store.layout import check_name
from wellopt_cli.study.ensemble import Ensemble
from wellopt_cli.study.init.drilling import hole_lines, platform_lines
from wellopt_cli.study.init.infill import Infill
from wellopt_cli.study.init.infill_text import infill_text
from wellopt_cli.study.init.proposal import Proposal
from wellopt_cli.study.init.wording import (
    HEADING,
    LEAST_FOR_AUTO,
    Wording,
    aligned,
    auto_strategy,
    comments,
    layout,
    model,
    number,
    simulator,
)

_ONE_WELL = """\
  # individual:\tany of the keys above, for one well
  #   {name}: {{fixed: true}}\ta new well that stays where it starts
"""
_TEMPLATE = Template(f"""\
{HEADING}
$model
$simulator
life: $life days

economics:\tthe thesis's prices: put in your own
  oil_price: 70 $$/STB
  water_production_cost: 10 $$/STB
  water_injection_cost: 10 $$/STB
  discount_rate: 5 %/year
  # well_cost: 5e6 $$\tfor each well
  # length_cost: 1000 $$/ft\tfor the length that is open to flow

${{platforms}}wells:
  shape: directional\ta straight line in any direction; or curved; or vertical, open in every layer
  length: $length
${{holes}}  radius: $radius
${{cross_flow}}  producers:
    names: [$producers]
    bhp: $bhp\tthe bounds of their bottom-hole pressure
${{limits}}  injectors:
    names: [$injectors]
    rate: $rate\tof water, for each well
    max_bhp: $max_bhp
$individual
${{field}}# Where the wells' centres start: a cell [i, j], and perhaps a layer. Each layout gets a run of its own.
# A well starts horizontal at half its greatest length, unless given a length, azimuth or inclination.
${{remarks}}layouts:
$layout

# constraints:
#   min_distance: $distance\tbetween any two wells
#   region: active\tkeep the centres within the active cells; or give a convex polygon

controls:
  steps: 100\tequal periods of constant pressure or rate

$strategy

seed: 1
# runs: 3\trepeat with other random numbers: results vary from run to run
""")


def default_path(deck: Path | None) -> Path:
    stem = re.sub(r"[\W_]+", "_", deck.stem.lower()).strip("_")[:60] if deck else ""
    return Path(f"{stem or 'my_experiment'}.yaml")


def check_new_path(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and was left alone. Name another file with --out.")
    check_name(path.stem)


def write_config(proposal: Proposal | Infill, path: Path, ensemble: Ensemble | None = None) -> None:
    check_new_path(path)
    write_atomic(path, config_text(proposal, path.parent, ensemble))


def config_text(proposal: Proposal | Infill, folder: Path, ensemble: Ensemble | None = None) -> str:
    """`folder` is where the config will be kept. The proposal is for the first deck of any `ensemble`."""
    if isinstance(proposal, Infill):
        return infill_text(proposal, folder, ensemble)
    words, limits = Wording(proposal.units), proposal.limits
    show = words.show
    cut = (
        ""
        if "max_water_cut" in limits.producers
        else "    # max_water_cut: 90 %\tshut a producer for good above this\n"
    )
    shared = f"field:\tthe deck's limits on all wells together\n{words.limits(limits.of_field, 2)}\n"
    text = _TEMPLATE.substitute(
        model=_model(proposal.deck, folder, ensemble),
        simulator=simulator(proposal.unsupported),
        life=number(proposal.life, 6),
        length=f"[{show(0, 'length', 1)}, {show(proposal.max_length, 'length', 2)}]",
        platforms=platform_lines(proposal.rig, words),
        holes=hole_lines(proposal.rig, words),
        radius=show(proposal.radius, "length", 3),
        producers=", ".join(proposal.producers),
        injectors=", ".join(proposal.injectors),
        bhp=f"[{show(proposal.bhp[0], 'pressure', 4)}, {show(proposal.bhp[1], 'pressure', 4)}]",
        rate=f"[{show(0, 'rate', 1)}, {show(proposal.max_rate, 'rate', 6)}]",
        max_bhp=show(proposal.max_injection_pressure, "pressure", 4),
        cross_flow="  cross_flow: true\tlayers may feed each other through a well\n" if proposal.deck else "",
        limits=words.limits(limits.producers, 4) + cut,
        individual=words.individual(limits.individual) or _ONE_WELL.format(name=next(iter(proposal.producers))),
        field=shared if limits.of_field else "",
        remarks=comments(proposal.remarks),
        layout=layout(proposal.producers | proposal.injectors),
        distance=show(proposal.max_length / 2, "length", 2),
        strategy=auto_strategy(LEAST_FOR_AUTO if proposal.unsupported else 1000, proposal.unsupported, ensemble),
    )
    return aligned(text)


def _model(deck: Path | None, folder: Path, ensemble: Ensemble | None) -> str:
    if deck is None:
        return "model: punq\tor egg; for your own reservoir use `wellopt init --deck FIELD.DATA`"
    remark = "# Only the deck's reservoir is used: the wells and the life below replace its schedule."
    return f"{remark}\n{model(deck, folder, ensemble)}"
