"""Lift curves: the bottom-hole pressure at which a well's tubing carries a rate."""

from dataclasses import dataclass
from typing import Literal

from wellopt_cli.arrays import Floats


@dataclass(frozen=True, eq=False)
class LiftTable:
    """VFPPROD or VFPINJ. It is linear between the points of each axis, and beyond them."""

    number: int
    injects: bool
    datum: float  # the depth at which its pressures hold
    stream: Literal["water", "oil", "gas", "liquid"]  # of its rates
    water_ratio: Literal["water_oil_ratio", "water_cut", "water_gas_ratio"]
    gas_ratio: Literal["gas_oil_ratio", "gas_liquid_ratio", "oil_gas_ratio"]
    # Its axes. An injector's table has one point on each of the last three.
    rates: Floats
    tubing_pressures: Floats
    water_ratios: Floats
    gas_ratios: Floats
    lift_quantities: Floats  # such as lift gas or a pump's speed, in the deck's own units
    pressures: Floats  # (lift quantities, tubing pressures, water ratios, gas ratios, rates)
    step: int = 0  # the report step from which it replaces an earlier table of its number


@dataclass(frozen=True)
class Tubing:
    table: int  # the number of a `LiftTable` for the well's kind
    limit: float = 0.0  # on the tubing-head pressure: a producer's least, an injector's most. Zero is none
    lift_quantity: float = 0.0
    added_loss: float = 0.0  # these two change the table's loss from the datum to the tubing head, as in WVFPDP
    loss_factor: float = 1.0
    lifts_low_rates: bool = False  # whether it may be held to a rate that its curve calls too low to lift
