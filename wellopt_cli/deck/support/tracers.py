"""Passive tracers ride along with a phase and change no flow, so they are left out."""

from dataclasses import replace

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import values
from wellopt_cli.deck.syntax.keywords import Deck, Keyword


def leave_out_tracers(deck: Deck) -> None:
    if first := next((keyword for keyword in deck.keywords if vocabulary.is_tracer(keyword.name)), None):
        deck.note(first, "tracers change no flow, and are left out.")
        deck.keywords = [keyword for keyword in deck.keywords if not vocabulary.is_tracer(keyword.name)]
        deck.keywords = [_without_tracers(kept) if kept.name in vocabulary.EDITS else kept for kept in deck.keywords]


def _without_tracers(edit: Keyword) -> Keyword:
    """A record without a box takes the one before it, so a tracer's box is handed on to the next record."""
    records: list[list[str]] = [[]]
    for line in edit.lines:
        records[-1] += [word or "1*" for count, word in values.repeated_words(line) for _ in range(min(count, 20))]
        if line.endswith("/"):
            records.append([])
    lines = []
    box: list[str] = []
    for words in filter(None, records):
        has_box = edit.name in vocabulary.BOX_EDITS and any(word != "1*" for word in words[2:-1])
        target = words[1] if edit.name.startswith("COPY") and len(words) > 1 else words[0]
        if vocabulary.is_tracer(target.strip("'").upper()):
            box = words[2:-1] if has_box else box
        else:
            lines.append(" ".join([*words[:2], *box, "/"] if box and not has_box and len(words) > 2 else words))
            box = []
    return replace(edit, lines=lines)
