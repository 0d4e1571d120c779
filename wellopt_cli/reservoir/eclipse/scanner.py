"""Splits a deck and its includes into keywords, keeping the file and line of each."""

import re
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse import limits, vocabulary
from wellopt_cli.reservoir.eclipse.files import find_files, read_text
from wellopt_cli.reservoir.eclipse.keywords import Keyword

_NAME = re.compile(r"[A-Z][A-Z0-9_]*(?:-[A-Z]?)?")
_PLAIN_NUMBERS = re.compile(r"[\d\s.+\-*eE]+")
_UP_TO_COMMENT = re.compile(r"""(?:'[^']*'|"[^"]*"|[^-/'"]+|-(?!-))*""")
_PATH = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|(\S.*?)(?=/?\s*--|\s+/|/?\s*$))""")
_WORD_END = re.compile(r"""[\s/='"]|--""")
_BANNER = re.compile(r"[-=*#_\s]*")
_ONE_RECORD = vocabulary.RECORDS | vocabulary.NUMBER_LISTS
_WITH_DATA = vocabulary.KNOWN - vocabulary.FLAGS - {"TITLE"}


def scan_file(path: Path, section: str = "") -> list[Keyword]:
    """Every keyword but the summary's. `section` says where a file without section names belongs."""
    return scan_text(read_text(path), str(path), path.parent, section)


def scan_text(text: str, source: str, folder: Path = Path(), section: str = "") -> list[Keyword]:
    scanner = _Scanner(folder, section)
    scanner.read(text, source, (Path(source),))
    scanner.close_keyword()
    return scanner.keywords


class _Scanner:
    def __init__(self, folder: Path, section: str) -> None:
        self.folder = folder
        self.section = section
        self.keywords: list[Keyword] = []
        self.current: Keyword | None = None
        self.needs_data = False  # the current keyword can't end here
        self.in_record = False
        self.skipping = False
        self.ended = False
        self.aliases: dict[str, str] = {}
        self.include_count = 0
        self.size = 0

    def read(self, text: str, file: str, parents: tuple[Path, ...]) -> None:
        self.size += len(text)
        if self.size > limits.MAX_DECK_BYTES:
            raise InputError(f"{file}: the deck is larger than the limit of {limits.MAX_DECK_BYTES:,} bytes.")
        include: Keyword | None = None
        for number, raw in enumerate(text.split("\n"), start=1):
            line = raw.strip()
            if not line or line.startswith("--"):
                continue
            in_data = self.in_record and not self.skipping and include is None
            if in_data and self.current and "--" not in line and _PLAIN_NUMBERS.fullmatch(line):
                self.current.lines.append(" ".join(line.upper().split()))
                continue
            word = _WORD_END.split(line, 1)[0].upper()
            if self._takes_title(line, number):
                continue
            if self.skipping or word in ("SKIP", "SKIP100", "SKIP300", "ENDSKIP"):
                self.skipping = word != "ENDSKIP" and (self.skipping or word != "SKIP300")
                continue
            alone = _BANNER.fullmatch(line[len(word) :].split("--")[0]) is not None
            if word == "INCLUDE" and include is None:
                include = Keyword(word, self.section, file, number)
                line = "" if alone else line[len(word) :]
            if include is not None:
                if line:
                    self._include(include, line, parents)
                    include = None
            elif word in ("END", "ENDINC") and alone:
                self.ended = word == "END"
                return
            else:
                self._take(line, word, alone, file, number)
            if self.ended:
                return
        if include is not None:
            raise include.error("the file's name is missing.")

    def close_keyword(self) -> None:
        keyword = self.current
        if keyword is not None and self.needs_data:
            raise keyword.error("its data does not end. Add the closing '/'.")
        self.current, self.in_record = None, False

    def _takes_title(self, line: str, number: int) -> bool:
        title = self.current
        if not line or title is None or title.name != "TITLE" or title.lines:
            return False
        left_blank = number > title.line + 1 and line.upper() in vocabulary.KNOWN
        title.lines.append("UNTITLED" if left_blank else line.encode("ascii", "replace").decode())
        return not left_blank

    def _take(self, line: str, word: str, alone: bool, file: str, number: int) -> None:
        if self.section == "SUMMARY" and word != "SCHEDULE":
            return
        if self._starts_keyword(word, alone):
            self.close_keyword()
            if word in vocabulary.SECTIONS:
                self.section = word
            self.current = Keyword(word, self.section, file, number)
            self.needs_data = word in _WITH_DATA
            if self.section != "SUMMARY" and word != "PATHS":
                self.keywords.append(self.current)
            rest = "" if alone else line[len(word) :].strip()
            if word == "TITLE":
                self._takes_title(rest, number)
            elif rest and word not in vocabulary.FLAGS:
                self._take_data(rest, file, number)
            elif rest and word not in vocabulary.SECTIONS and rest.split()[0].upper() in vocabulary.FLAGS:
                raise self.current.error(f"{rest.split()[0]} would be taken for a comment. Give each keyword a line.")
        else:
            self._take_data(line, file, number)

    def _starts_keyword(self, word: str, alone: bool) -> bool:
        if not _NAME.fullmatch(word):
            return False
        name = self.current.name if self.current else ""
        if self.needs_data:
            # Report mnemonics, phases and the arrays of an edit look like keywords, but are data.
            could_be_data = name.startswith("RPT") or (self.in_record and name in vocabulary.RECORD_LISTS)
            return alone and word in vocabulary.KNOWN and not could_be_data
        if name and name not in vocabulary.KNOWN:
            return word in vocabulary.SECTIONS or (alone and not self.in_record)
        return alone or word in vocabulary.KNOWN

    def _take_data(self, line: str, file: str, number: int) -> None:
        match = _UP_TO_COMMENT.match(line)
        assert match
        data, follower = " ".join(match[0].replace('"', "'").split()), line[match.end() : match.end() + 1]
        keyword, closes = self.current, follower == "/"
        if follower in ("'", '"'):
            raise InputError(f"{file}, line {number}: a quote is not closed. Add the missing {follower}.")
        complete = keyword is None or keyword.name in vocabulary.FLAGS or keyword.name == "TITLE"
        if keyword is None or complete or (keyword.name in _ONE_RECORD and not self.needs_data):
            if not _BANNER.fullmatch(data):
                after = f" after the end of {keyword.name}" if keyword else ""
                raise InputError(
                    f"{file}, line {number}: expected a keyword{after}, found {data[:40]!r}. "
                    "Start a comment with '--', and end a keyword's data with a single '/'."
                )
            return
        if not closes and _BANNER.fullmatch(data) and "*" not in data:
            return
        is_list = keyword.name in vocabulary.RECORD_LISTS
        if is_list and not self.needs_data and data and keyword.name not in vocabulary.NESTED_TABLES:
            raise InputError(f"{file}, line {number}: a record follows the '/' that ends {keyword.name}. Move it up.")
        if keyword.name == "PATHS":
            alias, *folder = [word.strip("'") for word in re.findall(r"'[^']*'|\S+", data)] or [""]
            self.aliases[alias] = folder[0] if folder else ""
        if keyword.name in vocabulary.KNOWN:
            data = data.upper()
        keyword.lines.append(f"{data} /".lstrip() if closes else data)
        if closes and (not is_list or not (data or self.in_record)):
            self.needs_data = False
        elif data and keyword.name in vocabulary.KNOWN:
            self.needs_data = True
        self.in_record = not closes

    def _include(self, keyword: Keyword, line: str, parents: tuple[Path, ...]) -> None:
        match = _PATH.match(line)
        written = next((group for group in match.groups() if group), "").strip() if match else ""
        written = re.sub(r"\$(\w+)", lambda alias: self.aliases.get(alias[1], alias[0]), written)
        found = find_files(self.folder, written) or find_files(parents[-1].parent, written)
        if not found:
            raise keyword.error(f"can't find '{written}' in {self.folder.resolve()}. Mend the path or add the file.")
        if len(found) > 1:
            raise keyword.error(f"'{written}' could be {found[0]} or {found[1]}. Write it in the right letter case.")
        path = found[0]
        if path.resolve() in [parent.resolve() for parent in parents]:
            raise keyword.error(f"{path} includes itself. Remove the loop.")
        self.include_count += 1
        if len(parents) > limits.MAX_INCLUDE_DEPTH or self.include_count > limits.MAX_INCLUDES:
            raise keyword.error(
                f"beyond the limit of {limits.MAX_INCLUDES:,} includes, nested {limits.MAX_INCLUDE_DEPTH} deep."
            )
        if not self.needs_data:
            self.close_keyword()
        self.read(read_text(path), str(path), (*parents, path))
        if not self.needs_data:
            self.close_keyword()  # so that the INCLUDE's own '/' is no keyword's data
