"""Which wells or groups a record means: a name, a pattern or a list (WLIST)."""

from collections.abc import Collection
from fnmatch import fnmatchcase

from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.state import FieldState, Group, WellState


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def matching(pattern: str, names: Collection[str]) -> list[str]:
    """Letter case counts, as in Flow, unless that leaves no match. A leading backslash only marks a pattern."""
    if pattern in names:
        return [pattern]
    pattern = pattern.removeprefix("\\")
    if not is_pattern(pattern):
        return [name for name in names if name.upper() == pattern.upper()]
    exact = [name for name in names if fnmatchcase(name, pattern)]
    return exact or [name for name in names if fnmatchcase(name.upper(), pattern.upper())]


def wells_named(state: FieldState, entry: Entry, item: int = 1) -> list[WellState]:
    pattern = str(entry.get(item, ...))
    if pattern.startswith("*") and len(pattern) > 1:
        lists = matching(pattern[1:], state.lists)
        if not lists:
            raise entry.keyword.error(
                f"there is no well list '{pattern}'. Declare it in WLIST first, or write '\\{pattern}' for a pattern."
            )
        members = {name for found in lists for name in state.lists[found]}
        return [well for name, well in state.wells.items() if name in members]
    names = matching(pattern, state.wells)
    if not names:
        if not is_pattern(pattern):
            raise entry.keyword.error(f"there is no well '{pattern}'. Declare it in WELSPECS first.")
        state.deck.note(entry.keyword, f"no well matches '{pattern}' yet, so that record has no effect.")
    return [state.wells[name] for name in names]


def groups_named(state: FieldState, entry: Entry) -> list[Group]:
    names = matching(entry.get(1, ...), state.groups)
    if not names:
        raise entry.keyword.error(f"there is no group '{entry.get(1)}'. Declare it in WELSPECS or GRUPTREE first.")
    return [state.groups[name] for name in names]


def wlist(state: FieldState, entry: Entry) -> None:
    written, action = str(entry.get(1, ...)), entry.choice(2, "NEW ADD DEL MOV")
    if not written.startswith("*") or len(written) < 2:
        raise entry.error("a list's name must start with '*'.")
    name = written[1:]
    items = (item for item in range(3, len(entry.record) + 1) if entry.get(item) is not None)
    wells = [well.name for item in items for well in wells_named(state, entry, item)]
    if action == "NEW":
        state.lists[name] = []
    if name not in state.lists:
        raise entry.error("there is no such list yet. Start it with NEW.")
    for changed in {"MOV": list(state.lists), "DEL": [name]}.get(action, []):
        state.lists[changed] = [member for member in state.lists[changed] if member not in wells]
    if action != "DEL":
        state.lists[name] = list(dict.fromkeys(state.lists[name] + wells))
