"""KiCad: for each PCB, a footprint for the user's own board, and a board with its project.

The files are in KiCad 6's format. KiCad's y runs down, so every y is negated: seen from the front,
the antenna is then the same, and so is its hand.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import shapely

from patch2eda.core.board import Board
from patch2eda.core.polygons import Box, Region, Ring
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import PART_OF_A_STACK, Copper, Dielectric, Layer, Stackup
from patch2eda.core.stored_types import to_mm
from patch2eda.core.text import text_line
from patch2eda.export.fab_notes import FINISH
from patch2eda.export.finishing import before
from patch2eda.export.heading import describe_antenna, describe_level, heading, named_ports
from patch2eda.export.kicad_pads import Pad, line_anchor, pads_of
from patch2eda.export.outlines import edges, merged, pieces, union, without_holes
from patch2eda.export.parts import Part, parts_of, spare_layer
from patch2eda.export.silkscreen import lettering
from patch2eda.export.templating import render_template

Point = tuple[float, float]

_MASKS = {"F": Layer.TOP_MASK, "B": Layer.BOTTOM_MASK}
_PAPERS = {"A4": (0.297, 0.21), "A3": (0.42, 0.297), "A2": (0.594, 0.42), "A0": (1.189, 0.841)}
_FRAME = 0.045  # of a sheet, taken by its border and title block
_POUR_MARGIN = 0.1e-3  # so that a user's pour stays under its mask


def render(design: DesignRecord) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for part in (each for each in parts_of(design) if each.kind == "board"):
        context = _context(design, part)
        paper, origin = _sheet(part.board.box)
        texts = {
            "mod": render_template("footprint.kicad_mod.j2", **context, origin=None),
            "pcb": render_template("board.kicad_pcb.j2", **context, origin=origin, paper=paper),
            "pro": json.dumps(_project(part, bool(context["blind"])), indent=2) + "\n",
            "dru": render_template("rules.kicad_dru.j2"),
        }
        files |= {f"{part.stem}.kicad_{ending}": text.encode() for ending, text in texts.items()}
    return files


def _context(design: DesignRecord, part: Part) -> dict[str, Any]:
    board, pads = part.board, pads_of(part.board)
    stackup = _even(board)
    coppers = [entry.layer for entry in stackup if isinstance(entry, Copper)]
    names = {layer: f"In{number}.Cu" for number, layer in enumerate(coppers)}
    names |= {coppers[0]: "F.Cu", coppers[-1]: "B.Cu"}
    openings = {side: merged(board.drawn(mask)) for side, mask in _MASKS.items()}
    holes = [pad for pad in pads if pad.drill]
    through = len(board.coppers)
    return {
        "at": _at,
        "xy": _xy,
        "mm": _mm,
        "text": _text,
        "edges": edges,
        "without_holes": without_holes,
        "as_fill": _as_fill,
        "finish": FINISH,
        "part": part,
        "board": board,
        "heading": [PART_OF_A_STACK] * part.partial + heading(design, text_line),
        "value": describe_antenna(design.spec),
        "laminates": "; ".join(describe_level(e) for e in board.stackup[1:-1]),
        "names": names,
        # Copper, and between two of them a list of dielectrics.
        "levels": [list(run) for _, run in groupby(stackup, lambda e: isinstance(e, Copper))],
        "nets": {net: n for n, net in enumerate(dict.fromkeys(p.net for p in pads), start=1)},
        "pieces": [pad for pad in pads if not pad.drill],
        "holes": [(pad, _clearance(pad, pads)) for pad in holes if len(pad.layers) == through],
        "blind": [pad for pad in holes if len(pad.layers) < through],
        "tied": _is_net_tie(board, pads, {coppers[0]: openings["F"], coppers[-1]: openings["B"]}),
        "openings": openings,
        "outline": edges(merged(board.drawn(Layer.OUTLINE))),
        "keep_outs": list(_keep_outs(part, names)),
        "loads": [(name, port) for name, port in named_ports(board) if port.role == "load"],
        "labels": list(lettering(design.spec, board.labels)),
    }


def _even(board: Board) -> Stackup:
    """KiCad takes only an even number of copper layers, so an empty one may halve a laminate."""
    stackup = board.stackup
    if len(board.coppers) % 2 == 0:
        return stackup
    index, laminate = next((i, e) for i, e in enumerate(stackup) if isinstance(e, Dielectric))
    half = replace(laminate, height=laminate.height / 2)
    return (*stackup[:index], half, Copper(spare_layer(board), 0), half, *stackup[index + 1 :])


def _clearance(hole: Pad, pads: list[Pad]) -> float | None:
    """From a pin's land to the ground plane, so that any plane poured round it keeps that far."""
    centre = shapely.Point(hole.at)
    planes = (p.shape for p in pads if p.plane and shapely.Polygon(p.shape.exterior).covers(centre))
    gap = max((plane.distance(centre) - hole.anchor / 2 for plane in planes), default=0)
    return gap if gap > 0 else None


