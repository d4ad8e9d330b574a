"""What varies from board to board, and by how much."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from patch2eda.core.board import Board
from patch2eda.core.choices import Model
from patch2eda.core.constants import C0
from patch2eda.core.errors import InputError
from patch2eda.core.options import flag
from patch2eda.core.record import DesignRecord
from patch2eda.core.stackup import Dielectric, Layer
from patch2eda.core.units import format_length
from patch2eda.families.family import Family
from patch2eda.synthesis.monte_carlo.options import LARGEST_FRACTION, StudyOptions

# Every result says when one of these was used. The first two are for a laminate that states none;
# the fab rules hold no figure for etching or for a drill's position.
_ASSUMED_ER, _ASSUMED_HEIGHT = 0.02, 0.10
_ASSUMED_ETCH, _ASSUMED_PROBE = 25e-6, 75e-6
# Of boards on spacers, in height and sideways, and between the layers of one board.
_ASSUMED_SPACERS, _ASSUMED_REGISTRATION = 0.2e-3, 75e-6
# An edge or a pin may move this much of the smallest feature, which then keeps half its size.
_LARGEST_MOVE = 0.25
_THICK = 0.01  # wavelengths, past which openEMS's normal mesh has few cells along a patch
_FLANGE = 750.0  # per cent, for a height in wavelengths: the worst error seen in openEMS


@dataclass(frozen=True)
class Source:
    """One cause of spread. Along each of its axes it lies from -`limit` to `limit` + `excess`.

    The axes are er, and in metres height, etch, probe_x and probe_y. In a stack the first two
    have their dielectric's number, as in er_2, and copper layer 3 moves along copper_3_x and
    copper_3_y. A positive etch takes copper away.
    """

    name: str
    axes: tuple[str, ...]
    limit: float
    # Where the limit came from, in words.
    origin: str
    excess: float = 0.0

    @property
    def ends(self) -> tuple[float, float]:
        return 0.0 - self.limit, self.limit + self.excess

    @property
    def limit_text(self) -> str:
        if self.excess:
            return "{:.3g} to {:+.3g}".format(*self.ends)
        return "+/- " + amount_text(self.axes[0], self.limit)


class ModelError(NamedTuple):
    """How far a built board may be from a design's figures, plus or minus, on its own laminate."""

    origin: str
    frequency_pct: float
    resistance_pct: float


def model_error(design: DesignRecord) -> ModelError:
    """docs/tolerance.md names the measurements behind these."""
    if design.origin == "measurement":
        return ModelError("measurement", 0.1, 10.0)
    if design.origin == "openems":
        thick = max(design.board.levels.values()) * design.spec.freq / C0 > _THICK
        return ModelError("openEMS run", 0.3 if thick else 0.1, 4.0)
    if design.spec.model is not Model.FULLWAVE:
        return ModelError("closed forms", 3.0, 40.0)
    frequency = 0.3 if is_plain(design) else 0.5
    if design.board.connector and design.port.kind == "line":
        # The solver has no flange behind the port, whose effect grows as the port's height squared.
        height = abs(design.board.levels[design.port.layer]) * design.spec.freq / C0
        frequency = max(frequency, round(_FLANGE * height**2, 1))
    return ModelError("field solver", frequency, 10.0)


def is_plain(design: DesignRecord) -> bool:
    """Whether it is a family's bare patch on one laminate: all that the closed forms model."""
    return not design.spec.drawn and Family.of(design).plain


def is_length(axis: str) -> bool:
    return not axis.startswith("er")


def amount_text(axis: str, amount: float) -> str:
    return format_length(amount, 3) if is_length(axis) else f"{amount:.3g}"


def layer_suffixes(board: Board) -> list[str]:
    """What each dielectric's axes end with, from the top down."""
    count = len(board.slabs)
    return [f"_{number + 1}" * (count > 1) for number in range(count)]


def copper_axes(layer: Layer) -> tuple[str, str]:
    return f"copper_{layer.number}_x", f"copper_{layer.number}_y"


