"""Production as a DataFrame."""

from typing import TYPE_CHECKING

from wellopt_cli.reporting.curves import vectors
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame


def production_frame(plan: Plan, production: Production, system: UnitSystem) -> "DataFrame":
    import pandas as pd

    columns = vectors(plan, production, system)
    frame = pd.DataFrame({each.key: each.values for each in columns}, pd.Index(plan.report_days, name="days"))
    frame.attrs["units"] = {each.key: each.unit for each in columns}
    return frame
