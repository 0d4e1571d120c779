"""The files that INCLUDE, IMPORT and GDFILE name."""

import re
from collections.abc import Sequence
from pathlib import Path

from wellopt_cli.deck.syntax.files import find_files
from wellopt_cli.deck.syntax.keywords import Keyword

FILE_KEYWORDS = ("INCLUDE", "IMPORT", "GDFILE")
FORMAT_ITEM = re.compile(r"""['"]?(?:U|F|(?:UN)?FORMATTED)\s*['"]?\s*(?=/|$)""", re.IGNORECASE)

_PATH = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|(\S.*?)(?=/?\s*--|\s+/|/?\s*$))""")
_GRID_ENDINGS = (".EGRID", ".FEGRID", ".GRID", ".FGRID")


class References:
    def __init__(self, folder: Path) -> None:
        self.folder = folder  # the main deck's
        self.aliases: dict[str, str] = {}

    def add_aliases(self, paths: Keyword) -> None:
        words = [word.strip("'").strip() for word in re.findall(r"'[^']*'|[^\s,/]+", " ".join(paths.lines))]
        self.aliases.update(zip(words[::2], words[1::2], strict=False))

    def matches(self, request: Keyword, line: str) -> Sequence[Path]:
        written = self._written(line)
        choices = [written]
        if request.name != "INCLUDE":
            choices.append(re.sub(rf"\s+(?i:{FORMAT_ITEM.pattern})", "", written))
        if request.name == "GDFILE":
            choices += [choices[-1] + ending for ending in _GRID_ENDINGS]
        folders = (self.folder, Path(request.file).parent)
        return next((found for choice in choices for folder in folders if (found := find_files(folder, choice))), [])

    def resolve(self, request: Keyword, line: str) -> Path:
        found, written = self.matches(request, line), self._written(line)
        if not found:
            raise request.error(f"can't find '{written}' in {self.folder.resolve()}. Mend the path or add the file.")
        if len(found) > 1:
            raise request.error(f"'{written}' could be {found[0]} or {found[1]}. Write it in the right letter case.")
        return found[0]

    def _written(self, line: str) -> str:
        match = _PATH.match(line)
        written = next((group for group in match.groups() if group), "").strip() if match else ""
        return re.sub(r"\$(\w+)", lambda alias: self.aliases.get(alias[1], alias[0]), written)
