"""The quick set. `make cuts` tries many more."""

import pytest

from tests.differential.cuts import try_cut
from tests.differential.trial import AGREES
from tests.support.flow import needs_flow

pytestmark = needs_flow()


@pytest.mark.parametrize("seed", [*range(10), 3283])  # the last changes the efficiency of a well on observed rates
def test_a_cut_schedule_and_its_edits_produce_as_in_flow(seed, tmp_path):
    verdict = try_cut(tmp_path, seed)
    assert verdict.status == AGREES, str(verdict)
