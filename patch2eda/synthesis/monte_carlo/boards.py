"""The response of many boards of one design, from that of a few.

S11 is far from linear in the tolerances, because they move the resonance by more than its width.
With that shift taken out, what is left of the change is small and smooth. So each solved board is
split into a shift and a remainder, both follow a parabola along each axis, and the axes add. They
are applied to the design's stored circuit, so a correction from openEMS or a measurement is kept.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.choices import Polarisation
from patch2eda.core.polarisation import circular_components
from patch2eda.core.record import DesignRecord
from patch2eda.core.response import CircuitResponse, Response, broadside_gain
from patch2eda.synthesis.monte_carlo.deviated import Deviation, Respond

# As a Deviation, with a value for each board. The axis `detuning` is a plain shift of frequency.
Deviations = Mapping[str, float | FloatArray]
# Of the logarithm of the frequency over the design's tuned one.
Curve = Callable[[FloatArray], ComplexArray]

_POINTS_PER_BANDWIDTH, _MOST_POINTS = 8, 1500
_LARGEST_OFFSET = 0.08  # of a model's resonance from the stored circuit's


def tuned_frequency(design: DesignRecord) -> float:
    return design.performance.f_axial_ratio_hz or design.performance.f_match_hz


class Reach(NamedTuple):
    """In the logarithm of frequency: how far the boards are followed, and one may be shifted."""

    window: float
    shift: float

    def band(self, design: DesignRecord) -> tuple[float, float]:
        return tuned_frequency(design) / math.exp(sum(self)), tuned_frequency(design) * math.exp(
            sum(self)
        )


class _Solved(NamedTuple):
    axis: str
    amount: float
    shift: float
    remainder: ComplexArray
    gain: FloatArray  # its own curve with the shift taken out


class Boards:
    """Its results' last axis holds the S-matrix row by row, and for CP then the unwanted hand's
    field over the wanted one's: what S11 is to a match, that is to the polarisation."""

    def __init__(self, design: DesignRecord, respond: Respond, reach: Reach) -> None:
        self.design, self._respond, self._reach = design, respond, reach
        self.centre, self._width = tuned_frequency(design), min(1 / design.performance.q, 0.05)
        self.stored = CircuitResponse(design.circuit, (0, math.inf), design.port.z0)
        self._grid = self._spanning(reach.window)
        nominal = self._tabulated(unmoved := respond({}), sum(reach) + _LARGEST_OFFSET)
        offset = self._shift(lambda x: self._columns(self.stored, x), nominal, _LARGEST_OFFSET)
        self._offset, self._gain = offset, self._gain_of(unmoved, 0)
        self._nominal: Curve = lambda x: nominal(x + offset)
        self._solved: list[_Solved] = []
        self._tunings: list[float] = []

    def learn(self, axis: str, amounts: Sequence[float], way: Deviation | None = None) -> None:
        """Solve the boards at these amounts along an axis, or along `way` under its name."""
        for amount in amounts:
            board = self._respond({k: v * amount for k, v in (way or {axis: 1}).items()})
            curve = self._tabulated(board, sum(self._reach) + _LARGEST_OFFSET)
            shift = self._shift(self._nominal, curve, self._reach.shift, self._offset)
            remainder = curve(self._grid + shift) - self._nominal(self._grid)
            shift -= self._offset
            self._solved.append(
                _Solved(axis, amount, shift, remainder, self._gain_of(board, shift))
            )
        remainders = np.stack([each.remainder for each in self._solved], axis=-1)
        self._remainders = CubicSpline(self._grid, remainders)
        self._tunings += [self._tuning({axis: amount}) - self._tuning({}) for amount in amounts]

    @property
    def largest_remainder(self) -> float:
        """In S11 round the resonance. The parabolas hold while it is small."""
        near = np.abs(self._grid) < 2 * self._width
        return max((float(np.abs(s.remainder[near, 0]).max()) for s in self._solved), default=0)

    def at(self, deviations: Deviations, frequencies: FloatArray) -> ComplexArray:
        """[board, frequency, column]."""
        weights = self._weights(deviations)
        shifts = self.shifts(deviations) + deviations.get("detuning", 0)
        x = np.log(frequencies / self.centre) - shifts[:, None]
        if not self._solved:
            return self._columns(self.stored, x)
        inside = np.clip(x, self._grid[0], self._grid[-1])
        fading = np.exp(-np.abs(x - inside) / self._width)[..., None]
        remainder = np.einsum("bfck,bk->bfc", self._remainders(inside), weights)
        return np.asarray(self._columns(self.stored, x) + fading * remainder)

    def gains(self, deviations: Deviations, frequencies: FloatArray) -> FloatArray:
        """[board, frequency], in dBi without the mismatch. Only for a design with a least gain."""
        shifts = self.shifts(deviations) + deviations.get("detuning", 0)
        x, weights = np.log(frequencies / self.centre) - shifts[:, None], self._weights(deviations)
        found = np.interp(x, self._grid, self._gain)
        for weight, each in zip(weights.T, self._solved, strict=True):
            found += weight[:, None] * np.interp(x, self._grid, each.gain - self._gain)
        own = np.interp(math.log(self.design.spec.freq / self.centre), self._grid, self._gain)
        return np.asarray(found + self.design.performance.gain_dbi - own)

    def _gain_of(self, response: Response, shift: float) -> FloatArray:
        if self.design.spec.gain is None:
            return self._grid[:0]
        return 10 * np.log10(broadside_gain(response, self.centre * np.exp(self._grid + shift)))

    def shifts(self, deviations: Deviations) -> FloatArray:
        """The logarithm of the ratio by which each board's whole response has moved."""
        return np.asarray(self._weights(deviations) @ [each.shift for each in self._solved])

    def tuned(self, deviations: Deviations) -> FloatArray:
        """The frequency of each board's deepest S11, or for CP of its best axial ratio."""
        return np.asarray(self.centre * np.exp(self._weights(deviations) @ self._tunings))

    def response(self, deviation: Deviation) -> Response:
        own = self.design.circuit.band or self.centre * np.exp([-4 * self._width, 4 * self._width])
        low, high = np.multiply(own, np.exp(self.shifts(deviation)))
        return _OneBoard(self, deviation, (float(low), float(high)))

    def _weights(self, deviations: Deviations) -> FloatArray:
        """[board, solved board]: Lagrange's polynomials through an axis's solves and zero."""
        count = max(map(np.size, deviations.values()), default=1)
        weights = np.zeros((count, len(self._solved)))
        for column, (axis, amount, *_) in zip(weights.T, self._solved, strict=True):
            others = {0, *(each.amount for each in self._solved if each.axis == axis)} - {amount}
            here = np.asarray(deviations.get(axis, 0.0))
            column[:] = math.prod((here - other) / (amount - other) for other in others)
        return weights

    def _columns(self, response: Response, x: FloatArray) -> ComplexArray:
        frequencies = np.clip(self.centre * np.exp(x.ravel()), *response.band)
        columns = [*response.scattering(frequencies).reshape(x.size, -1).T]
        if self.design.spec.circular:
            wanted, unwanted = _by_hand(self.design, *response.broadside(frequencies))
            columns.append(unwanted / np.where(np.abs(wanted) < 1e-150, 1, wanted))
        return np.stack(columns, axis=-1).reshape(*x.shape, -1)

    def _spanning(self, reach: float) -> FloatArray:
        each_side = min(reach / self._width * _POINTS_PER_BANDWIDTH, _MOST_POINTS)
        return np.linspace(-reach, reach, 2 * math.ceil(each_side) + 1)

    def _tabulated(self, response: Response, reach: float) -> Curve:
        x, (low, high) = self._spanning(reach), response.band
        x = x[(low <= self.centre * np.exp(x)) & (self.centre * np.exp(x) <= high)]
        spline = CubicSpline(x, self._columns(response, x))
        return lambda at: spline(np.clip(at, x[0], x[-1]))

    def _shift(self, known: Curve, moved: Curve, reach: float, about: float = 0.0) -> float:
        x, shifts = self._width * np.linspace(-2, 2, 33), about + self._spanning(reach)
        return best_shift(known(x)[:, 0], lambda shift: moved(x + shift)[..., 0], shifts)

    def _tuning(self, deviation: Deviation) -> float:
        column = -1 if self.design.spec.circular else 0
        return _least(
            lambda x: np.abs(self.at(deviation, self.centre * np.exp(x))[0, :, column]) ** 2,
            self.shifts(deviation) + self._spanning(self._width / 2),
        )


