"""Edges: the sides of the copper, as complex numbers x + jy."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.export.solids import Antenna, Copper, Polygon, Port, Ring

HAT = 0.25  # of a patch: smaller copper, such as a probe's hat, does not set the patch's cells


class Edge(NamedTuple):
    start: complex
    stop: complex
    inward: complex  # the unit normal that points into the copper
    at_port: bool  # a line's end is no open edge: the port sits exactly on it
    strip: float = math.inf  # the width of the copper behind it, if another edge faces it
    slot: float = 1e6  # and of the gap before it

    def span(self, axis: int) -> list[float]:
        return sorted(end.imag if axis else end.real for end in (self.start, self.stop))

    @property
    def axis(self) -> int | None:
        """The axis that the edge is square to, if there is one."""
        return next((n for n in (0, 1) if self.span(n)[1] - self.span(n)[0] < 1e-6), None)


def corners(ring: Ring) -> ComplexArray:
    return np.array([complex(*point) for point in ring])


def offset_from(points: ComplexArray, start: complex, stop: complex) -> ComplexArray:
    """From the nearest point of a straight edge to each point."""
    along = (points - start) / (stop - start)
    return np.asarray((along - np.clip(along.real, 0, 1)) * (stop - start))


def edges_of(polygons: Sequence[Polygon], z: float, ports: Sequence[Port]) -> list[Edge]:
    """Those of polygons at height z."""
    lines = [p for p in ports if p.inward_deg is not None and z in (0, p.z)]
    ends = np.array([complex(p.x, p.y) for p in lines])
    edges = []
    for polygon in polygons:
        for index, ring in enumerate(map(corners, polygon)):
            following = np.roll(ring, -1)
            side = np.sign((ring.conj() * following).imag.sum()) * (-1 if index else 1)
            for start, stop in zip(ring, following, strict=True):
                inward = 1j * side * (stop - start) / abs(stop - start)
                at_port = bool((np.abs(offset_from(ends, start, stop)) < 1e-4).any())
                edges.append(Edge(start, stop, inward, at_port))
    return edges


def with_widths(edges: list[Edge]) -> list[Edge]:
    """Each with the strip and the slot that it bounds."""
    starts, stops, normals = (np.array([edge[n] for edge in edges]) for n in range(3))
    found = []
    for edge in edges:
        # In the edge's own frame, the real part runs into the copper.
        one, other = ((ends - edge.start) / edge.inward for ends in (starts, stops))
        low, high = sorted([0, ((edge.stop - edge.start) / edge.inward).imag])
        overlap = np.abs(np.clip(one.imag, low, high) - np.clip(other.imag, low, high))
        widths = (one + other).real[((normals / edge.inward).real < -0.98) & (overlap > 1e-4)] / 2
        strip, slot = widths[widths > 0], -widths[widths < 0]
        found.append(
            edge._replace(strip=strip.min(initial=edge.strip), slot=slot.min(initial=edge.slot))
        )
    return found


def edge_cell(edge: Edge, swell: float) -> float:
    """The largest cell that resolves its strip and slot. Along the mesh, one cell spans either."""
    strip = edge.strip + 2 * swell
    return min(strip / 2, edge.slot) if edge.axis is None else min(strip / 1.3, 1.5 * edge.slot)


def within_slot(swell: float, slot: FloatArray | float) -> FloatArray:
    """Two banks add the capacitance of their flanks, but never meet."""
    return np.asarray(-slot / 2 * np.expm1(-2 * swell / slot))


def overhang(pitch: FloatArray | float, layer: float) -> FloatArray:
    """How far a sheet of copper seems to reach past its last row of nodes.

    The field is singular at a sheet's edge, and a Yee grid smears that out. For rows `pitch`
    apart and cells `layer` high the sheet holds the charge of one this much wider. For cubes it
    is 0.35 of a cell: the familiar rule of thirds.
    """
    return np.asarray(np.hypot(pitch, layer) / 4)


def spacing(antenna: Antenna, copper: Copper) -> float:
    """To the nearest other layer of copper, but for one far smaller, such as a probe's hat."""
    others = [other for other in antenna.coppers if other is not copper]
    alike = [other for other in others if copper.ground or size_of(other) > HAT * size_of(copper)]
    return min(abs(other.z - copper.z) for other in alike or others)


def size_of(copper: Copper) -> float:
    """Across its largest piece. A layer with ground counts as endless."""
    sizes = [float(np.ptp(polygon[0], axis=0).max()) for polygon in copper.antenna]
    return math.inf if copper.ground or not sizes else max(sizes)


def swelling(antenna: Antenna, copper: Copper) -> tuple[float, float]:
    """How much further out a thin sheet's edges lie for the same charge, and the same current.

    The second is Wheeler's allowance for a strip's thickness. The flank's charge has only the
    lighter of the two dielectrics beside it.
    """
    if not (thickness := copper.thickness):
        return 0, 0
    logarithm = math.log(1 + 2 * spacing(antenna, copper) / thickness)
    for_current = thickness / (2 * math.pi) * (1 + logarithm)
    sides = [slab.er for slab in antenna.slabs if copper.z in (slab.bottom, slab.top)]
    sides = [*sides, 1, 1][:2]
    return for_current * 2 * min(sides) / sum(sides), for_current


def is_mirrored(antenna: Antenna) -> bool:
    """Whether the board is its own mirror image in y = 0, with its ports on that line."""
    groups = [[corners(antenna.outline)]]
    for copper in antenna.coppers:
        polygons = (*copper.antenna, *copper.ground, *copper.pads)
        groups.append([corners(ring) for polygon in polygons for ring in polygon])
    holes = {*antenna.vias, *antenna.connector_vias, *antenna.bare_holes}
    return (
        all(p.y == 0 and (p.inward_deg or 0) % 180 == 0 for p in (*antenna.feeds, *antenna.loads))
        and holes == {hole._replace(y=-hole.y) for hole in holes}
        and all(
            any(np.abs(ring.conj()[:, None] - other).min(axis=1).max() < 1e-4 for other in rings)
            for rings in groups
            for ring in rings
        )
    )
