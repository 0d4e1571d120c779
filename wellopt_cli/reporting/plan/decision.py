"""The questions that come before a decision to drill: what the gain is from, whether it pays, and how sure that is."""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics.investment import HIGHEST_RETURN, SWING, Investment
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.problem.risk import Spread, mean_of_worst
from wellopt_cli.reporting.gains import in_millions
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.tables import NOTHING, Row, Table, money
from wellopt_cli.store.analysis import Breakdown
from wellopt_cli.store.no_drilling import INTERVENTIONS, RETUNED
from wellopt_cli.units import BARREL

_REFERENCES = {RETUNED: "Retuning the existing wells", INTERVENTIONS: "Interventions in them"}


class Step(NamedTuple):
    name: str
    gain: float  # over the step before


def steps(shown: BestPlan) -> list[Step]:
    """From the base case to the best plan. They add up to the gain, and there are none for a new field."""
    if not shown.adds_to_a_field or (gain := shown.record.gain) is None or (base := shown.record.base_npv) is None:
        return []
    reached = {_REFERENCES.get(each.name, each.name): each.npv - base for each in shown.references}
    new, found = [well.name for well in shown.plan.new_wells], shown.breakdown
    if found and len(new) > 1 and not np.isnan(found.first_wells).any():
        # What the later wells add is known from a sample, and the gain itself from all realizations.
        lacking = [_value(shown, found.best) - _value(shown, npvs) for npvs in found.first_wells]
        reached |= {f"Drilling {name}": gain - short for name, short in zip(found.new_wells, lacking, strict=True)}
    elif new:
        reached[f"Drilling {', '.join(new) if len(new) < 4 else f'{len(new)} wells'}"] = gain
    else:
        has_more = bool(shown.plan.interventions) and _REFERENCES[INTERVENTIONS] not in reached
        reached["Work on the existing wells" if has_more or not reached else "What the run's own search found"] = gain
    return list(map(Step, reached, np.diff(list(reached.values()), prepend=0.0).tolist()))


def _value(shown: BestPlan, npvs: Floats) -> float:
    """Of a sample, which was drawn by the weights."""
    return mean_of_worst(npvs, shown.config.problem().worst_share if shown.config else 1.0)


def _on_a_sample(shown: BestPlan, found: Breakdown) -> str:
    """Empty if it has all realizations."""
    count, distinct = len(shown.solution.realization_npvs) or 1, len({*found.realizations.tolist()})
    is_whole = distinct == len(found.realizations) == count
    return "" if is_whole else f"a sample of {distinct} of the {count} realizations, which spans the plan's NPVs"


def steps_table(shown: BestPlan) -> Table | None:
    if not (found := steps(shown)) or (base := shown.record.base_npv) is None:
        return None
    npvs = money((base + np.cumsum([0.0, *(each.gain for each in found)])).tolist(), 6)
    *gains, whole = money([*(each.gain for each in found), shown.record.gain], 6)
    rows = [
        Row(("As now", NOTHING, npvs[0])),
        *map(Row, zip((each.name for each in found), gains, npvs[1:], strict=True)),
    ]
    notes = []
    if shown.references:
        count = sum(each.simulations for each in shown.references)
        notes.append(f"What needs no drilling was found by a search of its own, in {count:,} more simulations.")
    elif _changes_old_wells(shown) and shown.plan.new_wells:
        notes.append("The first well's step includes all that the plan does to the existing wells.")
    if len(shown.plan.new_wells) > 1 and shown.breakdown:
        notes.append("Each well joins those before it, with the best plan's dates and controls.")
        if sample := _on_a_sample(shown, shown.breakdown):
            notes.append(f"What the later wells add is measured on {sample}.")
    rows.append(Row(("The best plan", whole, npvs[-1]), heading=True))
    return Table("The gain, step by step ($ million)", ("Step", "Adds", "NPV"), tuple(rows), tuple(notes))


def _changes_old_wells(shown: BestPlan) -> bool:
    rules = shown.config.problem().existing if shown.config else ()
    return bool(shown.plan.interventions) or any(each.optimize and not each.planned for each in rules)


def key_figures(shown: BestPlan) -> str:
    cards = (
        f"<div><span>{escape(name)}</span><strong>{escape(value)}</strong><small>{escape(meaning)}</small></div>"
        for name, value, meaning in _key_figures(shown)
    )
    return f'<div class="cards">{html}</div>' if (html := "".join(cards)) else ""


