"""Released methods of `DeckFiles`."""

from wellopt_cli.simulators.flow.writing.original import _KEEPS_EVERY_BYTE, DeckFiles, _find

_TOTALS = ("FOPT", "FWPT", "FGPT", "FWIT", "FGIT", "FPR")


def has(self: DeckFiles, keyword: str) -> bool:
    texts = (self.text, *(content.decode(_KEEPS_EVERY_BYTE) for content in self.others.values()))
    return any(_find(keyword, text) for text in texts)


def with_output(self: DeckFiles) -> DeckFiles:
    """Asks for the static arrays, the initial state and the field's totals."""
    deck = self.with_files_on().inserting("RPTSOL\n RESTART=2 FIP=1 /", "SUMMARY|SCHEDULE")
    heading = [] if _find("SUMMARY", self.text) else ["SUMMARY"]
    return deck.inserting("\n".join([*heading, *_TOTALS]), "SCHEDULE")
