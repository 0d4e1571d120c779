"""The arrays in which the engine's lanes once kept the groups' limits. Each plan's facility has them now."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, allocate
from wellopt_cli.simulators.builtin.wells.state import _PHASES, _scalars


class Groups(NamedTuple):
    """Limits that wells share."""

    group_count: int = 0
    # For each group, 1 for the stream that it limits.
    phase: Field = ABSENT
    liquid: Field = ABSENT
    reservoir: Field = ABSENT
    binding: Field = ABSENT
    # For each group and well.
    member: Field = ABSENT
    guide: Field = ABSENT
    capacity: Field = ABSENT
    # For each period and group.
    rate: Field = ABSENT


def allocate_groups(count: int, wells: int, periods: int) -> Groups:
    return Groups(
        count,
        **allocate(count, phase=_PHASES, **_scalars("liquid reservoir binding")),
        **allocate(count * wells, **_scalars("member guide capacity")),
        **allocate(periods * count, rate=ONE),
    )
