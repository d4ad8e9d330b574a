"""The sharp kernels integrated over the mesh, between linear shape functions.

Every result is a mean over the cells, not an integral, so it does not scale with their size.
"""

import numpy as np

from patch2eda.fullwave import plane
from patch2eda.fullwave.green import CROSS, PORT, Green
from patch2eda.fullwave.quadrature import TRIANGLE_MOMENTS, TRIANGLE_POINTS, gauss, line_rule
from patch2eda.fullwave.types import Reals

S = dict(near=1.0, pts=TRIANGLE_POINTS, mom=TRIANGLE_MOMENTS)
_BLOCK = 120_000  # pairs of points handled at once, so that the work stays in the cache


def image_potentials(points: Reals, corners: Reals, depths: Reals, strengths: Reals) -> Reals:
    """Means of shape function × Σ strength/√(R² + depth²) over triangles, each seen from a point.

    `points` is (n, 2), `corners` (n, 3, 2) and `strengths` (kernels, depths); the result is
    (kernels, 3, n). The closed forms are those of Wilton et al. (IEEE Trans. AP-32, 1984), with
    the solid angle of Van Oosterom and Strackee (1983).
    """
    after = [1, 2, 0]
    x, y = np.ascontiguousarray((corners - points[:, None]).T)  # side i runs from corner i
    dx, dy = x[after] - x, y[after] - y
    length = np.sqrt(dx * dx + dy * dy)
    tx, ty = dx / length, dy / length
    inward, start = x * ty - y * tx, x * tx + y * ty
    end, inward2 = start + length, inward * inward
    radius2, dots = x * x + y * y, x * x[after] + y * y[after]
    area2 = dx[0] * dy[1] - dy[0] * dx[1]
    terms = np.empty((len(depths), 4, len(points)))
    for term, depth in zip(terms, depths, strict=True):
        r = np.sqrt(radius2 + depth**2)
        following = r[after]
        both = r + following
        log = np.log((both + length) / np.maximum(both - length, 1e-15 * length))
        term[0] = (inward * log).sum(axis=0)
        if depth:
            below = r[0] * r[1] * r[2] + ((dots + depth**2) * following[after]).sum(axis=0)
            term[0] -= 2 * depth * np.arctan2(area2 * depth, below)
        term[1:] = (inward2 + depth**2) * log + end * following - start * r
    summed = np.tensordot(strengths, terms, 1)
    mean, along = summed[:, :1], summed[:, 1:]
    vx, vy = (along * ty).sum(axis=1, keepdims=True), -(along * tx).sum(axis=1, keepdims=True)
    # The shape function that vanishes on side i belongs to corner i + 2.
    moments = (inward * length * mean + (dx * vy - dy * vx) / 2) * (2 / area2**2)
    return np.asarray(moments[:, after])


def potentials(points: Reals, corners: Reals, green: Green, kernels: slice) -> Reals:
    """Each kernel's mean against each shape function, at points: (kernels, points, triangles, 3)."""
    sources = (TRIANGLE_POINTS @ corners).astype(np.float32).reshape(-1, 2)
    x, y = points.astype(np.float32).T
    squares = np.square(x[:, None] - sources[:, 0])
    squares += np.square(y[:, None] - sources[:, 1])
    rows = green.rows(squares).reshape(len(points), len(corners), -1)

    middles, reach = corners.mean(axis=1), S["near"] * plane.norm(plane.sides(corners)).max(axis=1)
    at, of = np.nonzero(plane.norm(points[:, None] - middles) < reach)
    rows[at, of] += green.table_rows
    indices = rows.astype(np.intp).reshape(-1, len(TRIANGLE_POINTS))
    tables, weights = green.tables[kernels], TRIANGLE_MOMENTS.astype(np.float32)
    result = np.empty((len(tables), len(points), len(corners), 3))
    for table, values in zip(tables, result, strict=True):
        values.reshape(-1, 3)[:] = table.take(indices, mode="clip") @ weights
    strengths = green.image_strengths[kernels]
    exact = image_potentials(points[at], corners[of], green.image_depths, strengths)
    result[:, at, of] += exact.swapaxes(1, 2)
    return result


def between_triangles(tested: Reals, sources: Reals, green: Green) -> Reals:
    """The first four sharp kernels between shape functions: (4, 3 tested, 3 sources)."""
    result = np.empty((CROSS, len(tested), 3, 3 * len(sources)))
    count = len(S["pts"])
    step = max(1, _BLOCK // (count**2 * len(sources)))
    for first in range(0, len(tested), step):
        points = (S["pts"] @ tested[first : first + step]).reshape(-1, 2)
        values = potentials(points, sources, green, slice(CROSS))
        values = values.reshape(CROSS, -1, count, 3 * len(sources))
        result[:, first : first + step] = S["mom"].T @ values
    return result.reshape(CROSS, 3 * len(tested), -1)


def port_to_triangles(edges: Reals, sources: Reals, green: Green) -> Reals:
    """The cross kernel between the port's edges and the triangles: (2 edges, 3 sources)."""
    shapes, moments = line_rule(4)
    values = potentials((shapes @ edges).reshape(-1, 2), sources, green, slice(CROSS, PORT))
    return (moments.T @ values.reshape(len(edges), len(shapes), -1)).reshape(2 * len(edges), -1)


def port_to_port(edges: Reals, sources: Reals, green: Green) -> Reals:
    """The port's own kernel between edges: (2 edges, 2 sources)."""
    shapes, moments = line_rule(8)
    points = (shapes @ edges).reshape(-1, 1, 2)
    start, along = sources[:, 0], sources[:, 1] - sources[:, 0]
    foot = np.clip(plane.dot(points - start, along) / plane.dot(along, along), 0, 1)[..., None]
    # The kernel is logarithmic, so crowd the points on either side of the nearest one.
    t, w = gauss(12)
    marks = np.concatenate([foot * (1 - t**3), foot + (1 - foot) * t**3], axis=-1)
    weights = np.concatenate([foot * 3 * t**2 * w, (1 - foot) * 3 * t**2 * w], axis=-1)
    radii = plane.norm((start - points)[:, :, None] + marks[..., None] * along[:, None])
    values = weights * green.sharp(PORT, np.maximum(radii, 1e-6 * plane.norm(along).min()))
    inner = np.stack([(values * (1 - marks)).sum(-1), (values * marks).sum(-1)], axis=-1)
    return (moments.T @ inner.reshape(len(edges), len(shapes), -1)).reshape(2 * len(edges), -1)
