"""A plan that is edited by hand is worth what a config with the same change gives."""

from dataclasses import replace

import numpy as np
import pytest

import wellopt_cli as api
from tests.support.experiments import BASE
from tests.support.studies import PRODUCERS, write_study
from wellopt_cli.wells.plan import GroupLimit, Plan

FIRST, SECOND = {"P1": {"cell": [4, 4]}}, {"P2": {"cell": [6, 2]}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    dates = {"P1": {"date": "100 days"}, "P2": {"date": "300 days"}}
    sections = {
        "history": "all",
        "economics": BASE["economics"] | {"well_cost": "1e6 $", "oil_price": {2021: "70 $/STB", 2022: "50 $/STB"}},
        "wells": {"shape": "vertical", "producers": PRODUCERS | {"count": [0, 2]}, "individual": dates},
        "field": {"max_liquid_rate": "70 sm3/d"},
        "layouts": [FIRST | SECOND, SECOND, FIRST | {"P2": SECOND["P2"] | {"bhp": "130 bar"}}],
    }
    return api.load(write_study(tmp_path_factory.mktemp("edited"), **sections))


def npv(study, plan, **changes):
    return pytest.approx(study.simulate(replace(plan, **changes)).attrs["npv"], rel=1e-4)


def test_wells_may_be_removed_added_reordered_and_renamed(study):
    both, second = study.plan(1), study.plan(2)
    *old, one, two = both.wells
    assert npv(study, both) != npv(study, second).expected
    assert npv(study, both, wells=[*old, two]) == npv(study, second).expected
    assert npv(study, both, wells=old) == npv(study, study.base_case()).expected
    assert npv(study, second, wells=(one, *second.wells)) == npv(study, both).expected
    assert npv(study, both, wells=both.wells[::-1]) == npv(study, both).expected
    renamed = [replace(well, name=f"X{well.name}") for well in both.wells]
    assert npv(study, both, wells=renamed[::-1]) == npv(study, both).expected
    assert npv(study, Plan(both.report_days, both.wells, both.group_limits)) == npv(study, both).expected


def test_one_number_is_a_control_for_the_whole_life_of_a_drilled_well(study):
    plan = study.plan(1)
    two = replace(plan.wells[-1], bhp=130, rate_limits={"liquid": 1e6})
    limits = [replace(limit, rates=70) for limit in plan.group_limits]
    assert npv(study, plan, wells=(*plan.wells[:-1], two), group_limits=limits) == npv(study, study.plan(3)).expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bhp": [150, 160]}, "has 2 values.*all 10 reports"),
        ({"bhp": "150 bar"}, "plain numbers"),
        ({"bhp": np.nan}, "0 or more"),
        ({"bhp": 0}, "above 0 bar"),
        ({"rate_limits": {"oil": -5}}, "0 or more"),
        ({"rate_limits": {"ORAT": 5}}, "no limit on 'ORAT'"),
        ({"rate_limits": 5}, "a mapping"),
        ({"kind": "injector"}, "water_injector"),
        ({"name": "P1"}, "Two wells are called P1"),
        ({"cells": [3, 3]}, "each once"),
        ({"connection_factors": [1, 2, 3]}, "all 2 cells"),
        ({"max_water_cut": 90}, "at most 1"),
        ({"stopped": [10]}, "from 0 to 9"),
        ({"ends": np.zeros((2, 3))}, "To move it"),
    ],
)
def test_a_well_without_a_plain_meaning_is_refused(study, changes, words):
    plan = study.plan(1)
    with pytest.raises(api.InputError, match=words):
        study.simulate(replace(plan, wells=(*plan.wells[:-1], replace(plan.wells[-1], **changes))))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wells": ()}, "one well or more"),
        ({"report_days": [5, 5]}, "rise"),
        ({"report_days": np.arange(1, 11) * 70}, "opens on day 100"),
        ({"drilled": (0.0,)}, "Give one each"),
        ({"group_limits": [GroupLimit((0, 9), "oil", 5)]}, "from 0 to 4"),
        ({"group_limits": [GroupLimit((0, 1), "water", 5)]}, "one kind"),
    ],
)
def test_a_plan_without_a_plain_meaning_is_refused(study, changes, words):
    with pytest.raises(api.InputError, match=words):
        study.simulate(replace(study.plan(1), **changes))
