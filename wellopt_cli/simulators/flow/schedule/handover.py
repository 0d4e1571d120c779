"""Where a plan takes over from a history, whatever of the history would still steer the wells is lifted."""

from collections.abc import Iterator

from wellopt_cli.simulators.flow.past import DeckHistory
from wellopt_cli.simulators.flow.schedule.text import PHASES, keyword, unwritable
from wellopt_cli.wells.plan import Well


def handover_keywords(history: DeckHistory, wells: dict[str, Well]) -> Iterator[str]:
    kept = [name for name in wells if name in history.wells]
    if reworked := [name for name in kept if wells[name].reworks]:
        raise unwritable(f"a change to the connections of {reworked[0]!a}, a well of the history")
    for name in history.actions:
        yield f"-- From here on this action is never taken.\nACTIONX\n '{name}' 0 /\n DAY < 0 /\n/\nENDACTIO\n"
    controls = history.group_controls
    yield keyword("GCONPROD", (f"'{group}' 'NONE'" for group, kind in controls if kind == "producer"))
    yield keyword("GCONINJE", (f"'{group}' '{PHASES[kind]}' 'NONE'" for group, kind in controls if kind != "producer"))
    yield keyword("WELOPEN", (f"'{name}' 'SHUT'" for name in history.wells if name not in wells))
    yield keyword("WECON", (f"'{name}' 5* 'NONE'" for name in kept if history.wells[name].has_economic_limits))
    yield keyword("WGRUPCON", (f"'{name}' 'YES'" for name in kept if history.wells[name].has_own_share))
