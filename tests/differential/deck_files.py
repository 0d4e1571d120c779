"""A deck's files as bytes, with requests for the output that the comparison reads.

Nothing here uses wellopt's reader or its rewriting, since those are under test. The model's text stays as it is.
"""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

_NAMED_FILE = re.compile(
    rb"^[ \t]*(?:INCLUDE|IMPORT|GDFILE)\b[^\n]*\n(?:\s|--[^\n]*\n)*(?:'([^'\n]+)'|(\S+))", re.I | re.M
)
_TOTALS = ("FOPT", "FWPT", "FGPT", "FWIT", "FGIT", "FPR")


@dataclass(frozen=True)
class DeckFiles:
    name: str  # the main file's path, below the folder that holds all of the files
    text: str  # Latin-1, which keeps every byte
    others: dict[str, bytes]

    @classmethod
    def read(cls, deck):
        deck = Path(os.path.abspath(deck))
        found, waiting = {}, [deck]
        while waiting:
            if (path := waiting.pop()) not in found:
                found[path] = path.read_bytes()
                for quoted, bare in _NAMED_FILE.findall(found[path]):
                    waiting += _candidates(deck.parent, (quoted or bare.rstrip(b"/")).decode().replace("\\", "/"))
        root = os.path.commonpath([path.parent for path in found])
        text = found.pop(deck).decode("latin-1")
        others = {path.relative_to(root).as_posix(): content for path, content in sorted(found.items())}
        return cls(deck.relative_to(root).as_posix(), text, others)

    def write(self, folder):
        for name, content in {**self.others, self.name: self.text.encode("latin-1")}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / self.name

    def has(self, keyword):
        return any(
            _find(keyword, text) for text in (self.text, *(data.decode("latin-1") for data in self.others.values()))
        )

    def with_schedule(self, schedule):
        """In place of the deck's own summary and schedule."""
        end = _find("SUMMARY|SCHEDULE|END", self.text)
        return replace(self, text=f"{self.text[: end.start() if end else None]}\nSCHEDULE\n{schedule}\nEND\n")

    def inserting(self, text, before):
        if not (header := _find(before, self.text)):
            raise ValueError(f"{self.name} must itself hold the heading {before}, and not leave it to an include.")
        return replace(self, text=f"{self.text[: header.start()]}{text}\n{self.text[header.start() :]}")

    def with_output(self):
        deck = replace(self, text=re.sub(r"(?im)^[ \t]*(NOGGF|NOSIM)\b", "--", self.text))
        deck = deck.inserting("UNIFOUT", "GRID").inserting("INIT\nGRIDFILE\n 0 1 /", "EDIT|PROPS")
        deck = deck.inserting("RPTSOL\n RESTART=2 FIP=1 /", "SUMMARY|SCHEDULE")
        heading = [] if _find("SUMMARY", self.text) else ["SUMMARY"]
        return deck.inserting("\n".join([*heading, *_TOTALS]), "SCHEDULE")


def _find(keyword, text):
    """A keyword alone on its line, but for a comment or a rule; or failing that, at the start of a line."""
    alone = re.search(rf"(?im)^[ \t]*(?:{keyword})[ \t\r]*(?:$|--|[=*#]{{2}})", text)
    stamped = re.search(rf"(?m)^(?:{keyword})[ \t]", text)
    return min(filter(None, (alone, stamped)), key=lambda found: found.start(), default=None)


def _candidates(folder, name):
    if "$" in name:  # an alias of PATHS
        return list(folder.rglob(Path(name).name))
    path = Path(os.path.abspath(folder / name))
    return [path] if path.is_file() else []
