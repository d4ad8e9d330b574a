"""The board as a few rectangular panels, and its stack as a few layers."""

import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from patch2eda.core.array_types import BoolArray, ComplexArray, FloatArray
from patch2eda.core.board import Board
from patch2eda.core.stackup import Layer

_RIM = 0.03  # wavelengths of bare dielectric beyond the ground that are left out
_MISFIT = 0.02  # of the area: an outline this close to the panels needs no more of them
_MOST_CUTS = 6  # pairs of lines between panels
_TRIAL_CUTS = 24  # evenly spaced, beside those through the outline's corners
_STRETCH = 0.015  # a board that differs by less is the same board


@dataclass(frozen=True)
class Grid:
    centre: FloatArray
    lines: tuple[FloatArray, FloatArray]  # the panels' sides in x and in y, from the centre
    covers: BoolArray  # (2, panels in x, panels in y): where there is ground, and dielectric
    heights: FloatArray  # of the interfaces, from the bottom up
    er: ComplexArray  # of each layer
    copper: tuple[float, float]  # the heights of the lowest and highest copper
    margin: float  # from the patches to the ground's edge
    stepped: bool  # the panels are a staircase, not the outline itself

    @property
    def size(self) -> FloatArray:
        return np.array([np.ptp(lines) for lines in self.lines])

    @property
    def radius(self) -> float:
        """Of the sphere round the centre that holds the board."""
        return float(np.linalg.norm([*self.size / 2, np.abs(self.heights).max()]))

    def parities(self, axis: int) -> tuple[int, ...]:
        """Even and odd currents are solved apart if the board is its own mirror image."""
        lines, image = self.lines[axis], np.flip(self.covers, axis + 1)
        same = np.allclose(lines, -lines[::-1], atol=1e-10) and np.array_equal(self.covers, image)
        return (1, -1) if same else (0,)

    def stands_for(self, other: "Grid", most_move: float) -> bool:
        return (
            np.array_equal(self.covers, other.covers)
            and np.array_equal(self.heights, other.heights)
            and np.array_equal(self.er, other.er)
            and all(
                np.abs(mine - theirs).max() < min(_STRETCH * mine[-1], most_move)
                for mine, theirs in zip(self.lines, other.lines, strict=True)
            )
        )


def grid_of(board: Board, wavelength: float) -> Grid:
    metal = (p for layer in board.levels if layer is not Layer.GROUND for p in board.drawn(layer))
    copper = shapely.union_all([shapely.Polygon(p.outline) for p in metal])
    # A feed line runs to the edge, but has little field.
    widest = max(port.width * (port.kind == "line") for port in board.ports)
    patches = copper.buffer(-0.6 * widest).buffer(0.6 * widest) or copper
    ground, slab = (
        shapely.union_all([shapely.Polygon(p.outline) for p in board.drawn(layer)])
        for layer in (Layer.GROUND, Layer.OUTLINE)
    )
    slab = ground if ground.buffer(_RIM * wavelength).covers(slab) else slab | ground
    centre = np.reshape(slab.bounds, (2, 2)).mean(axis=0)
    lines, covers, misfit = _panels(
        [shapely.transform(s, lambda xy: xy - centre) for s in (ground, slab)]
    )
    slabs, levels = board.slabs[::-1], board.levels.values()
    return Grid(
        centre,
        lines,
        covers,
        np.array([slabs[0].bottom, *(slab.top for slab in slabs)]),
        np.array([slab.dielectric.er * (1 - 1j * slab.dielectric.tand) for slab in slabs]),
        (min(levels), max(levels)),
        float(shapely.distance(patches, shapely.boundary(ground))),
        misfit > 2 * _MISFIT,
    )


def _panels(
    shapes: list[shapely.Geometry],
) -> tuple[tuple[FloatArray, FloatArray], BoolArray, float]:
    """Cut the last shape's box where that best parts the inside of each shape from its outside.

    Returns the lines, the panels that each shape covers, and how mixed the panels still are.
    """
    half = shapely.bounds(shapes[-1])[2:]
    corners = shapely.get_coordinates(shapely.simplify(shapes, _MISFIT * half.min()))
    fine = []
    for axis in (0, 1):
        even = np.linspace(0, 1, _TRIAL_CUTS // 2 + 1)
        places = np.unique(np.concatenate([np.abs(corners[:, axis]) / half[axis], even]).round(2))
        fine.append(half[axis] * np.concatenate([-places[:0:-1], places]))
    x, y = ((lines[1:] + lines[:-1]) / 2 for lines in fine)
    area = np.outer(*map(np.diff, fine))
    inside = np.stack([shapely.contains_xy(shape, x[:, None], y) for shape in shapes])

    def shares(cuts: list[set[int]]) -> tuple[FloatArray, FloatArray]:
        """How much of each panel is inside each shape, and the panel's area against the shape's."""
        sums = np.concatenate([inside * area, area[None]])
        for axis, chosen in enumerate(cuts):
            sums = np.add.reduceat(sums, sorted(chosen)[:-1], axis + 1)
        return sums[:-1] / sums[-1], sums[-1] / sums[:-1].sum(axis=(1, 2), keepdims=True)

    def mixing(cuts: list[set[int]]) -> float:
        share, weight = shares(cuts)
        return round(float((weight * share * (1 - share)).sum()), 9)

    def trials(cuts: list[set[int]], axis: int) -> list[list[set[int]]]:
        last, paired = len(fine[axis]) - 1, np.array_equal(inside, np.flip(inside, axis + 1))
        added = [{cut, last - cut} if paired else {cut} for cut in range(1, last)]
        return [[old | new if i == axis else old for i, old in enumerate(cuts)] for new in added]

    cuts = [{0, len(lines) - 1} for lines in fine]
    for _ in range(_MOST_CUTS):
        if mixing(cuts) < 2 * _MISFIT:
            break
        cuts = min(itertools.chain(trials(cuts, 0), trials(cuts, 1)), key=mixing)
    share, weight = shares(cuts)
    covers = np.stack([*map(_fullest, share, weight)])
    scale = weight[0, covers[0]].sum() ** -0.5  # gives the first shape its own area
    x, y = (scale * lines[sorted(chosen)] for lines, chosen in zip(fine, cuts, strict=True))
    return (x, y), covers, mixing(cuts)


def _fullest(share: FloatArray, weight: FloatArray) -> BoolArray:
    """The fullest panels, as many as have the shape's area."""
    share = share.round(6)  # mirror images must tie
    least: float = min(np.unique(share), key=lambda least: abs(weight[share >= least].sum() - 1))
    return share >= least
