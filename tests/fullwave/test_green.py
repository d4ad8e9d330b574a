"""The Green's functions and their integrals, against slow and direct evaluations."""

import math

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.special import j0, jv

from patch2eda.core.constants import C0
from patch2eda.core.substrate import Substrate
from patch2eda.fullwave import green as greens
from patch2eda.fullwave import spectral
from patch2eda.fullwave.green import Green, hankel
from patch2eda.fullwave.integrals import image_potentials

FREQUENCY = 2.45e9
K0 = 2 * math.pi * FREQUENCY / C0


def whole(green, radius):
    """The four kernels in space as the solver holds them: sharp part plus smooth part."""
    sharp = [green.sharp(k, np.array([radius]))[0] for k in range(6)]
    parts = [
        sharp[greens.INDUCTIVE],
        sharp[greens.ELASTIVE] + 1j * sharp[greens.SLAB_LOSS],
        sharp[greens.CROSS],
        sharp[greens.PORT],
    ]
    return parts + green.weights(np.array([FREQUENCY]))[0] @ j0(green.rings * radius)


def by_transmission_lines(lam, er, h):
    """The kernels from the TE and TM line admittances, and the port's parallel-plate field."""
    u0, u = np.sqrt(lam**2 - K0**2), np.sqrt(lam**2 - er * K0**2)
    te, tm = 1 / (u0 + u / np.tanh(u * h)), 1 / (1 / u0 + er / (u * np.tanh(u * h)))
    charge, mutual = (tm + K0**2 * te) / lam**2, tm / u**2
    own = tm * lam**2 / u**4 - K0**2 * h / u**2
    return np.array([te, charge, mutual - charge, own - 2 * mutual + charge])


def sommerfeld(radius, er, h):
    top = K0 * (abs(er) ** 0.5 + 1)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    arch = top * (1 - np.exp(-1j * np.linspace(0, math.pi, 60))) / 2
    step, end = min(1 / radius, 0.5 / h, top / 4), top + 400 / radius
    ends = np.concatenate([arch.real + 0.3j * arch.imag, np.arange(top + step, end, step)])
    half = np.diff(ends)[:, None] / 2
    lam, dlam = (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
    fade = np.exp(-((1.6 * lam / end) ** 8))  # sums the oscillating tail
    return (
        by_transmission_lines(lam, er, h)
        @ (jv(0, lam * radius) * lam * dlam * fade)
        / (2 * math.pi)
    )


@pytest.mark.parametrize(
    ("er", "tand", "h"), [(4.3, 0.02, 1.6e-3), (10.2, 0, 12e-3), (2.2, 0, 2e-4)]
)
@pytest.mark.parametrize("radius", [3e-4, 4e-3, 0.04])
def test_kernels_equal_their_sommerfeld_integrals(er, tand, h, radius):
    green = Green(Substrate(er, tand, h), FREQUENCY, 0.1, 0.05, 0.01)
    expected = sommerfeld(radius, er * (1 - 1j * tand), h)
    assert whole(green, radius) == pytest.approx(expected, rel=2e-3, abs=2e-3 * abs(expected[1]))


@pytest.mark.parametrize("radius", [1e-4, 5e-3, 0.045])
def test_air_gives_a_source_and_its_image(radius):
    green = Green(Substrate(1, 0, 3e-3), FREQUENCY, 0.1, 0.05, 0.01)
    source, image = (
        np.exp(-1j * K0 * r) / (4 * math.pi * r) for r in (radius, math.hypot(radius, 6e-3))
    )
    assert whole(green, radius)[:2] == pytest.approx([source - image] * 2, rel=5e-4)


def test_hankel_transforms_a_gaussian():
    lam = np.exp(np.linspace(-20, 20, 2048))
    radii, values = hankel(lam, np.exp(-(lam**2) / 2))
    some = (radii > 0.01) & (radii < 10)
    assert values[some] == pytest.approx(np.exp(-(radii[some] ** 2) / 2) / (2 * math.pi), abs=1e-7)


@pytest.mark.parametrize("h", [1e-4, 1.6e-3, 0.012])
def test_images_hold_what_a_cell_feels_of_the_kernel(h):
    green = Green(Substrate(4.3, 0.02, h), FREQUENCY, 0.1, 0.05, 0.01)
    table, depths, strengths = green.surface
    radii = np.geomspace(1e-8, 0.01, 4000)
    rest = table[len(table) // 2 + green.rows((radii**2).astype(np.float32))]
    fitted = 1 / np.hypot(radii[:, None], depths) @ strengths.T + rest
    for kernel, limit in enumerate([3e-4, 3e-4, 0.01, 3e-3]):
        found, expected = radii**2 @ fitted[:, kernel], radii**2 @ green.sharp(kernel, radii)
        assert found == pytest.approx(expected, rel=limit)


@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1]])
@pytest.mark.parametrize(("point", "depth"), [((0.5, 0.01), 0.05), ((0.4, -0.1), 0), ((2, 1), 0.5)])
def test_closed_forms_equal_quadrature_on_a_thin_triangle(point, depth, order):
    corners = np.array([[0, 0], [1, 0], [0.9, 0.03]])[order]

    def mean(corner):
        def integrand(b, a):
            shapes = np.array([a, b, 1 - a - b])
            return 2 * shapes[corner] / math.hypot(*(shapes @ corners - point), depth)

        return dblquad(integrand, 0, 1, 0, lambda a: 1 - a, epsabs=1e-7)[0]

    found = image_potentials(np.array([point]), corners[None], np.array([depth]), np.ones((1, 1)))
    assert found.ravel() == pytest.approx([mean(corner) for corner in range(3)], rel=1e-6)


@pytest.mark.parametrize(("h", "kinds"), [(1e-4, [True]), (0.025, [True, False, True])])
def test_surface_waves_are_poles_of_the_kernels(h, kinds):
    waves = spectral.surface_waves(K0, 10.2, h)
    assert [is_tm for is_tm, _ in waves] == kinds
    for is_tm, decay in waves:
        at, beside = abs(
            spectral.wave_impedances(decay * np.array([1 + 1e-8, 1.01]), K0, 10.2, h)[is_tm]
        )
        assert at > 1e4 * beside
