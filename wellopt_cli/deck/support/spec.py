"""How a keyword is declared: its layout, its items and where it may stand."""

from dataclasses import dataclass
from enum import Enum


class Layout(Enum):
    FLAG = "no data"
    RECORD = "one record"
    REGION_RECORDS = "one record for each region"
    RECORD_LIST = "records up to an empty one"
    NUMBERS = "one record of any number of numbers"
    CELL_ARRAY = "one record with a number for each cell"
    TABLES = "one record of any number of numbers for each region"
    NESTED_TABLES = "for each region, records of a number and a table, up to an empty record"
    UNREAD = "laid out in a way that there is no need to know"


@dataclass(frozen=True)
class Spec:
    layout: Layout
    items: str = ""  # a letter for each item: i a whole number, d a number, s an option, n a name, u any
    sections: tuple[str, ...] = ()  # where the built-in simulator honours it
    harmless: bool = False  # it changes no answer, in any section


def honoured(names: str, sections: str, layout: Layout, items: str = "") -> dict[str, Spec]:
    """Keywords that the built-in simulator follows in these sections."""
    return dict.fromkeys(names.split(), Spec(layout, items, tuple(sections.split())))


def harmless(names: str, layout: Layout, items: str = "") -> dict[str, Spec]:
    """Keywords that size arrays, choose output or tune another simulator's solver."""
    return dict.fromkeys(names.split(), Spec(layout, items, harmless=True))
