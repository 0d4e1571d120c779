from math import exp, log, pi, sqrt

import pytest

from wellopt_cli.units import BARREL, FOOT, PSI
from wellopt_cli.wells.well_index import well_index

ALPHA = 0.008527


def test_vertical_well_in_field_units():
    # r_o = 0.14 sqrt(2) 1000 = 197.99 ft, so 2 pi 1.127e-3 (500 mD) (20 ft) / ln(197.99 / 0.25) = 10.609.
    index = well_index([500, 500, 50], [1000 * FOOT, 1000 * FOOT, 20 * FOOT], 1, [0, 0, 20 * FOOT], 0.25 * FOOT)
    assert index * PSI / BARREL == pytest.approx(10.609, rel=3e-4)


def test_horizontal_well_in_an_anisotropic_cell():
    # Along x with ky / kz = 16: r_o = 0.28 sqrt(4 * 5^2 + 40^2 / 4) / (2 + 1/2) = 2.5044 m.
    index = well_index([999, 160, 10], [100, 40, 5], 1, [30, 0, 0], 0.1)
    assert index == pytest.approx(2 * pi * ALPHA * 40 * 30 / log(25.044), rel=1e-5)


def test_slanted_well_by_the_thesis_s_route_through_kh_and_the_equivalent_radius():
    (kx, ky, kz), (dx, dy, dz), (hx, hy, hz), radius = (200, 50, 8), (60, 90, 4), (30, 20, 3), 0.075

    def along(k1, k2, d1, d2, h):
        r_o = 0.28 * sqrt(sqrt(k1 / k2) * d2**2 + sqrt(k2 / k1) * d1**2) / ((k1 / k2) ** 0.25 + (k2 / k1) ** 0.25)
        return 2 * pi * ALPHA * sqrt(k1 * k2) * h / log(r_o / radius)

    kh = sqrt(ky * kz * hx**2 + kx * kz * hy**2 + kx * ky * hz**2)
    mean = sqrt(along(ky, kz, dy, dz, hx) ** 2 + along(kx, kz, dx, dz, hy) ** 2 + along(kx, ky, dx, dy, hz) ** 2)
    r_o = exp(2 * pi * ALPHA * kh / mean) * radius
    index = well_index([kx, ky, kz], [dx, dy, dz], 1, [hx, hy, hz], radius)
    assert index == pytest.approx(2 * pi * ALPHA * kh / log(r_o / radius), rel=1e-5)


def test_net_to_gross_and_skin():
    index = well_index([100, 100, 10], [50, 50, 10], 0.6, [0, 0, 10], 0.1, skin=2)
    assert index == pytest.approx(2 * pi * ALPHA * 100 * 6 / (log(0.14 * sqrt(5000) / 0.1) + 2), rel=1e-5)


def test_no_vertical_permeability_leaves_only_the_vertical_part():
    slanted = well_index([100, 100, 0], [50, 50, 10], 1, [30, 20, 10], 0.1)
    assert slanted == pytest.approx(well_index([100, 100, 7], [50, 50, 10], 1, [0, 0, 10], 0.1))


def test_a_cell_narrower_than_the_well_still_has_a_finite_positive_index():
    assert 0 < well_index([100, 100, 100], [0.1, 0.1, 1], 1, [0, 0, 1], 0.1) < 1e3
