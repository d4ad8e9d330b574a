"""Mesh: graded lines that follow the copper's edges."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from patch2eda.core.array_types import FloatArray
from patch2eda.export.openems_parts.edges import (
    HAT,
    Edge,
    corners,
    edge_cell,
    edges_of,
    overhang,
    size_of,
    spacing,
    swelling,
    with_widths,
    within_slot,
)
from patch2eda.export.solids import Antenna, Coax, Copper, Hole, Port

# A square post of this side has the inductance of a round one of unit diameter.
SQUARE = 0.847
FATTENING = 0.22  # the mesh adds this much of a cell to a post's side


class Density(NamedTuple):
    slab_cells: int  # between layers of copper; cells at copper edges are cubes of that size
    finest: float  # on a very thin laminate, at most this many such cells a wavelength in it
    copper_cells: float  # a wavelength in the laminate, over the antenna's copper
    air_cells: float  # a wavelength in air
    growth: float  # from one cell to the next
    mur_gap: float  # from the board to Mur's walls, in wavelengths
    pml_gap: float  # to a perfectly matched layer
    pml_cells: int


class Grid(NamedTuple):
    x: FloatArray
    y: FloatArray
    z: FloatArray
    cell: float  # the size at copper edges, but for those of a narrow strip or slot
    posts: dict[tuple[float, float], float]  # the side of the square for each pin and via
    mirrored: bool  # it holds only y > 0
    pml_cells: int  # beyond the outermost lines; 0 for Mur's walls


class Axis:
    """The lines along one axis. Fixed lines are kept first come, first served."""

    def __init__(self, largest: float, growth: float, mirrored: bool = False) -> None:
        self.largest, self.slope, self.mirrored = largest, math.log(growth), mirrored
        self.fixed: list[float] = []
        self.zones: list[tuple[float, float, float]] = []

    def refine(self, start: float, stop: float, size: float) -> None:
        self.zones.append((min(start, stop), max(start, stop), size))

    def size(self, at: FloatArray) -> FloatArray:
        """The cell size wanted at each position."""
        start, stop, size = np.array(self.zones).T[:, :, None]
        distance = np.maximum(0, np.maximum(start - at, at - stop))
        return np.asarray(np.minimum((size + self.slope * distance).min(axis=0), self.largest))

    def fix(self, at: float, clearance: float) -> None:
        """Put a line here, unless that makes a cell thin enough to cost time steps."""
        twins = [-at] if self.mirrored else []
        if all(abs(at - other) >= clearance for other in self.fixed + twins):
            self.fixed += [at, *twins]

    def lines(self) -> FloatArray:
        fixed = sorted(self.fixed)
        lines = fixed[:1]
        for start, stop in pairwise(fixed):
            at = np.linspace(start, stop, 2001)
            per_step = (at[1] - at[0]) / self.size((at[1:] + at[:-1]) / 2)
            cells = np.concatenate([[0], np.cumsum(per_step)])
            count = max(1, math.ceil(cells[-1] - 0.4))
            if self.mirrored and start < 0 < stop:
                # openEMS puts a magnetic wall in the middle of a cell, so y = 0 gets no line.
                count = 2 * int(cells[-1] / 2) + 1
            lines += list(np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, at))
        return np.round(lines, 6)


def layer_at(z: FloatArray, level: float) -> float:
    """The height of the cells on either side of a level."""
    return float(np.gradient(z)[np.abs(z - level).argmin()])


def extent(antenna: Antenna) -> tuple[FloatArray, FloatArray]:
    """The corners of a box round the board and its coaxes."""
    levels = [c.z for c in antenna.coppers] + [z for slab in antenna.slabs for z in slab[:2]]
    levels += [coax_end(port) for port in antenna.feeds]
    low, high = np.min(antenna.outline, axis=0), np.max(antenna.outline, axis=0)
    return np.append(low, min(levels)), np.append(high, max(levels))


def coax_end(port: Port) -> float:
    """Far enough for the higher modes that start at the ground plane to die away."""
    return -math.copysign(0.75 * port.coax.bore, port.z) if port.coax else 0


def shield_radius(port: Port) -> float:
    """Half the side of the square that stands for a coax's bore, and is clear of the opening."""
    assert port.coax
    return max(port.coax.bore / 1.079, 1.3 * port.coax.opening)


