"""One spelling for a keyword's data, which both wellopt and Flow read: options in capitals, names as they are."""

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import values
from wellopt_cli.deck.syntax.commas import drop_commas, shows_separators
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.errors import InputError

_DEFINING_NAMES = ("FAULTS", "WELSPECS", "GRUPTREE", "WLIST")


def respell(keywords: list[Keyword]) -> None:
    with_commas = [keyword for keyword in keywords if keyword.name != "TITLE" and "," in "".join(keyword.lines)]
    known_to_separate = any(map(shows_separators, with_commas))
    for keyword in with_commas:
        drop_commas(keyword, known_to_separate)
    names: dict[str, None] = {}
    for keyword in keywords:
        if keyword.name == "SCHEDULE":
            names = {}  # wells may be named like faults
        spec = vocabulary.SPECS.get(keyword.name)
        if spec is not None and spec.items:
            _respell_items(keyword, spec.items, names)
        elif vocabulary.could_be_array(keyword.name) and vocabulary.holds_whole_numbers(keyword.name):
            _respell_whole_numbers(keyword)
        elif keyword.name in vocabulary.KNOWN and keyword.name != "TITLE":
            keyword.lines = [line.upper() for line in keyword.lines]


def _respell_whole_numbers(keyword: Keyword) -> None:
    """Spreadsheets and scripts write 1 as 1.0, which Flow refuses."""
    data = "".join(keyword.lines)
    if "." in data or "E" in data.upper():
        try:
            keyword.lines = Keyword.of_numbers(keyword.name, keyword.section, keyword.numbers).lines
        except InputError:
            return  # whoever reads the array reports it


def _respell_items(keyword: Keyword, kinds: str, names: dict[str, None]) -> None:
    lines, position = [], 0
    for line in keyword.lines:
        words = []
        for count, word in values.repeated_words(line):
            room = len(kinds) - position
            position = 0 if word == "/" else position + count
            if word is None:
                # Flow refuses defaults beyond the last item.
                words += [f"{min(count, room)}*"] if room > 0 else []
                continue
            quoted, text = word.startswith("'"), word.strip("'").strip()
            if word == "/" or room <= 0 or kinds[-room] != "n":
                text = text.upper()
            elif keyword.name in _DEFINING_NAMES:
                names[text] = None
            elif room == len(kinds):
                text = _as_defined(text, names, keyword)
            words.append((f"{count}*" if count != 1 else "") + (f"'{text or ' '}'" if quoted else text))
        lines += [" ".join(words)] if words else []
    keyword.lines = lines


def _as_defined(written: str, names: dict[str, None], keyword: Keyword) -> str:
    """Letter case tells names apart, as in Flow. But a name that matches only in another case can mean nothing else."""
    if written in names:
        return written
    stem = written.removesuffix("*")
    candidates = {name if stem == written else name[: len(stem)] for name in names}
    meant = [name for name in candidates if name.upper() == stem.upper()]
    if len(meant) != 1 or stem in meant:
        return written
    keyword.remarks.append(f"'{stem}' is taken for '{meant[0]}'.")
    return meant[0] + written[len(stem) :]
