"""KiCad boards and footprints, from version 4 on. Their y axis points down."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from patch2eda.core.array_types import FloatArray
from patch2eda.core.errors import InputError
from patch2eda.core.stackup import PART_OF_A_STACK
from patch2eda.readers.drawing import Entry
from patch2eda.readers.layouts.artwork import (
    DEEPEST_NESTING,
    Artwork,
    Hole,
    Shape,
    alternating,
    arc,
    filled,
    loops,
    merged,
    stroke,
)

START = re.compile(r"\s*+(#.*+\s*+)*\(\s*(kicad_pcb|footprint|module)\b", re.IGNORECASE)
_TOKEN = re.compile(r'[()]|"(?:[^"\\]|\\.)*"|[^\s()]+')
_EDGE = "Edge.Cuts"
_CONNECTOR = re.compile(
    r"coax|(?<![a-z])(sma|smb|smp|mm?cx|u\.?fl|ipex|bnc)(?![a-z])", re.IGNORECASE
)
_MM = 1e6
_CLEARANCE = 0.2 * _MM  # KiCad's default
_THIN_FILLS_UNTIL = 20200000  # up to this version, a zone's fill is drawn with a pen

_Place = tuple[float, float, float]  # x, y and degrees anticlockwise on the screen


@dataclass(slots=True)
class _Node:
    """One (name word... (child)...) of the file."""

    name: str = ""
    words: list[str] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)

    def all(self, *names: str) -> list["_Node"]:
        return [child for child in self.children if child.name in names]

    def __getitem__(self, name: str) -> "_Node":
        return next((child for child in self.children if child.name == name), _Node())

    def word(self, index: int = 0) -> str:
        return self.words[index].lower() if index < len(self.words) else ""

    @property
    def numbers(self) -> list[float]:
        return [
            float(w) for w in self.words if re.fullmatch(r"[-+]?[\d.]{1,30}(e-?\d\d?)?", w, re.I)
        ]

    @property
    def length(self) -> float:
        return self.numbers[0] * _MM if self.numbers else 0.0

    @property
    def xy(self) -> FloatArray:
        x, y, *_ = self.numbers
        return np.array([x * _MM, y * _MM])

    @property
    def place(self) -> _Place:
        x, y, degrees, *_ = *self["at"].numbers, 0, 0, 0
        return x * _MM, y * _MM, degrees


def read(text: str) -> Artwork:
    root = _parse(text)
    kinds = ("signal", "power", "mixed", "jumper")
    names = [n.words[0] for n in root["layers"].children if n.word(1) in kinds]
    inner = sorted({int(number) for number in re.findall(r"(?i)\bin(\d\d?)\.cu\b", text)})
    art = Artwork(outline=_EDGE, y_down=True, whole_board=root.name == "kicad_pcb")
    art.partial = PART_OF_A_STACK.lower() in text.lower()
    art.coppers = names or ["F.Cu", *(f"In{number}.Cu" for number in inner), "B.Cu"]
    # On Edge.Cuts a footprint's outline would cut its user's board, so ours is only drawn.
    ours = not art.whole_board and root["generator"].word() == "patch2eda"
    old = (root["version"].numbers or [0])[0] < _THIN_FILLS_UNTIL
    sheet = _Sheet(art, old, "dwgs.user" if ours else _EDGE.lower())
    try:
        sheet.draw(root, (0, 0, 0))
        art.stack = list(_stack(root["setup"]["stackup"], art.coppers))
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError, shapely.errors.GEOSException):
        raise InputError(f"a ({sheet.current} ...) is incomplete; save it again in KiCad") from None
    with art.drawing_on(_EDGE):
        art.layers[_EDGE] = merged([alternating(loops(sheet.edges, _EDGE))])
    sheet.pour(art.layers.get(_EDGE))
    art.layers |= {name: merged(s for s, _ in shapes) for name, shapes in sheet.copper.items()}
    return art


def _parse(text: str) -> _Node:
    open_nodes = [_Node("file")]
    for token in _TOKEN.findall(text):
        node = open_nodes[-1]
        if token == "(":
            node.children.append(_Node())
            open_nodes.append(node.children[-1])
            if len(open_nodes) > DEEPEST_NESTING:
                raise InputError(f"it is nested more than {DEEPEST_NESTING} deep; save it again")
        elif token == ")":
            if len(open_nodes) == 2:
                return node
            open_nodes = open_nodes[:-1] or open_nodes
        elif node.name:
            node.words.append(token.strip('"'))
        else:
            node.name = token.lower()
    raise InputError(f"it is cut off at line {text.count(chr(10)) + 1}; save or copy it again")


def _moved(shape: Shape, place: _Place) -> Shape:
    return affinity.translate(affinity.rotate(shape, -place[2], (0, 0)), *place[:2])


@dataclass
class _Sheet:
    art: Artwork
    old: bool
    edge_layer: str
    current: str = ""  # the kind of item in hand, for a message
    # Each shape with its net.
    copper: dict[str, list[tuple[Shape, str]]] = field(default_factory=lambda: defaultdict(list))
    edges: list[FloatArray] = field(default_factory=list)
    unfilled: list[tuple[str, Shape, _Node]] = field(default_factory=list)

    def layers(self, item: _Node) -> list[str]:
        named = {word.lower() for word in item["layer"].words + item["layers"].words}
        ends = self.art.coppers[0], self.art.coppers[-1]
        return [
            name
            for name in self.art.coppers
            if named & {name.lower(), "*.cu"} or ("f&b.cu" in named and name in ends)
        ]

    def add(self, shape: Shape, layers: list[str], item: _Node) -> None:
        for layer in layers:
            self.art.count(int(shapely.get_num_coordinates(shape)))
            self.copper[layer].append((shape, item["net"].word()))

    def draw(self, parent: _Node, place: _Place) -> None:
        for item in parent.children:
            self.current = item.name
            kind = item.name.removeprefix("gr_").removeprefix("fp_")
            if kind in ("footprint", "module"):
                self.draw(item, item.place)
            elif kind == "pad":
                self.pad(item, place, parent.word())
            elif kind == "via":
                ends = [self.art.coppers.index(name) for name in self.layers(item)]
                span = self.art.coppers[min(ends) : max(ends) + 1]
                self.add(stroke([item["at"].xy], item["size"].length), span, item)
                diameter = item["drill"].length or item["size"].length / 2
                self.art.holes.append(Hole(*item.place[:2], diameter, True, (span[0], span[-1])))
            elif kind == "zone":
                self.zone(item)
            elif kind in ("text", "text_box") and self.layers(item):
                self.art.notes.append(f"the text on layer {self.layers(item)[0]} was left out")
            elif kind in _DRAWN and item["layer"].word() == self.edge_layer:
                line = _moved(shapely.LineString(_line(item)), place)
                self.edges.append(shapely.get_coordinates(line))
                self.art.count(len(self.edges[-1]))
            elif kind in _DRAWN and (layers := self.layers(item)):
                self.add(_moved(_graphic(item, layers[0]), place), layers, item)

    def pad(self, pad: _Node, place: _Place, footprint: str) -> None:
        x, y = _moved(shapely.Point(pad.place[:2]), place).coords[0]
        plated = pad.word(1) != "np_thru_hole"
        if sizes := pad["drill"].numbers if "thru_hole" in pad.word(1) else []:
            land = max(pad["size"].xy)
            clearing = land, land + 2 * (pad["clearance"].length or _CLEARANCE)
            self.art.holes.append(Hole(x, y, min(sizes) * _MM, plated, clearing=clearing))
            if min(sizes) < max(sizes):
                self.art.notes.append("slots were taken for round holes of their width")
        # In an antenna's own footprint too, pad 1 is the feed.
        is_pin = bool(sizes) and not self.art.whole_board
        if pad.word() == "1" and (is_pin or _CONNECTOR.search(footprint)):
            self.art.connectors.append((x, y))
        if plated and (layers := self.layers(pad)):
            offset = pad["drill"]["offset"]
            shape = affinity.translate(_pad(pad, layers[0]), *(offset.xy if offset.name else ()))
            # A pad's angle has its footprint's in it.
            self.add(_moved(shape, (x, y, pad.place[2])), layers, pad)

    def zone(self, zone: _Node) -> None:
        thick = zone["filled_areas_thickness"].word() or ("yes" if self.old else "no")
        pen = zone["min_thickness"].length if thick == "yes" else 0
        for fill in zone.all("filled_polygon"):
            for layer in self.layers(fill if fill["layer"].name else zone):
                shape = filled(_corners(fill), layer)
                self.add(shape.buffer(pen / 2, quad_segs=2) if pen else shape, [layer], zone)
        for layer in [] if zone.all("filled_polygon") else self.layers(zone):
            outlines = [filled(_corners(polygon), layer) for polygon in zone.all("polygon")]
            if not zone["keepout"].name:
                self.unfilled.append((layer, alternating(outlines), zone))
            elif zone["keepout"]["copperpour"].word() == "not_allowed":
                self.art.voids.append((layer, alternating(outlines)))

    def pour(self, board: Shape | None) -> None:
        for layer, outline, zone in self.unfilled:
            area = outline - shapely.union_all([s for name, s in self.art.voids if name == layer])
            area = area & board if board else area
            others = [shape for shape, net in self.copper[layer] if net != zone["net"].word()]
            gap = max(zone["connect_pads"]["clearance"].length, _CLEARANCE)
            self.add(area - shapely.union_all(others).buffer(gap, quad_segs=4), [layer], zone)
            self.art.notes.append(
                f"a zone on layer {layer} is not filled, so its outline was taken, clear of "
                "other nets; fill the zones in KiCad for its true shape"
            )


_DRAWN = ("line", "segment", "arc", "circle", "rect", "poly", "curve")


def _line(item: _Node) -> FloatArray:
    """The middle line of a drawn item."""
    kind = item.name.rpartition("_")[2]
    if kind == "poly":
        return np.array([*(corners := _corners(item)), corners[0]])
    if kind == "curve":
        t = np.linspace(0, 1, 33)[:, None]
        weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
        return np.asarray(weights @ _corners(item))
    if kind == "circle":
        return arc(
            (item["center"] if item["center"].name else item["start"]).xy, item["end"].xy, math.tau
        )
    start, end = item["start"].xy, item["end"].xy
    if kind == "rect":
        return np.array([start, (end[0], start[1]), end, (start[0], end[1]), start])
    if kind != "arc":
        return np.array([start, end])
    if item["angle"].name:  # before version 6, `start` is the centre
        return arc(start, end, math.radians(item["angle"].numbers[0]))
    a, b = complex(*(item["mid"].xy - start)), complex(*(end - start))
    if abs(turn := (a.conjugate() * b).imag) < abs(b):
        return np.array([start, end])
    centre = (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * turn)
    sweep = float(np.angle((b - centre) / -centre)) % math.copysign(math.tau, turn)
    return arc(start + (centre.real, centre.imag), start, sweep)  # noqa: RUF005


def _corners(item: _Node) -> FloatArray:
    parts = [[part.xy] if part.name == "xy" else _line(part) for part in item["pts"].children]
    return np.concatenate(parts)


def _graphic(item: _Node, layer: str) -> Shape:
    line, width = _line(item), item["width"].length or item["stroke"]["width"].length
    closed = item.name.endswith(("poly", "rect", "circle"))
    # Old files do not say: their polygons are filled, and so is an outline of no width.
    fill = item["fill"].word() or ("yes" if item.name.endswith("poly") or not width else "no")
    inside = filled(line, layer) if closed and fill not in ("no", "none") else shapely.Polygon()
    return inside | stroke(line, width) if width else inside


def _pad(pad: _Node, layer: str) -> Shape:
    """About its own origin."""
    kind, (x, y) = pad.word(2), pad["size"].xy / 2
    if kind == "custom":
        drawn = [
            _graphic(item, layer) for item in pad["primitives"].all(*(f"gr_{k}" for k in _DRAWN))
        ]
        is_round = pad["options"]["anchor"].word() != "rect"
        anchor = stroke([(0, 0)], 2 * x) if is_round else shapely.box(-x, -y, x, y)
        return shapely.union_all([anchor, *drawn])
    if kind == "trapezoid" and pad["rect_delta"].name:
        dx, dy = pad["rect_delta"].xy / 2
        corners = [(-x - dy, y + dx), (x + dy, y - dx), (x - dy, dx - y), (dy - x, -y - dx)]
        return filled(corners, layer)
    y = x if kind == "circle" else y
    ratios: dict[str, Any] = {
        "circle": [0.5],
        "oval": [0.5],
        "roundrect": pad["roundrect_rratio"].numbers,
    }
    radius = 2 * min(x, y) * min(ratios.get(kind) or [0])
    signs = {
        "top_left": (-1, -1),
        "top_right": (1, -1),
        "bottom_right": (1, 1),
        "bottom_left": (-1, 1),
    }
    cut = 2 * min(x, y) * min(pad["chamfer_ratio"].numbers or [0])
    points: list[Any] = []
    for corner, (i, j) in signs.items():
        if corner in map(str.lower, pad["chamfer"].words):
            points += [(i * x, j * (y - cut)), (i * (x - cut), j * y)]
        else:
            centre = i * (x - radius), j * (y - radius)
            points += list(arc(centre, (i * x, centre[1]), i * j * math.pi / 2))
    return shapely.MultiPoint(points).convex_hull


def _stack(stackup: _Node, coppers: list[str]) -> Iterator[Entry]:
    names = {name.lower(): name for name in coppers}
    keys = {"thickness": "height", "epsilon_r": "er", "loss_tangent": "tand"}
    for layer in stackup.all("layer"):
        if layer.word() in names:
            yield {"copper": names[layer.word()], "thickness": layer["thickness"].length / 1e9}
        elif layer["type"].word() in ("core", "prepreg"):
            # One dielectric may be several sheets, each of which starts with its thickness.
            sheets: list[dict[str, Any]] = []
            for item in layer.all(*keys, "material"):
                sheets += [{}] * (item.name == "thickness" or not sheets)
                if item.name == "material":
                    sheets[-1]["substrate"] = item.words[0]
                else:
                    sheets[-1][keys[item.name]] = item.numbers[0] / (
                        1e3 if item.name == "thickness" else 1
                    )
            yield from sheets
