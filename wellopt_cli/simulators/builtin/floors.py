"""Watching whether a running plan has fallen below its floor."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.builtin.wells.periods import Periods
from wellopt_cli.simulators.protocol import Floor, Stopped


class Watch:
    """Each period is judged alone and in turn, so the verdict does not depend on when the lanes are looked at."""

    def __init__(self, floor: Floor, periods: Periods) -> None:
        first_reports = np.append(0, periods.last_reports[:-1] + 1)
        self._worth = np.add.reduceat(floor.worth * periods.shares[:, :, None], first_reports)
        self._days, self._least = periods.report_days[periods.last_reports], floor.least[periods.last_reports].tolist()
        self._judged, self._cash = 0, 0.0

    def verdict(self, volumes: Floats) -> Stopped | None:
        """`volumes` has a row for each period that is over."""
        for period in range(self._judged, len(volumes)):
            self._judged, self._cash = period + 1, self._cash + float((self._worth[period] * volumes[period]).sum())
            if self._cash < self._least[period]:
                return Stopped(float(self._days[period]), self._least[period] - self._cash)
        return None
