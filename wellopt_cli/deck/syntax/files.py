"""Finding and decoding a deck's files, however they were saved."""

import codecs
import os
from pathlib import Path

from wellopt_cli.deck.syntax import limits
from wellopt_cli.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What word processors and web pages put in place of plain characters.
_TYPOGRAPHY = str.maketrans(
    {"\u2018": "'", "\u2019": "'", "\u201c": '"', "\u201d": '"', "\u2212": "-", "\ufeff": None, "\u200b": None}
)


def read_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'this is not a file' if path.exists() else 'no such file'}. Check the path.")
        if path.stat().st_size > limits.MAX_DECK_BYTES:
            raise InputError(f"{path}: the file is larger than the limit of {limits.MAX_DECK_BYTES:,} bytes.")
        text = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: can't read it ({error.strerror}).") from None
    except UnicodeError:
        raise InputError(f"{path}: the file is cut short or is not text. Save it again as UTF-8.") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a NUL byte, so the file is binary or damaged. Give the deck's text.")
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 and not head[1 - offset :: 2].count(0):
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Outside comments a deck is ASCII, so the choice of code page changes no value.
        return data.decode("cp1252", errors="replace")


def find_files(folder: Path, written: str) -> list[Path]:
    """The file that a path means, or else all that match it but for letter case. Backslashes separate folders."""
    relative = Path(written.replace("\\", "/"))
    found = [folder / relative.anchor]
    for part in relative.parts[bool(relative.anchor) :]:
        found = [match for parent in found for match in _children_named(parent, part)]
    return [path for path in found if os.path.isfile(path)]


def _children_named(folder: Path, name: str) -> list[Path]:
    try:
        if (folder / name).exists():
            return [folder / name]
        return sorted(child for child in folder.iterdir() if child.name.casefold() == name.casefold())
    except OSError:
        return []
