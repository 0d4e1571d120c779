"""Flow's answers for a field: on its unchanged model text and a plan's schedule, in short steps."""

from benchmarks.fields.models import Field
from benchmarks.fields.plans import REPORT_DAYS, REPORTS, StoredWell, schedule_of, stored_plan
from tests.differential.oracle import Answer, Settings, ask_flow, cache_folder
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS

_TIME_LIMIT = 24 * 3600.0


def starting_point(field: Field) -> Answer:
    return ask_flow(field.files(), time_limit=_TIME_LIMIT)


def random_plan(field: Field, seed: int) -> tuple[list[StoredWell], Answer]:
    path = cache_folder() / "plans" / f"{field.name}-{seed}.json"
    wells = stored_plan(path, starting_point(field).statics, seed, field.wells)
    schedule = schedule_of(wells, DECK_UNITS["FIELD" if field.files().has("FIELD") else "METRIC"])
    return wells, answer_to(field, field.schedule + schedule, REPORTS * REPORT_DAYS / field.steps)


def answer_to(field: Field, schedule: str, step_days: float) -> Answer:
    # Of two WELLDIMS, Flow takes the first.
    files = field.files().with_schedule(schedule).inserting("WELLDIMS\n 100 200 10 100 /", "WELLDIMS|GRID")
    return ask_flow(files, Settings(step_days), time_limit=_TIME_LIMIT)