def followed_edges(antenna: Antenna, copper: Copper, reach: float, cell: float) -> list[Edge]:
    """The antenna's own, and the ground's within reach, but for its rim and probes' openings."""
    ports = [*antenna.feeds, *antenna.loads]
    low, high = extent(antenna)
    rim = 1 + cell
    box = copper_box(antenna)
    lows = np.maximum(box[0] - reach, low[:2] + rim)
    highs = np.minimum(box[1] + reach, high[:2] - rim)
    openings = [(complex(p.x, p.y), 1.01 * p.coax.opening) for p in ports if p.coax]
    ground = [
        edge
        for edge in edges_of(copper.ground, copper.z, ports)
        if all(edge.span(n)[0] < highs[n] and edge.span(n)[1] > lows[n] for n in (0, 1))
        and all(abs(edge.start - centre) > radius for centre, radius in openings)
    ]
    edges = edges_of(copper.antenna, copper.z, ports) + ground
    return with_widths([edge for edge in edges if not edge.at_port])


def follow(axes: list[Axis], edge: Edge, size: float, inset: float) -> list[tuple[Axis, float]]:
    """Put a line `inset` inside an edge; return those that would be good to have beside it."""
    if edge.axis is None:
        for n, axis in enumerate(axes):
            axis.refine(edge.span(n)[0] - size / 2, edge.span(n)[1] + size / 2, size)
        return []
    axis, row = axes[edge.axis], edge.start + edge.inward * inset
    at = row.imag if edge.axis else row.real
    axis.fix(at, 0.55 * size)
    axis.refine(at - size / 2, at + size / 2, size)
    outwards = -size * (edge.inward.real + edge.inward.imag)
    return [(axis, at + outwards), (axis, at - outwards)]


def place_post(axes: list[Axis], post: Hole, cell: float) -> float:
    """Fix the lines of a square post, and return its side."""
    around = min(axis.size(np.array([at]))[0] for axis, at in zip(axes, post, strict=False))
    size = min(SQUARE / (1 + FATTENING) * post.diameter, float(around))
    side = SQUARE * post.diameter - FATTENING * size
    for axis, centre in zip(axes, post, strict=False):
        axis.refine(centre - side, centre + side, size)
        for at in (centre - side / 2, centre + side / 2):
            axis.fix(at, min(0.55 * cell, 0.9 * side, 0.55 * size))
    return side


def follow_port(axis: Axis, n: int, port: Port, cell: float) -> None:
    """A line's port has a mesh line of its own, if the line runs along this axis."""
    if port.inward_deg is not None and port.inward_deg % 180 == 90 * n:
        at = port.y if n else port.x
        axis.fix(at, 0.1 * cell)
        axis.refine(at, at, 2 * cell)


def opening_cell(coax: Coax, density: Density, in_slab: float) -> float:
    """Across the ring round a pin's land. The resonance feels it as the square of its size."""
    ring = coax.opening - coax.land
    wanted = in_slab**2 / (5 * density.finest * coax.opening)
    return min(max(wanted, 4 * ring / density.slab_cells), 2.2 * ring)


def needs_pml(antenna: Antenna, wavelength: float) -> bool:
    """Mur's walls shift a resonance by about 5 % over its Q, and reflect what grazes them."""
    height = np.ptp(
        [z for slab in antenna.slabs for z in slab[:2]] + [c.z for c in antenna.coppers]
    )
    size = np.ptp(copper_box(antenna), axis=0).max()
    return bool(height > 0.02 * wavelength or size > 0.65 * wavelength or len(antenna.feeds) > 1)


def copper_box(antenna: Antenna) -> FloatArray:
    points = [point for c in antenna.coppers for polygon in c.antenna for point in polygon[0]]
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])


