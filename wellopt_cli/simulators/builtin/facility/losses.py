"""The pressure that a homogeneous mixture loses in a pipe, a valve or an inflow device. The formulas are OPM Flow's."""

import math

from wellopt_cli.simulators.builtin.facility.fluid import Mixture
from wellopt_cli.simulators.builtin.facility.state import AUTONOMOUS, SPIRAL, VALVE, Rows
from wellopt_cli.simulators.builtin.facility.streams import TINY, Stream
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel

_DAY, _BAR, _CENTIPOISE = 86400.0, 1e5, 1e-3  # in SI units
_LAMINAR, _TURBULENT = 2000.0, 4000.0  # Reynolds numbers
_OIL_CROWDING, _WATER_CROWDING = 0.6019 / 0.6410, 0.8415 / 0.7480  # of each as droplets in the other


def roughness_term(roughness: float, diameter: float) -> float:
    """In Haaland's formula. As in Flow, a wall so rough that the formula would fail counts as the roughest possible."""
    return min((roughness / diameter / 3.7) ** (10 / 9), 1 - 1e-3 - 6.9 / _TURBULENT) if diameter else 0.0


@inlined
def _fanning_factor(reynolds: float, roughness: float) -> float:
    return 1 / (3.6 * math.log10(6.9 / reynolds + roughness)) ** 2


@kernel
def friction(segments: Rows, segment: int, mass_rate: float, density: float, viscosity: float) -> tuple[float, float]:
    """The loss for each kg/day, and the power of the rate with which the loss grows."""
    length, diameter, area = segments.length[segment], segments.diameter[segment], segments.area[segment]
    reynolds = mass_rate / _DAY * diameter / (area * viscosity * _CENTIPOISE)
    laminar = 32 * viscosity * _CENTIPOISE * length / (area * diameter**2 * density * _DAY * _BAR)
    if reynolds <= _LAMINAR:
        return laminar, 1.0
    factor = _fanning_factor(max(reynolds, _TURBULENT), segments.roughness[segment])
    if reynolds < _TURBULENT:
        factor += (16 / _LAMINAR - factor) * (_TURBULENT - reynolds) / (_TURBULENT - _LAMINAR)
    return laminar * factor * reynolds / 16, 2.0


@inlined
def velocity_head(mass_rate: float, density: float, area: float) -> float:
    return mass_rate * abs(mass_rate) / ((_DAY * area) ** 2 * density * _BAR)


@inlined
def _thickening(crowding: float, most: float) -> float:
    return min((1 - crowding) ** -2.5, most) if crowding < 1 else most


@inlined
def _emulsion_viscosity(segments: Rows, segment: int, mixture: Mixture) -> float:
    water = mixture.fractions[0] / (mixture.fractions[0] + mixture.fractions[1] + TINY)
    width, most = segments.transition[segment], segments.most_thickening[segment]
    start = segments.critical_water[segment] - width / 2
    in_oil = mixture.viscosities[1] * _thickening(_WATER_CROWDING * min(water, start), most)
    in_water = mixture.viscosities[0] * _thickening(_OIL_CROWDING * (1 - max(water, start + width)), most)
    return in_oil + (in_water - in_oil) * min(max((water - start) / width, 0.0), 1.0)


@kernel
def _weighted(fractions: Stream, powers: Stream, values: Stream) -> float:
    result = TINY
    for phase in range(3):
        if fractions[phase] > 0:
            result += values[phase] * (fractions[phase] if powers[phase] == 1 else fractions[phase] ** powers[phase])
    return result


@kernel
def device_strength(segments: Rows, segment: int, mixture: Mixture) -> float:
    """The loss at 1 kg/day. It grows with the segment's `rate_exponent`."""
    kind, strength, share = segments.kind[segment], segments.strength[segment], segments.share[segment]
    if kind == VALVE:
        return 0.5 * velocity_head(1.0, mixture.density, strength)
    if kind == SPIRAL:
        gas = mixture.fractions[2]
        viscosity = (1 - gas) * _emulsion_viscosity(segments, segment, mixture) + gas * mixture.viscosities[2]
        unlike = (mixture.density / segments.density[segment]) ** 3 * viscosity / segments.viscosity[segment]
        return strength * math.sqrt(math.sqrt(unlike)) * (share / mixture.density) ** 2
    if kind == AUTONOMOUS:
        density = _weighted(mixture.fractions, segments.density_powers[segment], mixture.densities)
        viscosity = _weighted(mixture.fractions, segments.viscosity_powers[segment], mixture.viscosities)
        strength *= (density / segments.density[segment]) ** (1 + segments.density_exponent[segment])
        strength *= (segments.viscosity[segment] / viscosity) ** segments.viscosity_exponent[segment]
        return strength * (share / density) ** segments.rate_exponent[segment]
    return 0.0
