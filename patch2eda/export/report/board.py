"""Dimensioned drawings of the board's copper layers. Points are x + jy, in millimetres."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from patch2eda.core.array_types import ComplexArray
from patch2eda.core.board import Board, Net, Polygon
from patch2eda.core.polygons import Box, bounds, patch_box
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import Layer
from patch2eda.export.heading import named_ports
from patch2eda.export.report import canvas
from patch2eda.export.report.canvas import INK, MUTED, Style, fill, text_width, trace, write
from patch2eda.export.report.landmarks import Landmarks, Mark
from patch2eda.export.report.numbers import millimetres

LAMINATE: Style = {"fc": "#f1f0df", "ec": "#7d8b78"}
COPPER: Style = {"fc": "#e3a860", "ec": "#8f5a1e"}
GROUND: Style = {"fc": "#efd0a4", "ec": "#8f5a1e"}
PORTS: dict[str, Style] = {
    "feed": {"ls": "", "marker": "o", "ms": 7.5, "mfc": canvas.BLUE, "mec": "w", "label": "port"},
    "load": {"ls": "", "marker": "s", "ms": 7, "mfc": canvas.GREEN, "mec": "w", "label": "load"},
}
_MOST_NUMBERED = 16
_WIDTH, _HEIGHT, _TOP = 440, 480, 436
_ROW, _CALLOUT_ROW = 23, 17


def layer_names(board: Board) -> dict[Layer, str]:
    """Each copper layer's picture, from the top down."""
    top, *inner, bottom = board.levels
    return {
        top: "top",
        **{layer: f"inner_{i}" for i, layer in enumerate(inner, 1)},
        bottom: "bottom",
    }


def shapes(polygons: Iterable[Polygon]) -> list[list[ComplexArray]]:
    return [[np.array(ring) @ [1e3, 1e3j] for ring in (p.outline, *p.holes)] for p in polygons]


def drawing(design: DesignRecord, layer: Layer) -> Axes:
    """The lowest layer is seen as when the board is turned over left to right."""
    board, name = design.board, layer_names(design.board)[layer]
    side = "Ground side" if layer is Layer.GROUND else "Lower side"
    title = {"top": "Radiating side", "bottom": f"{side}, seen from behind"}.get(
        name, f"Layer {[*board.levels].index(layer) + 1} of {len(board.levels)}, seen from above"
    )
    # All layers leave room for the most marks that any has, and so have one scale.
    marks = {each: marks_of(design, each) for each in board.levels}
    below, right, above = (
        max(sum(mark.row == row for mark in found) for found in marks.values())
        for row in ("x", "y", "in place")
    )
    room = Box(14, _ROW * below + 12, _WIDTH - _ROW * right - 14, _TOP - _CALLOUT_ROW * above - 8)
    scale = min(a / b for a, b in zip(room.size, board.box.size, strict=True)) / 1e3
    spare = math.floor(
        max(room.size[1] - 1e3 * scale * board.box.size[1] - 40, 0)
    )  # of a wide board
    flip = -1 if name == "bottom" else 1
    centre = sum(_corners(board.box)) / 2
    origin = (
        sum(_corners(room)) / 2e3 - 0.5j * spare - scale * complex(flip * centre.real, centre.imag)
    )
    axes = canvas.sketch(f"{title} (mm)", (_WIDTH, _HEIGHT - spare), origin, scale)
    if flip < 0:
        axes.set_xlim(*np.negative(axes.get_xlim()))
    _artwork(axes, board, layer, name)

    def on_page(point: complex) -> complex:
        return origin + scale * complex(flip * point.real, point.imag)

    placed = [Mark(row, on_page(a), on_page(b), text) for row, a, b, text in marks[layer]]
    _annotate(axes, placed, on_page(centre), 500 * scale * complex(*board.box.size))
    return axes


