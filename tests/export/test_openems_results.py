"""The script's ring-down and far-field code, on signals whose answers are known exactly."""

import numpy as np
import pytest
import skrf

from patch2eda.core.constants import C0, ETA0
from patch2eda.export.openems_parts import farfield
from patch2eda.export.openems_parts.ringdown import fit_ring_down
from tests.openems_tools import load_script
from tests.support import sample

FREQUENCY = 2.45e9
K = 2 * np.pi * FREQUENCY / C0


@pytest.mark.parametrize("q", [5, 50, 600])
def test_ring_down_gives_the_whole_spectrum_of_two_close_modes(q):
    times = np.arange(60) / 6.4
    rates = 2j * np.pi * np.array([1 - 0.5 / q, 1 + 0.5 / q, 1.4]) - np.pi / q
    amplitudes = np.array([[1, 1], [1, -1], [0.3j, 0.1]])
    signals = (np.exp(np.outer(times, rates)) @ amplitudes).real.astype(np.float32)
    frequencies = np.linspace(0.9, 1.1, 801)
    found = fit_ring_down(signals[5:].astype(float), 5).transform(times, frequencies) @ signals

    def series(rates):
        return times[1] / 2 / (1 - np.exp((rates - 2j * np.pi * frequencies[:, None]) * times[1]))

    exact = series(rates) @ amplitudes + series(rates.conj()) @ amplitudes.conj()
    assert np.abs(found - exact).max() < 1e-3 * np.abs(exact).max()


def dipole_faces(moment, half=False):
    """The exact fields of a short current element (Balanis, section 4.2) on a box round it."""
    faces = []
    for n in range(3):
        for sign in (-1, 1):
            lines = [np.linspace(-0.04, 0.04, 60) for _ in range(3)]
            if half:
                lines[1] = lines[1][30:]
            if half and (n, sign) == (1, -1):
                continue
            lines[n] = np.array([sign * 0.04])
            at = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
            r = np.linalg.norm(at, axis=-1, keepdims=True)
            unit, wave = at / r, 1j * K * np.exp(-1j * K * r) / (4 * np.pi * r)
            near, radial = 1 / (1j * K * r), unit * (unit @ moment)[..., None]
            e = -ETA0 * wave * (moment - radial + (moment - 3 * radial) * (near + near**2))
            h = wave * (1 + near) * np.cross(moment, unit)
            faces.append(farfield.Face(sign * np.eye(3)[n], lines, e[None], h[None]))
    return faces


@pytest.mark.parametrize("half", [False, True])
def test_far_field_of_a_short_dipole(half):
    faces = dipole_faces(np.array([1.0, 0, 0]), half)
    faces = farfield.with_mirror_images(faces) if half else faces
    theta, phi = np.random.default_rng(1).uniform(-np.pi, np.pi, (2, 30))
    peak = -1j * K * ETA0 / (4 * np.pi)
    exact = peak * np.array([np.cos(theta) * np.cos(phi), -np.sin(phi)])
    close = {"abs": 2e-3 * abs(peak)}
    assert farfield.far_field(faces, FREQUENCY, theta, phi) == pytest.approx(exact, **close)
    broadside = farfield.broadside_field(faces, np.array([FREQUENCY]), np.eye(1), np.eye(1))
    assert broadside[:, 0] == pytest.approx([peak, 0], **close)
    power = ETA0 * K**2 / (12 * np.pi)
    assert farfield.power_through(faces) == pytest.approx(power, rel=2e-3)
    assert farfield.pattern_power(faces, FREQUENCY) == pytest.approx(power, rel=2e-3)


def test_y_lagging_x_is_right_handed():
    axial_ratio, right_share = farfield.polarisation(np.array([[1, 1], [-1j, 0.5j]]))
    assert axial_ratio == pytest.approx([0, 6.02], abs=0.01)
    assert right_share == pytest.approx([1, 0.1])


