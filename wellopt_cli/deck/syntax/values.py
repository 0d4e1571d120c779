"""The values in a keyword's data: numbers, text, repeat counts and defaults. Problems are raised as ValueError."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats

LARGEST = 1e40

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][+-]?\d+)?", re.ASCII)
_WHOLE_NUMBER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_NOT_IN_NUMBERS = re.compile(r"[^0-9\s.+\-*EeDd]")
_WORD = re.compile(r"(?:\d+\*)?'[^']*'|/|[^\s,/]+")
_REPEATED = re.compile(r"(\d*)\*(.*)", re.ASCII)
_TO_PLAIN_EXPONENT = str.maketrans("Dd", "ee")


def parse_numbers(data: str, most: int) -> Floats:
    """One record of numbers. Defaulted values are NaN."""
    data = data.partition("/")[0].replace(",", " ")
    try:
        if _NOT_IN_NUMBERS.search(data):
            raise ValueError
        numbers, counts = _numbers_and_counts(data.translate(_TO_PLAIN_EXPONENT))
    except ValueError:
        wrong = next(word for word in data.split() if not _is_repeated_number(word))
        raise ValueError(f"{wrong[:40]} is not a number. Give a finite value.") from None
    if sum(counts) > most:
        raise ValueError(f"its repeat counts come to more than the limit of {most:,} values.")
    if (np.abs(numbers) > LARGEST).any():
        raise ValueError(f"a value is larger than {LARGEST:g}.")
    return np.repeat(numbers, counts) if counts else numbers


def _numbers_and_counts(data: str) -> tuple[Floats, list[int]]:
    words = data.split()
    if "*" not in data:
        return np.array(words, dtype=float), []
    counts = [1] * len(words)
    for index, word in enumerate(words):
        if "*" in word:
            count, _, value = word.partition("*")
            if not (word == "*" or (count.isdigit() and count.strip("0"))):
                raise ValueError
            counts[index], words[index] = int(count[:18] or 1), value or "nan"
    return np.array(words, dtype=float), counts


def _is_repeated_number(word: str) -> bool:
    if word != "*" and (match := _REPEATED.fullmatch(word)):
        return bool(match[1].strip("0")) and (not match[2] or _NUMBER.fullmatch(match[2]) is not None)
    return word == "*" or _NUMBER.fullmatch(word) is not None


def parse_records(data: str, types: str, most: int, *, has_limits: bool = False) -> list[list[Any]]:
    """Each record's items, with None where one is defaulted. `types` is as in `Spec.items`; without any, all goes.

    With `has_limits` a huge number stands for no limit, and is cut down to LARGEST.
    """
    records: list[list[Any]] = []
    words: list[str | None] = []
    for count, word in repeated_words(data):
        if word == "/":
            if types and any(extra is not None for extra in words[len(types) :]):
                raise ValueError(f"a record has too many items: it takes {len(types)}. Is a '/' missing?")
            kinds = types or "u" * len(words)
            words += [None] * (len(kinds) - len(words))
            records.append([_item(words[index], kind, index + 1, has_limits) for index, kind in enumerate(kinds)])
            words = []
            continue
        if count == 0:
            raise ValueError(f"0*{(word or '')[:40]} repeats a value no times. Remove it.")
        most -= count
        if most < 0:
            raise ValueError("its repeat counts come to more than the limit of values.")
        words += [word] * count
    return records


def repeated_words(data: str) -> Iterator[tuple[int, str | None]]:
    """Each word or '/' with its repeat count. A default is None."""
    for word in _WORD.findall(data):
        match = _REPEATED.fullmatch(word) if "*" in word else None
        if match is None or (match[2] and not match[1]):
            yield 1, word
        else:
            yield int(match[1][:18] or 1), match[2] or None


def _item(word: str | None, kind: str, position: int, has_limits: bool) -> Any:
    if word is None:
        return None
    if kind == "i":
        if not _WHOLE_NUMBER.fullmatch(word):
            raise ValueError(f"item {position}, {word[:40]}, is not a whole number.")
        return int(word)
    if kind not in "sn" and _NUMBER.fullmatch(word):
        number = float(word.translate(_TO_PLAIN_EXPONENT))
        if abs(number) > LARGEST and not has_limits:
            raise ValueError(f"a value is larger than {LARGEST:g}.")
        return max(min(number, LARGEST), -LARGEST)
    if kind == "d":
        raise ValueError(f"item {position}, {word[:40]}, is not a number.")
    return word.strip("'").strip()
