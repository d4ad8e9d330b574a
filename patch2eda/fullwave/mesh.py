"""Triangles on the copper: thin strips along every edge, and a Delaunay core.

    ─────────────────────────  the copper's edge
    ═════════════════════════  two strips of long, thin triangles, where charge and current crowd
     ╲  ╱ ╲  ╱ ╲  ╱ ╲  ╱ ╲  ╱   the core, finer at inside corners and round a pin

A mesh can follow a small change of the layout without changing its topology.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from patch2eda.core.errors import DesignError
from patch2eda.core.layout import Layout, Port
from patch2eda.fullwave import outline as outlines
from patch2eda.fullwave import plane
from patch2eda.fullwave.delaunay import Edge, TangledError, Triangulation
from patch2eda.fullwave.limits import UNKNOWNS_PER_TRIANGLE, check_unknowns
from patch2eda.fullwave.outline import Outline, Sizing
from patch2eda.fullwave.types import Indices, Reals

P = dict(
    shift=0.03,
    ratio=0.2,
    depth=0.3,
    conc=0.3,
    conv=0.6,
    growth=1.0,
    turn=16,
    pin=1.0,
    gap=0.5,
    clear=0.3,
)


@dataclass(frozen=True)
class Resolution:
    """How fine a mesh is. `cell` is the longest side wanted, in metres."""

    cell: float
    height: float
    density: float = 1.0
    use_symmetry: bool = True

    @property
    def fringe(self) -> float:
        """A length between the slab's height and a cell, for the cells that join the two scales."""
        return min(self.cell, math.sqrt(self.cell * self.height / self.density))


@dataclass(frozen=True)
class _Border:
    """One ring's nodes, and the depths of the two lines of nodes inside it."""

    stations: Reals
    depths: Reals  # (2, nodes)


@dataclass(frozen=True)
class _Recipe:
    outline: Outline
    borders: tuple[_Border, ...]
    pin_sides: int
    points: Reals  # as first meshed, so that moves do not pile up
    placed: int  # so many points are put by the outline and the pin; the rest follow them


@dataclass(frozen=True)
class Mesh:
    """Anticlockwise triangles. A mirrored mesh holds only the half with y ≥ 0."""

    points: Reals
    triangles: Indices
    port_edges: Indices  # (edges, 2): where the port's vertical current meets the copper
    mirrored: bool
    recipe: _Recipe

    @property
    def corners(self) -> Reals:
        return self.points[self.triangles]

    def whole(self, points: Reals) -> Reals:
        """`points` followed by their mirror images, if the mesh stands for those too."""
        return np.concatenate([points, points * plane.MIRROR]) if self.mirrored else points


def build_mesh(layout: Layout, resolution: Resolution) -> Mesh:
    """Mesh the layout's driven copper. Raises DesignError if it is too large or not a polygon."""
    outline = _read(layout, resolution)
    _refuse_large(outline, resolution)
    try:
        return _build(outline, layout.port, resolution)
    except TangledError:
        raise DesignError(
            "the copper's outline crosses or touches itself, so it cannot be meshed; "
            "check the dimensions"
        ) from None


def move_mesh(mesh: Mesh, layout: Layout, resolution: Resolution) -> Mesh | None:
    """The same triangles on a slightly different layout, or None if they would not suit it."""
    recipe, outline = mesh.recipe, _read(layout, resolution)
    if (
        outline.mirrored != mesh.mirrored
        or [len(r) for r in outline.rings] != [len(r) for r in recipe.outline.rings]
        or (layout.port.kind == "probe") != (recipe.pin_sides > 0)
    ):
        return None
    for old, new in zip(recipe.outline.rings, outline.rings, strict=True):
        if np.abs(plane.turns(new) - plane.turns(old)).max() > 0.15:
            return None
    pin = _pin(outline, layout.port, recipe.pin_sides)
    lines = _lines(outline, recipe.borders)
    placed = np.concatenate([*(line for ring in lines for line in ring), pin])
    points = _follow(recipe.points, mesh.triangles, placed, mesh.mirrored)
    before, after = recipe.points[mesh.triangles], points[mesh.triangles]
    stretch = plane.norm(plane.sides(after)).max(axis=1) / plane.norm(plane.sides(before)).max(1)
    swell = plane.areas(after) / plane.areas(before)
    if swell.min() < 0.5 or swell.max() > 2 or stretch.max() > 1.5:
        return None
    if not len(pin) and not np.array_equal(
        _line_port(lines, layout.port, mesh.mirrored), mesh.port_edges
    ):
        return None
    return replace(mesh, points=points)


def _read(layout: Layout, resolution: Resolution) -> Outline:
    shortest = 2e-3 * min(resolution.cell, resolution.height)
    return outlines.read_outline(layout, shortest, resolution.use_symmetry)


