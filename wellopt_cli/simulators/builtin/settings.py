"""The engine's numerical settings. docs/internals/engine.md explains the method that they belong to."""

from typing import NamedTuple

from wellopt_cli.reservoir.model import Reservoir


class Numerics(NamedTuple):
    """The same for every reservoir. Targets and tolerances are those of a plan whose steps are not scaled."""

    # Time steps.
    implicitness: float = 0.65  # flows are evaluated this far into a step: 1 is backward Euler, 0.5 the midpoint
    steps_in_a_life: int = 40  # at the least
    first_step: float = 0.04  # of the first report step; flushing an injector's cells at once takes residual oil too
    mean_saturation_change: float = 0.01  # aimed at in a step; optimized plans move the most fluid earliest
    oil_rate_change: float = 0.018  # aimed at: a step's change in rate times its length, over the oil produced so far
    # The first guess of a step repeats the last step's changes. For pressure, that makes flows swing about.
    pressure_trend: float = 0.0
    largest_guessed_change: float = 0.08
    # The pressure solve.
    linear_tolerance: float = 0.05  # of the flows, in the energy norm
    max_linear_iterations: int = 40
    overcorrection: float = 1.12  # flat aggregates are too stiff for smooth errors
    largest_pressure_change: float = 100.0
    # The transport solve. Tolerances are saturations.
    transport_tolerance: float = 3e-3
    well_cell_tolerance: float = 1e-4
    largest_update: float = 0.2
    max_sweeps: int = 8
    # What an iteration may leave, for its step to be accepted.
    well_tolerance: float = 0.05  # flow that contradicts a well's mode, over all that the wells move
    mobility_tolerance: float = 0.07  # change in production or injection at the new mobilities
    rate_tolerance: float = 0.3  # change in any well's flow that holds it to a limit
    cell_tolerance: float = 0.2  # any cell's imbalance, over its pore volume and outflow
    overdraft_tolerance: float = 0.003  # flow past the wells' own pressures, over all that they have moved
    max_attempts: int = 6
    retry_refinement: int = 4  # of a failed simulation's second try
    retry_cell_tolerance: float = 5.0  # what `cell_tolerance` may grow to for a debt that no iteration or cut mends
    # What a step's first three iterations may leave.
    group_tolerance: float = 0.01  # the share of a group's limit that its wells leave unused
    threshold_tolerance: float = 0.15  # flow that contradicts a threshold pressure, over all that the wells move
    # What the steps and the tolerances follow.
    cell_error: float = 0.15  # aimed at: the worst cell's imbalance, measured as for `cell_tolerance`
    swept_change: float = 0.0064  # aimed at in a step of full length: the change in saturation where the fluids flow
    usual_water_ratio: float = 12.0  # water produced and injected, over oil; beyond it steps shrink in proportion
    # Limits on the physics.
    stiffest_exchange: float = 4.0  # how many times within a step capillarity may even out two cells
    least_water: float = 0.0  # saturation
    # A step is cut if it moves the field's mean pressure by twice this share, as after a jump in the controls.
    mean_pressure_change: float = 0.03
    tiny_step: float = 1 / 5  # of the longest; in a shorter one the wells may err by as much volume as in this
    # A sliver can be overdrawn of a phase that never comes back to it, so it may owe more than it holds.
    sliver: float = 0.05  # of the median pore volume
    # Aimed at in a step of full length, as shares of the oil that such a step has yielded on average.
    oil_change: float = 0.08  # the change in the field's oil
    condensate_change: float = 0.0022  # the change in the oil that its gas carries


def numerics_for(reservoir: Reservoir, general: bool = False) -> Numerics:
    """`general` is only for released callers."""
    # As in Flow, an aquifer at a lower pressure goes on drawing water from a cell that has none left.
    return Numerics(least_water=-10.0 if reservoir.aquifers else 0.0)
