"""Released methods of `Design`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.problem.design import FORMAT_VERSION, UNITS, Design
from wellopt_cli.problem.spec import CHOICES, TRAJECTORY


def to_json(self: Design) -> dict[str, Any]:
    wells = [
        {"name": name, **dict(zip(TRAJECTORY, trajectory.tolist(), strict=True)), "controls": controls.tolist()}
        for name, trajectory, controls in zip(self.names, self.trajectories, self.controls, strict=True)
    ]
    for well, choices in zip(wells, () if self.choices is None else self.choices.tolist(), strict=False):
        well |= dict(zip(CHOICES, choices, strict=True))
    marks = {"base_case": True} if self.base_case else {}
    return {"format": FORMAT_VERSION, "units": dict(UNITS), "wells": wells} | marks


def _from_json(cls: type[Design], data: Mapping[str, Any]) -> Design:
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


from_json: Any = classmethod(_from_json)