def _refuse_large(outline: Outline, resolution: Resolution) -> None:
    """Refuse, from a low estimate, before any work that grows with the size."""
    lines, cell = outline.segments, resolution.cell
    area = plane.cross(lines[:, 0], lines[:, 1]).sum() / 2
    nodes = max(
        plane.norm(lines[:, 1] - lines[:, 0]).sum() / cell,
        sum(outlines.corners(ring, cell).sum() for ring in outline.rings),
    )
    triangles = (area / cell**2 + 4 * nodes) / (2 if outline.mirrored else 1)
    check_unknowns(UNKNOWNS_PER_TRIANGLE * triangles)


def _build(outline: Outline, port: Port, resolution: Resolution) -> Mesh:
    pin_sides = 0
    if port.kind == "probe":
        around = max(6 * math.sqrt(resolution.density), math.pi * port.width / resolution.cell)
        pin_sides = 2 * max(3, round(around / 2))
    pin = _pin(outline, port, pin_sides)
    sizing = _sizing(outline, port, resolution)
    borders = _borders(outline, pin, sizing, resolution)
    lines = _lines(outline, borders)
    points = np.concatenate([*(line for ring in lines for line in ring), pin])
    placed = len(points)

    strips, rim, start = [], [], 0
    for ring in lines:
        count = len(ring[0])
        steps = _steps(count, outline.mirrored)
        for _ in ring[1:]:
            strips.append(_strip(points, steps + start, count))
            start += count
        rim.append(steps + start)
        start += count
    pin_edges = _steps(len(pin), outline.mirrored) + start
    walls = np.concatenate([*rim, pin_edges])
    if outline.mirrored:
        points, axis = _axis(points, rim[0], np.arange(start, placed), sizing)
        walls = np.concatenate([walls, axis])
    points, core = _core(points, walls, np.concatenate([*rim, pin_edges]), sizing)
    triangles = np.concatenate([*strips, core])
    check_unknowns(UNKNOWNS_PER_TRIANGLE * len(triangles))
    if plane.areas(points[triangles]).min() <= 0:
        raise TangledError
    port_edges = pin_edges if pin_sides else _line_port(lines, port, outline.mirrored)
    if not len(port_edges):
        raise DesignError(
            "the line port is not on an edge of the copper; move it to the line's end"
        )
    recipe = _Recipe(outline, borders, pin_sides, points, placed)
    return Mesh(points, triangles, port_edges, outline.mirrored, recipe)


def _steps(count: int, is_open: bool) -> Indices:
    """The pairs of neighbours among `count` nodes in a row, or in a ring."""
    first = np.arange(max(0, count - is_open))
    return np.stack([first, (first + 1) % max(count, 1)], axis=1)


def pin_room(outline: Outline, port: Port) -> float:
    """The distance from the pin's centre to the copper's edge; negative off the copper."""
    centre, lines = np.array([[port.x, port.y]]), outline.segments
    distance = float(plane.norm(plane.towards(centre, lines)).min())
    return distance if plane.inside(centre, lines)[0] else -distance


