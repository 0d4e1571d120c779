"""The SCHEDULE section of a generated deck: wells, and then events in random order between the reports."""

from datetime import datetime, timedelta

from tests.differential.features import Feature
from tests.differential.generators import random_facility
from tests.differential.generators.random_changes import add_changes
from tests.differential.generators.random_wells import Wells

FEATURES = {
    "oil_rate": Feature(0.4),
    "rate_limits": Feature(0.4),
    "RESV": Feature(0.2),
    "gas_injection": Feature(0.3, needs=("gas",)),
    "more_wells": Feature(0.4),
    "odd_well_names": Feature(0.3),
    "wells_through_contacts": Feature(0.3),
    "deviated_wells": Feature(0.3),
    "far_datums": Feature(0.2),
    "connection_items": Feature(0.4),
    "cross_flow": Feature(0.5),
    "DATES": Feature(0.4),
    "history": Feature(0.25),
    "recompletions": Feature(0.3),
    "WELOPEN": Feature(0.3),
    "workovers": Feature(0.3),
    "new_targets": Feature(0.4),
    "conversions": Feature(0.15),
    "well_lists": Feature(0.25),
    "efficiency": Feature(0.2),
    "WECON": Feature(0.15),
    "group_limits": Feature(0.15, excludes=("history", "efficiency")),
    "group_limits_with_anything": Feature(0),
    "GECON": Feature(0),
    "idle_schedule_keywords": Feature(0.3),
    **random_facility.FEATURES,
}

_START = datetime(2020, 1, 1)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JLY", "AUG", "SEP", "OCT", "NOV", "DEC")
_REPORTS = 10


def generate(draft):
    draft.days = 300.0
    draft.add("RUNSPEC", "START", [1, "JAN", 2020])
    draft.at_least("WELLDIMS", {1: 10, 2: 30, 3: 5, 4: 10, 11: 4, 12: 4})
    wells = Wells(draft)
    if draft.has("history"):
        defaults = (draft.pressure - wells.drawdown, draft.pressure + 100)
        draft.add("SCHEDULE", "FBHPDEF", [pressure * draft.units.pressure for pressure in defaults])
    if wells.maybe("history", 0.3):  # before any well, as Flow's WHISTCTL turns injectors into producers
        draft.add("SCHEDULE", "WHISTCTL", [wells.pick(["LRAT", "ORAT", "NONE"])])
    wells.add("GRUPTREE", ["NORTH", "PLATFORM"], ["SOUTH", draft.or_default(wells.rng, "FIELD")])
    random_facility.start(wells)
    first, second, *later = wells.place()
    for well in (first, second):
        wells.drill(well)
    events = [event for feature, group in _EVENTS.items() if draft.has(feature) for event in group]
    events += random_facility.events(draft)
    for report in range(_REPORTS + 1):  # the last round of events has no effect
        add_changes(draft, report)
        if later and wells.rng.random() < 0.5:
            wells.drill(later.pop())
        for _ in range(wells.rng.poisson(min(0.3 * len(events), 2.5))):
            wells.pick(events)(wells, wells.pick(wells.declared))
        if report < _REPORTS:
            # Flow ignores STOP unless the well was shut.
            stopping = [well.word for well in wells.declared if wells.maybe("WELOPEN", 0.05)]
            for name in stopping:
                wells.add("WELOPEN", [name, "SHUT"])
            _advance(wells, draft.days * report / _REPORTS, draft.days / _REPORTS)
            for name in stopping:
                wells.add("WELOPEN", [name, "STOP"])


def _advance(wells, day, length):
    if wells.maybe("DATES", 0.7):
        date = _START + timedelta(days=day + length)
        wells.add("DATES", [date.day, _MONTHS[date.month - 1], date.year, wells.or_default("00:00:00")])
    elif wells.maybe("DATES"):
        date = _START + timedelta(days=day + 7.25)
        wells.add("DATES", [date.day, f"'{_MONTHS[date.month - 1]}'", date.year, "06:00:00"])
        wells.draft.add("SCHEDULE", "TSTEP", [length - 7.25])
    else:
        wells.draft.add("SCHEDULE", "TSTEP", [length])


def _recomplete(wells, well):
    wells.connect(well, wells.rng.integers(1, 3))


def _specify_again(wells, well):
    well.group = wells.pick(["NORTH", "SOUTH"])
    wells.specify(well, again=True)


def _open_or_close(wells, well):
    wells.add("WELOPEN", [well.word, wells.pick(["SHUT", "SHUT", "OPEN", "OPEN", wells.or_default("OPEN")])])


def _choose_connections(wells, well):
    """Items 3 to 7 of WELOPEN and WPIMULT."""
    i, j, k = wells.pick(well.connected)
    number = wells.rng.integers(1, 4)
    return wells.pick([[i, j, k], [0, 0, k], [None, None, k], [0, 0, 0], ["3*", number, number], ["4*", number]])


def _open_or_close_connections(wells, well):
    wells.add("WELOPEN", [well.word, wells.pick(["SHUT", "OPEN", "OPEN"]), *_choose_connections(wells, well)])


