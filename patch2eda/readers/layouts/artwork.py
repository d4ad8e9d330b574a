"""What a layout file holds, whatever its format: filled shapes on named layers.

Shapes are in nanometres, so that they merge on whole numbers, and in the file's own coordinates.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import shapely

from patch2eda.core.array_types import FloatArray
from patch2eda.core.errors import InputError
from patch2eda.core.polygons import Region
from patch2eda.readers.drawing import Entry

Shape = Region

NM = 1e9  # in a metre
MOST_VERTICES = 500_000
SHAPE_COST = 20  # the least vertices that a placed copy counts as, for the time that it takes
DEEPEST_NESTING = 32
# Rounding leaves cracks between pieces that abut, and no gap this narrow can be etched.
_CRACK = 1000
_LOOSE_ENDS = 10_000  # lines that end this near each other were meant to meet


class Hole(NamedTuple):
    x: float
    y: float
    diameter: float
    plated: bool = True
    layers: tuple[str, ...] = ()  # its two ends, unless it goes through all
    clearing: tuple[float, float] | None = (
        None  # the diameters of its land, and of the gap round it
    )


@dataclass
class Artwork:
    layers: dict[str, Shape] = field(default_factory=dict)
    holes: list[Hole] = field(default_factory=list)
    # What the format says of its layers: the copper from the front back, and the board's edge.
    coppers: list[str] = field(default_factory=list)
    outline: str | None = None
    stack: list[Entry] = field(default_factory=list)  # as [[layers]], without the ground
    whole_board: bool = False  # so that a ground which is not drawn is not there
    partial: bool = False  # it says that more of the antenna is in another file
    y_down: bool = False
    from_behind: bool = False  # the antenna is on the back
    unit: float | None = None  # metres in one of its own, in formats that often get that wrong
    connectors: list[tuple[float, float]] = field(default_factory=list)  # their signal pads
    # Where one outline holds all else on a layer: that outline, and the rest without it.
    framed: dict[str, tuple[Shape, Shape]] = field(default_factory=dict)
    # By layer, where a pour must keep out: the slots of a ground that is not drawn.
    voids: list[tuple[str, Shape]] = field(default_factory=list)
    faults: dict[str, InputError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    used: set[str] = field(default_factory=set)  # layers that went into another
    vertices: int = 0

    def present(self) -> dict[str, None]:
        """The layers that have something on them, well drawn or not."""
        drawn = [name for name, shape in self.layers.items() if not shape.is_empty]
        return dict.fromkeys([*drawn, *self.faults])

    def take(self, layer: str) -> Shape:
        if layer in self.faults:
            raise self.faults[layer]
        return self.layers[layer]

    def count(self, vertices: int) -> None:
        self.vertices += vertices
        check_vertices(self.vertices)

    @contextmanager
    def drawing_on(self, layer: str) -> Iterator[None]:
        """Keep a fault for when the layer is used: most of a file's layers never are."""
        try:
            yield
        except InputError as error:
            self.faults.setdefault(layer, error)


def place(x: float, y: float) -> str:
    """A point in nanometres, for a message."""
    return f"({round(x / 1e6, 4) + 0:g}, {round(y / 1e6, 4) + 0:g}) mm"


def check_vertices(count: float) -> None:
    if count > MOST_VERTICES:
        raise InputError(
            f"it has more than the limit of {MOST_VERTICES:,} vertices; "
            "save the antenna alone in a file of its own"
        )


def filled(points: npt.ArrayLike, layer: str) -> Shape:
    """The area inside a closed outline, which may reach its holes by cuts of no width."""
    corners = np.round(np.asarray(points, float))
    if len(corners) < 3:
        return shapely.Polygon()
    outline = shapely.Polygon(corners)
    if outline.is_valid:
        return outline
    shape = shapely.union_all(pieces(shapely.make_valid(outline)))
    # Cuts leave the enclosed area as it is; a loop that crosses over counts against it.
    if abs(shape.area - outline.area) > outline.length:
        edges = shapely.get_parts(shapely.node(outline.exterior))
        ends = {edge.coords[0] for edge in edges}
        x, y = min(ends - set(outline.exterior.coords) or ends)
        raise InputError(
            f"an outline on layer {layer} crosses itself at {place(x, y)}; "
            "redraw it as simple shapes, which may overlap"
        )
    return shape


def merged(shapes: Iterable[Shape]) -> Shape:
    """One shape, in which pieces that overlap or abut are joined."""
    joined = shapely.union_all(list(shapes))
    for step in (_CRACK / 2, -_CRACK / 2):
        joined = joined.buffer(step, join_style="mitre", mitre_limit=50)
    return shapely.set_precision(joined.simplify(2), 1)


def pieces(shape: Shape) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area]


def solid(shape: Shape) -> Shape:
    """With its holes filled."""
    return shapely.union_all([shapely.Polygon(piece.exterior) for piece in pieces(shape)])


