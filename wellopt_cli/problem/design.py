"""Every decision about every well, in physical units. It is what one stage hands to the next."""

from dataclasses import dataclass, replace

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.spec import CHOICES, CURVE, PLATFORM, TRAJECTORY, WORK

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
    trajectories: Floats  # (wells, path_names) of the problem; a vertical well uses only x and y
    controls: Floats  # (wells, reports)
    choices: Floats | None = None  # (wells, choice_names); None if the problem has none
    base_case: bool = False  # no well is drilled and existing wells keep their controls, whatever the rest says
    # (wells,) water cuts above which producers are shut, 1 for none. It is only for released callers.
    shut_above: Floats | None = None
    without: tuple[str, ...] = ()  # wells that neither flow nor cost anything, while the others keep their dates

    def changed(self, well: str, **values: float | Floats) -> "Design":
        """With other values for one well, by the names of the columns, or as `controls`."""
        row, trajectories, controls = self.names.index(well), self.trajectories.copy(), self.controls.copy()
        choices = None if self.choices is None else self.choices.copy()
        paths = (*TRAJECTORY, *CURVE, *PLATFORM)[: trajectories.shape[1]]
        chosen = () if choices is None else (*CHOICES, *WORK)[: choices.shape[1]]
        for name, value in values.items():
            if name == "controls":
                controls[row] = value
            elif name in paths:
                trajectories[row, paths.index(name)] = value
            elif name in chosen and choices is not None:
                choices[row, chosen.index(name)] = value
            else:
                raise ValueError(f"this design has no variable called {name}")
        return replace(self, trajectories=trajectories, controls=controls, choices=choices)
