"""Flow's first files against the reservoir that wellopt read."""

import numpy as np
import pytest

from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.flow.reading import statics

OURS = statics.statics_of(box_reservoir((1, 1, 1)))


@pytest.mark.parametrize(
    ("oil_share", "too_wide"),
    [(1.0, []), (0.9, ["oil in place"]), (None, [])],
    ids=["the same", "less oil", "not written, as by Flow 2022.10"],
)
def test_fluids_in_place_are_compared_only_if_flow_wrote_them(monkeypatch, tmp_path, oil_share, too_wide):
    init = {"INTEHEAD": [0, 0, 1], "PORV": OURS.pore_volume, "DEPTH": OURS.depth}
    init |= dict.fromkeys(("TRANX", "TRANY", "TRANZ"), np.zeros(1))
    files = {"INIT": init, "EGRID": {"GRIDHEAD": np.array([1, 1, 1, 1])}}
    state = {"PRESSURE": OURS.pressure, "SWAT": OURS.water_saturation}
    if oil_share:
        state |= {"FIPWAT": OURS.in_place[:1], "FIPOIL": oil_share * OURS.in_place[1:2]}
    monkeypatch.setattr(statics, "read_arrays", lambda _, ending: files[ending])
    monkeypatch.setattr(statics, "read_restarts", lambda _: [state])

    gaps = statics.static_gaps(OURS, statics.read_statics(tmp_path / "CASE"))
    assert [gap.quantity for gap in gaps if gap.is_too_wide] == too_wide
