"""What the real board's edges do to currents that were solved on an endless stack."""

import itertools
import math

import numpy as np

from patch2eda.core.array_types import AnyArray, ComplexArray, FloatArray
from patch2eda.core.board import Board
from patch2eda.core.constants import C0, ETA0
from patch2eda.core.stackup import Layer
from patch2eda.fullwave.basis import Moments
from patch2eda.fullwave.edges.equations import Equations
from patch2eda.fullwave.edges.far import BoardRadiator, far_fields, patterns, sphere_rule
from patch2eda.fullwave.edges.functions import SLOTS, Functions, Parity, X, Y, Z
from patch2eda.fullwave.edges.grid import grid_of
from patch2eda.fullwave.quadrature import chebyshev_nodes, lagrange

_CHUNK = 2048  # points handled at once, to bound the memory
_SAMPLES = 3  # frequencies, at least
_ABSENT = 1e-5  # a parity with so small a share of the sources is rounding
# Past any of these a board counts as endless. The lengths are in free-space wavelengths.
_WIDEST_MARGIN, _LONGEST, _MOST_UNKNOWNS = 1.5, 16, 2500
_MOVE = 0.005  # wavelengths, by which an edge with a port on it may move under kept equations
_MOST_KEPT = 1500  # unknowns, past which the factors take too much memory to keep
_STEPPED = (
    "the field solver takes a slanted or curved outline as a staircase; with the copper this near "
    "the edge, the resistance may be 15 % off; run `patch2eda verify`"
)


class Edges:
    """Keeps the last board's equations, which serve while tuning changes its size a little."""

    def __init__(self, low: float, high: float) -> None:
        self._band = low, high
        self._equations: Equations | None = None

    def around(self, board: Board, moments: Moments) -> "FiniteBoard | None":
        """None for a board that has no edges, or that counts as endless."""
        if not (board.drawn(Layer.OUTLINE) and board.drawn(Layer.GROUND)):
            return None
        low, high = (2 * math.pi * frequency / C0 for frequency in self._band)
        wavelength = 4 * math.pi / (low + high)
        grid = grid_of(board, wavelength)
        if grid.margin > _WIDEST_MARGIN * wavelength or grid.size.max() > _LONGEST * wavelength:
            return None
        slotted = any(node == moments.stack.ground for node, *_ in moments.sheets)
        on_edge = any(port.kind == "line" for port in board.feeds)
        kept = self._equations
        if not (
            kept
            and kept.functions.grid.stands_for(grid, _MOVE * wavelength if on_edge else math.inf)
            and slotted == (SLOTS[0] in kept.functions.sources)
        ):
            functions = Functions(grid, high, slotted)
            if functions.size > _MOST_UNKNOWNS:
                return None
            # The echo of an edge turns with the board's size, and a small board resonates.
            count = _SAMPLES + int((high - low) * (grid.radius / 2 + 4 / (high + low)))
            k = (high + low + (high - low) * chebyshev_nodes(count)) / 2
            kept = Equations(functions, k)
            self._equations = kept if functions.size < _MOST_KEPT else None
        return FiniteBoard(kept, (low, high), _smooth(kept.functions, grid.centre, moments))