def _artwork(axes: Axes, board: Board, layer: Layer, name: str) -> None:
    outline = shapes(board.on(Layer.OUTLINE))
    openings = shapes(board.on(Layer.TOP_MASK)) if name == "top" else []
    face = {"fc": "#c5dfc8", "label": "solder mask"} if openings else {"label": "laminate"}
    fill(axes, outline, **LAMINATE | face)
    fill(axes, openings, fc=LAMINATE["fc"], lw=0, label="bare")  # not outlined: they may overlap
    fill(axes, outline, **LAMINATE | {"fc": "none"})
    fill(axes, shapes(board.on(layer, Net.GROUND)), **GROUND, label="ground")
    fill(axes, shapes(board.on(layer, Net.RF)), **COPPER, label="copper")
    if name == "bottom":
        bare = shapes(board.on(Layer.BOTTOM_MASK))
        fill(axes, bare, fc="none", ec=canvas.GREEN, ls=(0, (5, 2.5)), label="bare")
    others = shapes(polygon for polygon in board.radiators if polygon.layer is not layer)
    fill(axes, others, fc="none", ec=MUTED, ls=(0, (2.5, 4)), label="other layers")
    rim, level = 500 * np.exp(2j * np.pi * np.arange(24) / 24), board.levels
    drills = (d for d in board.drills if level[d.layers[1]] <= level[layer] <= level[d.layers[0]])
    fill(axes, ([1e3 * complex(d.x, d.y) + d.diameter * rim] for d in drills), fc="w", ec=INK)
    ports = [(text, port) for text, port in named_ports(board) if port.layer is layer]
    for role, style in PORTS.items():
        if points := [1e3 * complex(port.x, port.y) for _, port in ports if port.role == role]:
            trace(axes, points, **style)
    for text, port in ports if 1 < len(board.ports) <= _MOST_NUMBERED else ():
        beside: Style = {"xytext": (5, -13), "textcoords": "offset points", "color": canvas.BLUE}
        axes.annotate(text, (1e3 * port.x, 1e3 * port.y), weight="bold", size=11, **beside)


def marks_of(design: DesignRecord, layer: Layer) -> list[Mark]:
    """The design's dimensions by their options' names, or else the copper's extents."""
    board = design.board
    ports = [port for port in board.ports if port.layer is layer]
    drawn = [p for p in board.drawn(layer, Net.RF) if not p.fitting]
    if layer is Layer.GROUND:
        clearances = {*map(board.opening, board.drills)}
        slots = (hole for p in board.drawn(layer) for hole in p.holes if hole not in clearances)
        drawn = [Polygon(layer, hole) for hole in slots]
    marks: list[Mark] = []
    if drawn:
        landmarks = Landmarks(shapes(drawn), [1e3 * complex(port.x, port.y) for port in ports])
        for name, size in design.dimensions.items():
            marks += landmarks.find(name, size) if name != "margin" else []
        if not marks:
            whole = bounds(point for polygon in drawn for point in polygon.outline)
            patch = patch_box(polygon.shape for polygon in drawn)
            sides = zip(_extents("patch", patch), patch.size, whole.size, strict=True)
            is_copper = layer is not Layer.GROUND
            marks = [mark for mark, side, total in sides if is_copper and side < 0.99 * total]
            marks += _extents("slot" if layer is Layer.GROUND else "copper", whole)
    for port in [port for port in ports if port.kind == "probe"][:1]:
        marks.append(_diameter("pin", port.x, port.y, port.width))
    for port in [port for port in ports if port.kind == "line" and design.spec.drawn][:1]:
        at = 1e3 * complex(port.x, port.y)
        marks.append(Mark("in place", at, at, f"line {millimetres(port.width)}"))
    for via in [via for via in board.vias if layer is via.layers[0] and not via.fitting][:1]:
        marks.append(_diameter("via", via.x, via.y, via.diameter))
    if layer_names(board)[layer] == "bottom":
        marks += _drilling(board)
    return [*dict.fromkeys(marks), *_extents("board", board.box)]


