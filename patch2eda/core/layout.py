"""The one layout that every exporter and solver reads.

Lengths are metres on a 1 nm grid. The view is from the radiating side, with the origin at the
patch centre, x along the resonant length, y up and the feed on the -x side.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from patch2eda.core.fields import Coordinate, Length, Positive, key, snap

Point = tuple[Coordinate, Coordinate]
# Anticlockwise, and the first point is not repeated at the end.
Ring = Annotated[tuple[Point, ...], Field(min_length=3, max_length=4000)]


class Layer(StrEnum):
    TOP_COPPER = "TOP_COPPER"
    BOTTOM_COPPER = "BOTTOM_COPPER"
    OUTLINE = "OUTLINE"
    # Shapes on a mask layer are openings in the solder mask.
    TOP_MASK = "TOP_MASK"
    BOTTOM_MASK = "BOTTOM_MASK"


class Net(StrEnum):
    RF = "RF"
    GROUND = "GND"


class Box(NamedTuple):
    x_min: float
    y_min: float
    x_max: float
    y_max: float

    @property
    def size(self) -> tuple[float, float]:
        return self.x_max - self.x_min, self.y_max - self.y_min

    def grown(self, distance: float) -> "Box":
        x_min, y_min, x_max, y_max = self
        return Box(x_min - distance, y_min - distance, x_max + distance, y_max + distance)

    def within(self, other: "Box") -> "Box":
        """The part of this box that lies in the other."""
        x_min, y_min = map(max, self[:2], other[:2])
        x_max, y_max = map(min, self[2:], other[2:])
        return Box(x_min, y_min, x_max, y_max)

    def holds(self, drill: "Drill") -> bool:
        return self.x_min <= drill.x <= self.x_max and self.y_min <= drill.y <= self.y_max

    def ring(self) -> Ring:
        x_min, y_min, x_max, y_max = self
        return ring([(x_min, y_min), (x_max, y_min), (x_max, y_max), (x_min, y_max)])


@dataclass(frozen=True)
class Polygon:
    layer: Layer
    outline: Annotated[Ring, key("outline_mm")]
    holes: Annotated[tuple[Ring, ...], key("holes_mm")] = ()
    net: Net | None = None


@dataclass(frozen=True)
class Drill:
    """A hole through the board. A plated one joins the copper of its net on both faces."""

    x: Annotated[Coordinate, key("x_mm")]
    y: Annotated[Coordinate, key("y_mm")]
    diameter: Annotated[Length, key("diameter_mm")]
    plated: bool
    net: Net | None = None
    # The diameter of the round land on both faces, which may lie within other copper of its net.
    pad: Annotated[Length | None, key("pad_mm")] = None
    purpose: Literal["pin", "via", "leg", "mounting"] = "pin"


@dataclass(frozen=True)
class Area:
    """A rectangle on the front (the radiating side) or the back of the board."""

    side: Literal["front", "back"]
    corners: Annotated[tuple[Point, Point], key("corners_mm")]

    @classmethod
    def of(cls, side: Literal["front", "back"], box: Box) -> "Area":
        x_min, y_min, x_max, y_max = map(snap, box)
        return cls(side, ((x_min, y_min), (x_max, y_max)))

    @property
    def box(self) -> Box:
        return bounds(self.corners)


@dataclass(frozen=True)
class Fitting:
    """The connector that the board was drawn for. Its pads and holes are among the others."""

    name: Annotated[str, Field(max_length=100)]
    part: Annotated[str, Field(max_length=300)]
    body: Area


@dataclass(frozen=True)
class FabRules:
    """The least sizes that a fab makes."""

    name: Annotated[str, Field(max_length=100)]
    trace: Annotated[Length, key("trace_mm")]
    gap: Annotated[Length, key("gap_mm")]
    drill: Annotated[Length, key("drill_mm")]
    ring: Annotated[Length, key("ring_mm")]
    edge: Annotated[Length, key("edge_mm")]  # from copper to the outline


@dataclass(frozen=True)
class Port:
    """Where S11 is referred to: a pin from the ground up to the patch, or the end of a line."""

    kind: Literal["probe", "line"]
    x: Annotated[Coordinate, key("x_mm")]
    y: Annotated[Coordinate, key("y_mm")]
    width: Annotated[Length, key("width_mm")]  # the pin's diameter, or the line's width there
    z0: Annotated[Positive, key("z0_ohm")]


@dataclass(frozen=True)
class Layout:
    polygons: tuple[Polygon, ...]
    drills: tuple[Drill, ...]
    ports: Annotated[tuple[Port, ...], Field(min_length=1)]
    # Where the silkscreen may print the design's name, which an export can change.
    labels: Annotated[tuple[Area, ...], Field(max_length=8)] = ()
    connector: Fitting | None = None
    rules: FabRules | None = None

    def on(self, layer: Layer, net: Net | None = None) -> tuple[Polygon, ...]:
        """The polygons of a layer, or of one net on it; last, the lands that stand alone there."""
        drawn = self.drawn(layer, net)
        if layer not in (Layer.TOP_COPPER, Layer.BOTTOM_COPPER):
            return drawn
        return drawn + tuple(
            Polygon(layer, circle(drill.x, drill.y, drill.pad / 2), net=drill.net)
            for drill in self.drills
            if drill.pad
            and net in (None, drill.net)
            and not any(p.net is drill.net and bounds(p.outline).holds(drill) for p in drawn)
        )

    def drawn(self, layer: Layer, net: Net | None = None) -> tuple[Polygon, ...]:
        """As `on`, without the drills' lands: for formats that have round pads of their own."""
        return tuple(p for p in self.polygons if p.layer is layer and net in (None, p.net))

    @property
    def radiators(self) -> tuple[Polygon, ...]:
        """The driven top copper: a patch and its feed line are one polygon."""
        return self.drawn(Layer.TOP_COPPER, Net.RF)

    @property
    def board(self) -> Box:
        return bounds(point for p in self.on(Layer.OUTLINE) for point in p.outline)

    @property
    def port(self) -> Port:
        return self.ports[0]


def ring(points: Iterable[tuple[float, float]]) -> Ring:
    """Snap points to the grid, and drop any that then repeats its neighbour."""
    snapped = [(snap(x), snap(y)) for x, y in points]
    return tuple(point for i, point in enumerate(snapped) if point != snapped[i - 1])


def circle(x: float, y: float, radius: float, sides: int = 64) -> Ring:
    """A regular polygon with its corners on the circle, the first on the +x side."""
    angles = (2 * math.pi * i / sides for i in range(sides))
    return ring((x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles)


def bounds(points: Iterable[tuple[float, float]]) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))