class FiniteBoard:
    """Columns of currents on one board: their added impedance, and their far field."""

    def __init__(
        self, equations: Equations, band: tuple[float, float], smooth: list[AnyArray]
    ) -> None:
        self._functions, self._k, self._band = equations.functions, equations.k, band
        functions, grid = equations.functions, equations.functions.grid
        self.warnings = (_STEPPED,) if grid.stepped and functions.tight else ()
        self._currents: dict[Parity, AnyArray] = {}
        changes = []
        for parity in itertools.product(grid.parities(X), grid.parities(Y)):
            given = []
            for family, whole in zip(functions.sources, smooth, strict=True):
                x, y, _ = functions.factors(family.names, parity)
                x, y = x[functions.axes[X].inner], y[functions.axes[Y].inner]
                given.append(_product(whole, *(f.T / (f**2).sum(axis=0)[:, None] for f in (x, y))))
            pairs = zip(given, smooth, strict=True)
            if any(np.abs(part).max() > _ABSENT * np.abs(whole).max() for part, whole in pairs):
                change, self._currents[parity] = equations.solve(parity, given)
                changes.append(change)
        self._change = np.sum(changes, axis=0)
        angles, scale = sphere_rule(band[1] * grid.radius, next(iter(self._currents)))
        angles = np.pad(angles, [(0, 0), (1, 0)])  # the zenith first
        fields = far_fields(functions, equations.k, self._currents, angles)
        self._zenith = np.sum([field[:, 0] for field in fields], axis=0)
        # No power passes between parities, so theirs add.
        sphere = np.hstack([field[:, 1:] * scale[:, None, None].astype("f") for field in fields])
        self._sphere = sphere.reshape(len(sphere), -1, sphere.shape[3])

    def _mix(self, frequencies: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Wave numbers, and the weights that interpolate to them."""
        k, (low, high) = 2 * math.pi * frequencies / C0, self._band
        return k, lagrange(len(self._k), (2 * k - low - high) / (high - low))

    def change(self, frequencies: FloatArray) -> ComplexArray:
        """What the edges add to the impedance, in ohms: (frequencies, columns, columns)."""
        k, mix = self._mix(frequencies)
        return np.tensordot(mix * ETA0 / (1j * k[:, None]), self._change, 1)

    def resistance(self, frequencies: FloatArray) -> FloatArray:
        """The radiation resistance, from the far field, and so never negative; as `change`."""
        each = (self._far(at, self._sphere)[0].astype(complex) for at in frequencies[:, None])
        return np.array([(fields.conj().T @ fields).real for fields in each])

    def _far(self, frequencies: FloatArray, fields: AnyArray) -> ComplexArray:
        """Interpolated without their factor k, which leaves them smoother."""
        k, mix = self._mix(frequencies)
        return np.asarray(np.tensordot((mix * k[:, None] / self._k).astype("f"), fields, 1))

    def broadside(self, frequencies: FloatArray, amplitudes: ComplexArray) -> ComplexArray:
        """r·Ex and r·Ey along +z for (frequencies, columns) amplitudes: (2, frequencies)."""
        fields = self._far(frequencies, self._zenith) * amplitudes[:, None]
        return np.asarray(fields.sum(axis=2).T)

    def _mixed(
        self, frequency: float, amplitudes: ComplexArray
    ) -> tuple[Functions, FloatArray, dict[Parity, AnyArray]]:
        k, mix = self._mix(np.array([frequency]))
        currents = {
            parity: np.tensordot(mix.astype("f"), each, 1) @ amplitudes.astype(np.complex64)
            for parity, each in self._currents.items()
        }
        return self._functions, k, currents

    def patterns(
        self, frequency: float, amplitudes: ComplexArray, angles: FloatArray
    ) -> ComplexArray:
        """r·E_theta and r·E_phi for (columns, mixes) amplitudes: (2, mixes, directions)."""
        return patterns(*self._mixed(frequency, amplitudes), angles)

    def radiator(self, frequency: float, amplitudes: ComplexArray) -> BoardRadiator:
        fields = self._far(np.array([frequency]), self._sphere)[0] @ amplitudes
        power = float(np.sum(np.abs(fields) ** 2))
        return BoardRadiator(*self._mixed(frequency, amplitudes[:, None]), power)


def _smooth(functions: Functions, centre: FloatArray, moments: Moments) -> list[AnyArray]:
    """Each family of sources in polynomials: (in x, in y, layers, columns)."""
    heights, axes = np.array(moments.stack.heights), functions.axes
    low, high = (ends[functions.layers] for ends in (axes[Z].nodes[:-1], axes[Z].nodes[1:]))

    def between(z: AnyArray) -> FloatArray:
        """The share of each layer that lies between a height and the ground."""
        return np.asarray((np.clip(z[..., None], low, high) - np.clip(0, low, high)) / (high - low))

    def spread(points: FloatArray, values: AnyArray, shares: FloatArray) -> AnyArray:
        total = 0.0
        for first in range(0, len(points), _CHUNK):
            some = slice(first, first + _CHUNK)
            x, y = (axes[i].density(points[some, i] - centre[i]) for i in (X, Y))
            both = (x[:, :, None] * y[:, None]).reshape(len(x), -1)
            total += both.T @ values[..., some, :].astype(np.float32)
        whole = np.reshape(total, (*values.shape[:-2], x.shape[1], y.shape[1], 1, -1))
        return np.asarray(whole * shares[:, None])

    ground, middles = moments.stack.ground, between((heights[1:] + heights[:-1]) / 2)
    flows = [spread(p, v, between(heights[n])) for n, p, v in moments.sheets if n != ground]
    charges = [spread(p, v, between(heights[n])) for n, p, v in moments.charges]
    charges += [spread(p, v, (ends[:, 0] - ends[:, 1]) @ middles) for ends, p, v in moments.posts]
    slots = [part for n, p, v in moments.sheets if n == ground for part in spread(p, v, np.ones(1))]
    flux = np.sum(charges, axis=0) / functions.grid.er[functions.layers, None]
    return [*np.sum(flows, axis=0), flux, *slots]


def _product(values: AnyArray, x: AnyArray, y: AnyArray) -> AnyArray:
    """Two matrices applied along the first two axes."""
    first = (x @ values.reshape(len(values), -1)).reshape(len(x), values.shape[1], -1)
    return np.asarray((y @ first).reshape(len(x), len(y), *values.shape[2:]))
