"""Every decision about every well, in physical units. It is what one stage hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import CHOICES, TRAJECTORY

FORMAT_VERSION = 1
UNITS = {
    "x": "m",
    "y": "m",
    "relative_depth": "0 at the top, 1 at the base",
    "length": "m",
    "azimuth": "rad",
    "inclination": "rad",
    "controls": "bar for a producer, sm3/day for an injector",
}


@dataclass(frozen=True, eq=False)
class Design:
    names: tuple[str, ...]
    trajectories: Floats  # (wells, 6), in the order of TRAJECTORY; a vertical well uses only x and y
    controls: Floats  # (wells, reports)
    choices: Floats | None = None  # (wells, 3), in the order of CHOICES; None if the problem has none
    base_case: bool = False  # no well is drilled and existing wells keep their controls, whatever the rest says
    # (wells,) water cuts above which producers are shut, 1 for none. It is only for released callers.
    shut_above: Floats | None = None

    def changed(self, well: str, **values: float | Floats) -> "Design":
        """With other values for one well, by the names in TRAJECTORY and CHOICES, or as `controls`."""
        row, trajectories, controls = self.names.index(well), self.trajectories.copy(), self.controls.copy()
        choices = None if self.choices is None else self.choices.copy()
        for name, value in values.items():
            if name == "controls":
                controls[row] = value
            elif name in TRAJECTORY:
                trajectories[row, TRAJECTORY.index(name)] = value
            elif name in CHOICES and choices is not None:
                choices[row, CHOICES.index(name)] = value
            else:
                raise ValueError(f"this design has no variable called {name}")
        return replace(self, trajectories=trajectories, controls=controls, choices=choices)

    def to_json(self) -> dict[str, Any]:
        wells = [
            {"name": name, **dict(zip(TRAJECTORY, trajectory.tolist(), strict=True)), "controls": controls.tolist()}
            for name, trajectory, controls in zip(self.names, self.trajectories, self.controls, strict=True)
        ]
        for well, choices in zip(wells, () if self.choices is None else self.choices.tolist(), strict=False):
            well |= dict(zip(CHOICES, choices, strict=True))
        marks = {"base_case": True} if self.base_case else {}
        return {"format": FORMAT_VERSION, "units": dict(UNITS), "wells": wells} | marks

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Design":
        try:
            if data["format"] != FORMAT_VERSION:
                raise InputError(f"The stored design has format {data['format']}. Upgrade wellopt to read it.")
            wells = data["wells"]
            chosen = any(CHOICES[0] in well for well in wells)
            design = cls(
                names=tuple(well["name"] for well in wells),
                trajectories=np.array([[well[key] for key in TRAJECTORY] for well in wells], dtype=float),
                controls=np.array([well["controls"] for well in wells], dtype=float),
                choices=np.array([[well[key] for key in CHOICES] for well in wells], dtype=float) if chosen else None,
                base_case=bool(data.get("base_case")),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The stored design is damaged ({error!r}). Run its experiment again.") from error
        if design.controls.ndim != 2 or not np.isfinite(np.hstack((design.trajectories, design.controls))).all():
            raise InputError("The stored design is damaged (a number is missing). Run its experiment again.")
        return design
