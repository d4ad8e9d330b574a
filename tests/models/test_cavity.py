"""The cavity model against the eigenfunction sums of the books, written out here in full."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import jv, jvp, yv, yvp

import patch2eda
from patch2eda.core.circuit import Circuit
from patch2eda.core.constants import C0, MU0
from patch2eda.core.design_file import loads
from patch2eda.core.substrate import Substrate
from patch2eda.models import apertures, modes
from patch2eda.models.eigenmodes import Disk, Rectangle
from tests.support import BOARD, sample

PIN = 0.635e-3
PATCH = {"length": 0.0306, "width": 0.046, "feed": "probe"}


def analysed(**sizes):
    return patch2eda.analyze(**BOARD, model="cavity", **sizes)


def wavenumber(design, frequency, loss_tangent):
    return 2 * np.pi * frequency / C0 * np.sqrt(design.substrate.er * (1 - 1j * loss_tangent))


def rectangle_sum(design, frequency, loss):
    """The double sum of Lo, Solomon and Richards, with no mode left to an inductance."""
    sizes, substrate = design.dimensions, design.substrate
    a = sizes.length + 2 * modes.edge_extension(sizes.width, substrate)
    b = sizes.width + 2 * modes.edge_extension(sizes.length, substrate)
    x, y = design.port.x + a / 2, design.port.y + b / 2
    m, n = np.arange(3000)[:, None], np.arange(200)
    feed = (
        np.cos(m * np.pi * x / a) * np.cos(n * np.pi * y / b) * np.sinc(n * 4.482 * PIN / (2 * b))
    )
    weight = np.where(m, 2, 1) * np.where(n, 2, 1) * feed**2 / (a * b)
    gap = (m * np.pi / a) ** 2 + (n * np.pi / b) ** 2 - wavenumber(design, frequency, loss) ** 2
    return 2j * np.pi * frequency * MU0 * substrate.height * np.sum(weight / gap)


def disk_sum(design, frequency, loss):
    """The pin's outgoing wave and its reflection from the rim, in Bessel functions."""
    k = wavenumber(design, frequency, loss)
    rim = k * modes.effective_radius(design.dimensions.radius, design.substrate)
    place, n = k * math.hypot(design.port.x, design.port.y), np.arange(40)
    reflected = np.sum(np.where(n, 2, 1) * jv(n, place) ** 2 * yvp(n, rim) / jvp(n, rim))
    green = jv(0, k * PIN) * (jv(0, k * PIN) * reflected - yv(0, k * PIN)) / 4
    return 2j * np.pi * frequency * MU0 * design.substrate.height * green


@pytest.mark.parametrize(
    ("sizes", "full_sum"),
    [
        ({**PATCH, "feed_offset": 0.009}, rectangle_sum),
        ({**PATCH, "feed_offset": 0.003, "feed_y": -0.017}, rectangle_sum),
        ({**PATCH, "feed_offset": 0.024, "feed_y": 0.006}, rectangle_sum),
        ({"shape": "circular", "radius": 0.018, "feed_offset": 0.013}, disk_sum),
        ({"shape": "circular", "radius": 0.018, "feed_offset": 0.008, "feed_y": 0.009}, disk_sum),
    ],
)
def test_circuit_follows_the_full_sum(sizes, full_sum):
    design = analysed(**sizes)
    resonance, poles = design.performance.f_resonance_hz, design.circuit.resonators
    for ratio in np.linspace(0.97, 1.03, 7):
        # The loss tangent that gives the working mode its Q and a fixed conductance.
        expected = full_sum(design, ratio * resonance, 1 / (ratio * design.performance.q))
        assert design.impedance(ratio * resonance) == pytest.approx(expected, rel=0.025, abs=0.3)
    # One loss tangent cannot give each mode its own Q, so the wide band is compared without loss.
    sections = design.circuit.sections
    lossless = Circuit(tuple(replace(s, resistance=1e12) if s in poles else s for s in sections))
    for ratio in np.linspace(0.05, 3.3, 40):
        frequency = ratio * resonance
        if all(abs(frequency / pole.frequency - 1) > 0.02 for pole in poles):
            # The inductance that stands for the highest modes is off by a term in f³.
            expected = pytest.approx(
                full_sum(design, frequency, 0), rel=0.02, abs=0.3 + 0.15 * ratio**3
            )
            assert lossless.impedance(frequency) == expected


