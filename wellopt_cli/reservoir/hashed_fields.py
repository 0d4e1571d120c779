"""Which fields of a dataclass go into a stored hash, so that adding a field leaves earlier hashes as they were."""

from collections.abc import Iterator
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

# The first release hashed these fields even at their defaults. Never add to this table, or rename what it names.
_ALWAYS_HASHED = {
    "Fluids": "three_phase_model gas_redissolves",
    "WellSpec": "max_pressure shape radius x y relative_depth length azimuth inclination fixed max_water_cut",
    "Position": "cell x y layer relative_depth length azimuth inclination",
    "ProblemSpec": "reports region min_distance",
    "Economics": "well_cost length_cost",
    "ControlBasis": "correlation_steps vectors",
    "CmaSettings": "sigma population rank_mu_rate rank_one_rate mean_tolerance min_sigma max_condition restart "
    "cholesky",
    "EnOptSettings": "ensemble perturbation step max_trials",
    "FlowOptions": "backend arguments stalled_wells max_step_days time_limit retry log_folder",
}


class HashedField(NamedTuple):
    name: str
    value: Any
    optional: bool  # it is left out at its default, so its place among the others does not identify it


def hashed_fields(instance: Any) -> Iterator[HashedField]:
    """A new field's default must therefore mean what the class meant without the field."""
    always = {name for kind in type(instance).__mro__ for name in _ALWAYS_HASHED.get(kind.__name__, "").split()}
    for field in fields(instance):
        value, default = getattr(instance, field.name), _default(field)
        if default is MISSING or field.name in always:
            yield HashedField(field.name, value, optional=False)
        elif not _equal(value, default):
            yield HashedField(field.name, value, optional=True)


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _equal(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if is_dataclass(one) and type(one) is type(other):
        return all(_equal(getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return one.size == other.size == 0 or np.array_equal(one, other)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return False
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(_equal, one, other))
    return bool(one == other)
