"""Our own layouts read back, other people's files, and the command."""

import csv
import json
import shutil

import numpy as np
import pytest
from layout_round_trip import ENDINGS, described
from shapely import affinity

import patch2eda
from patch2eda.core.stackup import Layer
from patch2eda.readers.drawing import DRAWING, with_drawing
from patch2eda.readers.layouts.board import drawn_board
from tests.cases import CASES_FOLDER, case_design
from tests.readers.layouts.support import antenna, in_mm
from tests.support import BOARD, BOARD_FLAGS, KINDS, assert_refused, run, sample, shared_file

FILES = ("patch.gds", "patch.dxf", "patch_gerber.zip", "patch.kicad_pcb", "patch.kicad_mod")
FORMATS = ["gds", "dxf", "gerber", "kicad"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_of_every_family_reads_back_with_its_port(tmp_path, kind):
    design = sample(kind)
    design.export(tmp_path, FORMATS)
    ours = design.board
    for name in FILES:
        has_stack = name.endswith(("zip", "pcb"))
        options = {"freq": BOARD["freq"]} if has_stack else BOARD
        board = drawn_board({"layout": tmp_path / name, **options})
        moved = 1e3 * (ours.port.x - board.port.x), 1e3 * (ours.port.y - board.port.y)
        assert (
            (affinity.translate(antenna(board), *moved) ^ antenna(ours)).buffer(-2e-3).is_empty
        ), name
        assert (board.port.kind, board.port.inward_deg) == (ours.port.kind, ours.port.inward_deg)
        assert board.port.width == pytest.approx(ours.port.width, abs=3e-9), name
        assert board.stackup == ours.stackup, name
        assert board.box.size == pytest.approx(ours.box.size, abs=3e-9), name
        assert board.without_fittings().vias == (), name


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["inset", "rhcp-probe"])
def test_a_layout_read_back_has_the_same_match(tmp_path, kind):
    design = sample(kind, model="fullwave")
    design.export(tmp_path, FORMATS)
    for name in FILES[::2]:
        again = patch2eda.analyze(layout=tmp_path / name, **BOARD)
        assert again.performance.f_match_hz == pytest.approx(
            design.performance.f_match_hz, rel=5e-4
        )
        assert again.spec.pol == design.spec.pol


@pytest.mark.slow
@pytest.mark.parametrize("name", ["aperture", "proximity", "shorted"])
def test_a_layered_board_reads_back_with_its_stack(tmp_path, name):
    design = case_design(name)
    design.export(tmp_path, FORMATS)
    for file in FILES[2:4]:
        board = drawn_board({"layout": tmp_path / file, "freq": design.spec.freq})
        assert board.levels == design.board.levels
        assert (board.port.layer, len(board.vias)) == (
            design.board.port.layer,
            len(design.board.vias),
        )
        for layer in set(board.levels) - {Layer.GROUND}:
            one, other = (in_mm(b.drawn(layer)).area for b in (board, design.board))
            assert one == pytest.approx(other, rel=1e-4)
        one, other = (len(in_mm(b.drawn(Layer.GROUND)).interiors) for b in (board, design.board))
        assert one == other + (board.port.kind == "probe")  # the fab's opening for the pin


def test_a_stack_of_two_boards_is_read_from_a_file_for_each(tmp_path):
    design = case_design("stacked")
    design.export(tmp_path, FORMATS)
    for ending in ENDINGS:
        board = drawn_board(described(design, tmp_path, ending))
        assert board.levels == design.board.levels, ending
        moved = 1e3 * (design.port.x - board.port.x), 1e3 * (design.port.y - board.port.y)
        for layer in set(board.levels) - {Layer.GROUND}:
            one, other = (in_mm(b.drawn(layer)) for b in (board, design.board))
            assert (affinity.translate(one, *moved) ^ other).buffer(-2e-3).is_empty, ending


@pytest.mark.parametrize("ending", ["_gerber.zip", ".kicad_pcb", ".kicad_mod"])
def test_one_part_of_a_stack_is_not_taken_for_the_antenna(tmp_path, ending):
    design = case_design("stacked")
    design.export(tmp_path, FORMATS)
    lower = sorted(tmp_path.glob(f"*{ending}"))[-1]
    assert_refused(run("analyze", "--layout", lower, *BOARD_FLAGS), 2, "one part of a stack")
    assert_refused(run("analyze", lower, *BOARD_FLAGS), 2, "analyze --layout")