class Mesher:
    """For waves between two lengths in air."""

    def __init__(
        self, antenna: Antenna, density: Density, wavelengths: tuple[float, float], pml: bool
    ) -> None:
        if len(antenna.feeds) > 1:  # the wave between ports grazes the absorber above them
            density = density._replace(pml_gap=0.35, pml_cells=8)
        self.antenna, self.density, self.pml = antenna, density, pml
        er = max((slab.er for slab in antenna.slabs), default=1)
        in_slab, self.in_air = wavelengths[0] / math.sqrt(er), wavelengths[0] / density.air_cells
        self.over_copper = in_slab / density.copper_cells
        self.height = min(spacing(antenna, copper) for copper in antenna.coppers)
        wanted = max(self.height / density.slab_cells, in_slab / density.finest)
        self.cell = self.fitted(min(wanted, self.over_copper))
        # A patch in air or foam is large, and feels Mur's reflection from further away.
        self.gap = (density.pml_gap if pml else max(density.mur_gap, 0.65 / er)) * wavelengths[1]
        # The small cells that a probe's hat needs stay near it.
        broad = HAT * max((s for s in map(size_of, antenna.coppers) if s < math.inf), default=0)
        small = [corners(p[0]) for c in antenna.coppers if size_of(c) < broad for p in c.antenna]
        hats = [(ring.mean(), np.abs(ring - ring.mean()).max() + self.height) for ring in small]
        apart = min(spacing(antenna, c) for c in antenna.coppers if size_of(c) >= broad)
        plain = max(min(apart / density.slab_cells, self.over_copper / 2), self.cell)
        self.edges = []  # each with its cell size, its height and its swelling
        for copper in antenna.coppers:
            swell = swelling(antenna, copper)[0]
            for edge in followed_edges(antenna, copper, 3 * self.height, self.cell):
                by_hat = any(abs(edge.start - at) < reach for at, reach in hats)
                size = min(edge_cell(edge, swell), self.cell if by_hat or not hats else plain)
                self.edges.append((edge, size, copper.z, float(within_slot(swell, edge.slot))))
        # Those that bound a narrow strip or slot come first, and then the longest.
        self.edges.sort(key=lambda item: (item[1], -abs(item[0].stop - item[0].start)))
        self.openings = [
            (port, port.coax.opening, min(opening_cell(port.coax, density, in_slab), self.cell))
            for port in antenna.feeds
            if port.coax
        ]

    def fitted(self, size: float) -> float:
        """The largest size up to this that divides the height."""
        return self.height / max(1, math.ceil(self.height / size - 0.05))

    def z_lines(self) -> FloatArray:
        """On the copper, a cell to each side of it, and on the faces of all but thin slabs."""
        antenna, z = self.antenna, Axis(self.in_air, self.density.growth)
        sizes = [(level, size) for _, size, level, _ in self.edges]
        sizes += [(0, size) for _, _, size in self.openings]
        layers = {level: self.fitted(size) for level, size in sorted(sizes, reverse=True)}
        low, high = (corner[2] for corner in extent(antenna))
        z.refine(low, high, self.over_copper)
        z.refine(0, math.copysign(self.height, antenna.feeds[0].z), self.cell)
        for copper in antenna.coppers:
            z.fix(copper.z, 1e-6)
        least = min(layers.values())
        for at in (
            *(at for slab in antenna.slabs for at in slab[:2]),
            low - self.gap,
            high + self.gap,
        ):
            z.fix(at, 0.6 * least)
        for level, layer in layers.items():
            z.refine(level - layer / 2, level + layer / 2, layer)
            z.fix(level - layer, 0.7 * layer)
            z.fix(level + layer, 0.7 * layer)
        for port in antenna.feeds:
            z.fix(coax_end(port), least)
        return z.lines()

    def grid(self, mirrored: bool) -> Grid:
        antenna, cell, z = self.antenna, self.cell, self.z_lines()
        ports, (low, high) = [*antenna.feeds, *antenna.loads], extent(antenna)
        box = copper_box(antenna)
        axes = [Axis(self.in_air, self.density.growth, mirrored and n == 1) for n in (0, 1)]
        for n, axis in enumerate(axes):
            axis.refine(low[n], high[n], 1.5 * self.over_copper)
            axis.refine(box[0, n], box[1, n], self.over_copper)
            for port, radius, size in self.openings:
                axis.refine((port.x, port.y)[n] - radius, (port.x, port.y)[n] + radius, size)
            for port in ports:
                follow_port(axis, n, port, cell)
        beside = []
        for edge, size, level, swell in self.edges:
            inset = float(overhang(size, layer_at(z, level))) - swell
            beside += [(*line, size) for line in follow(axes, edge, size, inset)]
        pins = [Hole(p.x, p.y, p.width, 0, p.z) for p in ports if p.inward_deg is None]
        posts = {(post.x, post.y): place_post(axes, post, cell) for post in (*pins, *antenna.vias)}
        for axis, at, size in beside[::2] + beside[1::2]:
            axis.fix(at, 0.7 * size)
        for n, axis in enumerate(axes):
            # The board's edges get lines only where these cost no time steps.
            for at in (low[n], high[n], low[n] - self.gap, high[n] + self.gap):
                axis.fix(at, max(cell, 0.5 * axis.size(np.array([at]))[0]))
        x, y = (axis.lines() for axis in axes)
        y = y[np.flatnonzero(y > 0)[0] - 1 :] if mirrored else y
        return Grid(x, y, z, cell, posts, mirrored, self.density.pml_cells * self.pml)
