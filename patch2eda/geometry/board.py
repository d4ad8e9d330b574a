"""The whole board: patch, feed, ground plane, drills and outline."""

from patch2eda.core.choices import Feed
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import InputError
from patch2eda.core.fields import LARGEST_COORDINATE, snap
from patch2eda.core.layout import Box, Drill, Layer, Layout, Net, Polygon, Port, circle
from patch2eda.core.problem import Problem
from patch2eda.geometry.checks import check_dimensions
from patch2eda.geometry.feeds import feed_line, feed_point, with_line
from patch2eda.geometry.patches import patch_outline

# Bore over pin of a 50 ohm PTFE connector, such as an SMA.
_CLEARANCE_RATIO = 4.13 / 1.27


def build_layout(problem: Problem, dimensions: Dimensions) -> Layout:
    spec = problem.spec
    check_dimensions(spec, dimensions)
    length, width = dimensions.extent
    board = Box(-length / 2, -width / 2, length / 2, width / 2).grown(dimensions.margin)
    top = patch_outline(spec, dimensions)
    if spec.feed is Feed.PROBE:
        x, y = (snap(value) for value in feed_point(dimensions))
        pin = dimensions["probe_radius"]
        port = Port("probe", x, y, snap(2 * pin), spec.z0)
        drills = [Drill(x, y, port.width, plated=True, net=Net.RF)]
        holes = [circle(x, y, _CLEARANCE_RATIO * pin)]
    else:
        line = feed_line(problem, dimensions)
        top = with_line(top, dimensions, line)
        board = board._replace(x_min=min(x for x, _ in top))
        port = Port("line", board.x_min, 0.0, snap(line[0].outer_width), spec.z0)
        drills, holes = [], []
    _check_board(board, [point for outline in (top, *holes) for point in outline])
    polygons = (
        Polygon(Layer.TOP_COPPER, top, net=Net.RF),
        Polygon(Layer.BOTTOM_COPPER, board.ring(), tuple(holes), Net.GROUND),
        Polygon(Layer.OUTLINE, board.ring()),
    )
    return Layout(polygons, tuple(drills), (port,))


def _check_board(board: Box, features: list[tuple[float, float]]) -> None:
    if max(map(abs, board)) > LARGEST_COORDINATE:
        raise InputError(
            f"the board would be {max(board.size):.3g} m across, over the limit of "
            f"{LARGEST_COORDINATE:g} m each side of the patch's centre; "
            "use a smaller --margin, a higher frequency or a higher permittivity"
        )
    if not all(board.x_min <= x < board.x_max and abs(y) < board.y_max for x, y in features):
        raise InputError(
            "the feed line or the probe's clearance reaches past the board; use a larger --margin"
        )
