"""The unknowns: second-order Raviart-Thomas currents on the sheets, and currents along the posts.

With barycentric coordinates b and w_i = (r - v_i)/2A, a triangle's eight functions are b_j w_i.
Those with j ≠ i cross the side opposite corner i, most strongly at corner j; the others cross none.
In a slot the same functions, turned a quarter turn, are its field.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from patch2eda.core.array_types import AnyArray, FloatArray, IntArray
from patch2eda.fullwave import plane
from patch2eda.fullwave.layers import Stack
from patch2eda.fullwave.mesh import Mesh, Sheet
from patch2eda.fullwave.quadrature import (
    TRIANGLE_GRAM,
    TRIANGLE_MOMENTS,
    TRIANGLE_POINTS,
    line_rule,
)
from patch2eda.fullwave.slots import Potentials
from patch2eda.fullwave.spectral import Kinds, Profile
from patch2eda.fullwave.structure import Post

_I = np.array([0, 0, 1, 1, 2, 2, 0, 1])
_J = np.array([1, 2, 2, 0, 0, 1, 0, 1])
_SIDES = 6  # the functions that cross a side come first
X, Y, Q = range(3)  # the parts of the sources: both components of the vectors, and the scalars


class Cells(NamedTuple):
    """Triangles, edges or points, with a rule for the means against their shape functions."""

    corners: FloatArray
    shapes: FloatArray = TRIANGLE_POINTS
    moments: FloatArray = TRIANGLE_MOMENTS


class Group(NamedTuple):
    """The rows of one kind of source: its values at the cells' corners, times the cells' sizes."""

    rows: slice
    cells: Cells
    parity: int = 1  # the sign of its mirror image


class Moments(NamedTuple):
    """Some columns of unknowns as point sources of the whole board, with columns as the last axis.

    A sheet at the ground's node is the slots, whose field is -jωµ0 times its values.
    """

    stack: Stack
    sheets: list[tuple[int, FloatArray, AnyArray]]  # node, points, (Jx, Jy)·dA
    charges: list[tuple[int, FloatArray, AnyArray]]  # node, points, -div J·dA; of copper only
    posts: list[tuple[FloatArray, FloatArray, AnyArray]]  # `Kinds.ends`, points, its amplitude


class _Unknowns:
    """Collects each unknown as a sum of triangles' functions and of currents along posts."""

    def __init__(self) -> None:
        self.size = 0
        self.on_sheets: list[tuple[AnyArray, ...]] = []  # values, functions, unknowns
        self.on_posts: dict[Profile, list[tuple[AnyArray, ...]]] = defaultdict(list)

    def new(self, count: int) -> IntArray:
        self.size += count
        return np.arange(self.size - count, self.size)

    def flow(self, unknowns: IntArray, functions: IntArray, outwards: float | FloatArray) -> None:
        self.on_sheets.append(np.broadcast_arrays(outwards, functions, unknowns))

    def rise(
        self, unknowns: IntArray, ends: IntArray, values: float | FloatArray, profile: Profile
    ) -> None:
        self.on_posts[profile].append(np.broadcast_arrays(values, ends, unknowns))

    def matrix(self, entries: list[tuple[AnyArray, ...]], rows: int) -> sparse.csr_array:
        values, at, of = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values.astype(float), (at, of)), (rows, self.size))