def _pin(outline: Outline, port: Port, sides: int) -> Reals:
    """A regular polygon with the round pin's inductance (Pólya and Szegő's outer radius)."""
    if not sides:
        return np.empty((0, 2))
    room = pin_room(outline, port)
    if room < port.width / 4:
        raise DesignError(
            "the probe is not on the patch; move it inwards or use a smaller --probe-radius"
        )
    equal = math.gamma(1 - 1 / sides) * math.gamma(1 + 2 / sides) / math.gamma(1 + 1 / sides)
    radius = min(equal * port.width / 2, 0.95 * room)
    angles = 2 * math.pi / sides * np.arange(sides // 2 + 1 if outline.mirrored else sides)
    ring = radius * np.stack([np.cos(angles), np.sin(angles).round(15)], axis=1)
    return np.asarray(ring + np.array([port.x, 0 if outline.mirrored else port.y]))


def _sizing(outline: Outline, port: Port, resolution: Resolution) -> Sizing:
    growth = P["growth"] / math.sqrt(resolution.density)
    spots, sizes = [], []
    for ring in outline.rings:
        turn = plane.turns(ring)
        sharp = np.abs(turn) > math.radians(30)
        spots.append(ring[sharp])
        sizes.append(np.where(turn[sharp] < 0, P["conc"], P["conv"]) * resolution.fringe)
    if port.kind == "probe":
        spots.append(np.array([[port.x, port.y]]))
        sizes.append(np.array([P["pin"] * port.width / 4 / resolution.density]))
    return Sizing(resolution.cell, growth, np.concatenate(spots), np.concatenate(sizes))


def _borders(
    outline: Outline, pin: Reals, sizing: Sizing, resolution: Resolution
) -> tuple[_Border, ...]:
    largest_turn = math.radians(P["turn"]) / resolution.density
    marks = [outlines.stations(r, outline.mirrored, sizing, largest_turn) for r in outline.rings]
    check_unknowns(2 * UNKNOWNS_PER_TRIANGLE * sum(map(len, marks)))
    rings = [outlines.nodes_at(r, m) for r, m in zip(outline.rings, marks, strict=True)]
    pins = [pin, pin * plane.MIRROR] if outline.mirrored else [pin]
    obstacles = np.concatenate([plane.segments(ring) for ring in rings + pins])
    if plane.crossed(np.concatenate([plane.segments(ring) for ring in rings])).any():
        raise TangledError
    depths, gaps = [], []
    for ring in rings:
        across, gap = outlines.clearances(ring, obstacles)
        lengths = plane.norm(plane.sides(ring))
        # A strip's sides shorten at outside corners, and must not vanish.
        slant = np.tan(plane.turns(ring) / 2)
        room = 0.6 * lengths / np.maximum(slant + np.roll(slant, -1), 1e-9)
        limit = np.minimum(P["clear"] * across, np.minimum(room, np.roll(room, 1)))
        depths.append(np.minimum(P["depth"] * resolution.fringe, limit))
        gaps.append(gap)
    depths = _untangle(rings, depths, pins, outline.mirrored)
    borders = []
    for ring, stations, depth, gap in zip(rings, marks, depths, gaps, strict=True):
        first = np.minimum(P["ratio"] * depth, P["gap"] * gap / resolution.density)
        borders.append(_Border(stations, np.stack([outlines.gentle(ring, first, 0.1), depth])))
    return tuple(borders)


def _untangle(
    rings: list[Reals], depths: list[Reals], pins: list[Reals], mirrored: bool
) -> list[Reals]:
    """Make the strips shallower wherever they fold, or meet one another or the pin."""
    for _ in range(30):
        depths = [outlines.gentle(r, d, 0.3) for r, d in zip(rings, depths, strict=True)]
        # Try them a little deeper than they will be, so that the core has no slivers.
        inner = [r + 1.1 * d[:, None] * plane.mitres(r) for r, d in zip(rings, depths, strict=True)]
        hits = plane.crossed(np.concatenate([plane.segments(r) for r in inner + rings + pins]))
        start, sound = 0, True
        for ring, line, depth in zip(rings, inner, depths, strict=True):
            rungs, side = line - ring, plane.sides(line)
            bad = (plane.cross(side, rungs) <= 0) | (plane.cross(side, np.roll(rungs, -1, 0)) <= 0)
            bad |= hits[start : start + len(ring)]
            bad |= np.roll(bad, 1)
            if mirrored:
                bad |= np.roll(bad[::-1], 1)
            depth[bad] *= 0.6
            start, sound = start + len(ring), sound and not bad.any()
        if sound:
            return depths
    raise TangledError


def _lines(outline: Outline, borders: tuple[_Border, ...]) -> list[Reals]:
    """For each ring, its three lines of nodes from the edge inwards: (3, nodes, 2)."""
    result = []
    for ring, border in zip(outline.rings, borders, strict=True):
        nodes = outlines.nodes_at(ring, border.stations)
        offsets = np.concatenate([-P["shift"] * border.depths[:1], border.depths])
        lines = nodes + offsets[..., None] * plane.mitres(nodes)
        if outline.mirrored:
            lines = lines[:, : len(nodes) // 2 + 1]
            lines[:, [0, -1], 1] = 0
        result.append(lines)
    return result


def _strip(points: Reals, outer: Indices, count: int) -> Indices:
    """Two triangles between each pair of nodes and the pair `count` further on."""
    (a, b), (d, c) = outer.T, outer.T + count
    rising = plane.norm(points[c] - points[a]) < (1 + 1e-6) * plane.norm(points[d] - points[b])
    return np.concatenate(
        [np.where(rising, [a, b, c], [a, b, d]).T, np.where(rising, [a, c, d], [b, c, d]).T]
    )


def _line_port(lines: list[Reals], port: Port, mirrored: bool) -> Indices:
    centre, found, start = np.array([port.x, port.y]), [], 0
    for ring in lines:
        steps = _steps(ring.shape[1], mirrored)
        ends = ring[0][steps] - centre
        side = ends[:, 1] - ends[:, 0]
        in_line = np.abs(plane.cross(side, ends[:, 0])) < 0.1 * port.width * plane.norm(side)
        found.append(steps[in_line & (plane.norm(ends.mean(axis=1)) < port.width / 2)] + start)
        start += ring.shape[0] * ring.shape[1]
    return np.concatenate(found)


def _axis(points: Reals, rim: Indices, pin: Indices, sizing: Sizing) -> tuple[Reals, Indices]:
    """Add nodes along the line of symmetry, and return the edges between them."""
    known = [int(rim[-1, 1]), *(pin[[-1, 0]].tolist() if len(pin) else []), int(rim[0, 0])]
    beside = points[rim[1:, 0]]
    beside = beside[beside[:, 1] < 0.5 * sizing(beside)]
    beside = beside[np.argsort(beside[:, 1], kind="stable")]
    row, added = [known[0]], list[float]()
    for first, last in itertools.pairwise(known):
        low, high = points[first, 0], points[last, 0]
        xs = [low, high]
        if not (first in pin and last in pin):
            # A narrow line gets a node opposite each of its own, which keeps the angles square.
            for x, y in beside.tolist():
                if low < x < high and min(abs(x - other) for other in xs) > y:
                    xs.append(x)
            for a, b in itertools.pairwise(sorted(xs)):
                loose = replace(sizing, largest=1.2 * sizing.largest, sizes=1.5 * sizing.sizes)
                marks = outlines.divide(np.array([[a, 0], [b, 0]]), loose)
                xs += (a + (b - a) * marks[1:]).tolist()
        row += [*range(len(points) + len(added), len(points) + len(added) + len(xs) - 2), last]
        added += sorted(xs)[1:-1]
    new = np.stack([added, np.zeros(len(added))], axis=1)
    return np.concatenate([points, new]), np.array(list(itertools.pairwise(row)))


def _core(points: Reals, walls: Indices, seeds: Indices, sizing: Sizing) -> tuple[Reals, Indices]:
    """Triangulate what lies left of `seeds`, adding points until the cells are small enough."""
    used = np.unique(walls)

    def local(edges: Indices) -> list[Edge]:
        return [(a, b) for a, b in np.searchsorted(used, edges).tolist()]

    delaunay, starts = Triangulation(points[used], local(walls)), local(seeds)
    numbers, barriers = used, points[walls]
    while True:
        triangles = numbers[delaunay.left_of(starts)]
        check_unknowns(UNKNOWNS_PER_TRIANGLE * len(triangles))
        new = [p for p in _gaps(points[triangles], barriers, sizing) if delaunay.insert(*p)]
        if not new:
            return points, triangles
        numbers = np.concatenate([numbers, len(points) + np.arange(len(new))])
        points = np.concatenate([points, new])


def _gaps(corners: Reals, walls: Reals, sizing: Sizing) -> list[tuple[float, float]]:
    """Centres of the circles round triangles that are too large, well apart and off the walls."""
    first = corners[:, 0]
    a, b = corners[:, 1] - first, corners[:, 2] - first
    weighted = plane.dot(b, b)[:, None] * a - plane.dot(a, a)[:, None] * b
    centres = first + plane.left(weighted) / (2 * plane.cross(a, b))[:, None]
    middles = corners.mean(axis=1)
    # The centre of a flat triangle's circle may lie beyond a wall: use its middle instead.
    free = plane.norm(plane.towards(centres, walls)).min(axis=1)
    safe = plane.norm(centres - middles) < free + plane.norm(plane.towards(middles, walls)).min(1)
    spots = np.where((safe & (free > 0.35 * sizing(centres)))[:, None], centres, middles)
    size = sizing(spots)
    room = plane.norm(spots[:, None] - corners.reshape(-1, 2)).min(axis=1) / size
    wanted = (room > 0.65) & (plane.norm(plane.towards(spots, walls)).min(axis=1) > 0.35 * size)
    chosen: list[int] = []
    for i in np.flatnonzero(wanted)[np.argsort(-room[wanted].round(9), kind="stable")].tolist():
        if not chosen or plane.norm(spots[chosen] - spots[i]).min() > 0.8 * size[i]:
            chosen.append(i)
    return [(x, y) for x, y in spots[chosen].tolist()]


def _follow(points: Reals, triangles: Indices, placed: Reals, mirrored: bool) -> Reals:
    """Move the free points with the placed ones, as if short edges were stiff springs."""
    count = len(placed)
    a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    springs = np.zeros((len(points), len(points)))
    springs[a, b] = springs[b, a] = -1 / plane.norm(points[a] - points[b]) ** 2
    springs -= np.diag(springs.sum(axis=1))
    pull = -springs[count:, :count] @ (placed - points[:count])
    moves = np.linalg.solve(springs[count:, count:], pull)
    if mirrored:
        moves[points[count:, 1] == 0, 1] = 0
    return np.concatenate([placed, points[count:] + moves])
