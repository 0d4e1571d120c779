"""The comparison itself: it must see a fault, and excuse only what Flow is unsure of."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.differential.decks import make_draft
from tests.differential.features import Feature, choose_features
from tests.differential.trial import AGREES, DIFFERS, LEFT_OUT, judge_production, too_many_left_out
from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.flow.reading.statics import static_gaps, statics_of

KNOWN = {
    "base": Feature(0.5),
    "upper": Feature(0.5, needs=("base",)),
    "rival": Feature(0.5, excludes=("upper",)),
    "unfinished": Feature(1.0, static_only=True),
}
STATICS = statics_of(box_reservoir((4, 3, 2), gas=True))


def test_features_keep_their_needs_and_exclusions():
    drawn = {choose_features(KNOWN, seed) for seed in range(200)}
    assert drawn == set(map(frozenset, [(), ["base"], ["rival"], ["base", "rival"], ["base", "upper"]]))
    assert choose_features(KNOWN, 0, on=["upper"], alone=True) == {"base", "upper"}
    assert not any("upper" in choose_features(KNOWN, seed, off=["base"]) for seed in range(50))
    assert "unfinished" in choose_features(KNOWN, 0, static=True)
    with pytest.raises(ValueError, match="excludes it"):
        choose_features(KNOWN, 0, on=["upper", "rival"])


def test_a_seed_always_makes_the_same_deck():
    assert make_draft(7).text() == make_draft(7).text() != make_draft(8).text()


@pytest.mark.parametrize("name", ["pore_volume", "transmissibility", "pressure", "solution_gas", "in_place"])
def test_one_value_that_is_a_little_off_is_seen(name):
    values = getattr(STATICS, name).copy()
    values[1] *= 1.002
    (gap,) = [gap for gap in static_gaps(replace(STATICS, **{name: values}), STATICS) if gap.is_too_wide]
    assert gap.quantity.endswith(name.replace("_", " "))


def test_a_connection_that_only_one_side_has_is_seen():
    more = replace(
        STATICS, pairs=np.vstack([STATICS.pairs, [23, 0]]), transmissibility=np.append(STATICS.transmissibility, 0.01)
    )
    for sides in ((more, STATICS), (STATICS, more)):
        (gap,) = [gap for gap in static_gaps(*sides) if gap.is_too_wide]
        assert "(1, 1, 1) to (4, 3, 2)" in gap.detail


def totals(oil):
    rest = dict.fromkeys(("FWPT", "FGPT", "FWIT", "FGIT"), np.zeros(1))
    return {"TIME": np.array([100.0]), "FOPT": np.array([oil]), "FPR": np.array([200.0]), **rest}


@pytest.mark.parametrize(
    ("ours", "flows", "status"),
    [
        (1010, [1000], AGREES),
        (1020, [1000, 1008], AGREES),
        (1020, [1000, 1001, 1001], DIFFERS),
        (1030, [1000, 980, 1000], LEFT_OUT),
        (1300, [1000, 980, 1000], DIFFERS),
        (np.nan, [1000, 980, 1000], DIFFERS),
    ],
)
def test_a_deck_is_left_out_only_if_flows_own_movement_explains_the_gap(ours, flows, status):
    first, *finer = (SimpleNamespace(totals=totals(oil), statics=STATICS) for oil in flows)
    assert judge_production(totals(ours), first, finer, "METRIC").status == status


@pytest.mark.parametrize(
    ("left_out", "decks", "too_many"), [(1, 12, False), (2, 12, True), (10, 500, False), (11, 500, True)]
)
def test_only_a_few_decks_may_be_left_out(left_out, decks, too_many):
    assert too_many_left_out([LEFT_OUT] * left_out + [AGREES] * (decks - left_out)) == too_many
