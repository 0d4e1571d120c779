"""The built-in simulator at its default settings, against Flow's answers in quarter-length steps."""

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.support.reference import reference_table, write_reference_deck
from wellopt_cli import units
from wellopt_cli.cli.app import app
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.schedule.summary import field_totals
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator


def npv(days, oil, water, injected):
    cash = np.diff(70 * oil - 10 * water - 10 * injected, prepend=0) / units.BARREL
    return cash @ 1.05 ** (-days / 365)


def errors(case, totals):
    """Each as a share of the scale that its limit is stated in."""
    flow = reference_table(f"{case['case']}.csv")
    np.testing.assert_allclose(totals["days"], flow["days"])
    flow_npv = npv(flow["days"], flow["FOPT_sm3"], flow["FWPT_sm3"], flow["FWIT_sm3"])
    assert flow_npv == pytest.approx(case["npv_usd"], abs=1e-4 * case["discounted_oil_revenue_usd"])
    our_npv = npv(totals["days"], totals["FOPT"], totals["FWPT"], totals["FWIT"])
    return {
        "npv": (our_npv - case["npv_usd"]) / case["discounted_oil_revenue_usd"],
        "oil": totals["FOPT"][-1] / flow["FOPT_sm3"][-1] - 1,
        "water produced": (totals["FWPT"][-1] - flow["FWPT_sm3"][-1]) / flow["FWIT_sm3"][-1],
        "water injected": totals["FWIT"][-1] / flow["FWIT_sm3"][-1] - 1,
    }


LIMITS = {"npv": 0.01, "oil": 0.015, "water produced": 0.02, "water injected": 0.02}


def breaches(found):
    return {name: f"{error:.2%}" for name, error in found.items() if not abs(error) <= LIMITS[name]}


@pytest.mark.parametrize("model", ["punq", "egg"])
def test_every_case_is_within_the_limits(model, tmp_path):
    cases = [case for case in reference_table("index.csv") if case["model"] == model]
    reservoirs, plans = zip(
        *(read_simulation(write_reference_deck(model, c["case"], tmp_path)) for c in cases), strict=True
    )
    found = {
        str(case["case"]): errors(case, field_totals(plan, production.volumes, production.mean_pressure, "METRIC"))
        for case, plan, production in zip(cases, plans, BuiltinSimulator(reservoirs[0]).simulate(plans), strict=True)
    }
    assert {name: breaches(each) for name, each in found.items() if breaches(each)} == {}
    assert np.mean([abs(each["npv"]) for each in found.values()]) <= 0.005


def test_the_simulate_command_is_within_the_limits(tmp_path):
    case = reference_table("index.csv")[0]
    deck = write_reference_deck(case["model"], case["case"], tmp_path)
    result = CliRunner().invoke(app, ["simulate", str(deck), "--csv", str(tmp_path / "out.csv")])
    assert result.exit_code == 0, result.output
    totals = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert totals.dtype.names == ("days", "FOPT", "FWPT", "FGPT", "FWIT", "FPR")
    assert breaches(errors(case, totals)) == {}