@pytest.mark.parametrize(
    "cavity",
    [
        Rectangle(1.0, 1.5, 0.0, 0.75, 0.3),
        Rectangle(1.0, 1.5, 0.3, 0.4, 0.3),
        Disk(1.0, 0.6, 0.1, 0.0),
        Disk(1.0, 0.0, 0.1, 0.0),
        Disk(1.0, 0.95, None, 0.4),
    ],
)
def test_static_sum_is_the_limit_of_the_sum_over_modes(cavity):
    terms = [(m.wavenumber, (m.coupling / m.wavenumber) ** 2 / m.area) for m in cavity.modes(120)]
    half, whole = (sum(term for k, term in terms if k < top) for top in (60, 120))
    assert whole < cavity.static_sum()
    assert 2 * whole - half == pytest.approx(cavity.static_sum(), rel=0.01)  # the tail goes as 1/k


# His series is an expansion in the patch's size, which grows as the permittivity falls.
@pytest.mark.parametrize(("er", "limit"), [(2.2, 0.03), (4.4, 0.01), (10.2, 0.01)])
def test_wall_integrals_give_jacksons_radiation_q(er, limit):
    substrate = Substrate(er=er, tand=0, height=1e-6)
    mode = modes.rectangular_mode(0.03, 0.036, substrate)
    k0 = modes.wavenumber(mode.frequency)
    conductance = apertures.rectangle_conductance(1, 0, k0 * 0.03, k0 * 0.036)
    assert conductance / (k0 * C0 * mode.capacitance) == pytest.approx(mode.space_loss, rel=limit)
    turned = apertures.rectangle_conductance(0, 1, k0 * 0.036, k0 * 0.03)
    assert turned == pytest.approx(conductance)
    mode = modes.disk_mode(0.02, substrate)
    k0 = modes.wavenumber(mode.frequency)
    conductance = apertures.disk_conductance(1, k0 * 0.02)
    assert conductance / (k0 * C0 * mode.capacitance) == pytest.approx(mode.space_loss, rel=2e-3)


@pytest.mark.parametrize(("m", "n"), [(1, 0), (0, 2), (1, 1), (3, 2)])
def test_wall_integral_equals_the_radiation_of_the_patchs_current(m, n):
    """Jackson and Williams (1991): at a mode's resonance the two models radiate alike."""
    er, a, b = 2.2, 1.0, 1.4
    k0 = math.pi * math.hypot(m / a, n / b) / math.sqrt(er)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    s, w = (nodes + 1) / 2, weights / 2
    theta, phi = np.pi / 2 * s[:, None], 2 * np.pi * np.arange(64) / 64

    def spectrum(shape, half_waves, size, cosine):
        wave = np.exp(1j * k0 * size * s * (np.sin(theta) * cosine)[..., None])
        return size * wave @ (w * shape(half_waves * np.pi * s))

    x, y = (m, a, np.cos(phi)), (n, b, np.sin(phi))
    jx = m * np.pi / a * spectrum(np.sin, *x) * spectrum(np.cos, *y)
    jy = n * np.pi / b * spectrum(np.cos, *x) * spectrum(np.sin, *y)
    tm = (jx * np.cos(phi) + jy * np.sin(phi)) * (1 - np.sin(theta) ** 2 / er)
    te = (jy * np.cos(phi) - jx * np.sin(phi)) * np.cos(theta)
    power = np.pi**2 * w @ np.mean((abs(tm) ** 2 + abs(te) ** 2) * np.sin(theta), axis=1)
    expected = k0**2 * power / (4 * np.pi**2 * MU0 * C0)
    assert apertures.rectangle_conductance(m, n, k0 * a, k0 * b) == pytest.approx(
        expected, rel=1e-6
    )


