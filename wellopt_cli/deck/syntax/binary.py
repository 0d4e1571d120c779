"""The array files that IMPORT and GDFILE name, unformatted or formatted, as ordinary keywords."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import limits, values
from wellopt_cli.deck.syntax.files import read_text
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.errors import InputError

_Named = tuple[str, NDArray[Any]]

_FIRST_BYTES = (16).to_bytes(4, "big")
_HEADER = re.compile(r"^ *'([^'\n]{1,8})' +(\d+) +'(\w{4})'", re.MULTILINE)
_NUMBER_TYPES = {"INTE": np.int64, "REAL": np.float32, "DOUB": np.float64}
_REGION_EDITS = ("EQUALREG", "ADDREG", "MULTIREG", "COPYREG", "OPERATER")
_DESCRIPTIONS = frozenset({"FILEHEAD", "GRIDHEAD", "ENDGRID", "GDORIENT", "COORDSYS", "ECHO", "NOECHO"})


def imported_keywords(request: Keyword, path: Path) -> list[Keyword]:
    """What an IMPORT brings in. Whatever is left out is noted on the first keyword."""
    keywords, left_out = [], []
    for name, array in _read_arrays(path):
        if name in ("SPECGRID", "GRIDUNIT", "MAPAXES", "MAPUNITS"):
            keywords.append(_record(name, array[:4] if name == "SPECGRID" else array, request, path))
        elif name in _DESCRIPTIONS:
            continue
        elif vocabulary.could_be_array(name) and array.dtype.kind in "iuf":
            keywords.append(_numbers(name, array, request, path))
        else:
            left_out.append(name)
    if not keywords:
        raise request.error(f"{path} holds no array of a deck, such as PORO or ZCORN. Check the file.")
    if left_out:
        keywords[0].remarks.append(f"the file's {', '.join(left_out)} is no array of a deck, and is left out.")
    return keywords


def grid_keywords(request: Keyword, path: Path) -> list[Keyword]:
    """What a GDFILE brings in: the corner points and, last, the active cells of an EGRID or GRID file."""
    contents = _read_arrays(path)
    arrays = dict(reversed(contents))
    if "LGR" in arrays:
        raise request.error(f"{path} has local grid refinements, which are not supported. Export the main grid alone.")
    try:
        if "CORNERS" in arrays:
            shape = [*arrays["DIMENS"][:3].tolist(), 1]
            arrays |= _from_cell_corners(contents, *shape[:3])
        else:
            head = arrays["GRIDHEAD"].tolist()
            shape = [*head[1:4], max([1, *head[24:25]])]
        if "FILEHEAD" in arrays and arrays["FILEHEAD"][5:6].any():
            raise request.error(f"{path} is a dual-porosity grid, which is not supported. Use one Cartesian grid.")
        grid = {"COORD": arrays["COORD"], "ZCORN": arrays["ZCORN"]}
        grid["ACTNUM"] = (arrays["ACTNUM"] > 0) * 1 if "ACTNUM" in arrays else np.ones(len(grid["ZCORN"]) // 8)
    except (KeyError, ValueError, IndexError, TypeError):
        raise request.error(
            f"{path} does not hold a whole corner-point grid. Export it again as an EGRID file."
        ) from None
    return [
        _record("SPECGRID", np.array(shape), request, path),
        *(_record(name, arrays[name], request, path) for name in ("MAPUNITS", "MAPAXES", "GRIDUNIT") if name in arrays),
        *(_numbers(name, array, request, path) for name, array in grid.items()),
    ]


def settle_active_cells(keywords: list[Keyword], from_file: Keyword) -> None:
    """As in Flow, an ACTNUM after GDFILE replaces the file's. Otherwise nothing revives the file's inactive cells."""
    _check_pinch_outs(keywords)
    position = keywords.index(from_file)
    others = [keyword for keyword in keywords if keyword.section == from_file.section and keyword is not from_file]
    if any(keyword.name == "ACTNUM" for keyword in keywords[position + 1 :]):
        keywords.remove(from_file)
    elif any("ACTNUM" in keyword.text for keyword in others if keyword.name in {"ACTNUM", *vocabulary.EDITS}):
        inactive = Keyword.of_numbers("ACTNUM", from_file.section, np.where(from_file.numbers > 0, np.nan, 0))
        inactive.file = from_file.file
        keywords.remove(from_file)
        end = keywords.index(others[-1]) + 1
        keywords[end:end] = [Keyword("ENDBOX", from_file.section), inactive]


def _check_pinch_outs(keywords: list[Keyword]) -> None:
    """With a grid file, Flow's edits by region also reach cells that EQUALS makes inactive, and so pinch-outs."""

    def is_edited(arrays: str, edits: tuple[str, ...]) -> bool:
        return any(re.search(rf"\b(?:{arrays})\b", one.text, re.IGNORECASE) for one in keywords if one.name in edits)

    for pinch in (one for one in keywords if one.name == "PINCH" and "ALL" in one.text.upper()):
        if is_edited("ACTNUM", ("EQUALS",)) and is_edited("MULTZ|PERM[XYZ]", _REGION_EDITS):
            pinch.fault = pinch.fault or (
                "ALL is not supported together with GDFILE, ACTNUM set by EQUALS, and edits of permeability or MULTZ "
                "by region. Give ACTNUM as an array, or in the grid file."
            )


