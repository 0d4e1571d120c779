"""Named features of a generated deck, each drawn at random or forced on or off."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tests.differential.draft import stream


@dataclass(frozen=True)
class Feature:
    chance: float  # once its needs are met; 0 keeps it out unless it is forced on
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()  # holds both ways
    static_only: bool = False  # it can't be simulated, so it is drawn only for static comparisons


def choose_features(
    known: Mapping[str, Feature],
    seed: int,
    on: Iterable[str] = (),
    off: Iterable[str] = (),
    *,
    alone: bool = False,
    static: bool = False,
) -> frozenset[str]:
    """Those that are `on` bring what they need. With `alone`, nothing else is drawn."""
    mentioned = {*on, *off}.union(*(feature.needs + feature.excludes for feature in known.values()))
    if unknown := mentioned - set(known):
        raise ValueError(f"No generator has the feature {', '.join(sorted(unknown))}. See --list.")

    def clashes(name):
        return any(other in known[name].excludes or name in known[other].excludes for other in chosen)

    chosen, waiting = set(), list(on)
    while waiting:
        name = waiting.pop()
        if name in off or clashes(name):
            raise ValueError(f"The feature {name} is needed, but it is off or another excludes it.")
        waiting += [need for need in known[name].needs if need not in chosen]
        chosen.add(name)
    decided = chosen | set(off)

    def decide(name):
        if name not in decided:
            decided.add(name)
            feature = known[name]
            drawn = stream(seed, f"feature {name}").random() < feature.chance and (static or not feature.static_only)
            if drawn and all(map(decide, feature.needs)) and not clashes(name):
                chosen.add(name)
        return name in chosen

    # In an order of the seed's own, so that neither of two that exclude each other always wins.
    for name in () if alone else sorted(known, key=lambda name: stream(seed, f"order {name}").random()):
        decide(name)
    return frozenset(chosen)
