"""The public field models, and the text of each that Flow is given."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from wellopt_cli.simulators.flow.writing.original import DeckFiles


def _with_idle_gas(files: DeckFiles) -> DeckFiles:
    """The opm-simulators package needs three phases. These decks' gas contact is far above the rock."""
    tables = "PVDG\n 1 0.01 0.02\n 2000 0.005 0.03 /\nSGOF\n 0 0 1 0\n 1 1 0 0 /"
    return files.inserting("GAS", "GRID").inserting(tables, "REGIONS|SOLUTION")


def _with_modern_runspec(files: DeckFiles) -> DeckFiles:
    """Flow can't read the positional RUNSPEC of the 1990s, and wants an empty record to end AQUCT."""
    runspec = (
        "RUNSPEC\nDIMENS\n 19 28 5 /\nOIL\nWATER\nGAS\nDISGAS\nMETRIC\nTABDIMS\n 1 1 35 30 5 30 /\n"
        "EQLDIMS\n 1 100 5 /\nAQUDIMS\n 4* 2 120 /\nNUMRES\n 1 /\nSTART\n 1 JAN 1967 /\n"
    )
    text = re.sub(r"(?ms)^RUNSPEC.*?(?=^MESSAGES)", runspec, files.text, count=1)
    return replace(files, text=text).inserting("/", "AQUANCON")


@dataclass(frozen=True)
class Field:
    name: str
    path: str
    plans: int = 5
    steps: int = 384  # the fewest that Flow takes
    wells: tuple[int, int] = (3, 2)  # producers and injectors
    for_flow: Callable[[DeckFiles], DeckFiles] = lambda files: files
    schedule: str = ""  # what the deck's own schedule says of the fluids, and so holds for every plan
    large: bool = False

    @property
    def deck(self) -> Path:
        return Path(os.environ.get("WELLOPT_DATA", "missing/models")).parent / "fields" / self.path

    def files(self) -> DeckFiles:
        return self.for_flow(DeckFiles.read(self.deck))


_MODEL2 = ("0_BASE", "1_MULTREGT", "5_SWATINIT", "6_ENDSCALE", "9_EDITNNC")
_FIELDS = (
    Field("carter-tracy", "aquifers/2D_OW_CTAQUIFER.DATA", steps=1536, wells=(2, 1), for_flow=_with_idle_gas),
    Field("fetkovich", "aquifers/2D_FETKOVICHAQUIFER.DATA", steps=1536, wells=(2, 1), for_flow=_with_idle_gas),
    Field("punq-original", "punq_original/PUNQS3.DATA", for_flow=_with_modern_runspec, schedule="DRSDT\n 0 /\n"),
    Field("spe10-model1", "spe10model1/SPE10_MODEL1.DATA", wells=(2, 1)),
    *(Field(f"model2-{name[2:].lower()}", f"model2/{name}_MODEL2.DATA", steps=240) for name in _MODEL2),
    Field("spe9", "spe9/SPE9_CP.DATA", steps=192, wells=(5, 2), large=True),
    Field("spe9-group", "spe9/SPE9_CP_GROUP.DATA", plans=0, large=True),  # the same reservoir, with another schedule
    Field("reek", "reek/model/2_R001_REEK-0.DATA", steps=192, wells=(5, 3), large=True),
    Field("drogon", "drogon/model/DROGON-0.DATA", plans=1, steps=192, wells=(4, 2), large=True),
)
FIELDS = {field.name: field for field in _FIELDS}
