"""The moment of a restart file that a deck's RESTART names."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from wellopt_cli.deck.restart.snapshot import Snapshot, read_snapshot
from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.deck.syntax.files import find_files
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.references import References
from wellopt_cli.errors import InputError


@dataclass(frozen=True, eq=False)
class RestartPoint:
    keyword: Keyword
    path: Path
    step: int
    snapshot: Snapshot
    first_date: datetime  # the deck's START

    @property
    def days(self) -> float:
        return (self.snapshot.date - self.first_date).total_seconds() / 86400

    @cached_property
    def content(self) -> bytes:
        """That moment alone, as a unified binary file. It has gas, as an oil-water deck may be given an idle phase."""
        entries = [("SEQNUM", np.array([self.step], np.int32))]
        for name, values in self.snapshot.entries:
            if name == "INTEHEAD":  # the first item is the time of writing
                values = np.concatenate([[0], values[1:]]).astype(np.int32)
            entries += [(name, values)] * (name != "SEQNUM")
            if name == "SWAT" and self.snapshot.get("SGAS") is None:
                entries.append(("SGAS", np.zeros_like(values)))
        return Snapshot(self.snapshot.source, entries).as_bytes()


def restart_point(deck: Deck) -> RestartPoint:
    keyword = deck["RESTART"]
    root, step, save = keyword.items(..., ..., None)
    if save:
        raise keyword.error("item 3 asks for a SAVE file, which only Eclipse can read. Remove it.")
    if step < 1:
        raise keyword.error("the report step must be 1 or more. To start from step 0, use the first run's EQUIL.")
    path = _file(deck, keyword, root.strip(), step)
    try:
        snapshot = read_snapshot(path, step=step)
        fits_units = snapshot.units == deck.units
    except InputError as error:
        raise keyword.error(str(error)) from None
    if not fits_units:
        raise keyword.error(f"{path} is in other units than the deck. Name a restart file of this model.")
    if snapshot.date <= (first := start_date(deck)):
        dates = f"{path} is of {shown(snapshot.date)}, which is not after START, {shown(first)}"
        raise keyword.error(f"{dates}. Give the START of the run that wrote it.")
    return RestartPoint(keyword, path, step, snapshot, first)


def _file(deck: Deck, keyword: Keyword, root: str, step: int) -> Path:
    """UNIFIN and FMTIN say which kind comes first, should there be several."""
    references = References(Path(deck.source).parent)
    for paths in (each for each in deck.keywords if each.name == "PATHS"):
        references.add_aliases(paths)
    root = re.sub(r"\$(\w+)", lambda alias: references.aliases.get(alias[1], alias[0]), root)
    kinds = {
        (True, False): "UNRST",
        (True, True): "FUNRST",
        (False, False): f"X{step:04}",
        (False, True): f"F{step:04}",
    }
    endings = [kinds.pop(("UNIFIN" in deck, "FMTIN" in deck)), *kinds.values()]
    for ending in endings:
        if found := find_files(references.folder, f"{root}.{ending}"):
            return found[0]
    raise keyword.error(
        f"can't find '{root}.{endings[0]}' in {references.folder.resolve()}, nor .{', .'.join(endings[1:])}. "
        "Run the deck that writes it, or mend the name, which takes no ending."
    )