def test_jacksons_example_has_about_his_probe_reactance():
    design = patch2eda.design(
        freq=1.575e9, er=2.33, tand=0.0012, height=1.575e-3, sigma=3e7,
        feed="probe", model="cavity", match="resonance",
    )  # fmt: skip
    assert design.performance.zin_ohm[0] == pytest.approx(50, abs=0.3)
    assert design.performance.probe_reactance_ohm == pytest.approx(11.1, abs=1)


def test_table_lists_the_modes_and_which_the_feed_excites():
    table = analysed(**PATCH, feed_offset=0.009).performance.modes
    by_name = {mode.name: mode for mode in table}
    assert list(by_name)[:6] == ["TM01", "TM10", "TM11", "TM02", "TM12", "TM20"]
    assert by_name["TM30"].f_hz == pytest.approx(3 * by_name["TM10"].f_hz)
    for mode in table:
        assert (mode.resistance_ohm == 0) == (int(mode.name[-1]) % 2 == 1)
    moved = analysed(**PATCH, feed_offset=0.009, feed_y=0.01).performance.modes
    assert moved[0].resistance_ohm > 20


def test_disk_modes_lie_at_the_zeros_of_the_bessel_derivatives():
    table = sample("disk-probe", model="cavity").performance.modes[:4]
    assert [mode.name for mode in table] == ["TM11", "TM21", "TM01", "TM31"]
    roots = [1.8412 * mode.f_hz / table[0].f_hz for mode in table]
    assert roots == pytest.approx([1.8412, 3.0542, 3.8317, 4.2012], rel=1e-4)


def test_a_wide_sweep_shows_the_static_capacitance_and_the_harmonics():
    design = sample("probe", model="cavity")
    network = design.network(sweep_start="10MHz", sweep_stop="8GHz", points=8001)
    impedance, (length, width) = network.z[:, 0, 0], design.dimensions.extent
    plate = modes.plate_capacitance(length * width, design.substrate)
    assert 1 < -1 / (network.frequency.w[0] * impedance[0].imag) / plate < 1.1
    resistance = impedance.real
    tops = network.f[1:-1][(resistance[1:-1] > resistance[:-2]) & (np.diff(resistance)[1:] < 0)]
    for mode in design.performance.modes:
        if mode.name in ("TM10", "TM02", "TM20", "TM30"):
            assert np.abs(tops / mode.f_hz - 1).min() < 0.005


@pytest.mark.parametrize(
    ("aspect", "words"), [(2.05, ("TM02", "excites it")), (1.0, ("TM01", "on its null"))]
)
def test_warns_of_a_mode_near_the_design_frequency(aspect, words):
    warnings = sample("probe", model="cavity", aspect=aspect).warnings
    assert any(all(word in warning for word in words) for warning in warnings)


def test_usual_patches_have_no_mode_nearby(kind):
    assert not any(" mode at " in warning for warning in sample(kind, model="cavity").warnings)


def test_square_fed_on_its_diagonal_radiates_along_it():
    design = analysed(feed="probe", length=0.031, width=0.031, feed_offset=0.0105, feed_y=-0.005)
    x, y = design.circuit.broadside(design.performance.f_resonance_hz)
    assert y / x == pytest.approx(1, abs=0.05)


def test_table_survives_the_design_file():
    design = sample("rhcp-square", model="cavity")
    assert loads(design.to_json()).performance.modes == design.performance.modes != ()


def test_an_absurdly_wide_patch_is_refused():
    with pytest.raises(patch2eda.InputError, match="--width"):
        analysed(feed="probe", length=0.03, width=1.0, feed_offset=0.009)
