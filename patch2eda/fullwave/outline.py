"""The copper's outline as the mesher sees it: where its nodes go, and how deep its edge cells are.

Every ring runs with the copper on its left.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from patch2eda.core.errors import DesignError
from patch2eda.core.layout import Layout, Ring
from patch2eda.fullwave import plane
from patch2eda.fullwave.types import Flags, Reals

# Vertices that turn by less than this, between short sides, are samples of a curve.
_CURVE_TURN = math.radians(12)
_SAME_POINT = 3e-9  # the layout's grid is 1 nm


@dataclass(frozen=True)
class Outline:
    """The rings of the driven copper.

    A mirrored outline has one ring, which starts on the x axis and is back on it half way round.
    """

    rings: tuple[Reals, ...]
    mirrored: bool

    @property
    def segments(self) -> Reals:
        return np.concatenate([plane.segments(ring) for ring in self.rings])

    @property
    def diameter(self) -> float:
        return float(plane.norm(np.ptp(np.concatenate(self.rings), axis=0)))


@dataclass(frozen=True)
class Sizing:
    """The wanted cell size: `largest`, but growing from `sizes` at the `spots`."""

    largest: float
    growth: float
    spots: Reals
    sizes: Reals

    def __call__(self, points: Reals) -> Reals:
        grown = self.sizes + self.growth * plane.norm(points[:, None] - self.spots)
        return np.asarray(grown.min(axis=1, initial=self.largest))


def read_outline(layout: Layout, shortest: float, use_symmetry: bool = True) -> Outline:
    """The radiators' rings, without sides under `shortest` and with the ends of a line port."""
    rings = []
    for polygon in layout.radiators:
        rings.append(_tidy(polygon.outline, shortest, 1))
        rings += [_tidy(hole, shortest, -1) for hole in polygon.holes]
    if not rings:
        raise DesignError("the layout has no driven top copper; give it a patch")
    port = layout.port
    if port.kind == "line":
        rings = [_with_port_ends(r, np.array([port.x, port.y]), port.width) for r in rings]
    if use_symmetry and len(rings) == 1 and abs(port.y) < _SAME_POINT:
        symmetric = _from_axis(rings[0])
        if symmetric is not None:
            return Outline((symmetric,), True)
    return Outline(tuple(rings), False)


def _tidy(points: Ring, shortest: float, sense: int) -> Reals:
    ring = np.array(points, dtype=float)
    if sense * plane.cross(ring, plane.sides(ring)).sum() < 0:
        ring = ring[::-1]
    while len(ring) >= 3:
        lengths = plane.norm(plane.sides(ring))
        i = int(lengths.argmin())
        if lengths[i] >= shortest:
            return ring
        ring[(i + 1) % len(ring)] = (ring[i] + ring[(i + 1) % len(ring)]) / 2
        ring = np.delete(ring, i, axis=0)
    raise DesignError("a piece of copper is too small for the field solver; check its dimensions")


def _with_port_ends(ring: Reals, centre: Reals, width: float) -> Reals:
    """Give the ring a vertex at each end of a port that takes up only part of a side."""
    distances = plane.norm(plane.towards(centre[None], plane.segments(ring)))[0]
    if distances.min() > 0.01 * width:
        return ring
    side = plane.sides(ring)[distances.argmin()]
    for sign in (-1, 1):
        end = centre + sign * width / 2 * side / plane.norm(side)
        distances = plane.norm(plane.towards(end[None], plane.segments(ring)))[0]
        if distances.min() < 0.01 * width < plane.norm(ring - end).min():
            ring = np.insert(ring, int(distances.argmin()) + 1, end, axis=0)
    return ring


def _from_axis(ring: Reals) -> Reals | None:
    """The ring restarted on the x axis, if it is its own mirror image in it."""
    ring = np.where(np.abs(ring) * [0, 1] + [1, 0] < _SAME_POINT, 0.0, ring)
    following = np.roll(ring, -1, axis=0)
    over = np.flatnonzero(ring[:, 1] * following[:, 1] < 0)
    ring = np.insert(ring, over + 1, (ring[over] + following[over]) * [0.5, 0], axis=0)
    on_axis = np.flatnonzero(ring[:, 1] == 0)
    if len(on_axis) != 2 or len(ring) % 2:
        return None
    ring = np.roll(ring, -on_axis[ring[on_axis, 0].argmax()], axis=0)
    image = np.roll(ring[::-1], 1, axis=0) * plane.MIRROR
    return (ring + image) / 2 if np.abs(ring - image).max() < _SAME_POINT else None


