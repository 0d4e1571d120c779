"""A restart file's multi-segment wells, as the records of the keywords that would set them up."""

from collections.abc import Iterator, Sequence

from wellopt_cli.deck.restart.rows import BRANCH, Row, WellRows, segments_of

Item = str | float | None
Records = Iterator[tuple[str, Sequence[Item]]]

_LOSSES, _LOSS_MODELS = 81, {0: "HFA", 1: "HF-", 2: "H--"}  # in IWEL
_SEGMENT = 14  # ICON
_DEPTH, _ENDS = 1, (20, 21)  # SCON
_OUTLET, _KIND, _SCALING, _SHUT = 1, 11, 18, 19  # ISEG
_VALVE, _SPIRAL, _AUTONOMOUS = -5, -7, -8  # under _KIND
_PIPE, _DISTANCE, _NODE_DEPTH = (2, 3, 4), 6, 7  # RSEG, as are the rest
_VALVE_LENGTH, _VALVE_AREA, _VALVE_COEFFICIENT, _WIDEST = 40, 41, 42, 43
_STRENGTH, _DEVICE_LENGTH, _FLUID, _EXPONENTS, _POWERS = 86, 102, range(88, 93), (95, 96), range(105, 111)


def is_readable(well: WellRows) -> bool:
    """Whether the file tells all of a multi-segment well, and it has no device of another kind."""
    segments = segments_of(well)
    devices = [(whole.at(_KIND), double) for whole, double in segments.values() if whole.at(_KIND) < -1]
    return (
        1 in segments
        and all(kind in (_VALVE, _SPIRAL, _AUTONOMOUS) and len(row.values) > _POWERS[-1] for kind, row in devices)
        and all(link.whole.at(_SEGMENT) in segments for link in well.links or () if link.is_open)
    )


def segment_records(well: WellRows, name: str) -> Records:
    """Those of WELSEGS and of COMPSEGS each make a keyword of their own."""
    segments = segments_of(well)
    top, losses = segments[1][1], _LOSS_MODELS.get(well.whole.at(_LOSSES), "HFA")
    yield "WELSEGS", [name, top.at(_NODE_DEPTH), top.at(_DISTANCE), None, "ABS", losses]
    for number, (whole, double) in list(segments.items())[1:]:
        sizes = map(double.at, (_DISTANCE, _NODE_DEPTH, *_PIPE))
        yield "WELSEGS", [number, number, whole.at(BRANCH), whole.at(_OUTLET), *sizes]
        yield from _device(name, number, whole, double)
    yield "COMPSEGS", [name]
    for link in well.links or ():
        if (number := link.whole.at(_SEGMENT)) in segments:
            branch, ends = segments[number][0].at(BRANCH), sorted(map(link.single.at, _ENDS))
            yield "COMPSEGS", [*link.position, branch, *ends, None, None, link.single.at(_DEPTH), number]


def _device(name: str, number: int, whole: Row, double: Row) -> Records:
    kind, status = whole.at(_KIND), "SHUT" if whole.at(_SHUT) else "OPEN"
    if kind == _VALVE:
        opening = map(double.at, (_VALVE_COEFFICIENT, _VALVE_AREA, _VALVE_LENGTH))
        yield "WSEGVALV", [name, number, *opening, None, None, double.limit(_WIDEST), status]
    elif kind in (_SPIRAL, _AUTONOMOUS):
        shared = [name, number, number, *map(double.at, (_STRENGTH, _DEVICE_LENGTH, *_FLUID)), whole.at(_SCALING), None]
        if kind == _SPIRAL:
            yield "WSEGSICD", [*shared, status]
        else:
            yield "WSEGAICD", [*shared, *map(double.at, _EXPONENTS), status, *map(double.at, _POWERS)]