def _key_figures(shown: BestPlan) -> Iterator[tuple[str, str, str]]:
    if (judged := shown.investment) is None or shown.solution.npv is None:
        return
    subject = "gain" if shown.adds_to_a_field else "NPV"
    if shown.adds_to_a_field and (gain := shown.record.gain) is not None:
        yield "Gain", in_millions(gain), "in NPV, over the base case"
    else:
        yield "NPV", in_millions(shown.solution.npv), "the cash to come, discounted"
    if len(npvs := shown.solution.realization_npvs) > 1:
        bases = shown.record.base_realization_npvs if shown.adds_to_a_field else [0.0] * len(npvs)
        gains = shown.record.spread(np.subtract(npvs, bases).tolist())
        chance = Spread([float(each > 0) for each in gains.values], gains.weights).mean
        yield f"P90 of the {subject}", in_millions(gains.percentiles([10])[0]), "nine realizations in ten do better"
        yield "Chance of paying", f"{chance:.0%}", f"over {len(npvs)} realizations"
    if alone := shown.new_wells_alone:
        yield "From the new wells", in_millions(alone.gain()), "the other figures are of this part"
    yield from _measures(shown, alone or judged)


def _measures(shown: BestPlan, judged: Investment) -> Iterator[tuple[str, str, str]]:
    """Each with its value and its meaning."""
    subject = "gain" if shown.adds_to_a_field else "NPV"
    if (ratio := judged.gain_for_each_dollar) is not None:
        yield "Invested", in_millions(judged.invested), "in wells, discounted"
        yield "For each dollar", f"{'-' * (ratio < 0)}${abs(ratio):,.2f}", f"of {subject}"
        yield "Rate of return", _return_words(judged.rate_of_return), f"the discount rate that leaves no {subject}"
        day, since = judged.payback_day, f"from {shown.when(0)}" if shown.start else "from the start"
        yield "Payback", "never" if day is None else _time_words(day), f"{since}, not discounted"
    if (price := judged.break_even_price) is not None:
        name, size = _priced_by(shown)
        meaning = f"the oil price that leaves no {subject}" if price else "it pays at any oil price"
        yield "Break-even", f"${price * size:,.2f}/{name}" if price else "none", meaning


def investment_table(shown: BestPlan) -> Table | None:
    """Only where the first screen shows the new wells' part."""
    if (alone := shown.new_wells_alone) is None or (whole := shown.investment) is None:
        return None
    columns = [
        {"Gain": in_millions(each.gain())} | {name: value for name, value, _ in _measures(shown, each)}
        for each in (whole, alone)
    ]
    rows = tuple(Row((name, *(each.get(name, NOTHING) for each in columns))) for name in columns[0] | columns[1])
    note = "The new wells are judged against the best plan that drills nothing."
    return Table("Does it pay?", ("", "The whole plan", "The new wells"), rows, (note,))


def _priced_by(shown: BestPlan) -> tuple[str, float]:
    """The unit of volume in which the config gives its oil price, and its size."""
    return ("sm3", 1.0) if "m3" in str(shown.record.config["economics"]["oil_price"]).lower() else ("STB", BARREL)


def _return_words(rate: float | None) -> str:
    return "none" if rate is None else f"over {HIGHEST_RETURN:,.0%}" if math.isinf(rate) else f"{rate:,.0%}"


def _time_words(days: float) -> str:
    return f"{days:.0f} days" if days < DAYS_PER_YEAR else f"{days / DAYS_PER_YEAR:.1f} years"


def swings_table(shown: BestPlan) -> Table | None:
    if not (swings := shown.investment and shown.investment.swings()):
        return None
    cells = iter(money([gain for each in swings for gain in (each.lower, each.higher)], 6))
    rows = tuple(Row((each.name, next(cells), next(cells))) for each in swings)
    title = f"The {'gain' if shown.adds_to_a_field else 'NPV'} at other prices and costs ($ million)"
    return Table(title, ("Input", f"{SWING:.0%} lower", f"{SWING:.0%} higher"), rows)


def runners_up_table(shown: BestPlan) -> Table | None:
    if (found := shown.breakdown) is None or not found.changes:
        return None
    given_up = money([_value(shown, found.best) - _value(shown, npvs) for npvs in found.runners_up], 6)
    rows = tuple(Row((f"It {words}", cell)) for words, cell in zip(found.changes, given_up, strict=True))
    notes = [
        "These are the best unlike plans that the searches met. One that was refined less may do better than this."
    ]
    if sample := _on_a_sample(shown, found):
        notes.append(f"They are compared with the best plan on {sample}.")
    return Table("Runners-up ($ million)", ("How it differs from the best plan", "Gives up"), rows, tuple(notes))


def chances_table(shown: BestPlan) -> Table | None:
    if (found := shown.breakdown) is None or len(found.realizations) < 2 or not found.new_wells:
        return None
    rows = []
    for name, without in zip(found.new_wells, found.without, strict=True):
        if len(worths := (found.best - without)[~np.isnan(found.best - without)]):
            spread = Spread(worths.tolist())
            figures = money([spread.mean, *spread.percentiles([10, 50, 90])], 6)
            rows.append(Row((name, f"{(worths > 0).mean():.0%}", *figures)))
    note = "A well pays on a realization if the plan is worth less there without it."
    note += f" This is measured on {sample}." if (sample := _on_a_sample(shown, found)) else ""
    columns = ("Well", "Chance of paying", "Mean", "P90", "P50", "P10")
    return Table("What each new well is worth ($ million)", columns, tuple(rows), (note,))
