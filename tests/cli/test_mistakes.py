"""What first-time users type."""

import json

import pytest

import patch2eda
from patch2eda.core.units import format_frequency
from tests.support import BOARD_FLAGS, ROOT, assert_refused, run, sample

QUICK = ["--model", "cad", "--format", "gds"]


def test_units_after_a_space_need_no_quotes(tmp_path):
    words = ["--freq", "2450", "MHz", "--height=60", "mil", "--substrate", "RO4350B"]
    spec = json.loads(run("design", *words, *QUICK, "-o", tmp_path, "--json").out)["spec"]
    assert (spec["freq_hz"], spec["height_mm"]) == (2.45e9, 1.524)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["design", *BOARD_FLAGS, "--format", "gerber", "kicad"], "commas between formats"),
        (["design", *BOARD_FLAGS, "--format", "pdf"], "use report"),
        (["design", *BOARD_FLAGS, "--thickness", "1mm"], "--height"),
        (["design", *BOARD_FLAGS, "--height", "0.062"], "0.062in"),
        (["design", *BOARD_FLAGS, "--height", "60"], "60mil"),
        (["design", *BOARD_FLAGS, "--substrate", "TMM10i"], "--er and --tand"),
        (["design", *BOARD_FLAGS, *QUICK, "--sweep-start", "5GHz"], "add --sweep-stop"),
        (["design", ROOT / "examples" / "designs.csv"], "patch2eda batch"),
        (["design", "patch.json"], "patch2eda export"),
        (["export", ROOT / "examples" / "wifi.toml"], "is not a design file"),
        (["tolerance", "patch.json", "--height-tolerance", "10"], "10%"),
        (["analyze", *BOARD_FLAGS, "--length", "30mm", "--width", "40mm"], "0mm for a line"),
    ],
)
def test_the_message_names_what_was_meant(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample().export(".", "gds")
    assert_refused(run(*arguments), 2, words)


def test_files_of_a_replaced_board_are_named(tmp_path):
    def design(*flags):
        return run("design", *BOARD_FLAGS, "--model", "cad", "-o", tmp_path, *flags).err

    assert design() == ""
    assert design("--format", "touchstone", "--points", "11") == ""  # the same board
    warning = design("--freq", "2.4GHz", "--format", "gds")
    assert warning.startswith("Warning: ")
    assert "patch_gerber.zip, patch.cir, patch.dxf" in warning
    assert "patch.gds" not in warning
    assert design("--freq", "2.3GHz") == ""


def test_a_radius_or_a_cut_says_what_the_shape_is():
    board = {"freq": "2.45GHz", "er": 4, "tand": 0, "height": "1mm", "model": "cad"}
    assert patch2eda.analyze(**board, radius="17mm", feed_offset="12mm").spec.shape == "circular"
    cut = patch2eda.analyze(**board, length="30mm", cut="3mm", feed_offset="9mm")
    assert cut.spec.shape == "truncated-corner"


def test_notes_before_ordering(tmp_path):
    flags = ["--freq", "2.45GHz", "--substrate", "fr4", "--height", "1.6mm", "--z0", "75"]
    outcome = run("design", *flags, *QUICK, "-o", tmp_path)
    text = " ".join(outcome.out.split())
    assert "leave out --model" in text
    assert "--height 1.53mm" in text
    assert "50 ohm SMA jack, but its port is 75 ohm" in outcome.err


def test_a_designs_methods_read_a_frequency_with_its_unit():
    design = sample("rhcp-probe")
    assert design.impedance("2450 MHz") == design.impedance(2.45e9)
    assert design.axial_ratio_db("2.46GHz") == design.axial_ratio_db(2.46e9)
    assert design.pattern(frequency="2.46GHz").rhcp_dbi == design.pattern(frequency=2.46e9).rhcp_dbi


def test_few_digits_give_no_exponent():
    assert format_frequency(263e6, 2) == "260 MHz"


def test_a_mistyped_command_gets_the_nearest():
    assert_refused(run("desing", "--freq", "2.45GHz"), 2, "did you mean design?")
