"""The keywords that wellopt knows, gathered from `sections` into sets. Whatever is not declared there is refused."""

from wellopt_cli.deck.support import flow_keywords
from wellopt_cli.deck.support.sections import fluids, general, grid, schedule
from wellopt_cli.deck.support.spec import Layout

SPECS = general.KEYWORDS | grid.KEYWORDS | fluids.KEYWORDS | schedule.KEYWORDS


def _laid_out(*layouts: Layout) -> frozenset[str]:
    return frozenset(name for name, spec in SPECS.items() if spec.layout in layouts)


SECTIONS = general.SECTIONS

GEOMETRY_ARRAYS = grid.GEOMETRY_ARRAYS
ROCK_ARRAYS = grid.ROCK_ARRAYS
MULTIPLIER_ARRAYS = grid.MULTIPLIER_ARRAYS
TRANSMISSIBILITY_ARRAYS = grid.TRANSMISSIBILITY_ARRAYS
LABEL_ARRAYS = grid.LABEL_ARRAYS
BOX_EDITS = grid.BOX_EDITS
UNREAD_EDITS = grid.UNREAD_EDITS
EDITS = BOX_EDITS | {"OPERATE", "OPERATER", "EQUALREG", "ADDREG", "MULTIREG", "COPYREG", "COPYBOX"}
STATE_ARRAYS = fluids.STATE_ARRAYS
TABLE_REGION_ARRAYS = fluids.TABLE_REGION_ARRAYS

FLAGS = _laid_out(Layout.FLAG)
CELL_ARRAYS = _laid_out(Layout.CELL_ARRAY)
NUMBER_LISTS = _laid_out(Layout.CELL_ARRAY, Layout.NUMBERS)
TABLES = _laid_out(Layout.TABLES)
NESTED_TABLES = _laid_out(Layout.NESTED_TABLES)
REGION_RECORDS = _laid_out(Layout.REGION_RECORDS)
RECORDS = _laid_out(Layout.RECORD)
RECORD_LISTS = _laid_out(Layout.RECORD_LIST, Layout.NESTED_TABLES)

HARMLESS_UNREAD = _laid_out(Layout.UNREAD) - {"TITLE", "COORDSYS", "TUNING"}
HARMLESS = frozenset(name for name, spec in SPECS.items() if spec.harmless) - HARMLESS_UNREAD
KNOWN = frozenset(SPECS) - HARMLESS_UNREAD

WITH_LIMITS = HARMLESS | {
    *("DRSDT", "DRSDTR", "DRVDT", "DRVDTR"),
    *("PINCH", "MAXVALUE", "PPCWMAX", "EQUIL", "THPRES", "THPRESFT", "FBHPDEF", "WTEST"),
    *("WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH", "WELTARG", "WECON", "GCONPROD", "GCONINJE", "GECON", "CECON"),
}
"""Their authors write a number such as 1E99 for a limit that is never reached."""

HONOURED = {
    section: frozenset(name for name, spec in SPECS.items() if section in spec.sections)
    for section in SECTIONS
    if section != "SUMMARY"
}

NEVER = {
    **dict.fromkeys(("LAB", "PVT-M"), "convert the deck to METRIC or FIELD units"),
    "LOAD": "give the model in full, and its state with RESTART",
    **dict.fromkeys(("RADIAL", "SPIDER", "CARFIN", "RADFIN", "DUALPORO", "DUALPERM"), "use one Cartesian grid"),
    "PYINPUT": "write the keywords that the script makes into the deck",
}
"""Wells can't be placed in such a model, whichever simulator runs it. Each has its mend."""

FEATURE = {
    **flow_keywords.NOT_SIMULATED,
    **flow_keywords.SIMULATED_BY_PROGRAM,
    **flow_keywords.SIMULATED,
    **flow_keywords.by_keyword(fluids.FEATURES | schedule.FEATURES),
}
"""What the keywords that may be refused stand for."""

_RECOGNIZED = frozenset(SPECS).union(NEVER, FEATURE)


def is_tracer(name: str) -> bool:
    return name in general.TRACER_KEYWORDS or name.startswith(general.TRACER_PREFIXES)


def is_keyword(name: str) -> bool:
    """Whether wellopt has heard of it, supported or not."""
    return name in _RECOGNIZED or is_tracer(name) or (name.startswith("FIP") and len(name) > 3)


def could_be_array(name: str) -> bool:
    return name in NUMBER_LISTS or (name not in SPECS and is_keyword(name))


def holds_whole_numbers(name: str) -> bool:
    is_size_or_option = name in HARMLESS and name != "MAPAXES"
    numbers_regions = name.endswith("NUM") and name != "AQUNUM"  # which lists numerical aquifers
    return is_size_or_option or numbers_regions or name.endswith("DIMS") or name.startswith("FIP")
