"""Small arrays and patches with two feeds, tuned, through all that is done with a design."""

import csv
import functools
import json
from dataclasses import replace

import numpy as np
import pytest

import patch2eda
from patch2eda.core.constants import C0
from patch2eda.export import FORMATS
from patch2eda.families.family import Family
from patch2eda.fullwave import Solver
from patch2eda.studies.verify.simulation import read_simulation
from tests.export.artwork import untuned
from tests.export.report.cases import named
from tests.openems_tools import results_from
from tests.support import run

BOARD = {"freq": "5.8GHz", "substrate": "RO4350B", "height": "0.762mm"}
KINDS = {
    "corporate": {"array": "1x2"},
    "uneven": {"array": "3x1"},
    "series": {"array": "3x1", "network": "series"},
    "ports": {"array": "1x4", "network": "ports", "spacing": 0.5, "feed": "probe"},
    "sequential": {"network": "sequential", "pol": "lhcp"},
    "dual": {"pol": "dual"},
    "delay-line": {"feed": "delay-line", "pol": "lhcp"},
    "hybrid": {"feed": "hybrid"},
}
HIGHER = 1.015


@functools.cache
def designed(name):
    return patch2eda.design(**BOARD, **KINDS[name])


def analysed(name, sizes, **changes):
    return patch2eda.analyze(**BOARD | KINDS[name] | dict(sizes) | changes)


@functools.cache
def built(name):
    """The same copper on a permittivity that came out higher."""
    return analysed(name, designed(name).dimensions, er=HIGHER * designed(name).substrate.er)


@pytest.mark.parametrize("name", KINDS)
def test_it_is_matched_and_polarised_as_asked(name):
    design = designed(name)
    assert np.abs(design.scattering(5.8e9).diagonal()).max() < 10 ** (-15 / 20)
    assert design.performance.hand == (design.spec.pol if design.spec.circular else None)
    assert (design.performance.axial_ratio_db or 0) < 2
    assert (design.performance.beam_deg or 0) < 4


@pytest.mark.parametrize("name", ["corporate", "ports", "hybrid"])
def test_it_is_written_read_and_analysed_again(name, tmp_path):
    design = designed(name)
    saved, *files = design.export(tmp_path, set(FORMATS) - {"solver-s11", "png", "svg"})
    assert all(path.stat().st_size for path in files)
    assert patch2eda.load(saved) == design
    again = analysed(name, design.dimensions)
    assert again.board == design.board
    assert again.scattering(5.8e9) == pytest.approx(design.scattering(5.8e9), abs=0.03)


def test_a_hybrid_hides_a_detuned_patch_from_its_match_but_not_from_its_gain():
    design = designed("hybrid")
    er = design.substrate.er
    limit = analysed("hybrid", design.dimensions, er=0.98 * er).performance.realized_gain_dbi
    asked = replace(design, spec=replace(design.spec, gain=limit))
    wide = {"er_tolerance": 0.04 * er, "height_tolerance": 0, "etch_tolerance": 0}
    study = patch2eda.tolerance(asked, **wide).to_dict()
    # The boards beyond that one are a quarter of all.
    assert study["gain_yield_pct"] == pytest.approx(75, abs=8)
    assert study["yield_pct"] <= study["gain_yield_pct"] < study["s11_yield_pct"] - 15


def test_a_long_board_that_has_grown_a_little_is_solved_with_its_own_edges():
    options = {"freq": "77GHz", "substrate": "RO3003", "height": "5mil", "network": "series"}
    first = untuned(**options, array="10x1")
    family, solver = Family.of(first), Solver(77e9, 0.02, density=0.6)
    grown = family.board(family.beam_knob().turn(first.dimensions, 0.025))
    solver.solve(first.board)
    fresh = Solver(77e9, 0.02, density=0.6).solve(grown)
    assert solver.solve(grown).scattering(77e9) == pytest.approx(fresh.scattering(77e9), abs=0.01)


def test_four_in_a_row_have_the_array_factors_sidelobe_and_gain():
    design = designed("ports")
    (plane,) = design.solution.array
    theta = np.radians(np.linspace(-90, 90, 181))
    factor = np.abs(np.exp(1j * np.pi * np.outer(np.sin(theta), range(4))).sum(axis=1)) ** 2 / 4
    expected = np.mean(plane.embedded_dbi, axis=0) + 10 * np.log10(factor + 1e-9)
    assert design.performance.array_gain_dbi == pytest.approx(expected[90], abs=0.2)
    # Coupling makes the four patterns differ, so their mean is only a guide off the beam.
    guide = expected[:55].max() - expected[90]
    assert design.performance.sidelobe_db == pytest.approx(guide, abs=2)


