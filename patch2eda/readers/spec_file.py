"""Specifications in TOML files."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from patch2eda.core.errors import InputError, quoted
from patch2eda.core.options import read_options
from patch2eda.core.text import MEGABYTE, read_text, shown
from patch2eda.families.registry import OPTIONS
from patch2eda.readers.drawing import DRAWING, DRAWING_KEYS, keyed, with_drawing

# These say what to write and where, so only the command line acts on them.
OUTPUT_KEYS = ("format", "out")
_KEYS = (*(option.name for option in OPTIONS), *OUTPUT_KEYS, *DRAWING_KEYS)
_TOML_HINT = 'write each line like freq = "2.45GHz", in straight quotes'
_LAYOUTS = (".dxf", ".gds", ".gbr", ".gtl", ".zip", ".kicad_pcb", ".kicad_mod")
_OTHER_KINDS = {
    ".json": "for a design file, use `patch2eda export`",
    ".csv": "for a table of designs, use `patch2eda batch`",
}


def read_spec_file(path: str | os.PathLike[str]) -> dict[str, object]:
    """The options in a spec file, checked and in SI units, with `format` and `out` as given.

    If it describes a board of the user's own, a Drawing of that is under the key DRAWING.
    """
    suffix = Path(path).suffix.lower()
    if not suffix and not os.path.lexists(path):
        raise InputError(
            f"{quoted(path)} is neither a spec file nor part of an option; put a value with "
            "spaces in quotes, and commas between formats"
        )
    if suffix in _LAYOUTS:
        raise InputError(f"{shown(path)} is no spec file; give it to `patch2eda analyze --layout`")
    text = read_text(path, MEGABYTE)
    try:
        given = keyed(_as_typed(_parse(text, _OTHER_KINDS.get(suffix, _TOML_HINT))), _KEYS)
        output = {name: given.pop(name) for name in OUTPUT_KEYS if name in given}
        if not isinstance(output.get("out", ""), str):
            raise InputError("out must be one folder")
        if isinstance(layout := given.get("layout"), str):
            given["layout"] = _beside(path, layout)
        if DRAWING in (given := with_drawing(given)):
            drawing: Any = given.pop(DRAWING)
            layers = (
                entry | {"layout": _beside(path, entry["layout"])} if "layout" in entry else entry
                for entry in drawing.layers
            )
            output[DRAWING] = replace(drawing, layers=tuple(layers))
        if isinstance(laminates := given.get("laminates"), str):
            given["laminates"] = Path(path).parent / laminates
        return read_options(given, OPTIONS) | output
    except InputError as error:
        raise InputError(f"{shown(path)}: {error}") from None


def with_spec_file(
    path: str | os.PathLike[str] | None, options: Mapping[str, object]
) -> dict[str, object]:
    """A function's keywords over the options of its spec file, if it has one."""
    from_file = {} if path is None else read_spec_file(path)
    kept = {name: value for name, value in from_file.items() if name not in OUTPUT_KEYS}
    return kept | {name: value for name, value in options.items() if value is not None}


def _as_typed(value: Any, depth: int = 0) -> Any:
    """As text, `height = 0.062` gets the check for a missing unit that a flag gets."""
    if isinstance(value, dict) and depth < 2:
        return {key: _as_typed(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list):
        return [_as_typed(each, depth) if isinstance(each, dict) else each for each in value]
    return str(value) if isinstance(value, int | float) else value


def _beside(spec: str | os.PathLike[str], name: str) -> Path:
    return Path(spec).parent / name.strip().replace("\\", "/")


def _parse(text: str, fix: str) -> dict[str, object]:
    # TOML has only lower-case true and false; spreadsheets and Python capitalise them.
    text = re.sub(
        r"(?im)^([\w\- \t]+=[ \t]*)(true|false)\b", lambda hit: hit[1] + hit[2].lower(), text
    )
    text = text.replace("\xa0", " ")  # as a page or a word processor leaves between words
    text = re.sub(r"(?m)^```\w*$", "", text)  # as copied from a README
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}; {fix}") from None
