"""Text for the terminal."""

import re


def printable(text: str) -> str:
    """Messages quote users' files, whose control characters a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def dollars(amount: float | None) -> str:
    if amount is None:
        return "-"
    return f"{'-' if amount < 0 else ''}${abs(amount):,.0f}"


def gain_words(amount: float, share: float | None) -> str:
    return f"{'a loss' if amount < 0 else 'a gain'} of {dollars(abs(amount))}" + (f" ({share:+.1%})" if share else "")


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60:02d} min"
