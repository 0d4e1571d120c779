"""The `model` section."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import Fault, Number, Section

MAX_REALIZATIONS = 1_000


class Model(Section):
    shorthand: ClassVar[str] = "name"
    name: Literal["punq", "egg"] | None = None
    deck: str | None = None
    realizations: list[str] = Field([], max_length=MAX_REALIZATIONS)
    gas_redissolves: bool | None = None
    decks: list[str] | None = Field(None, min_length=1, max_length=MAX_REALIZATIONS)
    weights: list[Annotated[Number, Field(gt=0, le=1e100)]] | None = None
    leave_out: list[str] | None = None  # loading a config takes them out of `decks`

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if sum(each is not None for each in (self.name, self.deck, self.decks)) != 1:
            raise Fault("give either a benchmark's `name` (punq or egg), or your own `deck`, or an ensemble's `decks`")
        if self.decks and self.realizations:
            raise Fault("each of `decks` is a realization already. Remove this key", "realizations")
        if self.leave_out:
            raise Fault("this is for `decks`. Remove this key", "leave_out")
        for index, path in enumerate(self.files):
            if path in self.files[:index]:
                place = ["decks"] if self.decks else ["realizations", index]
                raise Fault(
                    f"{path if self.decks else 'this file'} is listed twice, which would count it double", *place
                )
        if self.weights is not None and len(self.weights) != len(self.files):
            counts = f"there are {len(self.weights)} weights for {len(self.files)} realizations"
            raise Fault(f"{counts}. Give one for each", "weights")
        return self

    @property
    def files(self) -> list[str]:
        """One for each realization, or none without an ensemble."""
        return self.decks or self.realizations

    @property
    def first_deck(self) -> str | None:
        """None for a benchmark."""
        return self.decks[0] if self.decks else self.deck
