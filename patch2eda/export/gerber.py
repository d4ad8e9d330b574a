"""The zip that a fab takes, one for each PCB: Gerber layers, drills, a job file and notes.

Millimetres, y up, every layer seen from the top, with the board's origin. Attributes are written
as comments, which every reader accepts.
"""

import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gerber_writer import Circle, DataLayer, Path

from patch2eda._version import __version__
from patch2eda.core.board import Board, Drill
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import PART_OF_A_STACK, Copper, Dielectric, Layer
from patch2eda.core.stored_types import to_mm
from patch2eda.core.text import identifier
from patch2eda.export.excellon import drill_file
from patch2eda.export.fab_notes import FINISH, fabrication_notes
from patch2eda.export.outlines import edges, merged
from patch2eda.export.parts import Part, parts_of
from patch2eda.export.silkscreen import lettering

NOTES = "README.txt"
_OUTLINE_PEN = 0.1  # mm; fabs rout along its centre
# Fixed, so that the same design gives the same bytes.
_TIMESTAMP = (2000, 1, 1, 0, 0, 0)
_UNIX, _READABLE_FILE = 3, 0o100644 << 16

Points = Sequence[tuple[float, float]]


class _File(NamedTuple):
    ending: str  # Protel's, which the common fabs recognise
    content: str
    function: str  # as the job file spells it
    text: str
    polarity: str = "Positive"


def render(design: DesignRecord) -> dict[str, bytes]:
    parts = parts_of(design)
    return {part.file: _package(design, parts, part) for part in parts if part.kind == "board"}


def _package(design: DesignRecord, parts: list[Part], part: Part) -> bytes:
    stem = identifier(design.name) + part.stem.removeprefix(design.name)
    layers = *_coppers(part), *_surfaces(design, part.board), *_drills(part.board)
    files, job = {stem + file.ending: file for file in layers}, f"{stem}.gbrjob"
    contents = {name: file.content for name, file in files.items()} | {job: "Gerber job file"}
    members = {name: file.text.encode("ascii") for name, file in files.items()}
    members[job] = (json.dumps(_job(part, stem, files), indent=2) + "\n").encode()
    members[NOTES] = fabrication_notes(design, parts, part, contents)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            entry = zipfile.ZipInfo(name, _TIMESTAMP)
            entry.create_system, entry.external_attr = _UNIX, _READABLE_FILE
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _coppers(part: Part) -> Iterator[_File]:
    board, comment = part.board, f"G04 {PART_OF_A_STACK}*\n" * part.partial
    faces = {1: (".GTL", "top", "Top"), len(board.coppers): (".GBL", "bottom", "Bot")}
    for number, copper in enumerate(board.coppers, start=1):
        ending, word, place = faces.get(number, (f".G{number}", "inner", "Inr"))
        function = f"Copper,L{number},{place}"
        image = DataLayer(function)
        _add_regions(image, board, copper.layer, "Conductor")
        for drill in board.drills:
            if drill.pad and copper.layer in drill.layers:
                kind = "ViaPad" if drill.purpose == "via" else "ComponentPad"
                image.add_pad(Circle(to_mm(drill.pad), kind), (to_mm(drill.x), to_mm(drill.y)))
        content = f"{word} copper, L{number}"
        if not board.on(copper.layer):
            # Readers take a missing layer for a broken zip, and refuse an empty file.
            ring = board.box.ring()
            image.add_region(_path([[*ring, ring[0]]]), "AntiPad", negative=True)
            content += ": empty on purpose"
        yield _File(ending, content, function, comment + _text(image))


def _surfaces(design: DesignRecord, board: Board) -> Iterator[_File]:
    for face, word, side, mask in (
        ("Top", "top", "front", Layer.TOP_MASK),
        ("Bot", "bottom", "back", Layer.BOTTOM_MASK),
    ):
        if board.drawn(mask):
            image = DataLayer(f"Soldermask,{face}", negative=True)
            _add_regions(image, board, mask, "Material")
            content = f"{word} solder mask (shapes are openings)"
            yield _File(f".G{face[0]}S", content, f"SolderMask,{face}", _text(image), "Negative")
        if labels := list(lettering(design.spec, (a for a in board.labels if a.side == side))):
            image = DataLayer(f"Legend,{face}")
            for label in labels:
                image.add_traces_path(_path(label.strokes), to_mm(label.pen), "Material")
            yield _File(f".G{face[0]}O", f"{word} silkscreen", f"Legend,{face}", _text(image))
    image, rings = DataLayer("Profile,NP"), edges(merged(board.drawn(Layer.OUTLINE)))
    image.add_traces_path(_path([*ring, ring[0]] for ring in rings), _OUTLINE_PEN, "Profile")
    yield _File(".GKO", "board outline", "Profile", _text(image))


