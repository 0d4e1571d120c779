"""An infill study as a commented config."""

from pathlib import Path
from string import Template

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.study.init.infill import Infill
from wellopt_cli.study.init.wording import HEADING, Wording, aligned, auto_strategy, comments, layout, simulator
from wellopt_cli.study.init.wording import model as model_lines

_TEMPLATE = Template(f"""\
{HEADING}
# An infill study: which wells to add to the field after its history, and where.
$model
$simulator
history: $history\tit ends on $end
life: 10 years\tfrom the end of the history
reports: 40

economics:\tguesses: put in your own
  oil_price: 70 $$/STB
  water_production_cost: 2 $$/STB
  water_injection_cost: 1 $$/STB
  discount_rate: 8 %/year
  well_cost: 20e6 $$\tfor each new well
  abandon: true\tend the field when it no longer pays
  # gas_price: 3 $$/Mscf
  # field_operating_cost: 20e6 $$/year

${{remarks}}wells:
  shape: vertical\topen in every layer; or directional, with a `length`
  radius: $radius
  cross_flow: true\tlayers may feed each other through a new well
  existing:
    controls: keep\ttheir last rates; or optimize
${{existing}}  producers:
    names: [$producers]
    count: [0, $producer_count]\tthe search chooses how many to drill
    bhp: [$bhp, $bhp]\tunequal bounds let the search choke them
    max_liquid_rate: $liquid\tthe highest of any well in the history
    # max_water_cut: 90 %\tshut a producer for good above this
  injectors:
    names: [$injectors]
    count: [0, $injector_count]
    rate: [$no_rate, $rate]\tof water, for each well
    max_bhp: $max_bhp
$individual
field:\twhat the facilities can take
$field
drilling:
  rigs: 1
  time_per_well: 60 days
  order: listed\tor optimize

# Where the new wells start: in good rock, far from the old ones. Each layout gets a run of its own.
layouts:
$layout

constraints:
  min_distance: $distance\tbetween a new well and any other

controls:
  steps: 40\tequal periods of constant pressure or rate

$strategy

seed: 1
# runs: 3\trepeat with other random numbers: results vary from run to run
""")


def infill_text(infill: Infill, folder: Path) -> str:
    """`folder` is where the config will be kept."""
    reservoir, words = infill.reservoir, Wording(infill.reservoir.deck_units)
    assert reservoir.deck is not None
    text = _TEMPLATE.substitute(
        model=model_lines(reservoir.deck, folder),
        simulator=simulator(reservoir.unsupported, reservoir.grid.active_count),
        history=f"{{until: {shown(infill.until)}}}" if infill.until else "all",
        end=shown(infill.end),
        remarks=comments(infill.remarks),
        radius=words.show(infill.radius, "length", 3),
        existing=words.limits(infill.existing, 4),
        producers=", ".join(infill.producers),
        producer_count=len(infill.producers),
        injectors=", ".join(infill.injectors),
        injector_count=len(infill.injectors),
        bhp=words.show(infill.bhp, "pressure", 4),
        liquid=words.show(infill.max_liquid_rate, "rate", 2),
        no_rate=words.show(0, "rate", 1),
        rate=words.show(infill.max_injection_rate, "rate", 2),
        max_bhp=words.show(infill.max_bhp, "pressure", 4),
        individual=words.individual(infill.individual),
        field=words.limits(infill.of_field, 2),
        layout=layout(infill.producers | infill.injectors, layers=False),
        distance=words.show(infill.min_distance, "length", 2),
        strategy=auto_strategy(infill.simulations, infill.unsupported),
    )
    return aligned(text)
