"""The `robust` section: how the NPVs of several realizations make one objective."""

from pydantic import Field

from wellopt_cli.config.sections.base import Integer, PositiveFraction, Section


class Robust(Section):
    worst_share: PositiveFraction | None = None
    held_out: Integer = Field(0, ge=0)
