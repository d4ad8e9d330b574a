"""Boards through openEMS itself, against results that are not this project's."""

import json
import subprocess

import numpy as np
import pytest
import shapely
import skrf

import patch2eda
from patch2eda.core.board import Board, Drill, Net, Port
from patch2eda.core.stackup import Copper, Dielectric, Layer
from patch2eda.studies.verify.runner import simulate
from patch2eda.studies.verify.settings import SolverSettings
from tests.boards import on_sample, polygons, turned
from tests.cases import CASES_FOLDER
from tests.support import reference_rows, require_system_module, run

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def python():
    return require_system_module("openEMS")


def board(row, **options):
    keys = ("length", "width", "cut", "feed_offset", "inset_gap", "line_width", "probe_radius")
    sizes = {key: f"{row[f'{key}_mm']}mm" for key in (*keys, "height") if row[f"{key}_mm"]}
    words = {key: row[key] for key in ("shape", "feed", "er", "tand")}
    return patch2eda.analyze(**sizes, **words, **options, connector="none")


def test_inset_board_by_the_command(tmp_path):
    row = reference_rows("openems")["inset-ro4003"]
    design = board(row, freq="2.45GHz", margin=f"{row['margin_mm']}mm")
    design_file = design.export(tmp_path, "touchstone")[0]
    outcome = run("verify", design_file, "--mesh", "quick", "--threads", "1", "--json")
    assert outcome.status == 0, outcome
    found = json.loads(outcome.out)["performance"]
    assert found["f_match_hz"] == pytest.approx(float(row["f_match_ghz"]) * 1e9, rel=0.004)
    assert found["peak_resistance_ohm"] == pytest.approx(float(row["peak_r_ohm"]), rel=0.1)
    assert found["efficiency_pct"] == pytest.approx(design.performance.efficiency_pct, abs=15)
    assert found["directivity_dbi"] == pytest.approx(design.performance.directivity_dbi, abs=1)


def test_cp_board_by_the_script_alone(tmp_path, python):
    """HFSS's board. Cutting the (+x, +y) and (-x, -y) corners gives the left hand."""
    row = reference_rows("third_party")["hfss-cp"]
    name, note = "it's $(a) µ", '"""\nraise SystemExit(3)'
    design = board(row, freq=f"{row['f_ghz']}GHz", pol="lhcp", margin="14.23mm", note=note)
    x, y = np.transpose(design.board.radiators[0].outline)
    assert max(x + y) < max(x - y)
    script = design.export(tmp_path, "openems", name=name)[-1]
    subprocess.run([python, script, "--mesh", "quick", "--threads", "1"], check=True, timeout=600)

    results = json.loads((tmp_path / f"{name}_openems.json").read_text())
    assert results["performance"]["hand"] == "lhcp"
    best = np.argmin(results["axial_ratio_db"])
    assert results["frequencies_hz"][best] == pytest.approx(float(row["f_ghz"]) * 1e9, rel=0.004)
    assert results["axial_ratio_db"][best] < 1.5
    for cut in results["cuts"]:
        ahead = cut["theta_deg"].index(0)
        gain = np.sum(np.square([cut["e_theta"][ahead], cut["e_phi"][ahead]]))
        assert 10 * np.log10(gain) == pytest.approx(results["performance"]["gain_dbi"], abs=0.01)
    network = skrf.Network(tmp_path / f"{name}_openems.s1p")
    assert network.f[network.s_db.argmin()] == pytest.approx(2.446e9, rel=0.004)


def test_two_ports_stop_the_engine_once_they_have_settled(tmp_path, python):
    folder = CASES_FOLDER / "pair"
    script = patch2eda.analyze(folder / "board.toml").export(tmp_path, "openems", name="pair")[-1]
    text = script.read_text("utf-8")
    script.write_text(text.replace("6, 8)  #", "6, 8, 1e4)  #"), "utf-8")  # hours, unless stopped
    command = [python, script, "--mesh", "quick", "--threads", "1"]
    done = subprocess.run(command, check=True, timeout=600, capture_output=True, text=True)
    assert done.stderr.count('Found file "ABORT"') == 2
    found = skrf.Network(tmp_path / "pair_openems.s2p")
    frequencies, real, imaginary = np.loadtxt(folder / "openems.csv", delimiter=",", skiprows=1).T[
        :3
    ]
    known = frequencies[np.hypot(real, imaginary).argmin()]
    for i in (0, 1):
        assert found.f[found.s_db[:, i, i].argmin()] == pytest.approx(known, rel=0.01)


def test_a_drawn_wideband_board_against_its_reference():
    folder = CASES_FOLDER / "u-slot"
    result = patch2eda.verify(patch2eda.analyze(folder / "board.toml"), threads=1)
    assert result.passed, result.checks
    frequencies, real, imaginary = np.loadtxt(folder / "openems.csv", delimiter=",", skiprows=1).T
    network = result.network()
    found = np.interp(frequencies, network.f, network.s_mag[:, 0, 0])
    assert found == pytest.approx(np.hypot(real, imaginary), abs=0.06)


@pytest.mark.parametrize("degrees", [0, 35])
def test_a_line_below_the_ground_with_a_load_half_way(degrees):
    """Across a 50 ohm line, 100 ohms reflects a fifth and passes four fifths."""
    below, plane = Layer.COPPER_3, shapely.box(-8, -4, 8, 4)
    stack = (Copper(Layer.GROUND), Dielectric(3.66, 0, 0.762e-3), Copper(below))
    shapes = (
        *polygons(Layer.GROUND, plane, Net.GROUND),
        *polygons(below, shapely.box(-8, -0.815, 8, 0.815)),
        *polygons(Layer.OUTLINE, plane, None),
    )
    ports = (
        Port("line", -8e-3, 0, 1.63e-3, 50, below, 0),
        Port("line", 8e-3, 0, 1.63e-3, 50, below, 180),
        Port("probe", 0, 0, 1e-3, 100, below, role="load"),
    )
    pin = Drill(0, 0, 1e-3, True, Net.RF, layers=(Layer.GROUND, below))
    design = turned(on_sample(Board(stack, shapes, (pin,), ports), 3e9), degrees)
    s = simulate(design, SolverSettings("quick", threads=1)).scattering(np.array([3e9]))[0]
    assert np.abs(s) == pytest.approx(np.array([[0.2, 0.8], [0.8, 0.2]]), abs=0.04)
    # The line's effective permittivity is 2.85.
    delay = 16e-3 * 2.85**0.5 / 3e8
    assert np.angle([s[0, 1], s[1, 0]]) == pytest.approx(-2 * np.pi * 3e9 * delay, abs=0.15)
