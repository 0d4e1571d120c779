"""An infill study as a commented config."""

import json
from collections.abc import Iterable
from pathlib import Path
from string import Template

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.study.ensemble import Ensemble
from wellopt_cli.study.init.drilling import hole_lines, platform_lines
from wellopt_cli.study.init.infill import HELD_YEARS, DeckForecast, Infill
from wellopt_cli.study.init.wording import HEADING, Wording, aligned, auto_strategy, comments, layout, number, simulator
from wellopt_cli.study.init.wording import model as model_lines

_STEPS, _DRILLING_DAYS = 40, 60
_WATER_CUT = "    # max_water_cut: 90 %\tshut a producer for good above this\n"
_TEMPLATE = Template(f"""\
{HEADING}
# $purpose
$model
$simulator
$calendar

economics:\tguesses: put in your own
  oil_price: 70 $$/STB
  water_production_cost: 2 $$/STB
  water_injection_cost: 1 $$/STB
  discount_rate: 8 %/year
  well_cost: 20e6 $$\tfor each new well; the deck's own cost nothing
  $abandon\tend the field when it no longer pays
  # depth_cost: 1500 $$/m\tof each new hole, from the surface
  # intervention_costs: {{convert: 8e6 $$, plug_back: 2e6 $$}}
  # gas_price: 3 $$/Mscf
  # field_operating_cost: 20e6 $$/year

${{platforms}}${{remarks}}wells:
  shape: vertical\topen in every layer; or directional or curved, with a `length`
${{holes}}  radius: $radius
  cross_flow: true\tlayers may feed each other through a new well
  existing:
    controls: $controls
    # interventions: [shut, convert, plug_back]\tlet the search work on them, often the cheapest gain
${{existing}}  producers:
    names: [$producers]
    count: [0, $producer_count]\tthe search chooses how many to drill
    bhp: [$bhp, $bhp]\tunequal bounds let the search choke them
${{limits}}${{producer_tubing}}${{producer_group}}  injectors:
    names: [$injectors]
    count: [0, $injector_count]
    rate: [$no_rate, $rate]\tof water, for each well
    max_bhp: $max_bhp
${{injector_tubing}}${{injector_group}}$individual
$field
drilling:
  rigs: 1
  time_per_well: $drilling_days days
  order: listed\tor optimize

# Where the new wells start: in good rock, far from the old ones. Each layout gets a run of its own.
layouts:
$layout

constraints:
  min_distance: $distance\tbetween a new well and any other
  # fault_distance: $distance\tbetween a new well's reservoir section and a fault

controls:
  steps: $steps\tequal periods of constant pressure or rate

$strategy

seed: 1
# runs: 3\trepeat with other random numbers: results vary from run to run
""")


def infill_text(infill: Infill, folder: Path, ensemble: Ensemble | None = None) -> str:
    """`folder` is where the config will be kept."""
    reservoir, words = infill.reservoir, Wording(infill.reservoir.deck_units)
    assert reservoir.deck is not None
    text = _TEMPLATE.substitute(
        _following(infill, infill.forecast, words) if infill.forecast else _holding(infill, words),
        model=model_lines(reservoir.deck, folder, ensemble),
        simulator=simulator(reservoir.unsupported, reservoir.grid.active_count),
        remarks=comments(infill.remarks),
        platforms=platform_lines(infill.rig, words),
        holes=hole_lines(infill.rig, words),
        radius=words.show(infill.radius, "length", 3),
        existing=words.limits(infill.existing, 4),
        producers=", ".join(infill.producers),
        producer_count=len(infill.producers),
        producer_group=_group(infill, infill.producers),
        producer_tubing=words.limits(infill.tubings.get("producer", {}), 4),
        injector_tubing=words.limits(infill.tubings.get("water_injector", {}), 4),
        injectors=", ".join(infill.injectors),
        injector_count=len(infill.injectors),
        injector_group=_group(infill, infill.injectors),
        no_rate=words.show(0, "rate", 1),
        bhp=words.show(infill.bhp, "pressure", 4),
        max_bhp=words.show(infill.max_bhp, "pressure", 4),
        layout=layout(infill.producers | infill.injectors, layers=False),
        distance=words.show(infill.min_distance, "length", 2),
        strategy=auto_strategy(infill.simulations, infill.unsupported, ensemble),
    )
    return aligned(text)


def _holding(infill: Infill, words: Wording) -> dict[str, object]:
    liquid = words.show(infill.max_liquid_rate, "rate", 2)
    return {
        "purpose": "An infill study: which wells to add to the field after its history, and where.",
        "calendar": f"{_history(infill)}life: {HELD_YEARS} years\tfrom the end of the history\nreports: {_STEPS}",
        "abandon": "abandon: true",
        "controls": "keep\ttheir last rates; or optimize",
        "limits": f"    max_liquid_rate: {liquid}\tthe highest of any well in the history\n{_WATER_CUT}",
        "rate": words.show(infill.max_injection_rate, "rate", 2),
        "individual": words.individual(infill.individual),
        "field": f"field:\twhat the facilities can take\n{words.limits(infill.of_field, 2)}",
        "drilling_days": _DRILLING_DAYS,
        "steps": _STEPS,
    }


def _following(infill: Infill, forecast: DeckForecast, words: Wording) -> dict[str, object]:
    """Nothing here may change the base case. Without a history, the wells' controls are still open to choice."""
    individual: dict[str, dict[str, float | str]] = {name: dict(own) for name, own in infill.individual.items()}
    if infill.until:
        purpose = "An infill study: which wells to add to the deck's own forecast, and where."
        history, controls = _history(infill), "keep\tas the deck has them; or optimize"
    else:
        purpose = "How to operate the wells that the deck plans, and which to add to them."
        history, controls = "", "optimize\twithin the deck's limits; or keep"
        for name in forecast.without_rate:
            individual.setdefault(name, {})["controls"] = "keep"
    cut = "" if "max_water_cut" in forecast.producer_limits else _WATER_CUT
    return {
        "purpose": f"{purpose}\n# New wells have the limits that are usual for their kind in the forecast.",
        "calendar": (
            f"{history}forecast: deck\tthe deck's own schedule is the base case\n"
            f"life: {number(forecast.life, 10)} days\tto the end of that schedule\nreports: {forecast.reports}"
        ),
        "abandon": "# abandon: true",
        "controls": controls,
        "limits": words.limits(forecast.producer_limits, 4) + cut,
        "rate": words.show(infill.max_injection_rate, "rate", 6),
        "individual": words.individual(individual),
        "field": "# The deck's group limits hold for new wells too. A `field` section would overrule FIELD's.\n",
        "drilling_days": number(min(_DRILLING_DAYS, forecast.life / 10), 2),
        "steps": min(_STEPS, forecast.reports),
    }


def _history(infill: Infill) -> str:
    extent = f"{{until: {shown(infill.until)}}}" if infill.until else "all"
    return f"history: {extent}\tit ends on {shown(infill.end)}\n"


def _group(infill: Infill, names: Iterable[str]) -> str:
    """Only as a suggestion, since the nearest well changes as the search moves a new one."""
    groups = {name: group for name in names if (group := infill.groups.get(name)) and group.isprintable()}
    if not groups:
        return ""
    starts = ", ".join(f"{name} starts in {group}" for name, group in groups.items())
    return f"    # group: {json.dumps(next(iter(groups.values())))}\telse the nearest like well's: {starts}\n"
