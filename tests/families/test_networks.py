"""Arrays as they are laid out, before any tuning."""

import random
import warnings

import numpy as np
import pytest
import shapely
from scipy.signal.windows import chebwin

import patch2eda
from patch2eda.families.family import Family
from tests.export.artwork import FIVE, built, untuned
from tests.support import BOARD, BOARD_FLAGS, assert_refused, run

LAMINATES = [
    {"freq": "2.45GHz", "substrate": "FR-4", "height": "1.53mm"},
    {"freq": "5.8GHz", "substrate": "RO4003C", "height": "0.813mm"},
    {"freq": "10GHz", "substrate": "5880", "height": "0.787mm"},
    {"freq": "24GHz", "substrate": "RO4350B", "height": "0.254mm"},
]
TREES = ["2x1", "1x2", "2x2", "4x1", "1x4", "4x2", "2x4", "4x4", "8x2", "8x8"]
TREES += ["3x1", "1x3", "3x3", "6x5", "2x7"]


def tree(counts):
    return untuned(**random.Random(counts).choice(LAMINATES), array=counts)


@pytest.mark.parametrize("counts", TREES)
def test_a_tree_is_one_piece_that_a_fab_can_etch(counts):
    board = tree(counts).board
    (copper,) = (polygon.shape for polygon in board.without_fittings().radiators)
    assert copper.is_valid
    assert not copper.interiors

    def after(step):
        return copper.buffer(step, join_style="mitre").buffer(-step, join_style="mitre")

    # Nothing but slivers goes with the least trace, or comes with the least gap.
    for least in (-board.rules.trace, board.rules.gap):
        changed = shapely.get_parts(copper ^ after(0.49 * least))
        assert max(shapely.area(changed), default=0) < least**2
    assert copper.distance(shapely.Point(board.port.x, board.port.y)) < 1e-12


@pytest.mark.parametrize("counts", TREES)
def test_every_path_through_a_tree_is_as_long(counts):
    design = tree(counts)
    layout = Family.of(design).layout(design.dimensions)
    onwards = {np.round(route.points[0], 8): route for route in layout.routes}

    def length(point):
        route = onwards.get(np.round(point, 8))
        return route.length + length(route.points[-1]) if route else 0

    ports = (copy.ports[0] for copy in layout.copies)
    lengths = [length(complex(p.x, p.y) + design.dimensions.line_width / 2) for p in ports]
    assert len(lengths) == np.prod(design.spec.array)
    assert min(lengths) > design.dimensions.width / 2
    assert np.ptp(lengths) < 1e-7


def test_any_array_is_laid_out_or_has_no_room_and_survives_tuning():
    chance, drawn = random.Random(14), 0
    kinds = [
        *({"array": counts} for counts in ("2x2", "1x2", "4x2")),
        {"array": "2x2", "pol": "rhcp"},
        {"array": "2x1", "stack": "stacked"},
        {"array": "2x2", "feed": "aperture"},
        {"array": "2x3", "network": "ports"},
        {"network": "sequential", "pol": "rhcp"},
    ]
    for _ in range(40):
        options = chance.choice(LAMINATES) | chance.choice(kinds)
        options["freq"] = float(options["freq"][:-3]) * 1e9 * chance.uniform(0.8, 1.2)
        try:
            design = untuned(**options | ({"air_gap": "1mm"} if "stack" in options else {}))
        except patch2eda.DesignError:
            continue
        family = Family.of(design)
        for step in (chance.uniform(-0.005, 0.005) for _ in range(3)):
            if not family.fault(sizes := family.retuned(design.dimensions, step)):
                assert all(polygon.shape.is_valid for polygon in family.board(sizes).polygons)
                drawn += 1
    assert drawn > 90


@pytest.mark.parametrize(("count", "level"), [(4, 20), (7, 25), (16, 30)])
def test_the_taper_is_dolph_and_chebyshevs(count, level):
    design = untuned(**BOARD | FIVE, array=(count, 1), network="ports", sidelobe=level)
    with warnings.catch_warnings(action="ignore"):  # on the use of such windows for spectra
        expected = chebwin(count, level)
    assert Family.of(design).weights() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("spacing", ["0.6", "0.6λ", "31.013mm", "0.6x0.6", "0.6 wavelengths"])
def test_a_pitch_is_a_length_or_wavelengths(spacing):
    design = untuned(**BOARD | FIVE, array="2x2", network="ports", spacing=spacing)
    places = np.array([(port.x, port.y) for port in design.board.ports])
    assert np.ptp(places, axis=0) == pytest.approx([31.013e-3] * 2, abs=1e-6)


def test_a_grating_lobe_is_warned_of():
    (warning,) = untuned(**BOARD | FIVE, array="2x2", spacing=0.97).warnings[-1:]
    assert "grating lobe" in warning
    assert not any("grating" in text for text in built("corporate").warnings)


def test_elements_that_would_touch_are_refused_with_a_pitch_that_fits():
    with pytest.raises(patch2eda.Patch2EdaError, match=r"use --spacing \S+mm") as refusal:
        untuned(**BOARD | FIVE, array="4x4", spacing=0.4)
    assert untuned(**BOARD | FIVE, array="4x4", spacing=str(refusal.value).split()[-1]).board


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--array 9x3", "--array 8x3, or --network ports"),
        ("--array 3x2 --network sequential --pol rhcp", "--array 4x2"),
        ("--array 16x1", "--array 8x1"),
        ("--array 2.5x2", "whole numbers"),
        ("--array 16x16 --network ports", "at most 64 ports"),
        ("--array 1x4 --network series", "--array 4x1"),
        ("--array 4x1 --network series --pol rhcp", "--network corporate"),
        ("--array 4x1 --network series --spacing 0.6", "drop it"),
        ("--array 2x2 --feed probe", "--network ports"),
        ("--array 2x2 --pol dual", "--network ports"),
        ("--array 2x2 --sidelobe 20dB", "drop --sidelobe"),
        ("--array 2x2 --model cad", "leave out --model"),
        ("--network sequential", "--pol rhcp"),
        ("--sidelobe 20dB", "add --array"),
        ("--feed hybrid --pol linear", "--pol rhcp"),
        ("--feed hybrid --shape u-slot", "takes no hybrid feed"),
        ("--feed delay-line --shape quarter-wave", "takes no delay-line feed"),
        ("--pol dual --feed gap", "for --pol dual use --feed"),
        ("--pol dual --aspect 1.5", "is square"),
    ],
)
def test_what_does_not_go_together_is_refused(flags, words, tmp_path):
    assert_refused(run("design", *BOARD_FLAGS, *flags.split(), "-o", tmp_path), 2, words)
