"""The best that a run's field can do without drilling, as searches of their own found it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.store.disk.archive import pack, read_archive
from wellopt_cli.store.disk.files import reading, write_atomic
from wellopt_cli.store.disk.trees import built, tree_of
from wellopt_cli.store.records import RunRecord

FILE = "no_drilling.zip"
RETUNED, INTERVENTIONS = "retuned", "interventions"  # the second has the first's freedom too


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    npv: float
    simulations: int
    ledgers: tuple[Ledger, ...] = ()  # one for each realization


def keep_references(folder: Path, record: RunRecord, references: Sequence[Reference]) -> None:
    write_atomic(folder / FILE, pack({"base_npv": record.base_npv, "references": tree_of(references)}, compress=True))


def read_references(folder: Path, record: RunRecord) -> tuple[Reference, ...]:
    """None if the run's base case has since been valued otherwise."""
    if not (path := folder / FILE).is_file():
        return ()
    with reading(path):
        tree = read_archive(path)
        references: tuple[Reference, ...] = built(tuple[Reference, ...], tree["references"], "references")
        return references if tree["base_npv"] == record.base_npv else ()