def corners(ring: Reals, cell: float) -> Flags:
    """Which vertices must be nodes; the others only sample a curve."""
    lengths = plane.norm(plane.sides(ring))
    longer = np.maximum(lengths, np.roll(lengths, 1))
    turn = np.abs(plane.turns(ring))
    return np.asarray((turn > _CURVE_TURN) | (turn < 1e-6) | (longer > 0.6 * cell))


def divide(path: Reals, sizing: Sizing, largest_turn: float = math.inf) -> Reals:
    """Nodes along an open path, as fractional vertex numbers, without the last vertex."""
    count = len(path) - 1
    if count == 1:  # sample densely at the ends, where the cells may be small
        marks = (1 - np.cos(np.linspace(0, math.pi, 97))) / 2
    else:
        marks = np.linspace(0, count, 4 * count + 1)
    points = _at(path, marks)
    cells = plane.norm(np.diff(points, axis=0)) / sizing((points[1:] + points[:-1]) / 2)
    if count > 1:
        bends = np.abs(plane.turns(path)[1:-1])
        bend = np.interp(marks[1:] - 0.125, np.arange(1, count), bends) / 4
        cells = np.maximum(cells, bend / largest_turn)
    total = np.concatenate([[0], np.cumsum(cells)])
    pieces = max(1, math.ceil(total[-1] - 0.15))
    return np.asarray(np.interp(np.arange(pieces) * total[-1] / pieces, total, marks))


def stations(ring: Reals, mirrored: bool, sizing: Sizing, largest_turn: float) -> Reals:
    """Where the ring's nodes go, as fractional vertex numbers."""
    count = len(ring)
    fixed = np.flatnonzero(corners(ring, sizing.largest)).tolist() or [0]
    if mirrored:
        fixed = sorted({0, count // 2, *(i for i in fixed if i < count // 2)})
    else:
        fixed.append(fixed[0] + count)
    marks = np.concatenate(
        [
            first + divide(ring[np.arange(first, last + 1) % count], sizing, largest_turn)
            for first, last in itertools.pairwise(fixed)
        ]
    )
    return np.concatenate([marks, [count // 2], count - marks[:0:-1]]) if mirrored else marks


def _at(path: Reals, marks: Reals) -> Reals:
    return np.stack([np.interp(marks, np.arange(len(path)), axis) for axis in path.T], axis=1)


def nodes_at(ring: Reals, marks: Reals) -> Reals:
    """The nodes at the stations; those on a curve stand out so that the chords keep its area."""
    path = np.concatenate([ring, ring, ring[:1]])
    closed = np.append(marks, marks[0] + len(ring))
    swept = np.concatenate([[0], np.cumsum(plane.cross(path[:-1], path[1:]))])
    nodes = _at(path, marks)
    chords = plane.sides(nodes)
    lost = np.diff(np.interp(closed, np.arange(len(path)), swept)) - plane.cross(nodes, chords)
    curved = np.ceil(closed[1:] - 1e-9) - np.floor(closed[:-1] + 1e-9) > 1
    lengths = plane.norm(chords)
    bulge = (lost + np.roll(lost, 1)) / (lengths + np.roll(lengths, 1)) / 2
    bulge *= curved & np.roll(curved, 1)
    return np.asarray(nodes - bulge[:, None] * plane.mitres(nodes))


def clearances(ring: Reals, obstacles: Reals) -> tuple[Reals, Reals]:
    """How far it is from each node to the next edge: across the copper, and across a gap."""
    inward = plane.mitres(ring)
    inward /= plane.norm(inward)[:, None]
    normals = plane.left(plane.sides(ring))
    normals /= plane.norm(normals)[:, None]
    # Edges seen from the nodes, and then other nodes seen from the sides between them.
    views = (
        (plane.towards(ring, obstacles), inward),
        (-plane.towards(obstacles[:, 0], plane.segments(ring)).swapaxes(0, 1), normals),
    )
    found = []
    for sign in (1, -1):
        nearest = []
        for vectors, direction in views:
            distance = plane.norm(vectors)
            ahead = sign * plane.dot(vectors, direction[:, None]) > 0.8 * distance + 1e-12
            nearest.append(np.where(ahead, distance, np.inf).min(axis=1))
        found.append(np.minimum(nearest[0], np.minimum(nearest[1], np.roll(nearest[1], 1))))
    return found[0], found[1]


def gentle(ring: Reals, depths: Reals, slope: float) -> Reals:
    """Lower the depths until they change by at most `slope` along the ring."""
    position = np.concatenate([[0], np.cumsum(plane.norm(plane.sides(ring)))])
    apart = np.abs(position[:-1, None] - position[:-1])
    return np.asarray((depths + slope * np.minimum(apart, position[-1] - apart)).min(axis=1))
