"""A deck as its author wrote it, with keywords added between its sections.

Nothing here uses wellopt's reader or its rewriting, so that Flow can be a judge of both.
"""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from wellopt_cli.errors import InputError

_GAP = r"(?:\s|--[^\n]*\n)*"
_WORD = r"""(?:'([^'\n]+)'|"([^"\n]+)"|(\S+))"""
_NAMED_FILE = re.compile(rf"^[ \t]*(?:INCLUDE|IMPORT|GDFILE)\b[^\n]*\n{_GAP}{_WORD}", re.I | re.M)
_PATHS = re.compile(r"^[ \t]*PATHS\b[^\n]*\n(.*?)^[ \t]*/", re.I | re.M | re.S)
_ALIAS = re.compile(rf"^[ \t]*(?!--){_WORD}[ \t]+{_WORD}", re.M)
_RESTART = re.compile(rf"^[ \t]*RESTART[ \t\r]*(?:--[^\n]*)?\n{_GAP}{_WORD}{_GAP}\d+[^/]*/[^\n]*", re.I | re.M)
_KEEPS_EVERY_BYTE = "latin-1"


@dataclass(frozen=True)
class DeckFiles:
    name: str  # the main file's path, below the folder that holds all of the files
    text: str
    others: dict[str, bytes]  # those that it names by a relative path

    @classmethod
    def read(cls, deck: Path, *, model_only: bool = False) -> "DeckFiles":
        """`model_only` leaves out the summary and the schedule, with their files."""
        deck = Path(os.path.abspath(deck))
        text = deck.read_bytes().removeprefix(b"\xef\xbb\xbf").decode(_KEEPS_EVERY_BYTE)
        text = _model_part(text) if model_only else text
        aliases: dict[str, str] = {}
        found: dict[Path, bytes] = {}
        seen, waiting = {deck}, [text]
        while waiting:
            part = waiting.pop()
            for record in _ALIAS.findall("".join(_PATHS.findall(part))):
                aliases["".join(record[:3])] = "".join(record[3:])
            for quoted, double_quoted, bare in _NAMED_FILE.findall(part):
                name = re.sub(r"\$(\w+)", lambda use: aliases.get(use[1], use[0]), quoted or double_quoted or bare)
                named = Path(os.fsdecode(name.encode(_KEEPS_EVERY_BYTE)).replace("\\", "/").rstrip("/"))
                if (path := Path(os.path.abspath(deck.parent / named))) not in seen and os.path.isfile(path):
                    seen.add(path)
                    content = path.read_bytes()
                    waiting.append(content.decode(_KEEPS_EVERY_BYTE))
                    if model_only and _find("SUMMARY|SCHEDULE", waiting[-1]):
                        raise InputError(f"{deck.name} leaves the heading SUMMARY or SCHEDULE to {path.name}.")
                    found |= {} if named.is_absolute() else {path: content}
        root = os.path.commonpath([path.parent for path in (deck, *found)])
        others = {path.relative_to(root).as_posix(): content for path, content in sorted(found.items())}
        return cls(deck.relative_to(root).as_posix(), text, others)

    def write(self, folder: Path) -> Path:
        for name, content in {**self.others, self.name: self.text.encode(_KEEPS_EVERY_BYTE)}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / self.name

    def with_schedule(self, schedule: str) -> "DeckFiles":
        """In place of the deck's own summary and schedule."""
        return replace(self, text=f"{_model_part(self.text)}\nSCHEDULE\n{schedule}\nEND\n")

    def inserting(self, text: str, before: str) -> "DeckFiles":
        """`before` is a keyword, or several between bars, of which the first in the main file counts."""
        if not (heading := _find(before, self.text)):
            raise InputError(f"{self.name} leaves the heading {before.replace('|', ' or ')} to an included file.")
        return replace(self, text=f"{self.text[: heading.start()]}{text}\n{self.text[heading.start() :]}")

    def has(self, keyword: str) -> bool:
        return any(
            _find(keyword, text)
            for text in (self.text, *(each.decode(_KEEPS_EVERY_BYTE) for each in self.others.values()))
        )

    def with_restart(self, text: str) -> "DeckFiles":
        """In place of RESTART, and without the keywords that say what kind of file that names."""
        changed, count = _RESTART.subn(lambda _: text, re.sub(r"(?im)^[ \t]*(FMTIN|MULTIN)\b", "--", self.text))
        if not count:
            raise InputError(f"{self.name} leaves RESTART to an included file.")
        return replace(self, text=changed)

    def with_file(self, name: str, content: bytes) -> "DeckFiles":
        """Beside the main file."""
        return replace(self, others={**self.others, Path(self.name).with_name(name).as_posix(): content})

    def with_files_on(self) -> "DeckFiles":
        """So that Flow runs, and writes its grid and one file of each kind."""
        deck = replace(self, text=re.sub(r"(?im)^[ \t]*(NOGGF|NOSIM)\b", "--", self.text))
        return deck.inserting("UNIFOUT", "GRID").inserting("INIT\nGRIDFILE\n 0 1 /", "EDIT|PROPS")


def _model_part(text: str) -> str:
    end = _find("SUMMARY|SCHEDULE|END", text)
    return text[: end.start()] if end else text


def _find(keyword: str, text: str) -> re.Match[str] | None:
    """A keyword alone on its line, but for a comment or a rule, or in capitals at the start of a line."""
    alone = re.search(rf"(?im)^[ \t]*(?:{keyword})[ \t\r]*(?:$|--|[=*#]{{2}})", text)
    stamped = re.search(rf"(?m)^(?:{keyword})[ \t]", text)
    return min((found for found in (alone, stamped) if found), key=lambda found: found.start(), default=None)