def _from_cell_corners(contents: list[_Named], nx: int, ny: int, nz: int) -> dict[str, NDArray[Any]]:
    """A GRID file lists each cell's eight corners. A pillar runs through the highest and the lowest on it."""
    cells = np.array([array for name, array in contents if name == "COORDS"])
    points = np.array([array for name, array in contents if name == "CORNERS"], dtype=float)
    order = np.lexsort(cells[:, :3].T)
    corners = points[order].reshape(nz, ny, nx, 2, 2, 2, 3).transpose(0, 3, 1, 4, 2, 5, 6)
    corners = corners.reshape(2 * nz, 2 * ny, 2 * nx, 3)
    around = np.pad(corners, [(0, 0), (1, 1), (1, 1), (0, 0)], mode="edge").reshape(2 * nz, ny + 1, 2, nx + 1, 2, 3)
    on_pillar = around.transpose(1, 3, 0, 2, 4, 5).reshape((ny + 1) * (nx + 1), -1, 3)
    ends = np.column_stack([on_pillar[..., 2].argmin(axis=1), on_pillar[..., 2].argmax(axis=1)])
    return {
        "COORD": np.take_along_axis(on_pillar, ends[..., None], axis=1).ravel(),
        "ZCORN": corners[..., 2].ravel(),
        "ACTNUM": cells[order, 4] if cells.shape[1] > 4 else np.ones(len(cells)),
    }


def _numbers(name: str, array: NDArray[Any], request: Keyword, path: Path) -> Keyword:
    is_finite = array.dtype.kind in "iuf" and np.isfinite(array).all()
    if not is_finite or (np.abs(array.astype(float)) > values.LARGEST).any():
        raise InputError(f"{path}: {name}: a value is not a finite number. Export the array again.")
    keyword = Keyword.of_numbers(name, request.section, array)
    keyword.file = str(path)
    return keyword


def _record(name: str, array: NDArray[Any], request: Keyword, path: Path) -> Keyword:
    items = [item.decode("ascii", "replace") if isinstance(item, bytes) else item for item in array.tolist()]
    words = [re.sub(r"\W", "", item) or "1*" if isinstance(item, str) else repr(item) for item in items]
    return Keyword(name, request.section, str(path), lines=[" ".join([*words, "/"])])


def _read_arrays(path: Path) -> list[_Named]:
    """The file's contents tell its format, so a deck that names the wrong one does no harm."""
    import resfo

    try:
        if path.stat().st_size > limits.MAX_DECK_BYTES:
            raise InputError(f"{path}: the file is larger than the limit of {limits.MAX_DECK_BYTES:,} bytes.")
        with path.open("rb") as stream:
            if stream.read(4) != _FIRST_BYTES:
                return list(_formatted_arrays(path))
        contents = resfo.read(path, resfo.Format.UNFORMATTED)
    except OSError as error:
        raise InputError(f"{path}: can't read it ({error.strerror}).") from None
    except (ValueError, MemoryError):
        raise InputError(f"{path}: the file is cut short or damaged. Copy or export it again.") from None
    return [(name.strip().upper(), array) for name, array in contents if isinstance(array, np.ndarray)]


def _formatted_arrays(path: Path) -> Iterator[_Named]:
    """resfo reads text a character at a time, which is too slow for a field's grid."""
    try:
        before, *parts = _HEADER.split(read_text(path))
    except InputError:
        before, parts = "", []
    if before.strip() or not parts:
        raise InputError(f"{path}: this is no Eclipse array file, or it is damaged. A file of keywords needs INCLUDE.")
    for name, count, kind, data in zip(*[iter(parts)] * 4, strict=True):
        if kind in _NUMBER_TYPES:
            array = values.parse_numbers(data, int(count)).astype(_NUMBER_TYPES[kind])
        else:
            array = np.array(re.findall(r"'[^']*'|\S+", data), dtype=str)
        if len(array) != int(count):
            raise ValueError
        yield name.strip().upper(), array