def _is_net_tie(
    board: Board, pads: list[Pad], openings: dict[Layer, list[shapely.Polygon]]
) -> bool:
    """Whether pads of different numbers touch, or lie in one opening of the mask, on purpose.

    KiCad 7 and later report both unless the footprint is a net tie. Their own switch for shared
    openings is a word that KiCad 6 cannot read. They take an unplated hole for a pad, here 0.
    """
    holes = [shapely.Point(drill.x, drill.y) for drill in board.drills if not drill.plated]
    groups = [{pad.number for pad in pads if pad.net == net} for net in {p.net for p in pads}]
    groups += [
        {pad.number for pad in pads if layer in pad.layers and pad.shape.intersects(opening)}
        | {0 for hole in holes if opening.covers(hole)}
        for layer, shapes in openings.items()
        for opening in shapes
    ]
    return any(len(group) > 1 for group in groups)


def _keep_outs(part: Part, names: dict[Layer, str]) -> Iterator[tuple[str, str, str, Ring]]:
    """Each area's name, its layer, what it keeps out, and its outline."""
    board = part.board
    whole = shapely.box(*board.box)
    reach = sum(board.box.size)
    for layer, name in names.items():
        area: Region = whole
        for port in (each for each in board.ports if each.kind == "line"):
            # A track as wide as the line must be able to end on its anchor.
            room = line_anchor(port)[1] + port.width / 2
            area -= before(port, -room, reach, 2 * room)
        title = "unbroken ground" if layer is Layer.GROUND else "antenna clearance"
        zones = [(title, "tracks vias", piece) for piece in pieces(area)]
        if layer is not Layer.GROUND:
            zones.append(("no pour", "copperpour", shapely.box(*board.box.grown(_POUR_MARGIN))))
        else:  # a user's plane must leave the slots open; a hole's pad keeps its own opening
            inner = union(board.drawn(Layer.OUTLINE))
            inner = inner.buffer(-part.rules.edge - 1e-6, join_style="mitre")
            for slot in pieces(inner - union(board.drawn(layer))):
                if not any(slot.covers(shapely.Point(d.x, d.y)) for d in board.drills):
                    zones.append(("slot", "copperpour", slot))
        for title, banned, shape in zones:
            yield from ((title, name, banned, ring) for ring in without_holes(shape))


def _as_fill(outline: Ring) -> Ring:
    """Clockwise from the front. KiCad 6 finds no pad inside a fill that runs the other way."""
    return outline[::-1] if shapely.LinearRing(outline).is_ccw else outline


def _sheet(board: Box) -> tuple[str, Point]:
    """The paper, and where on it the board's origin goes, as a point with y up."""
    (wide, high), (x, y) = board.size, board.centre
    for paper, (across, down) in _PAPERS.items():
        if wide < across - _FRAME and high < down - 2 * _FRAME:
            return paper, (round(across / 2 - x, 2), round(-down / 2 - y, 2))
    return "A0", (0, 0)  # KiCad's coordinates end at about 2 m


def _project(part: Part, blind: bool) -> dict[str, Any]:
    rules, port = part.rules, part.board.port
    via = rules.drill + 2 * rules.ring
    limits = {
        "min_clearance": rules.gap,
        "min_hole_clearance": rules.gap,
        "min_track_width": rules.trace,
        "min_through_hole_diameter": rules.drill,
        "min_via_annular_width": rules.ring,
        "min_via_diameter": via,
        "min_copper_edge_clearance": rules.edge,
    }
    settings: dict[str, Any] = {
        "meta": {"version": 2},
        "rules": {key: to_mm(limit) for key, limit in limits.items()},
    }
    if len(part.board.coppers) > 2:
        settings["rules"]["allow_blind_buried_vias"] = True
        # Later versions question a pad on an inner layer, the only copper that a footprint has.
        settings["rule_severities"] = {"padstack": "ignore"}
        if blind:  # the net tie covers the pads in a shared opening, but not the vias
            settings["rule_severities"]["solder_mask_bridge"] = "ignore"
    track = max(port.width if port.kind == "line" else 0, rules.trace)
    sizes = {"clearance": rules.gap, "track_width": track}
    sizes |= {"via_diameter": via, "via_drill": rules.drill}
    default_class = {"name": "Default"} | {key: to_mm(size) for key, size in sizes.items()}
    return {
        "board": {"design_settings": settings},
        "meta": {"filename": f"{part.stem}.kicad_pro", "version": 1},
        "net_settings": {"classes": [default_class], "meta": {"version": 2}},
    }


def _mm(length: float) -> str:
    return f"{to_mm(length):z.6f}".rstrip("0").rstrip(".")


def _at(point: Point, shift: Point = (0, 0)) -> str:
    """The only place where y is turned over."""
    return f"{_mm(point[0] + shift[0])} {_mm(-point[1] - shift[1])}"


def _xy(points: Iterable[Point], shift: Point = (0, 0)) -> str:
    """One point a line, since KiCad limits a line's length."""
    return "(pts" + "".join(f"\n      (xy {_at(point, shift)})" for point in points) + ")"


def _text(text: str) -> str:
    """A quoted string in which KiCad finds no variable and no markup."""
    return json.dumps(re.sub(r"(?<=[$^_~])\{", r"\\u007b", text_line(text)), ensure_ascii=False)