class Basis:
    """The unknowns of a mesh, and `expansion`, the sparse matrix that turns them into sources."""

    def __init__(self, mesh: Mesh, k0: float) -> None:
        self.mesh, structure = mesh, mesh.structure
        ground, unknowns, edges = structure.stack.ground, _Unknowns(), mesh.post_edges
        nodes = tuple(level.node for level in structure.levels)
        branches: list[dict[int, IntArray]] = [{} for _ in edges]
        starts = 8 * np.cumsum([0, *(len(sheet.triangles) for sheet in mesh.sheets)])
        for node, sheet, start in zip(nodes, mesh.sheets, starts, strict=False):
            for i, met in _add_sheet(unknowns, sheet, start, mesh.mirrored and node == ground):
                branches[i][node] = met
        bounds = 2 * np.cumsum([0, *map(len, edges)])
        self.post_rows = [np.arange(a, b) for a, b in itertools.pairwise(bounds)]
        for i, post in enumerate(structure.posts):
            _add_post(unknowns, post, edges[i], self.post_rows[i], branches[i], ground)
        self.size = unknowns.size
        self.kinds = Kinds(structure.stack, nodes, tuple(unknowns.on_posts))
        self.edges = Cells(np.concatenate(edges), *line_rule(4))

        functions = unknowns.matrix(unknowns.on_sheets, starts[-1])
        parts: list[list[tuple[sparse.csr_array, Cells, int]]] = [[], [], []]
        for i, sheet in enumerate(mesh.sheets):
            own, cells = functions[starts[i] : starts[i + 1]], Cells(sheet.corners)
            x, y, q = (_block_diagonal(local) @ own for local in _distributions(cells.corners))
            if is_slot := nodes[i] == ground:  # over k0, to be about as large as the currents
                x, y, q = -y / k0, x / k0, q / k0
            for part, block, parity in zip(parts, (x, y, q), (1, -1, 1 - 2 * is_slot), strict=True):
                part.append((block, cells, parity))
        for entries in unknowns.on_posts.values():
            parts[Q].append((unknowns.matrix(entries, bounds[-1]), self.edges, 1))
        if (slot := self.kinds.slot) is not None:
            self.potentials = Potentials(mesh.sheets[slot])
            x, y = (self.potentials.charges[part] @ parts[part][slot][0] for part in (X, Y))
            parts[Q].append(
                (x + y, Cells(self.potentials.points[:, None], np.eye(1), np.eye(1)), 1)
            )
        blocks = [block for part in parts for block, *_ in part]
        rows = itertools.pairwise(itertools.accumulate((b.shape[0] for b in blocks), initial=0))
        self.groups = [[Group(slice(*next(rows)), c, p) for _, c, p in part] for part in parts]
        self.expansion = sparse.vstack(blocks, format="csr")

    def leaving_ground(self, side: int) -> FloatArray:
        """The current that each profile draws from the ground, above (1) or below (-1) it."""
        ends, ground = np.pad(self.kinds.ends, ((0, 0), (1, 1), (0, 0))), self.kinds.stack.ground
        return ends[:, ground + 1, 0] if side > 0 else -ends[:, ground, 1]

    def excitation(self, post: int) -> FloatArray:
        """The current that each unknown draws from the ground into the meshed part of a post."""
        drawn = np.zeros(self.expansion.shape[0])
        shares = self.leaving_ground(1) + self.leaving_ground(-1)
        for group, share in zip(self.groups[Q][self.kinds.posts], shares, strict=True):
            drawn[group.rows][self.post_rows[post]] = share / 2
        return np.asarray(drawn @ self.expansion)

    def moments(self, columns: AnyArray) -> Moments:
        sources, kinds = self.expansion.astype(columns.dtype) @ columns, self.kinds

        def sampled(group: Group) -> tuple[FloatArray, AnyArray]:
            corners, shapes, moments = group.cells
            values = moments.astype(sources.dtype) @ sources[group.rows].reshape(
                *corners.shape[:2], -1
            )
            values = values.reshape(-1, columns.shape[1])
            if self.mesh.mirrored:
                values = np.concatenate([values, group.parity * values])
            return self.mesh.whole((shapes @ corners).reshape(-1, 2)), values

        x, y, q = ([sampled(group) for group in part] for part in self.groups)
        return Moments(
            kinds.stack,
            [(n, a[0], np.stack([a[1], b[1]])) for n, a, b in zip(kinds.sheets, x, y, strict=True)],
            [(n, *a) for n, a in zip(kinds.sheets, q, strict=False) if n != kinds.stack.ground],
            [(ends, *a) for ends, a in zip(kinds.ends, q[kinds.posts], strict=True)],
        )


