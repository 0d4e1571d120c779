"""What `wellopt verify` last found for a run's best plan."""

import contextlib
import json
from dataclasses import asdict, dataclass, field

from wellopt_cli.errors import WelloptError
from wellopt_cli.store.disk.files import FORMAT_VERSION, check_format, reading, write_atomic
from wellopt_cli.store.layout import LOCAL
from wellopt_cli.store.reader import StoredRun

VERDICT = f"{LOCAL}/verdict.json"


@dataclass(frozen=True)
class StoredVerdict:
    """In dollars, and by the study's objective over any realizations."""

    npv: float
    flow_npv: float
    oil_revenue: float  # Flow's, discounted
    passed_limits: list[str]
    differences: list[str]  # between the reservoir that wellopt read and Flow's
    # The first two releases stored none of these.
    base_npv: float | None = None
    flow_base_npv: float | None = None
    well_gaps: list[str] = field(default_factory=list)  # on the wells that differ most
    omissions: list[str] = field(default_factory=list)  # what wellopt's forecast does without
    sample: list[int] = field(default_factory=list)  # the realizations, counted from one, if they are not all


def keep_verdict(run: StoredRun, verdict: StoredVerdict) -> None:
    """A run in a read-only folder can still be verified."""
    tree = {"format_version": FORMAT_VERSION, "best_npv": run.record.best_npv} | asdict(verdict)
    with contextlib.suppress(WelloptError):
        write_atomic(run.folder / VERDICT, json.dumps(tree, indent=1) + "\n")


def read_verdict(run: StoredRun) -> StoredVerdict | None:
    """None if there is none, or if the run has since found another plan."""
    if not (path := run.folder / VERDICT).is_file():
        return None
    with reading(path):
        tree = json.loads(path.read_bytes())
        check_format(tree.get("format_version"), path)
        if tree["best_npv"] != run.record.best_npv:
            return None
        npvs = float(tree["npv"]), float(tree["flow_npv"]), float(tree["oil_revenue"])
        limits, differences = (list(map(str, tree[key])) for key in ("passed_limits", "differences"))
        base, flow_base = (None if tree.get(key) is None else float(tree[key]) for key in ("base_npv", "flow_base_npv"))
        gaps, omissions = (list(map(str, tree.get(key, ()))) for key in ("well_gaps", "omissions"))
        return StoredVerdict(
            *npvs, limits, differences, base, flow_base, gaps, omissions, list(map(int, tree.get("sample", ())))
        )