def _multiply_connections(wells, well):
    wells.add("WPIMULT", [well.word, wells.rng.uniform(0.4, 1.8), *wells.pick([[], _choose_connections(wells, well)])])


def _change_layers(wells, well):
    i, j, k = wells.pick(well.connected)
    layers = wells.pick([[i, j, k, k], [0, 0, k, None], ["3*", k]])
    name, value = wells.pick([("COMPLUMP", wells.rng.integers(1, 4)), ("CSKIN", wells.rng.uniform(5, 10))])
    wells.add(name, [well.word, *layers, value])


def _control_again(wells, well):
    wells.control(well, wells.pick(["OPEN"] * 4 + ["SHUT"]))


def _change_target(wells, well):
    rates = ["ORAT", "LRAT"] if well.produces else [well.fluid[0] + "RAT"]
    if well.produces and wells.draft.has("field_units") and not well.in_history:
        rates = []  # Flow takes a producer's new limit for metric
    target = wells.pick(["BHP", *rates, *well.limits])
    if target in well.limits and wells.rng.random() < 0.3:
        wells.add("WTMULT", [well.word, target, wells.rng.uniform(0.5, 1.5)])
    elif target == "BHP":
        wells.add("WELTARG", [well.word, target, wells.bhp(well)])
    else:
        wells.add("WELTARG", [well.word, target, wells.target(target) * (target == "WRAT" or wells.rng.random() > 0.2)])


def _convert(wells, well):
    fluids = {"OIL", "WATER", *["GAS"] * wells.draft.has("gas_injection")} - {well.fluid}
    if well is not wells.declared[0]:
        well.fluid = wells.pick(sorted(fluids))
        wells.control(well)


def _use_pattern(wells, well):
    members = [other.word for other in wells.declared if wells.rng.random() < 0.6] or [well.word]
    records = [["'*SOME'", "NEW", *members], ["'*REST'", "NEW"], ["'*REST'", "ADD", well.word]]
    wells.add("WLIST", *records, ["'*REST'", wells.pick(["MOV", "ADD", "DEL"]), wells.pick(members)])
    pattern = wells.pick(["'*SOME'", "'*REST'", "'*'", f"'{well.name[0]}*'", f"'{well.name[:-1]}?'"])
    name, items = wells.pick([("WELOPEN", ["OPEN"]), ("WELOPEN", ["SHUT", 0, 0, 2]), ("WPIMULT", [0.6])])
    wells.add(name, [pattern, *items])


def _set_efficiency(wells, well):
    name, subject = wells.pick([("WEFAC", well.word), ("GEFAC", well.group), ("GEFAC", "PLATFORM")])
    wells.add(name, [subject, wells.or_default(wells.rng.uniform(0.5, 1))])


def _limit_water_cut(wells, well):
    limit = wells.pick([0, *[wells.rng.uniform(0.1, 0.6)] * 3])
    wells.add("WECON", [well.word, wells.or_default(0), None, limit, "2*", wells.pick(["WELL"] * 3 + [None])])


def _limit_group(wells, well):
    group = wells.pick(["FIELD", "FIELD", well.group])
    if well.produces:
        rates = [0.7 * wells.target("ORAT"), "2*", 0.9 * wells.target("LRAT")]
        wells.add("GCONPROD", [group, wells.pick(["ORAT", "LRAT", "NONE"]), *rates, wells.pick([None, "RATE"])])
    else:
        wells.add("GCONINJE", [group, well.fluid, "RATE", 0.7 * wells.target(well.fluid)])


def _limit_group_economics(wells, well):
    wells.add("GECON", [wells.pick(["FIELD", well.group]), wells.pick([0, *[0.3 * wells.target("ORAT")] * 3])])


def _idle(wells, well):
    texts = [
        "TUNING\n 1 10 /\n /\n 12 1 50 /",
        "RPTSCHED\n FIP=1 WELLS /",
        "WPAVE\n 0.5 1 WELL OPEN /",
        f"WRFTPLT\n {well.word} NO NO NO /\n/",
        f"WPAVEDEP\n {well.word} 2000 /\n/",
        "VFPINJ\n 1 2000 WAT /\n 1 1000 /\n 10 /\n 1 200 210 /",
    ]
    wells.draft.write("SCHEDULE", wells.pick(texts))


_EVENTS = {
    "recompletions": (_recomplete, _specify_again),
    "WELOPEN": (_open_or_close, _open_or_close_connections),
    "workovers": (_multiply_connections, _change_layers, _open_or_close_connections),
    "new_targets": (_control_again, _change_target),
    "history": (_control_again, _control_again, _change_target),
    "conversions": (_convert,),
    "well_lists": (_use_pattern,),
    "efficiency": (_set_efficiency,),
    "WECON": (_limit_water_cut, _limit_water_cut, _open_or_close),
    "group_limits": (_limit_group,),
    "group_limits_with_anything": (_limit_group,),
    "GECON": (_limit_group_economics, _open_or_close),
    "idle_schedule_keywords": (_idle,),
}