def _add_sheet(
    unknowns: _Unknowns, sheet: Sheet, first: int, open_axis: bool
) -> Iterator[tuple[int, IntArray]]:
    """Add a sheet's own unknowns, and yield for each post its functions: (sides, ends of edges)."""
    count, nodes = len(sheet.triangles), len(sheet.points)
    # A function that crosses a side is named by its strong end and its weak end.
    strong = sheet.triangles[:, _J[:_SIDES]].ravel()
    weak = sheet.triangles[:, 3 - _I[:_SIDES] - _J[:_SIDES]].ravel()
    order = np.argsort(strong * nodes + weak, kind="stable")
    names = (strong * nodes + weak)[order]
    functions = first + 8 * np.arange(count)[:, None] + np.arange(8)
    crossing, free = functions[:, :_SIDES].ravel()[order], np.ones(len(order), dtype=bool)
    for post, edges in sheet.contacts.items():
        wanted = (edges * nodes + edges[:, ::-1]).ravel()
        at = np.searchsorted(names, wanted) + np.arange((names == wanted[0]).sum())[:, None]
        free[at] = False
        yield post, crossing[at]
    pairs = np.flatnonzero((names[1:] == names[:-1]) & free[1:])
    shared = unknowns.new(len(pairs))
    unknowns.flow(shared, crossing[pairs], -1)
    unknowns.flow(shared, crossing[pairs + 1], 1)
    alone = functions[:, _SIDES:].ravel()
    if open_axis:  # a slot's magnetic current goes on into its mirror image
        on_axis = (sheet.points[strong, 1] == 0) & (sheet.points[weak, 1] == 0)
        alone = np.concatenate([alone, crossing[on_axis[order]]])
    unknowns.flow(unknowns.new(len(alone)), alone, -1)


def _add_post(
    unknowns: _Unknowns,
    post: Post,
    edges: FloatArray,
    rows: IntArray,
    branches: dict[int, IntArray],
    ground: int,
) -> None:
    """Add the currents from the post's root, the ground or else its lowest sheet, to the others."""
    root = ground if ground in post.joins else post.joins[0]
    for node, sides in branches.items():
        for functions in sides[node == root :]:
            new = unknowns.new(len(rows))
            unknowns.flow(new, functions, -1)
            if root != ground:
                unknowns.flow(new, branches[root][0], 1)
            if node != root:
                uniform = Profile(min(node, root), (1.0,) * (abs(node - root) + 1))
                unknowns.rise(new, rows, np.sign(node - root), uniform)
    if not post.charged:
        return
    # What charges the post is even all round it: a peak of current at each node but its ends.
    lengths = plane.norm(edges[:, 1] - edges[:, 0])
    even = np.repeat(lengths / lengths.sum(), 2)
    for side, end in zip((-1, 1), post.ends, strict=True):
        for node in range(root, end, side):
            new = unknowns.new(1)
            if node in post.joins:
                profile = Profile(node, (1.0, 0.0)) if side > 0 else Profile(node - 1, (0.0, 1.0))
                if node != ground:
                    unknowns.flow(new, branches[node][0], even)
            else:
                profile = Profile(node - 1, (0.0, 1.0, 0.0))
            unknowns.rise(new, rows, side * even, profile)


def _distributions(corners: FloatArray) -> FloatArray:
    """Jx, Jy and -div J of each function at each corner, times the area: (3, triangles, 3, 8).

    The current is quadratic, and is replaced by the nearest linear one. That changes its energy
    by no more than the elements' own error, and lets one set of integrals serve all three.
    """
    products = np.einsum("qj,qm,qa->jma", TRIANGLE_POINTS, TRIANGLE_POINTS, TRIANGLE_MOMENTS)
    nearest = products @ np.linalg.inv(TRIANGLE_GRAM)
    arms = corners[:, None] - corners[:, _I, None]
    current = arms.swapaxes(2, 3) @ nearest[_J] / 2
    charge = ((_I == _J)[:, None] - 3 * np.eye(3)[_J]) / 2
    parts = np.concatenate([current, np.broadcast_to(charge[:, None], (len(corners), 8, 1, 3))], 2)
    return parts.transpose(2, 0, 3, 1)


def _block_diagonal(blocks: FloatArray) -> sparse.csr_array:
    count, rows, columns = blocks.shape
    of = np.arange(count * columns).reshape(count, 1, columns).repeat(rows, axis=1)
    return sparse.csr_array((blocks.ravel(), of.ravel(), columns * np.arange(count * rows + 1)))