def find_sources(board: Board, options: StudyOptions) -> tuple[Source, ...]:
    """Raises InputError only for a given tolerance that is too large."""
    pairs = zip((slab.dielectric for slab in board.slabs), layer_suffixes(board), strict=True)
    sources = [source for pair in pairs for source in _of_dielectric(*pair, options)]
    given = options.etch_tolerance
    narrowest = _narrowest(board, max(given or 0, _ASSUMED_ETCH) / _LARGEST_MOVE)
    etching = Source("etching", ("etch",), _ASSUMED_ETCH, "assumed")
    sources.append(_settled(etching, "etch", given, _LARGEST_MOVE * narrowest))
    low, high = shapely.total_bounds([p.shape for p in board.radiators]).reshape(2, 2)
    most, fed = _LARGEST_MOVE * float(min(high - low)) / 2, board.levels[board.port.layer]
    if board.port.kind == "probe":
        probe = Source("probe position", ("probe_x", "probe_y"), _ASSUMED_PROBE, "assumed")
        sources.append(_settled(probe, "probe", options.probe_tolerance, most))
    for layer in sorted({p.layer for p in board.radiators} - {port.layer for port in board.ports}):
        bottom, top = sorted((fed, board.levels[layer]))
        apart = any(s.dielectric.is_spacer and bottom <= s.bottom < top for s in board.slabs)
        limit, axes = _ASSUMED_SPACERS if apart else _ASSUMED_REGISTRATION, copper_axes(layer)
        place = Source(f"registration of copper {layer.number}", axes, limit, "assumed")
        sources.append(_settled(place, "registration", options.registration_tolerance, most))
    return tuple(sources)


def _of_dielectric(layer: Dielectric, suffix: str, options: StudyOptions) -> Iterator[Source]:
    def source(name: str, axis: str, stated: float | None, assumed: float) -> Source:
        origin = "assumed" if stated is None else layer.name or "the laminate"
        limit = assumed if stated is None else stated
        return Source(name + suffix.replace("_", " of layer "), (axis + suffix,), limit, origin)

    def settled(default: Source, option: str, nominal: float, most: float) -> Source:
        amount = getattr(options, f"{option}_tolerance")
        return _settled(default, option, None if amount is None else amount.of(nominal), most)

    er, height = layer.er, layer.height
    if suffix and layer.is_spacer:
        gap = source("air gap", "height", None, min(_ASSUMED_SPACERS, _ASSUMED_HEIGHT * height))
        yield settled(gap, "air_gap", height, LARGEST_FRACTION * height)
        return
    permittivity = source("permittivity", "er", layer.er_tolerance, _ASSUMED_ER * er * (er > 1))
    if layer.er_excess:
        origin = f"{permittivity.origin}, widened upwards"
        permittivity = replace(permittivity, excess=layer.er_excess, origin=origin)
    yield settled(permittivity, "er", er, min(er - 1, LARGEST_FRACTION * er))
    stated = layer.height_tolerance and layer.height_tolerance * height
    thickness = source("thickness", "height", stated, _ASSUMED_HEIGHT * height)
    yield settled(thickness, "height", height, LARGEST_FRACTION * height)


def _settled(default: Source, option: str, given: float | None, most: float) -> Source:
    """With the user's limit if there is one, and within the room that the board has."""
    axis = default.axes[0]
    if given is None and default.limit <= most * (1 + 1e-9):
        return default
    if given is None:
        cut = f", cut down from {amount_text(axis, default.limit)} to fit this board"
        return replace(default, limit=most, origin=default.origin + cut)
    if given > most * (1 + 1e-9):
        raise InputError(
            f"{flag(option)}-tolerance {amount_text(axis, given)} is too large for this board's "
            f"{default.name}; give at most {amount_text(axis, most)}"
        )
    return Source(default.name, default.axes, min(given, most), "given")


def _narrowest(board: Board, reach: float) -> float:
    """The least distance between two edges of the antenna that face each other, up to `reach`."""
    for layer in {polygon.layer for polygon in board.radiators}:
        copper = shapely.union_all([p.shape for p in board.radiators if p.layer is layer])
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(copper)))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        ends = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
        edges, ways = shapely.linestrings(ends), np.arctan2(*(ends[:, 1] - ends[:, 0]).T)
        one, other = shapely.STRtree(edges).query(edges, "dwithin", reach)
        facing = np.cos(ways[one] - ways[other]) < -0.9
        gaps = shapely.distance(edges[one[facing]], edges[other[facing]])
        reach = float(gaps[gaps > 0].min(initial=reach))
    return reach
