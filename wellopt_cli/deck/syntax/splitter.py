"""Tells the lines that start a keyword from the lines of its data."""

import re
from collections.abc import Callable

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import values
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.errors import InputError

PLAIN_NUMBERS = re.compile(r"[\d\s.+\-*eE]+")

_NAME = re.compile(r"[A-Z][A-Z0-9_]*(?:-[A-Z]?)?")
_WORD_END = re.compile(r"""[\s/=,'"]|--""")
_BANNER = re.compile(r"[-=*#_,\s]*")
_UP_TO_COMMENT = re.compile(r"""(?:'[^']*'|"[^"]*"|[^-/'"]+|-(?!-))*""")
_CLOSED = re.compile(r"/(?:\s|$)")
_ONE_RECORD = vocabulary.RECORDS | vocabulary.NUMBER_LISTS
_WITH_DATA = vocabulary.KNOWN - vocabulary.FLAGS - {"TITLE"}
_MOST_EDIT_ITEMS = 10  # after the array's name, in OPERATE
_WITH_DIVISION = ("UDQ", "ACTIONX")
_STARTING_WITH_A_PHASE = ("JFUNC", "FOAMOPTS")  # only Flow reads them
_COUNTED = ("AQUCT", "AQUFETP")  # Eclipse reads as many records as there are aquifers, so it needs no empty one


def first_word(line: str) -> tuple[str, str]:
    """A line's first word in capitals, and what follows it unless that is only decoration."""
    word = _WORD_END.split(line, 1)[0]
    rest = line[len(word) :]
    return word.upper(), "" if _BANNER.fullmatch(rest.split("--")[0]) else rest.strip()


def _ends_a_record(keyword: Keyword) -> bool:
    return bool(keyword.lines) and keyword.lines[-1].endswith("/")


