"""Moved to `wellopt_cli.wells.schedule.summary`."""

from wellopt_cli.wells.schedule.summary import UNIT_NAMES as UNIT_NAMES
from wellopt_cli.wells.schedule.summary import field_totals as field_totals