def _drilling(board: Board) -> list[Mark]:
    """What someone who drills the board by hand needs."""
    port, box, marks = board.port, board.box, []
    if port.kind == "probe":
        marks += _extents("probe", Box(box.x_min, box.y_min, port.x, port.y))
        if opening := board.opening(port):
            marks.append(_diameter("clearance", port.x, port.y, bounds(opening).size[0]))
    if screws := [drill for drill in board.drills if drill.purpose == "mounting"]:
        spread = bounds((drill.x, drill.y) for drill in screws)
        marks += _extents("holes", spread)
        marks.append(_diameter("hole", spread.x_max, spread.y_max, screws[0].diameter))
    return marks


def _corners(box: Box) -> tuple[complex, complex]:
    return 1e3 * complex(*box[:2]), 1e3 * complex(*box[2:])


def _extents(name: str, box: Box) -> list[Mark]:
    length, width = (f"{name} {millimetres(side)}" for side in box.size)
    return [Mark("x", *_corners(box), length), Mark("y", *_corners(box), width)]


def _diameter(name: str, x: float, y: float, size: float) -> Mark:
    top = 1e3 * complex(x, y + size / 2)
    return Mark("in place", top, top, f"{name} Ø {millimetres(size)}")


def _annotate(axes: Axes, marks: list[Mark], centre: complex, half: complex) -> None:
    """Draw marks that are in points. Each has a row of its own, so no two labels can meet."""
    page: Style = {"transform": canvas.in_points(axes)}
    top = axes.figure.bbox.height / axes.figure.dpi * 72 - (_HEIGHT - _TOP)
    thin, lines, heads, tips = [], [], [], []
    rows = (("x", 1, (centre - half).imag, _WIDTH), ("y", 1j, -(centre + half).real, top))
    for row, turn, edge, room in rows:
        # Turned so that every row lies below the board.
        ends = [(sorted((a / turn, b / turn), key=np.real), t) for r, a, b, t in marks if r == row]
        ends.sort(key=lambda mark: (mark[0][1] - mark[0][0]).real)
        for i, ((a, b), text) in enumerate(ends, 1):
            level, reach = 1j * (edge - _ROW * i), text_width(text) / 2
            low, high = a.real, b.real
            arrow = 7 if high - low > 18 else -7
            for foot, tail in ((a, arrow), (b, -arrow)):
                thin.append(turn * np.array([foot - 3j, foot.real + level - 3j]))
                heads.append([turn * (foot.real + level + np.array([0, tail + 2.2j, tail - 2.2j]))])
            middle = (low + high) / 2
            if 2 * reach + 6 > high - low:  # beside the arrows, with the line running on under it
                fits = low - 2 * reach > 9
                middle = low - reach - 7 if fits else min(high + reach + 7, room - reach)
            lines.append(
                turn * (level + np.array([min(low, middle - reach), max(high, middle + reach)]))
            )
            # Its own patch of white breaks any extension line that would strike it through.
            style: Style = {"bbox": {"fc": "w", "lw": 0, "pad": 0.5}, "rotation": 90 * (row == "y")}
            write(axes, turn * (middle + level + 9j), text, **style, **page)
    # Text runs to the right, so the leftmost leader is the longest and crosses none.
    callouts = sorted((m for m in marks if m.row == "in place"), key=lambda m: -m.stop.real)
    for i, (_, start, stop, text) in enumerate(callouts, 1):
        y = (centre + half).imag + _CALLOUT_ROW * i - 3
        end = complex(min(stop.real, _WIDTH - text_width(text) - 12), y)
        lines.append(np.array([start, stop, complex(stop.real, y - 9), end, end + 7]))
        tips += [start, stop]
        write(axes, end + 10, text, "left", **page)
    trace(axes, *thin, color=MUTED, lw=0.5, **page)
    trace(axes, *lines, color=INK, lw=0.8, **page)
    trace(axes, tips, ls="", marker="o", ms=2.4, color=INK, **page)
    fill(axes, heads, fc=INK, lw=0, **page)