class Splitter:
    def __init__(self, section: str, fail: Callable[[InputError], None]) -> None:
        self.section = section
        self.fail = fail  # it may return, so that one pass finds every fault
        self.keywords: list[Keyword] = []
        self.current: Keyword | None = None
        self.needs_data = False  # the current keyword can't end here
        self.in_record = False
        self.lost = False  # after a fault, until the next keyword

    def close(self) -> None:
        keyword = self.current
        if keyword is not None and self.needs_data and keyword.name in _COUNTED and _ends_a_record(keyword):
            keyword.lines.append("/")
        elif keyword is not None and self.needs_data:
            keyword.fault = "its data does not end. Add the closing '/'."
            self.fail(keyword.error(keyword.fault))
        self.current, self.needs_data, self.in_record, self.lost = None, False, False, False

    def takes_title(self, line: str, number: int) -> bool:
        title = self.current
        if title is None or title.name != "TITLE" or title.lines:
            return False
        word, rest = first_word(line)
        is_keyword = not rest and (word in vocabulary.KNOWN or word == "INCLUDE")
        left_out = is_keyword and bool(title.beside or number > title.line + 1)
        text = (title.beside or "UNTITLED") if left_out else line
        title.lines.append(text.encode("ascii", "replace").decode())
        return not left_out

    def take(self, line: str, following: str, file: str, number: int) -> None:
        """`following` is the file's next line that is no comment."""
        word, rest = first_word(line)
        name = word[:8] if vocabulary.is_keyword(word[:8]) else word
        if self.section == "SUMMARY" and name != "SCHEDULE":
            return
        if not self._starts_keyword(name, line, rest, following):
            self._take_data(line, file, number)
            return
        self.close()
        if name in vocabulary.SECTIONS:
            self.section = name
        keyword = self.current = Keyword(name, self.section, file, number)
        self.needs_data = name in _WITH_DATA
        if self.section != "SUMMARY":
            self.keywords.append(keyword)
        if name != word:
            keyword.remarks.append(f"only the first 8 characters of {word} count.")
        if rest:
            self._take_beside(keyword, rest, following)

    def _take_beside(self, keyword: Keyword, text: str, following: str) -> None:
        """Text on a keyword's own line is no data, in Eclipse and Flow. It counts only where there is no other."""
        name, bare = keyword.name, text.split("--")[0].strip()
        if name in vocabulary.FLAGS:
            if name not in vocabulary.SECTIONS and vocabulary.FLAGS.issuperset(bare.upper().split()):
                self.fail(keyword.error(f"{bare.split()[0]} would be taken for a comment. Give each keyword a line."))
            return
        word, rest = first_word(following)
        nothing_follows = not following or vocabulary.is_keyword(word) or (not rest and _NAME.fullmatch(word))
        closed, numbers = _CLOSED.search(bare), PLAIN_NUMBERS.fullmatch(bare)
        if name != "TITLE" and name not in vocabulary.RECORD_LISTS | vocabulary.EDITS:
            needs_numbers = name in vocabulary.NUMBER_LISTS and numbers and following.startswith("/")
            if (closed and nothing_follows) or needs_numbers:
                self._take_data(text, keyword.file, keyword.line)
                return
        if name == "TITLE" or closed or numbers:
            keyword.beside = bare
        if name != "TITLE" and keyword.beside:
            keyword.remarks.append(f"'{bare[:40]}' is left out, since text on a keyword's own line is no data.")

    def _starts_keyword(self, name: str, line: str, rest: str, following: str) -> bool:
        if not _NAME.fullmatch(name):
            return False
        current = self.current.name if self.current else ""
        if name in vocabulary.SECTIONS and not rest:
            return True
        known, has_slash = vocabulary.is_keyword(name), _CLOSED.search(rest.split("--")[0]) is not None
        if current in vocabulary.EDITS and self._is_open() and self._is_edited_array(rest, following):
            return False
        if self.needs_data:
            # Report mnemonics, options and phases look like keywords, but are data.
            kinds = vocabulary.SPECS[current].items
            has_options = current in vocabulary.RECORDS and (not kinds or kinds[0] == "s")
            could_be_data = current.startswith("RPT") or (has_options and not PLAIN_NUMBERS.match(following))
            could_be_data |= self.in_record and current in vocabulary.RECORD_LISTS and "s" in kinds
            if current in vocabulary.RECORD_LISTS and self.section == "SCHEDULE":  # such as the group FIELD
                could_be_data |= name in vocabulary.FLAGS and name in vocabulary.HONOURED["RUNSPEC"]
            return not rest and name in vocabulary.KNOWN and not could_be_data
        if current in _STARTING_WITH_A_PHASE and self.current and not self.current.lines:
            return False
        if current and current not in vocabulary.KNOWN:
            # Nothing says how much data it has. A record of its own ends with a slash, as a rule on the same line.
            ended = bool(self.current and self.current.lines[-1:] == ["/"])
            has_no_names = current in vocabulary.HARMLESS_UNREAD and self.section != "SCHEDULE"
            stamped = known and (ended or has_no_names or not has_slash)
            return name in vocabulary.SECTIONS or (not self.in_record and (not rest or stamped))
        return not rest or known or (line.startswith(name) and len(name) <= 8 and not has_slash)

    def _is_open(self) -> bool:
        """Whether a list of records still lacks its empty one."""
        lines = self.current.lines if self.current else []
        return not (lines[-1:] == ["/"] and (len(lines) == 1 or lines[-2].endswith("/")))

    def _is_edited_array(self, rest: str, following: str) -> bool:
        """An edit may have the array's name on a line of its own. But before a whole array a '/' is missing."""
        data, slash, _ = following.partition("/")
        count = sum(count for count, _ in values.repeated_words(data))
        return bool(rest or self.in_record or (slash and count <= _MOST_EDIT_ITEMS))

    def _take_data(self, line: str, file: str, number: int) -> None:
        if self.lost:
            return
        try:
            self._add_data(line, f"{file}, line {number}")
        except InputError as error:
            if self.current is not None and self.needs_data:
                self.current.fault = "its data can't be read."
            self.needs_data, self.in_record, self.lost = False, False, True
            self.fail(error)

    def _add_data(self, line: str, place: str) -> None:
        keyword = self.current
        match = _UP_TO_COMMENT.match(line)
        assert match
        end = match.end()
        if keyword is not None and keyword.name in _WITH_DIVISION:
            end = max(end, line.split("--")[0].rfind("/"))
        data, follower = " ".join(line[:end].replace('"', "'").split()), line[end : end + 1]
        closes = follower == "/"
        if follower in ("'", '"'):
            raise InputError(f"{place}: a quote is not closed. Add the missing {follower}.")
        complete = keyword is None or keyword.name in vocabulary.FLAGS or keyword.name == "TITLE"
        if keyword is None or complete or (keyword.name in _ONE_RECORD and not self.needs_data):
            if not _BANNER.fullmatch(data):
                after = f" after the end of {keyword.name}" if keyword else ""
                raise InputError(
                    f"{place}: expected a keyword{after}, found {data[:40]!r}. "
                    "Start a comment with '--', and end a keyword's data with a single '/'."
                )
            return
        if not closes and _BANNER.fullmatch(data) and "*" not in data and "," not in data:
            return
        is_list = keyword.name in vocabulary.RECORD_LISTS
        if is_list and not self.needs_data and keyword.name not in vocabulary.NESTED_TABLES:
            if data:
                raise InputError(f"{place}: a record follows the '/' that ends {keyword.name}. Move it up.")
            return
        keyword.lines.append(f"{data} /".lstrip() if closes else data)
        if closes and (not is_list or not (data or self.in_record)):
            self.needs_data = False
        elif data and keyword.name in vocabulary.KNOWN:
            self.needs_data = True
        self.in_record = not closes
