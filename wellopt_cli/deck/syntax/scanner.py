"""Reads a deck and the files that it names into keywords, keeping the file and line of each."""

from collections.abc import Callable
from pathlib import Path

from wellopt_cli.deck.syntax import binary, limits, old_runspec
from wellopt_cli.deck.syntax.files import read_text
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.references import FILE_KEYWORDS, FORMAT_ITEM, References
from wellopt_cli.deck.syntax.spelling import respell
from wellopt_cli.deck.syntax.splitter import PLAIN_NUMBERS, Splitter, first_word
from wellopt_cli.errors import InputError

Faults = list[InputError]


def scan_file(
    path: Path, section: str = "", faults: Faults | None = None, opening: Callable[[Path], None] = lambda path: None
) -> list[Keyword]:
    """Every keyword but the summary's. `section` says where a file without section names belongs.

    With `faults`, a fault is added there and the scan goes on. `opening` is told of each file before it is read.
    """
    opening(path)
    return scan_text(read_text(path), str(path), path.parent, section, faults, opening)


def scan_text(
    text: str,
    source: str,
    folder: Path = Path(),
    section: str = "",
    faults: Faults | None = None,
    opening: Callable[[Path], None] = lambda path: None,
) -> list[Keyword]:
    scanner = _Scanner(folder, section, faults, opening)
    scanner.read(text, source, (Path(source),))
    scanner.splitter.close()
    keywords = [keyword for keyword in scanner.splitter.keywords if keyword.name != "PATHS"]
    respell(keywords)
    if scanner.active_cells is not None:
        binary.settle_active_cells(keywords, scanner.active_cells)
    return keywords


class _Scanner:
    def __init__(self, folder: Path, section: str, faults: Faults | None, opening: Callable[[Path], None]) -> None:
        self.opening = opening
        self.splitter = Splitter(section, self._fail)
        self.references = References(folder)
        self.faults = faults
        self.active_cells: Keyword | None = None  # from GDFILE
        self.skipping = False
        self.ended = False
        self.file_count = 0
        self.size = 0

    def read(self, text: str, file: str, parents: tuple[Path, ...]) -> None:
        self._count(len(text), file)
        splitter = self.splitter
        stripped = enumerate(map(str.strip, text.split("\n")), start=1)
        lines = [(number, line) for number, line in stripped if line and not line.startswith("--")]
        index = 0
        while index < len(lines) and not self.ended:
            number, line = lines[index]
            index += 1
            current = splitter.current
            in_data = splitter.in_record and not self.skipping
            if in_data and current and "--" not in line and PLAIN_NUMBERS.fullmatch(line):
                current.lines.append(" ".join(line.upper().split()))
                continue
            word, rest = first_word(line)
            if splitter.takes_title(line, number):
                continue
            if self.skipping or word in ("SKIP", "SKIP100", "SKIP300", "ENDSKIP"):
                self.skipping = word != "ENDSKIP" and (self.skipping or word != "SKIP300")
            elif word == "INCLUDE" or (word in FILE_KEYWORDS and not (rest and splitter.needs_data)):
                request = Keyword(word, splitter.section, file, number)
                index += self._follow(request, rest, [text for _, text in lines[index : index + 2]], parents)
            elif word in ("END", "ENDINC") and (not rest or not (splitter.needs_data or rest.endswith("/"))):
                self.ended = word == "END"
                return
            else:
                splitter.take(line, lines[index][1] if index < len(lines) else "", file, number)
                if current is not None and current.name == "PATHS":
                    self.references.add_aliases(current)
                if splitter.current is not current and word == "RUNSPEC":
                    index += self._read_old_runspec(lines[index : index + 200], file)

    def _fail(self, error: InputError) -> None:
        if self.faults is None:
            raise error
        self.faults.append(error)

    def _count(self, size: int, file: str) -> None:
        self.size += size
        if self.size > limits.MAX_DECK_BYTES:
            raise InputError(f"{file}: the deck is larger than the limit of {limits.MAX_DECK_BYTES:,} bytes.")

    def _read_old_runspec(self, lines: list[tuple[int, str]], file: str) -> int:
        if not old_runspec.is_old_runspec(lines[:6]):
            return 0
        keywords, used = old_runspec.translate(lines, file)
        names = " ".join(keyword.name for keyword in keywords)
        self.splitter.keywords[-1].remarks.append(f"its old form without keywords is read as {names}.")
        self.splitter.keywords += keywords
        return used

    def _follow(self, request: Keyword, beside: str, following: list[str], parents: tuple[Path, ...]) -> int:
        """Read the file that a keyword names, and say how many of the following lines that used."""
        # Text beside the keyword is the path only if the next line isn't.
        below = following[0] if following else ""
        is_below = below.startswith(("'", '"')) or self.references.matches(request, below)
        is_beside = not is_below and (beside.startswith(("'", '"')) or self.references.matches(request, beside))
        used = 0 if is_beside else 1
        if request.name != "INCLUDE" and used < len(following) and FORMAT_ITEM.match(following[used]):
            used += 1
        self.file_count += 1
        if len(parents) > limits.MAX_INCLUDE_DEPTH or self.file_count > limits.MAX_INCLUDES:
            self.faults = None  # going on would meet the limit again and again
            raise request.error(
                f"beyond the limit of {limits.MAX_INCLUDES:,} includes, nested {limits.MAX_INCLUDE_DEPTH} deep."
            )
        if request.name != "INCLUDE" or not self.splitter.needs_data:
            self.splitter.close()
        try:
            if not (is_beside or below):
                raise request.error("the file's name is missing.")
            self._open(request, self.references.resolve(request, beside if is_beside else below), parents)
        except InputError as error:
            self.splitter.needs_data = False
            self._fail(error)
        if not self.splitter.needs_data:
            self.splitter.close()  # so that the '/' after the path is no keyword's data
        return used

    def _open(self, request: Keyword, path: Path, parents: tuple[Path, ...]) -> None:
        self.opening(path)
        if request.name != "INCLUDE":
            self._count(path.stat().st_size, str(path))
            read = binary.grid_keywords if request.name == "GDFILE" else binary.imported_keywords
            self.splitter.keywords += read(request, path)
            if request.name == "GDFILE":
                self.active_cells = self.splitter.keywords[-1]
        elif path.resolve() in [parent.resolve() for parent in parents]:
            raise request.error(f"{path} includes itself. Remove the loop.")
        else:
            self.read(read_text(path), str(path), (*parents, path))
