"""What the decks of an ensemble have in common, how they differ, and which of them are broken."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from wellopt_cli.config.deck_lists import counting_order, decks_named, folders_without_a_deck, is_pattern, short_names
from wellopt_cli.config.sections.model import MAX_REALIZATIONS
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.ensemble.decks import members_of, on_one_map
from wellopt_cli.runs.ensemble.member import Member
from wellopt_cli.runs.executors.limits import available_cores


@dataclass(frozen=True)
class Ensemble:
    given: tuple[str, ...]  # the patterns or paths
    sound: dict[str, Member]  # these two by the realizations' names
    broken: dict[str, str]  # each with its fault
    empty: tuple[Path, ...]  # folders that fit a pattern, and hold no deck

    @property
    def first(self) -> Path:
        return next(iter(self.sound.values())).deck

    @property
    def only_for_flow(self) -> dict[str, str]:
        """Those that the built-in simulator can't run, each with the first reason."""
        return {name: reasons[0] for name, member in self.sound.items() if (reasons := member.facts.unsupported)}

    def lines(self) -> Iterator[str]:
        facts = [member.facts for member in self.sound.values()]
        counts = {trait: len({each.traits[trait] for each in facts}) for trait in facts[0].traits}
        yield f"{len(facts)} realizations, with {_span([each.active_cells for each in facts])} active cells."
        if oil := [each.oil_in_place / 1e6 for each in facts if each.oil_in_place is not None]:
            yield f"Oil in place: {_span(oil, 2)} million sm3, with a mean of {statistics.fmean(oil):,.2f}."
        differing = (trait + f" ({n} versions)" * (n < len(facts)) for trait, n in counts.items() if n > 1)
        yield f"They differ in: {'; '.join(differing) or 'nothing'}."
        yield f"They agree in: {'; '.join(trait for trait, n in counts.items() if n == 1) or 'nothing'}."
        if self.empty:
            yield f"There is no deck in {', '.join(folder.name for folder in self.empty)}."


def names_an_ensemble(given: Sequence[Path]) -> bool:
    return len(given) > 1 or any(is_pattern(str(each)) for each in given)


def read_ensemble(given: Sequence[Path], notify: Callable[[str], None] = lambda message: None) -> Ensemble:
    """`given` are paths and patterns. A shell may have listed them in another order than people count."""
    try:
        decks = sorted({deck for each in given for deck in decks_named(str(each))}, key=counting_order)
    except InputError as error:
        raise InputError(f"{str(error)[0].upper()}{str(error)[1:]}. Check the path.") from None
    if len(decks) > MAX_REALIZATIONS:
        raise InputError(f"That is {len(decks):,} decks, and an ensemble may have {MAX_REALIZATIONS:,}. Name fewer.")
    read = members_of(decks, None, available_cores(), notify)
    if (first := next((each for each in read if isinstance(each, Member)), None)) is None:
        raise InputError(f"None of the {len(decks)} decks can be read. The first: {read[0]}")
    found = {
        name: on_one_map(each, first) if isinstance(each, Member) else each
        for name, each in zip(short_names(decks), read, strict=True)
    }
    found |= {name: InputError(fault) for name, fault in _faulty_schedules(found).items()}
    return Ensemble(
        tuple(map(str, given if any(is_pattern(str(each)) for each in given) else decks)),
        {name: each for name, each in found.items() if isinstance(each, Member)},
        {name: str(each) for name, each in found.items() if not isinstance(each, Member)},
        tuple(folder for each in given for folder in folders_without_a_deck(str(each))),
    )


def _faulty_schedules(found: dict[str, Member | WelloptError]) -> dict[str, str]:
    """A fault that all have is no reason to leave some out, and a study may replace the schedule."""
    faults = {name: each.facts.schedule_fault for name, each in found.items() if isinstance(each, Member)}
    return {} if all(faults.values()) else {name: fault for name, fault in faults.items() if fault}


def _span(values: Sequence[float], decimals: int = 0) -> str:
    return " to ".join(dict.fromkeys(f"{pick(values):,.{decimals}f}" for pick in (min, max)))
