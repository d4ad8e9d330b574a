"""Openings in the solder mask, and the places left for the silkscreen."""

from collections.abc import Iterator, Sequence

from patch2eda.core.layout import Area, Box, Drill, Layer, Polygon, Port, circle
from patch2eda.geometry.fittings import SCREW_HEAD, Parts
from patch2eda.geometry.launch import Stretch

# Mask is kept out of the fringing field: this many substrate heights from the copper, and least.
_FRINGE, _LEAST_FRINGE = 3, 1e-3
_SWELL = 0.1e-3  # of an opening beyond its pad or hole, for misregistration
_LABEL_CLEARANCE = 0.5e-3
_LEAST_LABEL = 1.2e-3  # holds one line of the smallest legible text


def bare_patch(patch: Box, board: Box, height: float) -> Box:
    return patch.grown(max(_FRINGE * height, _LEAST_FRINGE)).within(board)


def mask_openings(
    bare: Box,
    board: Box,
    height: float,
    port: Port,
    line: Sequence[Stretch],
    parts: Parts,
    drills: Sequence[Drill],
) -> Iterator[Polygon]:
    """`bare` is the opening over the patch. Openings may overlap."""
    front = [bare]
    if line:
        widest = max(max(stretch[1:]) for stretch in line)
        half = widest / 2 + max(_FRINGE * height, _LEAST_FRINGE)
        front.append(Box(port.x, -half, 0, half).within(bare._replace(x_min=port.x)))
    if parts.ground_pads:  # one window: strips of mask between the pads would lift
        front.append(parts.bare_ground.grown(_SWELL))
    for box in front:
        yield Polygon(Layer.TOP_MASK, box.within(board).ring())
    yield Polygon(Layer.BOTTOM_MASK, parts.bare_ground.within(board).ring())
    for drill in drills:
        if drill.purpose in ("leg", "mounting"):
            opening = circle(drill.x, drill.y, (drill.pad or drill.diameter) / 2 + _SWELL, 24)
            yield Polygon(Layer.TOP_MASK, opening)
            yield Polygon(Layer.BOTTOM_MASK, opening)


def label_areas(bare: Box, board: Box, parts: Parts, drills: Sequence[Drill]) -> tuple[Area, ...]:
    """On the front, the strip along the +y edge; on the back, the most room beside the feed."""
    free = board
    for drill in drills:
        if drill.purpose == "mounting":
            reach = SCREW_HEAD / 2
            side = Box(drill.x + reach, *board[1:])
            free = free.within(side if drill.x < 0 else board._replace(x_max=drill.x - reach))
    legs = [Box(d.x, d.y, d.x, d.y).grown(d.pad or 0) for d in drills if d.purpose == "leg"]
    taken = [parts.bare_ground, *legs]
    above, right = max(box.y_max for box in taken), max(box.x_max for box in taken)
    front = free._replace(y_min=max(bare.y_max, above if legs or parts.ground_pads else 0))
    backs = free._replace(y_min=above), free._replace(x_min=max(right, free.x_min))
    back = max(backs, key=lambda box: max(box.size[0], 0) ** 2 * min(box.size[1], 10e-3))
    areas = (
        Area.of(side, inner)
        for side, box in zip(("front", "back"), (front, back), strict=True)
        if min((inner := box.grown(-_LABEL_CLEARANCE)).size) >= _LEAST_LABEL
    )
    return tuple(areas)