def test_pad_1_of_a_footprint_is_the_feed_among_its_shorting_vias(tmp_path):
    design = sample("probe", shape="quarter-wave", model="fullwave")
    design.export(tmp_path, "kicad")
    board = drawn_board({"layout": tmp_path / "patch.kicad_mod", **BOARD})
    assert (board.port.x, board.port.y) == pytest.approx((design.port.x, 0), abs=1e-6)
    assert len(board.without_fittings().vias) == len(design.board.without_fittings().vias) > 1


@pytest.mark.parametrize(
    ("name", "freq", "size", "board", "port"),
    [
        ("inset_wifi_cst.dxf", 2.45, (46.2, 38), (61.6, 76), (15.4, 1.55)),
        ("inset_wifi_cst.gbr", 2.45, (46.2, 38), (61.6, 76), (15.4, 1.55)),
        ("inset_2g45_matlab_gerber.zip", 2.45, (38.95, 30), (50, 40), (24.9, 0)),
        (
            "inset_10ghz_custom_pad.kicad_pcb",
            10,
            (9.82, 15.164),
            (24.81, 22.669),
            (12.405, -22.659),
        ),
        ("inset_2g5_zones_vias.kicad_pcb", 2.5, (36.832, 54.5), (50, 60), (145, -75.5)),
        ("array_2x2_24ghz_pads.kicad_mod", 24.2, (10.676, 18.332), None, (-2.738, 13.203)),
        ("quarter_wave_2g4_border.kicad_mod", 2.4, (50.8, 53.6), (100, 80), (0, -40)),
    ],
)
def test_other_peoples_files_give_one_antenna_and_its_port(name, freq, size, board, port):
    laminate = {"freq": freq * 1e9, "er": 4, "tand": 0.01, "height": 4e-3 / freq}
    read = drawn_board({"layout": shared_file(f"layouts/{name}"), **laminate})
    assert np.ptp(antenna(read).exterior.coords, axis=0) == pytest.approx(size, abs=1e-3)
    assert (1e3 * read.port.x, 1e3 * read.port.y) == pytest.approx(port, abs=1e-3)
    if board:
        assert 1e3 * np.array(read.box.size) == pytest.approx(board, abs=1e-3)


@pytest.mark.parametrize(
    "port",
    ["-30mm,1.5mm", "-30 mm, 1,5 mm", "(-3cm 1.5mm)", ("-30mm", "1.5mm"), [(-0.03, 0.0015)]],
)
def test_a_port_however_it_is_written(port):
    assert with_drawing({"layout": "a", "port": port})[DRAWING].ports == (
        {"x": -0.03, "y": 0.0015},
    )


def test_the_command_gives_a_design_file_and_spares_its_layout(tmp_path):
    layout = shutil.copy(CASES_FOLDER / "small-board" / "copper.gds", tmp_path / "patch.gds")
    flags = ["analyze", "--layout", layout, *BOARD_FLAGS, "--port", "-5.5mm,0mm", "-o"]
    outcome = run(*flags, tmp_path / "out", "--format", "dxf", "--json")
    assert json.loads(outcome.out)["ports"][0]["x_mm"] == -5.5
    assert "Warning: the antenna is layer 1/0" in outcome.err
    assert patch2eda.load(tmp_path / "out" / "patch.json").spec.drawn
    assert "is an input" in run(*flags, tmp_path, "--format", "gds").err


def test_a_batch_row_may_name_a_layout(tmp_path):
    shutil.copy(CASES_FOLDER / "small-board" / "copper.gds", tmp_path)
    (tmp_path / "a.csv").write_text('layout,port\ncopper.gds,"-5.5mm,0mm"\n')
    flags = ("--format", "touchstone", "-j", 1, "-o", tmp_path / "out")
    assert run("batch", tmp_path / "a.csv", *BOARD_FLAGS, *flags).status == 0
    with open(tmp_path / "out" / "summary.csv", encoding="utf-8-sig") as file:
        assert [row["shape"] for row in csv.DictReader(file)] == ["drawn"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--port", "5,0"], "has no unit"),
        (["--port", "5mm"], "not 2 coordinates"),
        (["--region", "0mm,0mm,0mm,9mm"], "not one rectangle"),
        (["--region", "1m,1m,1.1m,1.1m"], "--region holds no"),
        (["--layer", "7/0"], "use one of 1/0, 10/0, 2/0"),
        (["--port", "0mm,0mm", "--margin", "9mm"], "leave out --margin"),
        (["--layout", CASES_FOLDER / "README.md"], "is not GDSII, DXF"),
        (["--layout", CASES_FOLDER / "stacked" / "copper.gds"], "describe a stack"),
    ],
)
def test_a_mistake_gets_one_line(flags, words):
    layout = CASES_FOLDER / "small-board" / "copper.gds"
    assert_refused(run("analyze", "--layout", layout, *BOARD_FLAGS, *flags), 2, words)
