"""A design meets its band, gain and size, or is refused with what would meet them."""

import json
import re

import numpy as np
import pytest

import patch2eda
from patch2eda.core.options import read_options, typed_flags
from patch2eda.families.registry import OPTIONS
from patch2eda.synthesis.figures import dip
from tests.support import BOARD, BOARD_FLAGS, assert_refused, run

LAMINATE = ["--substrate", "RO4350B", "--height", "1.524mm", "--format", "touchstone"]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("band", "2400MHz..2483.5MHz", (2.4e9, 2.4835e9)),
        ("band", "2.4-2.4835GHz", (2.4e9, 2.4835e9)),
        ("band", "902 – 928 MHz", (902e6, 928e6)),
        ("band", "868MHz to 1.2GHz", (868e6, 1.2e9)),
        ("band", "2.4e9-2.5e9", (2.4e9, 2.5e9)),
        ("band", ["2.4GHz", 2.5e9], (2.4e9, 2.5e9)),
        ("board", "60x60mm", (0.06, 0.06)),
        ("board", "2in × 40mm", (0.0508, 0.04)),
        ("gain", "8dBic", 8),
    ],
)
def test_a_requirement_is_read_and_spelled_back(name, text, value):
    read = read_options({name: text}, OPTIONS)
    assert read == {name: value}
    (flag,) = typed_flags(read, OPTIONS)
    assert read_options({name: flag.split()[1]}, OPTIONS) == read


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--band 2.5-2.4GHz", "lower edge first"),
        ("--band 2.4GHz", "two values"),
        ("--band 2400-2483", "no unit"),
        ("--band 5-6GHz", "outside --band"),
        ("--board 60x60mm --margin 5mm", "keep one"),
    ],
)
def test_a_bad_requirement_gets_one_line(flags, words, tmp_path):
    assert_refused(run("design", *BOARD_FLAGS, *flags.split(), "-o", tmp_path), 2, words)


def worst_s11_db(design, band):
    impedance = design.impedance(np.linspace(*band, 101))
    return 20 * np.log10(np.abs((impedance - 50) / (impedance + 50)).max())


def test_a_band_is_better_served_than_by_a_match_at_its_centre():
    band, options = (2.4305e9, 2.4695e9), BOARD | {"feed": "probe", "aspect": 1.5, "er": 3.66}
    centre, wide = patch2eda.design(**options), patch2eda.design(**options, band=band)
    assert wide.performance.band.worst_s11_db == pytest.approx(worst_s11_db(wide, band))
    assert worst_s11_db(wide, band) < min(worst_s11_db(centre, band) - 0.2, -10)


def test_a_board_of_a_given_size():
    design = patch2eda.design(**BOARD, board="70x80mm")
    assert design.board.box.size == pytest.approx((0.07, 0.08))
    assert design.port.x == pytest.approx(-0.035)
    assert design.performance.s11_db < -30


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--band 2400-2483.5MHz --feed probe", "dB short of -10"),
        ("--band 2400-2500MHz --stack suspended --max-height 4mm", "dB short of -10"),
        ("--freq 2.45GHz --feed probe --gain 8dBi", "dB short of 8"),
        ("--freq 2.45GHz --feed probe --max-height 1mm", "over 1 mm"),
    ],
)
def test_a_miss_is_refused_with_options_that_meet_it(flags, words, tmp_path):
    command = ["design", *LAMINATE, *flags.split(), "-o", tmp_path / "out"]
    outcome = run(*command)
    error = outcome.err.splitlines()[-1]
    assert (outcome.status, words in error, list(tmp_path.iterdir())) == (1, True, [])
    *ways, last = re.split(", or ", error.partition("; use ")[2])
    assert last == "--best-effort; `patch2eda explore` tries other antennas"
    assert ways
    for way in ways:
        assert run(*command, *way.split()).status == 0, way


def test_the_best_effort_says_what_it_misses(tmp_path):
    flags = ["--band", "2400-2483.5MHz", "--feed", "probe", "--best-effort", "--json"]
    outcome = run("design", *LAMINATE, *flags, "-o", tmp_path)
    document = json.loads(outcome.out)
    worst = document["performance"]["band"]["worst_s11_db"]
    assert (outcome.status, worst > -10) == (0, True)
    assert f"comes to {worst:.1f} dB" in document["warnings"][0]


@pytest.mark.parametrize(("wanted", "found"), [(2.05, 2.0), (1.5, 1.0), (9.0, 1.0)])
def test_of_two_matched_bands_the_one_that_is_wanted_is_reported(wanted, found):
    def curve(f):
        return np.minimum(abs(f - 1), 0.2 + abs(f - 2))

    where, _, (low, high) = dip(curve, np.linspace(0.5, 2.5, 201), 0.3, wanted)
    assert where == pytest.approx(found)
    assert (low + high) / 2 == pytest.approx(found)
