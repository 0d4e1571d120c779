"""A short name for what a user wrote in a model's files, which no correction to the deck reader changes.

It tells an edited deck from one that wellopt has come to read differently. Runs store it, so it follows includes by
itself, and must give the same name in every release.
"""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from wellopt_cli.deck.syntax.files import find_files, read_text
from wellopt_cli.errors import InputError

_QUOTED_OR_COMMENT = re.compile(r"""('[^'\n]*'|"[^"\n]*")|--.*""")
_NAMES_A_FILE = re.compile(r"^(?:INCLUDE|IMPORT|GDFILE)\b(?=(.*(?:\n.*)?))", re.MULTILINE | re.IGNORECASE)
_PATHS = re.compile(r"^PATHS\b.*\n((?:[^/\n].*\n)*)", re.MULTILINE | re.IGNORECASE)
_WORD = re.compile(r"""'([^'\n]*)'|"([^"\n]*)"|(\S+)""")


def words_hash(files: Iterable[Path]) -> str:
    """Of these files and all that they include. Comments, spacing, encodings and the files' own paths don't count."""
    digest = hashlib.sha256()
    for path in files:
        for content in _contents(path, path.parent, {}, set()):
            digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:16]


def files_named_in(arguments: Iterable[str]) -> list[Path]:
    """Those that Flow's options name, as in --parameter-file=FILE."""
    return [Path(value) for argument in arguments if os.path.isfile(value := argument.partition("=")[2])]


def _contents(path: Path, deck_folder: Path, aliases: dict[str, str], seen: set[Path]) -> Iterator[bytes]:
    seen.add(path.resolve())
    try:
        text = _QUOTED_OR_COMMENT.sub(r"\1", read_text(path))
    except InputError:  # binary, or named in a part of the deck that is never read
        yield _raw_digest(path)
        return
    text = "".join(" ".join(words) + "\n" for line in text.split("\n") if (words := line.split()))
    yield text.encode()
    for records in _PATHS.findall(text):
        aliases |= {words[0]: words[1] for words in map(_words, records.splitlines()) if len(words) > 1}
    for after in _NAMES_A_FILE.findall(text):
        # The name may stand on the keyword's line or the next, and hold spaces without being quoted.
        for written in _words(after) + [line.strip(" /") for line in after.splitlines()]:
            name = re.sub(r"\$(\w+)", lambda alias: aliases.get(alias[1], alias[0]), written).strip()
            for found in find_files(deck_folder, name) or find_files(path.parent, name):
                if found.resolve() not in seen:
                    yield from _contents(found, deck_folder, aliases, seen)


def _words(text: str) -> list[str]:
    return ["".join(groups) for groups in _WORD.findall(text)]


def _raw_digest(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return b""
