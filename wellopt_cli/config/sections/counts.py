"""How many wells of a kind are drilled: one number, or the fewest and the most."""

from typing import Annotated, Any

from pydantic import PlainValidator

from wellopt_cli.config.quantities import parse_integer

MAX_WELLS = 200


def _count(value: Any) -> int | tuple[int, int]:
    is_range = isinstance(value, list | tuple)
    if is_range and len(value) != 2:
        raise ValueError("expected one number, or two as [fewest, most]")
    fewest, most = map(parse_integer, value if is_range else (value, value))
    if fewest > most:
        raise ValueError(f"the bounds are reversed: {fewest} is above {most}. Write [{most}, {fewest}]")
    if fewest < 0 or most > MAX_WELLS:
        raise ValueError(f"must be from 0 to {MAX_WELLS}")
    return (fewest, most) if is_range else most


Count = Annotated[int | tuple[int, int], PlainValidator(_count)]
