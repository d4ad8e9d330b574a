"""Families of several layers or resonances, each designed to a band that a plain patch misses."""

import functools
import json

import numpy as np
import pytest

import patch2eda
from patch2eda.core.stackup import Layer
from patch2eda.export import FORMATS
from patch2eda.export.parts import parts_of
from patch2eda.families.family import Family
from patch2eda.fullwave import Solver
from tests.export.artwork import untuned
from tests.support import BOARD, BOARD_FLAGS, assert_refused, run

RO4003C = {"substrate": "RO4003C", "height": "0.813mm"}
FAMILIES = {
    "suspended": {"band": "2.3-2.45GHz", "substrate": "FR-4", "height": "0.73mm", "air_gap": "7mm"},
    "metal": {"band": "3.4-3.5GHz", "substrate": "air", "stack": "suspended", "pol": "lhcp"},
    "stacked": {"band": "4.4-5GHz", **RO4003C, "stack": "stacked", "top_height": "0.508mm"},
    "proximity": {"band": "6-6.2GHz", **RO4003C, "feed": "proximity"},
    "aperture": {"band": "5-5.1GHz", **RO4003C, "feed": "aperture", "top_height": "1.524mm"},
    "u-slot": {"band": "3-3.6GHz", "substrate": "air", "shape": "u-slot"},
}
every_family = pytest.mark.parametrize("name", FAMILIES)


@functools.cache
def designed(name):
    return patch2eda.design(**FAMILIES[name])


@every_family
def test_it_meets_its_band_on_a_finer_mesh(name):
    design = designed(name)
    band = np.linspace(*design.spec.band, 31)
    finer = Solver(design.spec.freq, 0.15, density=1.3).solve(design.board)
    worst = 20 * np.log10(np.abs(finer.scattering(band)).max())
    assert worst < -10
    assert design.performance.band.worst_s11_db == pytest.approx(worst, abs=1.5)
    if design.spec.circular:
        assert design.performance.hand == design.spec.pol
        assert design.performance.band.worst_axial_ratio_db < 3


@every_family
def test_it_is_written_read_and_analysed_again(name, tmp_path):
    design = designed(name)
    saved, *files = design.export(tmp_path, set(FORMATS) - {"solver-s11", "png"})
    assert all(path.stat().st_size for path in files)
    assert patch2eda.load(saved) == design
    assert json.loads(saved.read_text())["performance"]["band"].keys() >= {
        "worst_s11_db",
        "least_gain_dbi",
    }
    again = patch2eda.analyze(**FAMILIES[name] | dict(design.dimensions))
    assert again.board == design.board
    assert again.performance.band == design.performance.band


def test_the_report_judges_the_band_that_was_asked_for(tmp_path):
    design = designed("metal")
    page = design.export(tmp_path, "report")[-1].read_text(encoding="utf-8")
    assert f"{design.performance.band.worst_axial_ratio_db:.2f} dB" in page
    for name, limit in (("s11", -10), ("axial_ratio", 3)):
        (bar,) = (line for line in design.figure(name).axes[0].lines if "asked" in line.get_label())
        assert bar.get_xydata().tolist() == [[3.4, limit], [3.5, limit]]


@pytest.mark.parametrize(
    ("name", "layers"),
    [
        ("suspended", "3/0 0.73 1/0 7 2/0"),
        ("proximity", "3/0 0.813 1/0 0.813 2/0"),
        ("aperture", "1/0 1.524 2/0 0.813 3/0"),
    ],
)
def test_the_stack_is_what_was_asked(name, layers):
    stackup = json.loads(designed(name).to_json())["stackup"]
    assert " ".join(entry.get("copper") or f"{entry['height_mm']:g}" for entry in stackup) == layers


def test_an_air_gap_is_a_spacer_that_is_sold_and_has_holes_for_it():
    design = designed("stacked")
    assert 1e3 * design.dimensions["air_gap"] == pytest.approx(
        round(1e3 * design.dimensions["air_gap"])
    )
    holes = [drill for drill in design.board.drills if drill.purpose == "mounting"]
    assert [hole.layers for hole in holes] == [(Layer.COPPER_3, Layer.GROUND)] * 4


def test_a_cover_and_mask_are_tuned_for():
    cover = {"cover": "abs", "cover_height": "2mm"}
    bare, masked, spaced, touching = (
        patch2eda.design(**BOARD, feed="probe", **options)
        for options in ({}, {"mask": True}, cover | {"cover_gap": "2mm"}, cover)
    )
    lengths = [design.dimensions.length for design in (touching, spaced, masked, bare)]
    assert lengths == sorted(set(lengths))
    assert all(design.performance.s11_db < -30 for design in (masked, spaced, touching))
    # The bare board's copper under that wall is useless, which is why it is tuned for.
    covered = patch2eda.analyze(**BOARD, feed="probe", **cover, **bare.dimensions)
    assert covered.performance.s11_db > -5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--stack suspended --feed inset", "--feed probe or aperture"),
        ("--stack stacked --feed proximity", "takes no proximity feed"),
        ("--stack single --air-gap 5mm", "--stack"),
        ("--top-height 1mm", "one laminate"),
        ("--cover ABS", "--cover-height"),
        ("--cover-er 3 --cover-height 1mm", "--cover-tand"),
        ("--cover ABX --cover-height 1mm", "did you mean ABS?"),
        ("--mask --model cad", "leave out --model"),
        ("--air-gap 5mm --model cavity", "leave out --model"),
        ("--shape u-slot --pol rhcp", "linearly polarised"),
    ],
)
def test_what_does_not_go_together_is_refused(flags, words, tmp_path):
    assert_refused(run("design", *BOARD_FLAGS, *flags.split(), "-o", tmp_path), 2, words)


@pytest.mark.parametrize("feed", ["probe", "aperture"])
def test_the_height_is_that_of_the_parts_as_they_are_made(feed):
    design = untuned(**BOARD, stack="suspended", air_gap="6mm", feed=feed)
    made = sum(part.thickness for part in parts_of(design))
    assert Family.of(design).height == pytest.approx(made, abs=40e-6)  # a foil that is etched off
