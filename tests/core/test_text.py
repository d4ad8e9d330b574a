import locale

import pytest

import patch2eda
from patch2eda.core.text import read_text

SPEC = 'freq = "2.45GHz"\nsubstrate = "RO4350B"\nheight = "1.524mm"\nmodel = "cad"\nnote = "{}"\n'


@pytest.mark.parametrize(("text", "page"), [("Антенна", "cp1251"), ("アンテナ表", "cp932")])
def test_the_machines_own_code_page_is_read(text, page, tmp_path, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: page)
    (tmp_path / "file").write_bytes(text.encode(page))
    assert read_text(tmp_path / "file", 100) == text


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "file").write_bytes("35 µm, 50 Ω ".encode() + b"\xeb")
    assert read_text(tmp_path / "file", 100) == "35 µm, 50 Ω \ufffd"


@pytest.mark.parametrize(
    ("note", "page", "warnings"), [("Größe", "cp1252", 0), ("Антенна", "cp1251", 1)]
)
def test_another_code_page_gives_the_board_and_a_warning(
    note, page, warnings, tmp_path, monkeypatch
):
    monkeypatch.setattr(locale, "getencoding", lambda: "utf-8")
    (tmp_path / "spec.toml").write_bytes(SPEC.format(note).encode(page))
    design = patch2eda.design(tmp_path / "spec.toml")
    assert sum("garbled" in text for text in design.warnings) == warnings


def test_no_break_spaces_and_full_width_letters_in_a_spec_file(tmp_path):
    text = SPEC.format("x").replace(" ", "\xa0").replace("cad", "ｃａｄ")
    (tmp_path / "spec.toml").write_text(text, "utf-8")
    assert patch2eda.design(tmp_path / "spec.toml").spec.model == "cad"
