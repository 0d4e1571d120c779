"""The quick set. `make differential` tries many more."""

import pytest

from tests.differential.decks import FEATURES
from tests.differential.generators import random_changes, random_facility
from tests.differential.trial import AGREES, too_many_left_out, try_seed
from tests.support.flow import needs_flow

pytestmark = needs_flow()


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_starts_as_in_flow(feature, tmp_path):
    verdict = try_seed(tmp_path, 0, [feature], alone=True, static=True)
    assert verdict.status == AGREES, str(verdict)


@pytest.mark.parametrize("seed", range(100, 130))
def test_features_together_start_as_in_flow(seed, tmp_path):
    verdict = try_seed(tmp_path, seed, static=True)
    assert verdict.status == AGREES, str(verdict)


def test_features_together_produce_as_in_flow(tmp_path):
    verdicts = [try_seed(tmp_path / str(seed), seed, off=random_facility.FEATURES) for seed in range(12)]
    report = "\n".join(f"seed {seed}: {verdict}" for seed, verdict in enumerate(verdicts) if verdict.status != AGREES)
    assert all(verdict.passed for verdict in verdicts), report
    assert not too_many_left_out([verdict.status for verdict in verdicts]), report


@pytest.mark.parametrize("seed", [1056, 1083, 2034], ids=["a level curve", "a leap in pressure", "an aquifer by MINPV"])
def test_hard_decks_produce_as_in_flow(seed, tmp_path):
    verdict = try_seed(tmp_path, seed, off=["AQUNUM", *random_changes.FEATURES])  # they would make other decks
    assert verdict.status == AGREES, str(verdict)


@pytest.mark.parametrize("feature", random_facility.FEATURES)
def test_each_well_feature_alone_produces_as_in_flow(feature, tmp_path):
    verdict = try_seed(tmp_path, 0, [feature, "dissolved_gas"], alone=True)
    assert verdict.status == AGREES, str(verdict)


# On seed 0 a well passes its limit on the water cut for a few hours, so whether it is shut turns on the steps.
@pytest.mark.parametrize("seed", range(1, 4))
def test_well_features_together_produce_as_in_flow(seed, tmp_path):
    features = (
        "dissolved_gas VFPPROD VFPINJ WSEGVALV WSEGAICD VREP GUIDERAT WECON_workovers WELPI cross_flow efficiency"
    )
    verdict = try_seed(tmp_path, seed, features.split(), alone=True)
    assert verdict.status == AGREES, str(verdict)