def best_shift(known: ComplexArray, moved: Curve, shifts: FloatArray) -> float:
    """At which of these even `shifts`, or between, an S11 accepts power most like `known`."""

    def unlikeness(trials: FloatArray) -> FloatArray:
        accepted = 1 - np.abs(moved(trials[:, None])) ** 2
        size = np.linalg.norm(accepted, axis=1) + 1e-30
        return np.asarray(accepted @ (np.abs(known) ** 2 - 1) / size)

    return _least(unlikeness, shifts)


def _least(curve: Callable[[FloatArray], FloatArray], grid: FloatArray) -> float:
    best, step = grid[np.argmin(curve(grid))], grid[1] - grid[0]
    limits = {"bounds": (best - step, best + step), "options": {"xatol": 1e-5 * step}}
    return float(minimize_scalar(lambda x: curve(np.array([x]))[0], **limits).x)


def _by_hand(design: DesignRecord, x: ComplexArray, y: ComplexArray) -> tuple[ComplexArray, ...]:
    """A field's wanted and unwanted hand."""
    return circular_components(x, y)[:: -1 if _is_left(design) else 1]


def _is_left(design: DesignRecord) -> bool:
    return (design.performance.hand or design.spec.pol) is Polarisation.LHCP


@dataclass(frozen=True)
class _OneBoard:
    boards: Boards
    deviation: Deviation
    band: tuple[float, float]

    def scattering(self, frequency: FloatArray) -> ComplexArray:
        ports = len(self.boards.design.board.feeds)
        return self.boards.at(self.deviation, frequency)[0, :, : ports**2].reshape(-1, ports, ports)

    def impedance(self, frequency: FloatArray) -> ComplexArray:
        s11 = self.scattering(frequency)[:, 0, 0]
        return self.boards.design.port.z0 * (1 + s11) / (1 - s11)

    def broadside(self, frequency: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        boards, design = self.boards, self.boards.design
        x, y = boards.stored.broadside(frequency / math.exp(boards.shifts(self.deviation)[0]))
        if not design.spec.circular:
            return x, y
        wanted = _by_hand(design, x, y)[0] / math.sqrt(2)
        leak = boards.at(self.deviation, frequency)[0, :, -1]
        return wanted * (1 + leak), wanted * (1 - leak) * (1j if _is_left(design) else -1j)