def test_the_active_match_is_that_of_the_exported_s_matrix():
    design = designed("ports")
    (plane,) = design.solution.array
    along = np.array([port.y for port in design.board.feeds]) * 2 * np.pi * 5.8e9 / C0
    for beam in plane.scan:
        waves = np.exp(-1j * along * np.sin(np.radians(beam.scan_deg)))
        worst = np.abs(design.scattering(5.8e9) @ waves).max()
        assert 10 ** (beam.active_s11_db / 20) == pytest.approx(worst, abs=0.01)
        # The element's own pattern pulls a wide beam towards broadside.
        assert 0.7 * abs(beam.scan_deg) - 1 < abs(beam.beam_deg) < abs(beam.scan_deg) + 1


def test_a_column_squints_forwards_as_the_frequency_rises():
    (plane,) = designed("series").solution.array
    angles = [beam.beam_deg for beam in plane.squint]
    assert angles == sorted(angles)
    assert angles[0] < 0 < angles[-1]


def test_the_pictures_and_tables_hold_the_stored_beam(tmp_path):
    design = designed("ports")
    (plane,) = design.solution.array
    assert named(design.figure("beam"), "φ = 90°").get_ydata() == pytest.approx(plane.gain_dbi)
    assert len(design.figure("embedded").axes[0].lines) == 4
    design.export(tmp_path, "patterns")
    with open(tmp_path / "patch_pattern_beam.csv", newline="") as file:
        scans = [row for row in csv.DictReader(file) if float(row["scan_deg"])]
    drawn = dict(named(design.figure("scan_match"), "φ").get_xydata().tolist())
    assert {float(row["scan_deg"]): float(row["active_s11_db"]) for row in scans} == {
        angle: level for angle, level in drawn.items() if angle
    }
    assert len((tmp_path / "patch_pattern_embedded.csv").read_text().splitlines()) == 1 + 4 * 181
    with pytest.raises(patch2eda.InputError, match="several ports"):
        designed("corporate").figure("scan_gain")


def test_two_polarisations_are_isolated_and_at_right_angles():
    design = designed("dual")
    assert design.network().nports == 2
    assert design.performance.coupling_db < -20
    assert [port.inward_deg for port in design.board.feeds] == [0, 90]


def test_a_hybrids_load_takes_what_the_patch_reflects_and_the_gain_counts_it():
    design = designed("hybrid")
    off = analysed("hybrid", design.dimensions, freq=None, band="5.55-5.65GHz").performance
    assert off.s11_db < -10
    assert off.power.terminations_pct > 50 > 10 > design.performance.power.terminations_pct
    assert off.gain_dbi < design.performance.gain_dbi - 3


@pytest.mark.parametrize("name", ["corporate", "series", "delay-line"])
def test_verify_tunes_it(name, monkeypatch):
    """openEMS is played by the built-in solver, on a laminate that is not the designer's."""
    seen = []

    def simulate(board, *_):
        seen.append(Solver(5.8e9).solve(replace(board.board, stackup=built(name).board.stackup)))
        return read_simulation(
            json.dumps(results_from(seen[-1], np.linspace(*seen[-1].band, 401))).encode()
        )

    monkeypatch.setattr("patch2eda.studies.verify.check.simulate", simulate)
    result = patch2eda.verify(designed(name), tune=True)
    assert result.passed
    assert 2 <= result.runs <= 4
    assert abs(seen[-1].scattering(5.8e9).item()) < 10 ** (-15 / 20)


@pytest.mark.parametrize("name", ["corporate", "series"])
def test_fit_and_tolerance_take_it(name):
    design, measured = designed(name), built(name)
    assert patch2eda.fit(design, measured.network()).er == pytest.approx(
        measured.substrate.er, rel=3e-3
    )
    study = patch2eda.tolerance(design, er_tolerance=(HIGHER - 1) * design.substrate.er)
    (source,) = (each for each in study.to_dict()["sources"] if "ermittivity" in each["name"])
    shift = measured.performance.f_match_hz - design.performance.f_match_hz
    assert min(source["frequency_shift_hz"]) == pytest.approx(shift, rel=0.1)


def test_a_batch_takes_an_array(tmp_path):
    (tmp_path / "all.csv").write_text("name,array,network,spacing\npair,1x2,ports,0.6\n")
    flags = [word for name, value in BOARD.items() for word in (f"--{name}", value)]
    outcome = run("batch", tmp_path / "all.csv", *flags, "--format", "touchstone", "-o", tmp_path)
    assert outcome.status == 0, outcome.err
    assert (tmp_path / "pair" / "pair.s2p").exists()
