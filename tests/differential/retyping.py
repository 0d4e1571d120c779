"""A generated deck as someone else might have typed it. Flow reads every one of these forms too."""

import io
import re
import zlib
from itertools import groupby

import numpy as np
import resfo

from tests.differential.draft import SECTIONS
from tests.differential.features import Feature

FEATURES = {
    "binary_arrays": Feature(0.15),
    "includes": Feature(0.15),
    "exporter_options": Feature(0.2),
    "tracers": Feature(0.1),
    "repeat_counts": Feature(0.2),
    "fortran_exponents": Feature(0.2),
    "quotes": Feature(0.2),
    "line_breaks": Feature(0.2),
    "commas": Feature(0.2),
    "comments": Feature(0.2),
    "lower_case_keywords": Feature(0.2),
    "long_keywords": Feature(0.2),
    "stamped_keywords": Feature(0.2),
    "windows_lines": Feature(0.2),
}

_KEYWORD = re.compile(r"^([A-Z][A-Z0-9]*-?)\n", re.MULTILINE)
_WORD = re.compile(r"(?:\d+\*)?'[^']*'|/|[^\s/]+")
_DECIMAL = re.compile(r"-?\d+\.\d+")
_ONE_NUMBER_PERHAPS = re.compile(r"(\d+\*)?-?([\d.]+,[\de.+-]+|\d{1,3}([,.]\d{3})+[,.]?\d*)|.*,0\d\d.*", re.IGNORECASE)
_FREE_TEXT = ("TITLE", "UDQ", "INCLUDE", "IMPORT", "GDFILE", "PATHS")
_HEADINGS = (*SECTIONS, "END")
_REAL_ARRAYS = ("COORD", "ZCORN", "PORO", "NTG", "PERMX", "PERMY", "PERMZ", "SWATINIT")
_WHOLE_ARRAYS = ("ACTNUM", "SATNUM", "PVTNUM", "EQLNUM", "MULTNUM", "FIPNUM")
_OPTIONS = {
    "RUNSPEC": ("PETOPTS\nINITNNC EDITSUPP /", "MONITOR", "RSSPEC", "MSGFILE\n1 /", "PIMTDIMS\n1 51 /", "NSTACK\n25 /"),
    "GRID": ("NOECHO", "GDORIENT\nINC INC INC DOWN RIGHT /", "MAPUNITS\nMETRES /", "MAPAXES\n0 9 0 0 9 0 /"),
    "PROPS": ("EXTRAPMS\n4 /", "RPTPROPS\n2*1 /", "ECHO"),
}
_TRACERS = {"RUNSPEC": "TRACERS\n1* 1 /", "PROPS": "TRACER\nTW WAT /\n/", "SOLUTION": "TBLKFTW\n{count}*0.5 /"}


def retype(draft, text):
    rng = draft.rng("retyping")

    def now_and_then(feature, chance=0.5):
        return draft.has(feature) and rng.random() < chance

    parts = []
    for name, data in _keywords(_with_options(draft, text, rng)):
        if name in _REAL_ARRAYS + _WHOLE_ARRAYS and "*" not in data and now_and_then("binary_arrays"):
            parts.append(_imported(draft, name, data, rng))
            continue
        if name not in _FREE_TEXT and "--" not in data:
            data = "".join(_line(_WORD.findall(line), now_and_then, rng) for line in data.splitlines() if line.strip())
        part = f"{_heading(name, now_and_then)}\n{data}"
        if name not in (*_HEADINGS, *_FREE_TEXT) and now_and_then("includes", 0.2):
            part = f"INCLUDE\n '{_stored(draft, part.encode(), 'inc')}' /\n"
        parts.append(part)
    return "".join(parts).replace("\n", "\r\n" if draft.has("windows_lines") else "\n")


def _keywords(text):
    _, *parts = _KEYWORD.split(text)
    return zip(parts[::2], parts[1::2], strict=True)


def _with_options(draft, text, rng):
    for section in SECTIONS:
        added = [option for option in _OPTIONS.get(section, ()) if draft.has("exporter_options") and rng.random() < 0.7]
        if draft.has("tracers") and section in _TRACERS:
            added.append(_TRACERS[section].format(count=draft.count))
        text = re.sub(rf"(?m)^{section}$", "\n".join([section, *added]), text)
    return text


def _heading(name, now_and_then):
    if name in (*_HEADINGS, *_FREE_TEXT):
        return name
    if len(name) == 8 and now_and_then("long_keywords"):
        name += "S"
    if now_and_then("lower_case_keywords"):
        name = name.lower()
    elif now_and_then("stamped_keywords"):
        name += "      METRIC 10:00 1/1/30"
    return name + " -- the geologist's 2/3" * now_and_then("comments", 0.3)


def _line(words, now_and_then, rng):
    closes = words[-1] == "/"
    words = [_word(word, now_and_then) for word in (words[:-1] if closes else words)]
    if now_and_then("repeat_counts"):
        words = _repeats_changed(words)
    lines = [words]
    if len(words) > 1 and now_and_then("line_breaks", 0.3):
        cut = rng.integers(1, len(words) + 1)
        lines = [words[:cut], words[cut:]]
    texts = []
    for line in lines:
        separator = " "
        if now_and_then("commas"):
            separator = ", " if rng.random() < 0.5 or _ONE_NUMBER_PERHAPS.fullmatch(",".join(line)) else ","
        texts.append(" " + separator.join(line))
    ending = rng.choice([" / as agreed", "/", "\t/ -- 1/2"]) if now_and_then("comments") else " /"
    return "\n".join(texts) + (ending if closes else "") + "\n"


def _word(word, now_and_then):
    if _DECIMAL.fullmatch(word) and now_and_then("fortran_exponents"):
        whole, decimals = word.split(".")
        return f"{whole}{decimals}.D-{len(decimals)}"
    if re.fullmatch(r"[A-Z][A-Z_]*", word) and now_and_then("quotes"):
        return f"'{word}'"
    return word


def _repeats_changed(words):
    """Runs of a number or of a default get a count, and counted defaults are spelled out."""
    changed = []
    for word, run in groupby(words):
        count = len(list(run))
        if count > 1 and re.fullmatch(r"[-\d.]+|1\*", word):
            changed.append(f"{count}*{word.removeprefix('1*')}")
        elif re.fullmatch(r"\d\*", word):
            changed += ["1*"] * int(word[0]) * count
        else:
            changed += [word] * count
    return changed


def _imported(draft, name, data, rng):
    kind = np.int32 if name in _WHOLE_ARRAYS else rng.choice([np.float32, np.float64])
    stream = io.BytesIO()
    resfo.write(stream, [(name.ljust(8), np.array(data.partition("/")[0].split(), dtype=float).astype(kind))])
    return f"IMPORT\n '{_stored(draft, stream.getvalue(), 'bin')}' /\n"


def _stored(draft, content, ending):
    """Named by its content, since a deck and its twin share a folder."""
    name = f"include/{zlib.crc32(content):08x}.{ending}"
    draft.files[name] = content
    return name
