"""The layers of a board, from the radiating side down."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer

from patch2eda.core.constants import COPPER_CONDUCTIVITY
from patch2eda.core.stored_types import Length, LengthOrZero, NonNegative, Positive, key

# A ground plane of foil alone would not stay flat, and a thicker one changes nothing.
THINNEST_SHEET, GROUND_SHEET = 0.2e-3, 1e-3
# A fab's file says this if some of the antenna's copper is in another, and our readers look for it.
PART_OF_A_STACK = "This board is one part of a stack"


class Layer(StrEnum):
    """The values are the names in a design file's `layout` and in a DXF."""

    COPPER_1 = "TOP_COPPER"  # next above the ground
    GROUND = "BOTTOM_COPPER"
    COPPER_3 = "COPPER_3"
    COPPER_4 = "COPPER_4"
    COPPER_5 = "COPPER_5"
    COPPER_6 = "COPPER_6"
    COPPER_7 = "COPPER_7"
    COPPER_8 = "COPPER_8"
    COPPER_9 = "COPPER_9"
    OUTLINE = "OUTLINE"
    # Shapes on these are openings in the solder mask of the stack's outermost copper.
    TOP_MASK = "TOP_MASK"
    BOTTOM_MASK = "BOTTOM_MASK"

    @property
    def number(self) -> int:
        """In GDSII: 1 to 9 for copper, 10 for the outline."""
        return list(Layer).index(self) + 1


COPPER_LAYERS = tuple(Layer)[:9]
_BY_GDS_NAME = {f"{layer.number}/0": layer for layer in COPPER_LAYERS}
# A copper layer that a design file names as GDSII does, such as "1/0".
CopperLayer = Annotated[
    Layer,
    BeforeValidator(lambda name: _BY_GDS_NAME.get(str(name))),
    PlainSerializer(lambda layer: f"{layer.number}/0"),
]


@dataclass(frozen=True)
class Copper:
    """A level that has metal. Its thickness is no part of the stack's heights."""

    layer: Annotated[CopperLayer, key("copper")]
    thickness: Annotated[LengthOrZero, key("thickness_mm")] = 35e-6
    sigma: Annotated[Positive, key("sigma_s_per_m")] = COPPER_CONDUCTIVITY
    roughness: Annotated[LengthOrZero, key("roughness_mm")] = 0.0  # root mean square


@dataclass(frozen=True)
class Dielectric:
    """It fills the board's outline. Air is one like any other."""

    er: Annotated[float, Field(ge=1, le=1e3)]
    tand: Annotated[float, Field(ge=0, le=1)]
    height: Annotated[Length, key("height_mm")]
    name: Annotated[str | None, Field(max_length=100)] = None
    # As in Substrate.
    er_tolerance: NonNegative | None = None
    height_tolerance: NonNegative | None = None
    er_excess: NonNegative | None = None

    @property
    def is_spacer(self) -> bool:
        """Air or foam, which no fab etches."""
        return self.er < 1.15


class Slab(NamedTuple):
    """A dielectric in its place, with heights from the ground plane."""

    dielectric: Dielectric
    bottom: float
    top: float


Stackup = Annotated[tuple[Copper | Dielectric, ...], Field(min_length=3, max_length=40)]


def with_tops(stackup: Stackup) -> Iterator[tuple[Copper | Dielectric, float]]:
    """Each entry, and the height of its upper face above the ground plane."""
    depths = [0.0]
    for entry in stackup:
        depths.append(depths[-1] + (entry.height if isinstance(entry, Dielectric) else 0))
    placed = list(zip(stackup, depths, strict=False))
    ground = next(d for e, d in placed if isinstance(e, Copper) and e.layer is Layer.GROUND)
    return ((entry, round(ground - depth, 9)) for entry, depth in placed)
