"""What a config says that its author may not have meant."""

from collections.abc import Iterator
from typing import Any

from wellopt_cli.config.document import Node
from wellopt_cli.config.quantities import Quantity
from wellopt_cli.config.sections.base import Section, dotted


def notes_on(config: Section, tree: Node) -> Iterator[str]:
    """`tree` is what the config was read from."""
    for path, quantity in _quantities(config, ()):
        if quantity.in_thousands and path[-1] != "radius":  # no radius is that large
            node = tree.nearest(path)
            yield (
                f"{node.place}: {dotted(path)}: `{node.value}` is read as {quantity.text}, since a point marks "
                f"decimals. If you mean {quantity.in_thousands}, write that."
            )
    economics = tree.nearest(["economics"]).value
    for key, price in economics.items() if isinstance(economics, dict) else ():
        years = price.value if isinstance(price.value, dict) else {}
        if kept := sorted(
            year for year, node in years.items() if node.value and node.place.source != price.place.source
        ):
            values = ", ".join(f"{year}: {years[year].value}" for year in kept)
            yield (
                f"{price.place}: economics.{key} also keeps the years that it inherits ({values}). "
                f"To drop one, set it to null, as in `{kept[0]}: null`."
            )


def _quantities(value: Any, path: tuple[str | int, ...]) -> Iterator[tuple[tuple[str | int, ...], Quantity]]:
    if isinstance(value, Quantity):
        yield path, value
    elif isinstance(value, Section | dict | list | tuple):
        for key, item in enumerate(value) if isinstance(value, list | tuple) else dict(value).items():
            yield from _quantities(item, (*path, key))