def as_holes(shape: Shape) -> list[Hole] | None:
    """The holes that a layer of circles stands for; None if it holds anything else."""
    holes = []
    for piece in pieces(shape):
        radius = float(shapely.minimum_bounding_radius(piece))
        if piece.area < 2.8 * radius**2:  # an octagon passes
            return None
        holes.append(
            Hole(round(piece.centroid.x), round(piece.centroid.y), 20 * round(radius / 10))
        )
    return holes


def arc(centre: npt.ArrayLike, start: npt.ArrayLike, sweep: float) -> FloatArray:
    """From `start`, `sweep` radians from x towards y. Chords stay within 0.02 % or 2 µm of it."""
    x, y = np.subtract(start, centre)
    radius = math.hypot(x, y)
    step = math.sqrt(8 * min(max(2e-4, 2e3 / max(radius, 1)), 0.02))
    sweep = min(max(sweep, -math.tau), math.tau)
    angles = math.atan2(y, x) + np.linspace(0, sweep, 2 * math.ceil(abs(sweep) / step / 2) + 1)
    return np.asarray(np.add(centre, radius * np.column_stack([np.cos(angles), np.sin(angles)])))


def stroke(points: npt.ArrayLike, width: float) -> Shape:
    """The mark of a round pen; of one point, a disk."""
    path = np.asarray(points, float)
    quarter = len(arc((0, 0), (width / 2, 0), math.pi / 2)) - 1
    line = shapely.LineString(path) if len(path) > 1 else shapely.Point(path[0])
    return line.buffer(width / 2, quad_segs=max(quarter, 2))


def loops(lines: list[FloatArray], layer: str) -> list[Shape]:
    """The area inside each closed line, and inside each chain of loose ones that closes."""
    from scipy.spatial import KDTree

    lines = [line for line in lines if len(line) > 1 and np.ptp(line, axis=0).any()]
    closed = [len(line) > 3 and math.dist(line[0], line[-1]) < _CRACK for line in lines]
    found = [filled(line, layer) for line, shut in zip(lines, closed, strict=True) if shut]
    loose = [np.round(line) for line, shut in zip(lines, closed, strict=True) if not shut]
    if loose:
        ends = np.concatenate([line[[0, -1]] for line in loose])
        reach = min(_LOOSE_ENDS, 1e-3 * np.ptp(np.concatenate(loose), axis=0).max())
        _, near = KDTree(ends).query(ends, k=range(1, 9), distance_upper_bound=reach)
        for line, pair in zip(loose, np.reshape(np.min(near, axis=1), (-1, 2)), strict=True):
            line[[0, -1]] = ends[pair]
        distinct = set(shapely.normalize([shapely.LineString(line) for line in loose]))
        chains = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(distinct))))
        found += [filled(chain.coords, layer) for chain in chains if chain.is_closed]
        found += _faces([chain for chain in chains if not chain.is_closed], layer)
    return [loop for loop in found if not loop.is_empty]


def _faces(chains: list[Shape], layer: str) -> list[Shape]:
    """The areas between lines that branch, as where two shapes share an edge."""
    edges = shapely.get_parts(shapely.union_all(chains, grid_size=1))
    faces = shapely.GeometryCollection(shapely.get_parts(shapely.polygonize(edges)).tolist())
    bounding = shapely.union_all([face.boundary for face in pieces(faces)])
    if sum(edge.length for edge in edges) - bounding.length > _LOOSE_ENDS:
        ends = Counter(edge.coords[end] for edge in edges for end in (0, -1))
        x, y = min(ends, key=ends.__getitem__)
        raise InputError(
            f"an outline on layer {layer} is open at {place(x, y)}; close it, or delete the line"
        )
    whole = solid(shapely.union_all(pieces(faces)))
    if len(pieces(faces)) < 2 or whole.area < 0.999 * whole.envelope.area:
        return list(pieces(whole))
    # A board's edge, and copper that runs up to it.
    rim = max(pieces(faces), key=lambda face: (face & whole.boundary).length)
    return [whole, *(face for face in pieces(faces) if face != rim)]


def alternating(areas: list[Shape]) -> Shape:
    """Outlines as drawings mean them: one that lies wholly inside another is a hole in it."""
    areas = list(set(shapely.normalize(areas))) if areas else []
    shape: Shape = shapely.Polygon()
    if areas:
        _, inner = shapely.STRtree(areas).query(areas, "contains_properly")
        depths = np.bincount(inner, minlength=len(areas))
        for depth in range(depths.max() + 1):
            level = shapely.union_all(np.array(areas, object)[depths == depth])
            shape = shape - level if depth % 2 else shape | level
    return shape


def frame_of(areas: list[Shape]) -> tuple[Shape, list[Shape]] | None:
    """The one area that holds all the others, and those, if they are more than specks."""
    frame = max(areas, key=lambda area: area.area, default=shapely.Polygon())
    rest = [area for area in areas if area.area < 0.999 * frame.area]
    inside = shapely.covers(frame.buffer(_CRACK), np.array(rest, object)).all()
    return (frame, rest) if inside and sum(a.area for a in rest) > 0.02 * frame.area else None
