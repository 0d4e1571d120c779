"""A config file's bytes as text, however an editor saved them."""

import codecs
import re
from pathlib import Path

from wellopt_cli.errors import InputError

MAX_BYTES = 1_000_000

UNDECODED = "\ufffd"
"""Stands for a byte in an unknown code page: harmless in a comment, refused in a value."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD_PROCESSOR = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": None, "\u200b": None, "\u2212": "-", "\f": " "}
    | dict.fromkeys("\u0085\u2028\u2029", " ")  # YAML would end a comment at these
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read this config: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: a config may hold at most {MAX_BYTES:,} bytes. Is this the right file?")
    text = data.decode(_encoding(data), errors="replace").translate(_WORD_PROCESSOR)
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: this is not a text file. A config is YAML, saved as plain text.")
    return re.sub(r"\r+\n|\r", "\n", text.rstrip("\0\x1a"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if zeros.count(0) > len(data) / 4:
            return encoding
    return "utf-8"
