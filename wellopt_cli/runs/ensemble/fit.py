"""Whether a config's wells fit every deck of an ensemble, as they fit the first."""

from collections.abc import Iterator

from wellopt_cli.errors import InputError
from wellopt_cli.problem.existing import check_new_names
from wellopt_cli.problem.grouping import check_groups
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.runs.ensemble.decks import Decks
from wellopt_cli.runs.ensemble.history import DeckHistories
from wellopt_cli.runs.ensemble.spreading import refuse_broken
from wellopt_cli.runs.ensemble.traits import CONTACTS, FAULTS, GEOMETRY, LIFT_TABLES


def check_fit(spec: ProblemSpec, decks: Decks, histories: DeckHistories | None) -> None:
    if spec.lift_tables and decks.differ_in(LIFT_TABLES):
        raise InputError(
            f"wells: the decks' lift tables differ, and table {spec.lift_tables[0].number} is not in force where the "
            "plan starts. Give it before that date in every deck, and use `history` or `forecast: deck`."
        )
    refuse_broken(decks.names, [_misfit(spec, decks, histories, index) for index in range(len(decks))])


def ensemble_notes(spec: ProblemSpec, decks: Decks) -> Iterator[str]:
    if decks.differ_in(GEOMETRY) and any(not well.existing for well in spec.wells):
        yield f"the decks' grids differ. New wells are laid out in that of {decks.names[0]}, and cut through each."
    limits = {"contact_distance": (CONTACTS,), "fault_distance": (FAULTS, GEOMETRY)}
    for key, traits in limits.items():
        if getattr(spec, key) and any(map(decks.differ_in, traits)):
            yield (
                f"constraints.{key} is judged on {decks.names[0]}, and the decks' {traits[0]} differ. Add a margin, "
                "or list first the deck that should decide."
            )


def _misfit(spec: ProblemSpec, decks: Decks, histories: DeckHistories | None, index: int) -> InputError | None:
    layers = decks.members[index].facts.shape[2]
    for well in (well for well in spec.wells if well.layers and well.layers[1] > layers):
        return InputError(f"{well.name} is to lie in layers that its grid lacks: it has {layers}.")
    if histories is None:
        return None
    field, kinds = histories.outline(index), {well.name: well.kind for well in spec.wells if well.planned}
    for bore in field.bores:
        roles = {bore.kind, *(well.kind for well in field.plan.wells if well.name == bore.name)}
        if kinds.get(bore.name, bore.kind) not in roles:
            return InputError(f"the planned well {bore.name} is of another kind than in the first deck.")
    try:
        check_new_names(spec, field)
        check_groups(spec, field)
    except InputError as error:
        return error
    return None
