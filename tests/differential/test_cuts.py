"""The quick set. `make cuts` tries many more."""

import pytest

from tests.differential.cuts import try_cut
from tests.differential.trial import AGREES
from tests.support.flow import needs_flow

pytestmark = needs_flow()


# Flow's steps collapse on seed 3. The last changes the efficiency of a well on observed rates.
@pytest.mark.parametrize("seed", [0, 1, 2, *range(4, 11), 3283])
def test_a_cut_schedule_and_its_edits_produce_as_in_flow(seed, tmp_path):
    verdict = try_cut(tmp_path, seed)
    assert verdict.status == AGREES, str(verdict)
