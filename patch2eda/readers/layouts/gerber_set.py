"""A zip of Gerber and drill files, or one bare Gerber file: which is which, and the stack-up.

gerbonara does not read them here: it unpacks a zip to disk and expands repeats, both without a
limit, and it brings a web server with it.
"""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import shapely

from patch2eda.core.errors import InputError
from patch2eda.core.stackup import PART_OF_A_STACK
from patch2eda.core.text import MEGABYTE, decoded, text_line
from patch2eda.readers.drawing import Entry
from patch2eda.readers.layouts import excellon
from patch2eda.readers.layouts.apertures import painted
from patch2eda.readers.layouts.artwork import (
    Artwork,
    alternating,
    as_holes,
    frame_of,
    loops,
    merged,
)
from patch2eda.readers.layouts.gerber import FORMAT, Plot

ZIP = b"PK"
_MOST_FILES, _LARGEST_CONTENTS = 500, 64 * MEGABYTE
_FUNCTION = re.compile(r"FileFunction[,:] *([^*\n]*)", re.IGNORECASE)
_FRONT, _BACK = "copper,l1", "copper,l99"
# The usual names of Altium, KiCad, Eagle, EasyEDA and others, and the attribute that each implies.
_NAMES = {
    r"mask|silk|paste|legend|overlay|cream|stencil|assembly|[_-]fab|courtyard|crtyd|adhes|drawing"
    r"|comments|map|\.(g[tb][sopa]|g[dg]\d|st[cs]|pl[cs]|cr[cs]|s[ms][tb])$": "other",
    r"outline|edge.?cuts|profile|contour|dimension|\.(gko|gm1?|gml|dim|oln)$": "profile",
    r"\.(gtl|cmp|top)$|(?<![a-z])f[._]cu|top(?![a-z])|toplayer|topcopper|front": _FRONT,
    r"\.(gbl|sol|bot)$|(?<![a-z])b[._]cu|bot(tom)?(?![a-z])|bottom(layer|copper)|back": _BACK,
}
_INNER = re.compile(
    r"(?:in|inner|mid|internalplane)(?:layer)?[ _-]?(\d\d?)|\.(?:g|gl|ly)(\d\d?)l?$"
)


def unzipped(data: bytes) -> dict[str, str]:
    """The text files of a zip, read in memory."""
    texts = {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if len(members) > _MOST_FILES or sum(m.file_size for m in members) > _LARGEST_CONTENTS:
            raise InputError(
                f"it holds over {_MOST_FILES} files or {_LARGEST_CONTENTS // MEGABYTE} MB; "
                "zip the copper, outline and drill files alone"
            )
        names = [PurePosixPath(member.filename.replace("\\", "/")).name for member in members]
        for member, name in zip(members, names, strict=True):
            with archive.open(member) as file, suppress(InputError):
                label = name if names.count(name) == 1 else member.filename
                texts[text_line(label)] = decoded(file.read(member.file_size))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, UnicodeError):
        raise InputError("the zip is cut off, damaged or locked; make it again") from None
    return texts


def read(files: Mapping[str, str], wanted: set[str]) -> Artwork:
    """`wanted` are the files that the user named as layers, in lower case."""
    plots = {name: text for name, text in files.items() if FORMAT.search(text)}
    if not plots:
        raise InputError("it holds no Gerber file; export the layers as RS-274X")
    job = _job(files)
    roles = {name: _role(name, text, job) for name, text in plots.items()}
    numbered = [(int(r[8:]), name) for name, r in roles.items() if r.startswith("copper,l")]
    art = Artwork(coppers=[name for _, name in sorted(numbered)], whole_board=len(numbered) > 1)
    if len({number for number, _ in numbered}) < len(numbered) and not wanted:
        raise InputError(
            f"{' and '.join(art.coppers[:4])} are not one board's layers; "
            "name the antenna's with --layer, and the ground's with --ground"
        )
    art.partial = any(PART_OF_A_STACK.lower() in text.lower() for text in plots.values())
    art.outline = next((name for name in sorted(roles) if roles[name] == "profile"), None)
    for name, role in roles.items():
        if role == "other" and name.lower() not in wanted:
            continue
        with art.drawing_on(name):
            plot = Plot(art, name).read(plots[name])
            if role == "profile":
                art.layers[name] = merged([alternating(loops(plot.lines, name))])
            elif role in ("plated", "nonplated"):
                holes = as_holes(painted(plot.marks)) or []
                art.holes += [hole._replace(plated=role == "plated") for hole in holes]
            else:
                art.layers[name] = merged([painted(plot.marks)])
                # CST plots the board as a dark region, in which the antenna would vanish.
                framed = frame_of([shape for _, shape in plot.marks])
                if framed and all(dark for dark, _ in plot.marks):
                    art.framed[name] = framed[0], merged(framed[1])
        if role in ("plated", "nonplated") and name in art.faults:
            raise art.faults[name]
    front = art.layers.get(art.coppers[0]) if art.coppers else None
    for name, text in files.items():
        if name not in plots and excellon.START.search(text):
            art.holes += excellon.read(text, name, front or shapely.Polygon(), art)
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        art.stack = list(_stack(job["MaterialStackup"], art.coppers))
    return art


def _job(files: Mapping[str, str]) -> dict[str, Any]:
    for name, text in files.items():
        with suppress(ValueError, TypeError, RecursionError):
            if name.lower().endswith(".gbrjob"):
                return dict(json.loads(text))
    return {}


def _role(name: str, text: str, job: Mapping[str, Any]) -> str:
    """One of copper,lN, profile, plated, nonplated and other; empty if nothing says."""
    stated = found[1] if (found := _FUNCTION.search(text)) else ""
    with suppress(LookupError, TypeError, StopIteration):
        stated = stated or str(
            next(f for f in job["FilesAttributes"] if f["Path"] == name)["FileFunction"]
        )
    if found := re.match(
        r"copper,l\d\d?|profile|plated|nonplated", stated.lower().replace(" ", "")
    ):
        return found[0]
    if stated:
        return "other"
    parts = PurePosixPath(name.lower()).suffix, name.lower()
    role = next((_NAMES[words] for part in parts for words in _NAMES if re.search(words, part)), "")
    inner = _INNER.search(name.lower())
    return f"copper,l{1 + int(inner[1] or inner[2])}" if inner and not role else role


def _stack(layers: list[dict[str, Any]], coppers: list[str]) -> Iterator[Entry]:
    if sum(layer["Type"] == "Copper" for layer in layers) != len(coppers):
        return
    names = iter(coppers)
    keys = {"DielectricConstant": "er", "LossTangent": "tand"}
    for layer in layers:
        if layer["Type"] == "Copper":
            yield {"copper": next(names), "thickness": float(layer.get("Thickness", 0.035)) / 1e3}
        elif layer["Type"] == "Dielectric":
            figures = {keys[key]: float(layer[key]) for key in keys if key in layer}
            height = float(layer["Thickness"]) / 1e3
            yield {"height": height, "substrate": str(layer.get("Material", "")), **figures}
