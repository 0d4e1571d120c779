"""Every decision about every well, in physical units. It is what one stage hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import TRAJECTORY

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

    def to_json(self) -> dict[str, Any]:
        wells = [
            {"name": name, **dict(zip(TRAJECTORY, trajectory.tolist(), strict=True)), "controls": controls.tolist()}
            for name, trajectory, controls in zip(self.names, self.trajectories, self.controls, strict=True)
        ]
        return {"format": FORMAT_VERSION, "units": dict(UNITS), "wells": wells}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Design":
        try:
            if data["format"] != FORMAT_VERSION:
                raise InputError(f"The stored design has format {data['format']}. Upgrade wellopt to read it.")
            wells = data["wells"]
            design = cls(
                names=tuple(well["name"] for well in wells),
                trajectories=np.array([[well[key] for key in TRAJECTORY] for well in wells], dtype=float),
                controls=np.array([well["controls"] for well in wells], dtype=float),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The stored design is damaged ({error!r}). Run its experiment again.") from error
        if design.controls.ndim != 2 or not np.isfinite(np.hstack((design.trajectories, design.controls))).all():
            raise InputError("The stored design is damaged (a number is missing). Run its experiment again.")
        return design
