"""What a forecast does without, in words."""

from collections.abc import Sequence

from wellopt_cli.deck.schedule.ending import date_after, shown
from wellopt_cli.wells.forecast import Forecast


def omissions(forecast: Forecast, life: float) -> list[str]:
    """One sentence for each thing that the built-in simulator leaves out or replaces within this many days."""
    lines = [
        f"{each.place}: {each.feature}{f', from {shown(date_after(forecast.date, each.day))}' * (each.day > 0)}."
        for each in forecast.unfollowed_within(life)
    ]
    return list(dict.fromkeys(lines))


def omissions_warning(study: str, lines: Sequence[str]) -> str:
    return "\n".join(
        [
            f"Warning: in {study}, the built-in simulator's forecast does without:",
            *(f"  - {line}" for line in lines),
            "So its NPVs and gains may be wrong. `wellopt verify` measures by how much, and `simulator: flow` follows "
            "all of it.",
        ]
    )
