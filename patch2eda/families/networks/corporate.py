"""A tree of dividers, whose paths to all the elements are equally long.

Pairs are joined along y and along x in turn. After each divider a quarter wave brings the
impedance back to that of the lines; before it, another gives one arm more power, for a taper.
A side that is no power of two has the tree of the next larger one, without its outer branches.

Choose it for more gain, with a beam that stays put across the band.

::

    +-[]  +-[]
    |     |           The second divider lies beside a patch, so its line steps aside
    +--+--+           to a lane between the rows.
    |  +-+|
    +-[] |+-[]
         |
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from patch2eda.core.board import Port
from patch2eda.core.choices import Polarisation
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.polygons import Box, Region, bounds
from patch2eda.core.problem import Problem
from patch2eda.core.spec import Spec
from patch2eda.core.stackup import Layer
from patch2eda.core.stored_types import snap
from patch2eda.families.fabrication import routing
from patch2eda.families.fabrication.board import Antenna
from patch2eda.families.fabrication.connectors import choose_connector, spare_margin
from patch2eda.families.fabrication.launch import Stretch
from patch2eda.families.fabrication.routing import Route, joined, stepped
from patch2eda.families.feeds.base import Feed
from patch2eda.families.networks.base import Array, moved, together, touching
from patch2eda.models import microstrip

_LINE_OHMS = 100.0  # as narrow lines couple and radiate least
_MOST = 8  # elements a side
_LEAST_WIDTH = 1.2  # of the fab's finest trace, which leaves room for a mitre
_SETTLED = 1.5  # widths of plain line between a bend and anything else


class Layout(NamedTuple):
    """The elements, each cut off where the network takes over, and the lines between them."""

    copies: list[Antenna]
    routes: list[Route]
    # From the last divider towards the board's edge, at -x or -y: where it turns, and its way.
    trunk: list[complex]
    way: complex
    match: list[Stretch]  # at the trunk's start


class _Node(NamedTuple):
    """Where the line from some elements goes on."""

    point: complex
    box: Box  # round those elements and their lines
    power: float
    impedance: float


class Corporate(Array):
    @staticmethod
    def takes_feed(feed: type[Feed], counts: tuple[int, int]) -> bool:
        return feed.is_line and not feed.circular

    @classmethod
    def refusal(cls, spec: Spec) -> str | None:
        counts, grid = spec.array or (1, 1), cls.grid(spec)
        if spec.pol is Polarisation.DUAL:
            return "a feed network serves one polarisation; use --network ports"
        usable = [min(n, _MOST) * m // n for n, m in zip(grid, counts, strict=True)]
        if usable != list(counts):
            return (
                f"a divider tree joins up to {_MOST} a side; "
                f"use --array {usable[0]}x{usable[1]}, or --network ports"
            )
        return None

    def element_options(self) -> dict[str, Any]:
        narrowest = self.width_for(_LINE_OHMS)
        width = self.spec.line_width or max(narrowest, _LEAST_WIDTH * self.rules.trace)
        bare = {"connector": "none", "board": None, "margin": None, "mounting_holes": False}
        return {"z0": self.impedance(width), **bare}

    def impedance(self, width: float) -> float:
        return microstrip.impedance(width, self.problem.substrate, self.spec.freq)

    def width_for(self, impedance: float) -> float:
        return microstrip.width_for(impedance, self.problem.substrate, self.spec.freq)

    def quarter(self, width: float) -> float:
        return microstrip.guided_wavelength(width, self.problem.substrate, self.spec.freq) / 4

    def antenna(self, sizes: Dimensions) -> Antenna:
        return _drawn(self.problem, sizes)[0]

    def crowded(self, sizes: Dimensions, gap: float) -> bool:
        _, copies, lines = _drawn(self.problem, sizes)
        layer, bodies = copies[0].ports[0].layer, []
        for copy in copies:
            port = copy.ports[0]
            reach = 1.05 * gap + port.width  # within which the line is the element's own
            stub = port.strip(-port.width, reach, reach, -reach)
            bodies += [copy.copper[layer] - stub, copy.copper.get(Layer.GROUND)]
        return touching(copies, gap) or routing.crowded(lines, shapely.union_all(bodies), gap)

    def cut_off(self, sizes: Dimensions, clear: float) -> Antenna:
        """The element, with its port where its line may bend: `clear` of its box, or further."""
        element = self.element.antenna(self.element_sizes(sizes))
        port, *loads = element.ports
        copper, box = element.copper[port.layer], element.box
        plain = port.strip(0, box.x_max - port.x, port.width / 2, -port.width / 2)
        rest = (copper ^ plain).buffer(-port.width / 1e3)
        x = max(min(rest.bounds[0] - _SETTLED * port.width, box.x_min - clear), port.x)
        behind = port.strip(-port.width, x - port.x, port.width, -port.width)
        return element._replace(
            copper={**element.copper, port.layer: copper - behind},
            ports=(replace(port, x=snap(x)), *loads),
        )

    def layout(self, sizes: Dimensions) -> Layout:
        width = sizes["line_width"]
        line, aside = self.impedance(width), 2 * self.gap + width / 2
        element = self.cut_off(sizes, aside)
        copies = [moved(element, place) for place in self.places(sizes)]
        nodes = self._leaves(sizes, element, line)
        nx, ny = (last + 1 for last in max(nodes))
        routes, axes = [], ""
        aside += self.width_for(line / 2) if self.spec.sidelobe else 0  # a taper's lines are wider

        def leaving(node: _Node, up: int) -> list[complex]:
            """Its first corners. `up` is the sign of y that it goes on in."""
            if not axes:
                return [node.point + 1.5 * width, node.point]
            if axes != "yx":
                return [node.point]
            beside = complex(
                0, up * (self._channel(sizes, element) / 2 - up * element.ports[0].y) / 2
            )
            across = (element.box.x_max - element.ports[0].x + width) / 2
            return [node.point, node.point + beside, node.point + beside + across]

        while nx * ny > 1:
            axis = "y" if ny > 1 and (nx == 1 or not axes.endswith("y")) else "x"
            nx, ny = (nx // 2, ny) if axis == "x" else (nx, ny // 2)
            parents = {}
            for i, j in ((i, j) for i in range(nx) for j in range(ny)):
                pair = [nodes[(2 * i + k, j) if axis == "x" else (i, 2 * j + k)] for k in (0, 1)]
                paths = [
                    leaving(node, up if axis == "y" else -1)
                    for node, up in zip(pair, (1, -1), strict=True)
                ]
                for node, path in zip(pair, paths, strict=True):
                    if axis == "y" and axes.endswith("y"):
                        path.append(complex(node.box.x_min - aside, path[-1].imag))
                    elif axis == "x" and not axes.endswith("y"):
                        path.append(complex(path[-1].real, node.box.y_min - aside))
                tap = (paths[0][-1] + paths[1][-1]) / 2
                arms = [(node, path) for node, path in zip(pair, paths, strict=True) if node.power]
                least = min((node.power for node, _ in arms), default=0)
                for node, path in arms:
                    first = self._transformer(node.impedance, line, width)
                    last = self._transformer(line * least / node.power, line, width)
                    routes.append(Route([*path, tap], width, first, last))
                corners = [corner for node in pair for corner in (node.box[:2], node.box[2:])]
                box = bounds([*corners, *((p.real, p.imag) for path in paths for p in path)])
                power = sum(node.power for node in pair)
                parents[i, j] = _Node(tap, box, power, line * least / (power or 1))
            nodes, axes = parents, axes + axis
        root = nodes[0, 0]
        match = self._transformer(root.impedance, self.spec.z0, self.width_for(self.spec.z0))
        return Layout(copies, routes, leaving(root, -1), -1 if axes.endswith("y") else -1j, match)

    def _leaves(
        self, sizes: Dimensions, element: Antenna, line: float
    ) -> dict[tuple[int, int], _Node]:
        """A power of two a side. Those beyond the array's ends take no power."""
        grid, places = self.grid(self.spec), np.reshape(self.places(sizes), self.grid(self.spec))
        spare = [2 ** math.ceil(math.log2(count)) - count for count in grid]
        ends = [(count // 2, count - count // 2) for count in spare]
        places = np.pad(places, ends, "reflect", reflect_type="odd")
        powers, leaves = np.pad(self.amplitudes().reshape(grid) ** 2, ends), {}
        for (i, j), place in np.ndenumerate(places):
            copy = moved(element, complex(place))
            start = complex(copy.ports[0].x, copy.ports[0].y) - sizes["line_width"]
            leaves[i, j] = _Node(start, copy.box, float(powers[i, j]), line)
        return leaves

    def _channel(self, sizes: Dimensions, element: Antenna) -> float:
        """The free width between two elements that are neighbours along y."""
        first, second = self.places(sizes)[:2]
        return abs(second - first) - element.box.size[1]

    def _transformer(self, one: float, other: float, line: float) -> list[Stretch]:
        """It starts in the middle of a divider, so it is longer than a quarter wave."""
        width = self.width_for(math.sqrt(one * other))
        return stepped(self.quarter(width) + line / 2, width, line)

    def draw(self, sizes: Dimensions) -> tuple[Antenna, list[Antenna], Region]:
        """The whole, its elements, and the lines between them."""
        copies, routes, trunk, way, match = self.layout(sizes)
        array, width = together(copies), self.width_for(self.spec.z0)
        turns = ((p.real, p.imag) for route in routes for p in route.points)
        box = bounds([array.box[:2], array.box[2:], *turns])
        terminal = array.terminal._replace(width=snap(width), lengthens_board=True)
        launch = choose_connector(self.problem, terminal, spare_margin(self.problem, sizes)).launch
        along = int(way != -1)
        side = self.spec.board[along] if self.spec.board else box.size[along] + 2 * sizes.margin
        start = trunk[-1].imag if along else trunk[-1].real
        unbent = sum(each.length for each in match) - Route(trunk, width).length
        edge = min(
            box.centre[along] - side / 2,
            min(box[along], start - unbent) - (launch.room if launch else 2 * self.gap),
        )
        end, last = trunk[-1] + way * (start - snap(edge)), launch.stretches if launch else ()
        routes = [*routes, Route([*trunk, end], width, match, last)]
        lines = joined(routing.copper(route, self.rules.trace) for route in routes)
        layer, mouth = array.ports[0].layer, last[0].outer_width if last else width
        port = Port(
            "line", snap(end.real), snap(end.imag), snap(mouth), self.spec.z0, layer, 90.0 * along
        )
        loads = (each for each in array.ports if each.role == "load")
        copper = {**array.copper, layer: joined([array.copper[layer], lines])}
        whole = array._replace(copper=copper, terminal=terminal, ports=(port, *loads), box=box)
        return whole, copies, lines


@lru_cache(maxsize=8)
def _drawn(problem: Problem, sizes: Dimensions) -> tuple[Antenna, list[Antenna], Region]:
    family = Corporate(problem)
    return family.draw(sizes)
