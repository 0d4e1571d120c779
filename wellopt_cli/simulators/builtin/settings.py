"""The engine's numerical settings. docs/engine.md explains them."""

from typing import NamedTuple


class Numerics(NamedTuple):
    implicitness: float = 0.65  # flows are evaluated this far into a step; 1 is backward Euler
    saturation_trend: float = 1.0
    pressure_trend: float = 0.5
    overcorrection: float = 1.2
    largest_predicted_change: float = 0.05
    linear_tolerance: float = 0.03
    max_linear_iterations: int = 40
    transport_tolerance: float = 1e-3
    max_sweeps: int = 24
    max_cell_updates: int = 3
    largest_update: float = 0.2
    largest_pressure_change: float = 100.0
    well_tolerance: float = 0.02
    rate_tolerance: float = 0.003
    mobility_tolerance: float = 0.1
    volume_tolerance: float = 1e9
    cell_volume_tolerance: float = 0.5
    max_attempts: int = 10
    mean_saturation_change: float = 0.01
    mean_pressure_change: float = 10.0
    first_step: float = 0.125
    growth: float = 2.0
