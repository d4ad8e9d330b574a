"""The far field of the finite board's currents. Phases refer to the middle of the ground."""

import math
from dataclasses import dataclass

import numpy as np

from patch2eda.core.array_types import AnyArray, ComplexArray, FloatArray
from patch2eda.core.constants import ETA0
from patch2eda.fullwave.edges.functions import DIVERGENCE, Functions, Parity, X, Y
from patch2eda.fullwave.quadrature import chebyshev_nodes, gauss, lagrange

_CHUNK = 2048  # directions handled at once, to bound the memory


def far_fields(
    functions: Functions, k: FloatArray, currents: dict[Parity, AnyArray], angles: FloatArray
) -> list[AnyArray]:
    """For each parity's (k, functions, columns), r·E_theta and r·E_phi at (theta, phi).

    The results are (k, directions, 2, columns).
    """
    (sin, y), (cos, x) = np.sin(angles), np.cos(angles)
    across = np.array([[cos * x, -y], [cos * y, x], [-sin, 0 * x]], dtype=np.float32)
    # A transform is smooth, so its values at a few direction cosines give it for all.
    nodes = chebyshev_nodes(7 + math.ceil(1.3 * k.max() * functions.grid.radius))
    mixes = lagrange(len(nodes), np.array([sin * x, sin * y, cos])).astype(np.float32)
    waves, results = [axis.transform(k[:, None] * nodes) for axis in functions.axes], []
    for parity, amplitudes in currents.items():
        moments = np.zeros((len(k), len(x), 3, amplitudes.shape[2]), dtype=np.complex64)
        for family, place in zip(functions.families, functions.places(parity), strict=True):
            for direction in family.currents.keys() - {DIVERGENCE}:
                factors = functions.factors(family.currents[direction], parity)
                each = zip(mixes, map(np.matmul, waves, factors), strict=True)
                a, b, c = ((mix @ table.astype("F").view("f")).view("F") for mix, table in each)
                rest = (b[..., None] * c[..., None, :]).reshape(*a.shape[:2], 1, -1)
                first = a @ amplitudes[:, place].reshape(len(k), a.shape[2], -1)
                total = rest @ first.reshape(*a.shape[:2], rest.shape[3], -1)
                moments[:, :, direction] += total[:, :, 0]
        scale = (-1j * ETA0 / (4 * math.pi) * k).astype("F")
        results.append(across.T @ moments * scale[:, None, None, None])
    return results


def patterns(
    functions: Functions, k: FloatArray, currents: dict[Parity, AnyArray], angles: FloatArray
) -> ComplexArray:
    """`far_fields` at one wave number, of all parities together: (2, columns, directions)."""
    columns = next(iter(currents.values())).shape[2]
    parts = [
        np.sum(far_fields(functions, k, currents, some), axis=0)[0]
        for some in np.array_split(angles, 1 + angles.shape[1] * columns // _CHUNK, axis=1)
    ]
    return np.concatenate(parts, dtype=complex).transpose(1, 2, 0)


def sphere_rule(radius: float, parity: Parity) -> tuple[FloatArray, FloatArray]:
    """(theta, phi), and factors that make the squares of a parity's fields sum to a resistance.

    `radius` is the board's, in radians. Mirror images of a direction have the same power.
    """
    cosines, weights = gauss(2 * math.ceil(1.5 + 0.55 * radius))
    phi = (np.arange(2 * len(weights)) + 0.5) * math.pi / len(weights)
    phi = phi[(np.cos(phi) * abs(parity[X]) >= 0) & (np.sin(phi) * abs(parity[Y]) >= 0)]
    angles = np.reshape(np.meshgrid(np.arccos(2 * cosines - 1), phi), (2, -1))
    return angles, np.tile(np.sqrt(4 * math.pi * weights / ETA0 / len(phi)), len(phi))


@dataclass(frozen=True)
class BoardRadiator:
    """One current at one frequency."""

    functions: Functions
    k: FloatArray  # of one element
    currents: dict[Parity, AnyArray]
    space_resistance: float  # twice the power
    surface_resistance = 0.0  # surface waves reach the edges, and radiate there

    @property
    def radius(self) -> float:
        """Of the board, in radians."""
        return float(self.k[0]) * self.functions.grid.radius

    def field(self, theta: FloatArray, phi: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """r·E_theta and r·E_phi in volts."""
        angles = np.array(np.broadcast_arrays(theta, phi))
        fields = patterns(self.functions, self.k, self.currents, angles.reshape(2, -1))
        e_theta, e_phi = fields.reshape(angles.shape)
        return e_theta, e_phi