def engine_that_records(script, noise):
    """Stands in for a run: a 50 ohm port on a resonator of Q 100, with this much noise."""
    durations = []

    def record_run(grid, driven, lengths, threads):
        durations.append(script.duration_of(lengths[-1]))
        times = np.arange(1 << 13) / (6.4 * FREQUENCY)
        delayed = times - script.PULSE_TIME / 2
        pulse = np.exp(-((6 * delayed / script.PULSE_TIME) ** 2) * 1.5)
        source = np.fft.rfft(pulse * np.cos(2 * np.pi * FREQUENCY * delayed))
        ratio = np.maximum(np.fft.rfftfreq(len(times), times[1]) / FREQUENCY, 1e-9)
        impedance = 40 / (1 + 100j * (ratio - 1 / ratio))
        current = source / (50 + impedance)
        kept = times < durations[-1]
        u, i = (np.fft.irfft(spectrum)[kept] for spectrum in (current * impedance, current))
        random = np.random.default_rng(0)
        u, i = (v + noise * np.abs(v).max() * random.standard_normal(len(v)) for v in (u, i))
        e, h = (u[:, None, None, None, None] * np.ones((2, 2, 1, 1)) * np.eye(3)[n] for n in (0, 1))
        lines = [np.array([0, 0.01]), np.array([0, 0.01]), np.array([0.01])]
        face = script.Face(np.eye(3)[2], lines, e, h / ETA0)
        signals = np.array([u, u, i])[..., None]
        return script.Record(times[kept], times[kept], signals, [[1], [0]], [face]), lengths

    script.record_run = record_run
    return durations


def test_a_clean_ring_down_settles_at_once():
    script = load_script(sample())
    durations = engine_that_records(script, noise=0)
    spectra, _, _ = script.simulate(None, 0, 1)
    ratio = script.SWEEP / FREQUENCY
    assert spectra["voltage"][:, 0] == pytest.approx(
        40 / (1 + 100j * (ratio - 1 / ratio)), abs=0.05
    )
    assert len(durations) == 1


def test_a_long_run_gives_the_same_result_wherever_it_was_stopped():
    script = load_script(sample())
    script.first_periods = lambda: 2 * script.RING_PERIODS
    durations = engine_that_records(script, noise=0)
    spectra, periods, _ = script.simulate(None, 0, 1)
    assert durations[0] > script.duration_of(4 * periods)
    short, _ = script.judged(script.record_run(None, 0, [periods + 1], 1)[0], 0, periods)
    assert np.array_equal(spectra["voltage"], short["voltage"])


def test_a_ring_down_that_never_settles_is_an_error():
    script = load_script(sample())
    durations = engine_that_records(script, noise=0.02)
    with pytest.raises(SystemExit, match="did not converge"):
        script.simulate(None, 0, 1)
    assert durations == sorted(set(durations))
    assert len(durations) == 3


@pytest.mark.parametrize("count", [2, 3, 5])
def test_runs_with_any_terminations_give_the_matrix_and_its_touchstone_file(count, tmp_path):
    script, random = load_script(sample()), np.random.default_rng(count)
    z, currents = random.uniform(10, 90, (2, 3, count, count, 2)) @ [1, 1j]
    runs = [{"voltage": (z @ currents)[..., n], "current": currents[..., n]} for n in range(count)]
    own = np.linspace(50, 75, count)
    assert script.scattering(runs, own) == pytest.approx(skrf.network.z2s(z, np.tile(own, (3, 1))))
    path = tmp_path / f"a.s{count}p"
    path.write_text(script.touchstone("a", [1e9, 2e9, 3e9], script.scattering(runs, 50), 50))
    assert skrf.Network(path).z == pytest.approx(z, rel=1e-4)


@pytest.mark.parametrize("value", ["nan", "0"])
def test_nan_or_silence_from_the_engine_is_an_error(tmp_path, value):
    (tmp_path / "probe").write_text(f"% time, value\n0 0\n1e-10 {value}\n")
    with pytest.raises(SystemExit, match="NaN or no signal"):
        load_script(sample()).read_record(tmp_path, [3 * [{"probe": 1}]], {}, False)