def _drills(board: Board) -> Iterator[_File]:
    """A file for the unplated holes, and one for each pair of layers that plated ones join."""
    layers = [copper.layer for copper in board.coppers]
    count, files = len(layers), defaultdict[tuple[str, str, str], list[Drill]](list)
    for drill in board.drills:
        key = "-NPTH.XLN", "unplated holes", f"NonPlated,1,{count},NPTH"
        if drill.plated:
            upper, lower = (layers.index(layer) + 1 for layer in drill.layers)
            kind = ("Buried", "Blind", "PTH")[(upper == 1) + (lower == count)]
            ending = "-PTH.XLN" if kind == "PTH" else f"-L{upper}-L{lower}.XLN"
            key = ending, f"plated holes, L{upper} to L{lower}", f"Plated,{upper},{lower},{kind}"
        files[key].append(drill)
    for (ending, content, function), drills in files.items():
        yield _File(ending, content, function, drill_file(drills, function))


def _add_regions(image: DataLayer, board: Board, layer: Layer, function: str) -> None:
    """A hole clears all that was drawn before it, so `merged` gives the order."""
    for piece in merged(board.drawn(layer)):
        for hole, ring in enumerate(edges([piece])):
            path = _path([[*ring, ring[0]]])
            image.add_region(path, "AntiPad" if hole else function, negative=bool(hole))


def _path(strokes: Iterable[Points]) -> Path:
    path = Path()
    for (x, y), *rest in strokes:
        path.moveto((to_mm(x), to_mm(y)))
        for x, y in rest:
            path.lineto((to_mm(x), to_mm(y)))
    return path


def _text(image: DataLayer) -> str:
    """Our name in place of the library's time stamp, and without its attribute of no standard."""
    # The library takes the logarithm of the image's extent, which must not be zero.
    image.pointMax = tuple(max(extent, 1) for extent in image.pointMax)
    origin = f"G04 #@! TF.GenerationSoftware,patch2eda,patch2eda,{__version__}*\n"
    origin += "G04 #@! TF.SameCoordinates,Original*"
    text = re.sub(r"G04 #@! TF\.CreationDate.*", origin, image.dumps_gerber())
    text = re.sub(r"G04 #@! TAShape.*\n", "", text)
    # Some readers refuse a file that defines no aperture, though regions need none.
    if "%ADD" not in text:
        text = text.replace("G75*\n", "G75*\n%ADD10C,0.1*%\nD10*\n")
    return text + "\n"


def _job(part: Part, stem: str, files: dict[str, _File]) -> dict[str, Any]:
    across, up = map(to_mm, part.board.box.size)
    face = [{"Type": "Legend"}, {"Type": "SolderMask"}]
    software = {"Vendor": "patch2eda", "Application": "patch2eda", "Version": __version__}
    gaps = dict.fromkeys(("PadToPad", "PadToTrack", "TrackToTrack"), to_mm(part.rules.gap))
    return {
        "Header": {"GenerationSoftware": software},
        "GeneralSpecs": {
            "ProjectId": {"Name": stem},
            "Size": {"X": across, "Y": up},
            "LayerNumber": len(part.board.coppers),
            "BoardThickness": to_mm(part.thickness),
            "Finish": FINISH,
        },
        "FilesAttributes": [
            {"Path": name, "FileFunction": file.function, "FilePolarity": file.polarity}
            for name, file in files.items()
        ],
        "MaterialStackup": [*face, *map(_material, part.board.stackup), *reversed(face)],
        "DesignRules": [{"Layers": "Outer", **gaps, "MinLineWidth": to_mm(part.rules.trace)}],
    }


def _material(entry: Copper | Dielectric) -> dict[str, Any]:
    if isinstance(entry, Copper):
        return {"Type": "Copper", "Thickness": to_mm(entry.thickness)}
    return {
        "Type": "Dielectric",
        "Thickness": to_mm(entry.height),
        "DielectricConstant": entry.er,
        "LossTangent": entry.tand,
    } | ({"Material": entry.name} if entry.name else {})
