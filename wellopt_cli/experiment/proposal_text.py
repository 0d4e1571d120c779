"""A proposal as a commented config."""

import json
import os
import re
from pathlib import Path
from string import Template

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.experiment.proposal import Proposal
from wellopt_cli.problem.spec import Position
from wellopt_cli.store.files import write_atomic
from wellopt_cli.store.layout import check_name
from wellopt_cli.units import BARREL, FOOT, PSI

COMMENT_COLUMN = 40

_UNITS = {
    "METRIC": {"length": ("m", 1.0), "pressure": ("bar", 1.0), "rate": ("sm3/d", 1.0)},
    "FIELD": {"length": ("ft", FOOT), "pressure": ("psi", PSI), "rate": ("STB/d", BARREL)},
}

# A tab marks a comment that lines up with the others.
_TEMPLATE = Template("""\
# A wellopt experiment. Edit it, check it with `wellopt validate FILE`, and start it with `wellopt run FILE`.
# Its results go to a folder named after this file. Quantities carry their units, which may be mixed.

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

wells:
  shape: directional\ta straight line in any direction; or vertical, open in every layer
  length: $length
  radius: $radius
  producers:
    names: [$producers]
    bhp: $bhp\tthe bounds of their bottom-hole pressure
    # max_water_cut: 90 %\tshut a producer for good above this
  injectors:
    names: [$injectors]
    rate: $rate\tof water, for each well
    max_bhp: $max_bhp
  # individual:\tany of the keys above, for one well
  #   $first_well: {fixed: true}\tit stays where it starts

# Where the wells' centres start: a cell [i, j], and perhaps a layer. Each layout gets a run of its own.
# A well starts horizontal at half its greatest length, unless given a length, azimuth or inclination.
${remarks}layouts:
$layout

# constraints:
#   min_distance: $distance\tbetween any two wells
#   region: active\tkeep the centres within the active cells; or give a convex polygon

controls:
  steps: 100\tequal periods of constant pressure or rate
  correlation_steps: 50\tlonger makes the controls smoother
  singular_vectors: 4\tvariables for each well's controls

strategy:
  name: simultaneous\tor cma-enopt, cma-cma, cma-scma, iterative, enopt
  simulations: $simulations\tthe budget of each run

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


def write_config(proposal: Proposal, path: Path) -> None:
    check_new_path(path)
    write_atomic(path, config_text(proposal, path.parent))


def config_text(proposal: Proposal, folder: Path) -> str:
    """`folder` is where the config will be kept."""

    def show(value: float, kind: str, figures: int) -> str:
        unit, size = _UNITS[proposal.units][kind]
        return f"{_number(value / size, figures)} {unit}"

    starts = [f"{name}: {_start(position)}" for name, position in (proposal.producers | proposal.injectors).items()]
    text = _TEMPLATE.substitute(
        model=_model(proposal.deck, folder),
        simulator=_simulator(proposal.unsupported),
        life=_number(proposal.life, 6),
        length=f"[{show(0, 'length', 1)}, {show(proposal.max_length, 'length', 2)}]",
        radius=show(proposal.radius, "length", 3),
        producers=", ".join(proposal.producers),
        injectors=", ".join(proposal.injectors),
        bhp=f"[{show(proposal.bhp[0], 'pressure', 4)}, {show(proposal.bhp[1], 'pressure', 4)}]",
        rate=f"[{show(0, 'rate', 1)}, {show(proposal.max_rate, 'rate', 2)}]",
        max_bhp=show(proposal.max_injection_pressure, "pressure", 4),
        first_well=next(iter(proposal.producers)),
        remarks=_comments(proposal.remarks),
        layout="  - " + "\n    ".join(starts),
        distance=show(proposal.max_length / 2, "length", 2),
        simulations=200 if proposal.unsupported else 1000,
    )
    lines = (line.partition("\t") for line in text.splitlines())
    return "".join(f"{code:{COMMENT_COLUMN - 2}}  # {note}\n" if note else f"{code}\n" for code, _, note in lines)


def _model(deck: Path | None, folder: Path) -> str:
    if deck is None:
        return "model: punq\tor egg; for your own reservoir use `wellopt init --deck FIELD.DATA`"
    deck, folder = deck.resolve(), folder.resolve()
    shown = (deck.relative_to(folder) if deck.is_relative_to(folder) else deck).as_posix()
    quoted = json.dumps(f"./{shown}" if shown.startswith(("~", " ")) else shown, ensure_ascii=not shown.isprintable())
    return (
        "# Only the deck's reservoir is used: the wells and the life below replace its schedule.\n"
        f"model:\n  deck: {quoted}\n"
        "  # realizations: [A.INC, B.INC]\toptimize the mean NPV over these"
    )


def _simulator(unsupported: tuple[str, ...]) -> str:
    if not unsupported:
        return "simulator: builtin\tor flow, which is slower and takes more kinds of deck"
    return f"{_comments(unsupported)}simulator: flow"


def _comments(lines: tuple[str, ...]) -> str:
    """They may quote the deck, and a line break in one would end the comment."""
    return "".join("# " + "".join(char if char.isprintable() else " " for char in line) + "\n" for line in lines)


def _start(position: Position) -> str:
    layer = f", layer: {position.layer}" if position.layer else ""
    return f"{{cell: {list(position.cell or ())}{layer}}}"


def _number(value: float, figures: int) -> str:
    return np.format_float_positional(value, figures, fractional=False, trim="-")
