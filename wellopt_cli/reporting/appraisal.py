"""Plans that were valued without a search, as a table and as CSV."""

from typing import NamedTuple

from wellopt_cli.problem.economics import priced
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.problem.risk import Spread
from wellopt_cli.reporting.tables import NOTHING, SYNTHETIC, Row, Table
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.store.failures import remedy
from wellopt_cli.store.readable import csv_line
from wellopt_cli.study.evaluate import BASE_CASE, Appraisal, AppraisedPlan
from wellopt_cli.units import BARREL


class _Figures(NamedTuple):
    """The names are those of the CSV's columns."""

    new_producers: int
    new_injectors: int
    npv_usd: float | None = None
    gain_usd: float | None = None
    realization_sd_usd: float | None = None
    drilling_cost_usd: float | None = None
    oil_sm3: float | None = None
    last_day: float | None = None


def appraisal_table(appraisal: Appraisal) -> Table:
    unit, size = ("STB", BARREL) if appraisal.units == "FIELD" else ("sm3", 1.0)
    realizations = max(len(plan.solution.realization_npvs) for plan in appraisal.plans)
    rows = []
    for plan in appraisal.plans:
        one = _figures(appraisal, plan)
        money = (one.npv_usd, one.gain_usd, *[one.realization_sd_usd] * bool(realizations), one.drilling_cost_usd)
        cells = [_scaled(dollars, 1e6, 3) for dollars in money]
        cells += [_scaled(one.oil_sm3, 1e6 * size, 3), _scaled(one.last_day, DAYS_PER_YEAR, 1)]
        rows.append(Row((plan.name, str(one.new_producers), str(one.new_injectors), *cells)))
    columns = ("Plan", "New producers", "New injectors", "NPV", "Gain", *["SD"] * bool(realizations), "Drilling")
    title = f"{appraisal.experiment} ($ million, discounted)"
    return Table(title, (*columns, f"Oil, million {unit}", "Years"), tuple(rows), _notes(appraisal, realizations))


def appraisal_csv(appraisal: Appraisal) -> str:
    lines = [csv_line(["experiment", "synthetic", "plan", "status", *_Figures._fields])]
    for plan in appraisal.plans:
        status = (
            "failed" if plan.failure else "too close" if plan.too_close else "breaks a limit" if plan.breaches else "ok"
        )
        numbers = (None if value is None else round(value, 2) for value in _figures(appraisal, plan))
        lines.append(csv_line([appraisal.experiment, str(appraisal.synthetic).lower(), plan.name, status, *numbers]))
    return "".join(lines)


def _figures(appraisal: Appraisal, appraised: AppraisedPlan) -> _Figures:
    solution, base = appraised.solution, appraisal.plans[0].solution.npv
    plan, production, spread = solution.plan, solution.production, solution.realization_npvs
    new = [well.kind for well in plan.new_wells]
    counts = new.count("producer"), len(new) - new.count("producer")
    ledgers = (Ledger.of(plan, production),) if production else solution.ledgers
    if solution.npv is None or not ledgers:
        return _Figures(*counts)
    flows = priced(ledgers[0], appraisal.economics)
    oil = ledgers[0].produced[: len(flows.days), OIL].sum()
    gain, sd = None if base is None else solution.npv - base, Spread(spread, appraisal.weights).sd
    return _Figures(
        *counts, solution.npv, gain, sd, flows.drilling + flows.interventions, float(oil), float(flows.days[-1])
    )


def _notes(appraisal: Appraisal, realizations: int) -> tuple[str, ...]:
    first, notes = appraisal.plans[0].name, [*[SYNTHETIC] * appraisal.synthetic, *appraisal.notes]
    if first == BASE_CASE:
        notes.append("The base case drills nothing more, and keeps the existing wells' controls.")
    elif len(appraisal.plans) > 1:
        notes.append(f"Gains are over {first}.")
    if any(plan.solution.plan.interventions for plan in appraisal.plans):
        notes.append("Drilling includes the cost of interventions.")
    if realizations:
        mean = appraisal.objective_name or f"the mean of {realizations} realizations"
        notes.append(f"Each NPV is {mean}. Drilling, oil and years are the first's.")
    for plan in appraisal.plans:
        if plan.failure:
            notes.append(f"{plan.name} failed: {plan.failure}")
        if plan.breaches:
            notes.append(f"A search would not allow {plan.name}: {'; '.join(plan.breaches)}.")
        elif plan.too_close:
            notes.append(f"{plan.name} has wells closer than constraints.min_distance, which a search would not allow.")
    if any(plan.failure for plan in appraisal.plans):
        notes.append(f"For a plan that fails, try {remedy(appraisal.simulator)}.")
    return tuple(notes)


def _scaled(value: float | None, unit: float, decimals: int) -> str:
    return NOTHING if value is None else f"{value / unit:,.{decimals}f}"
