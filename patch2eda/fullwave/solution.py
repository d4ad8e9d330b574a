"""A solved board: its ports, far field and currents anywhere in the band."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.constants import ETA0
from patch2eda.core.solution import FieldSolution, Pair, PatternCut
from patch2eda.fullwave import currents
from patch2eda.fullwave.basis import Basis
from patch2eda.fullwave.edges import BoardRadiator, FiniteBoard
from patch2eda.fullwave.radiation import EndlessStack, Radiator
from patch2eda.fullwave.reduced import Driven, Reduced, times

_RECORDED_FREQUENCIES = 101
_TOO_LARGE = (
    "the field solver takes a board this large as endless: there is no back lobe, the surface wave "
    "counts as lost, and the edges' ripple of about 1 dB is left out of the pattern"
)
_PLANES = (6, 12, 18, 36, 60)
_CHUNK = 256  # frequencies solved at once, to bound the memory


class Power(NamedTuple):
    """Fractions of the accepted power. On an endless stack, their sum checks the solver."""

    radiated: float
    surface_wave: float  # only an endless stack keeps any
    dielectric: float
    conductor: float
    terminations: float  # the loads and the other feeds


class Solution:
    """The response of one board. Frequencies are in hertz and must lie within `band`.

    All but `scattering` and `embedded` is for the first feed driven and the others matched.
    """

    def __init__(self, basis: Basis, reduced: Reduced, space: FiniteBoard | EndlessStack) -> None:
        if isinstance(space, FiniteBoard):
            # With its resistance summed from heat and radiation, the board is always passive.
            resistance = reduced.heat.sum(axis=1) + space.resistance(reduced.samples)
            reactance = (reduced.matrices + space.change(reduced.samples)).imag
            reduced = replace(reduced, matrices=resistance + 1j * reactance)
        self._basis, self._reduced, self._space = basis, reduced, space
        self._last: tuple[float, Radiator | BoardRadiator] | None = None
        self.mesh, self.unknowns, self.band = basis.mesh, basis.size, reduced.band
        self.endless = isinstance(space, EndlessStack)
        self.warnings = (_TOO_LARGE,) if isinstance(space, EndlessStack) else space.warnings

    def _within(self, frequencies: ArrayLike) -> FloatArray:
        flat = np.asarray(frequencies, dtype=float).ravel()
        low, high = self.band
        if not np.all((flat >= low * (1 - 1e-9)) & (flat <= high * (1 + 1e-9))):
            raise ValueError(f"the solution holds only from {low:g} to {high:g} Hz")
        return flat

    def _solve(self, frequencies: ArrayLike) -> Driven:
        flat = self._within(frequencies)
        parts = [self._reduced.solve(flat[i : i + _CHUNK]) for i in range(0, len(flat), _CHUNK)]
        return Driven(*map(np.concatenate, zip(*parts, strict=True)))

    def _unknowns(self, frequency: float) -> ComplexArray:
        return times(self._reduced.vectors, self._solve(frequency).amplitudes[0])

    def _radiator(self, frequency: float) -> Radiator | BoardRadiator:
        # Power, directivity and the pattern are usually all wanted at one frequency.
        if self._last is None or self._last[0] != frequency:
            amplitudes = self._solve(frequency).amplitudes[0]
            self._last = frequency, self._space.radiator(frequency, amplitudes)
        return self._last[1]

    def impedance(self, frequencies: ArrayLike) -> ComplexArray:
        """The impedance at the first feed, in the shape of `frequencies`."""
        return self._solve(frequencies).impedance.reshape(np.shape(frequencies))

    def scattering(self, frequencies: ArrayLike) -> ComplexArray:
        """(frequencies, feeds, feeds), each feed against its own z0."""
        matrices = self._solve(frequencies).scattering
        return matrices.reshape(np.shape(frequencies) + matrices.shape[1:])

    def absorbed(self, frequencies: ArrayLike) -> ComplexArray:
        """(frequencies, loads): the wave into each load, for a unit wave into the first feed."""
        return self._reduced.absorbed(self._within(frequencies))

    def broadside(self, frequencies: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """r·Ex and r·Ey of the far field along +z, in volts per ampere at the feed."""
        flat = np.asarray(frequencies, dtype=float).ravel()
        fields = self._space.broadside(flat, self._solve(flat).amplitudes)
        ex, ey = fields.reshape(2, *np.shape(frequencies))
        return ex, ey

    def far_field(
        self, frequency: float, theta: ArrayLike, phi: ArrayLike
    ) -> tuple[ComplexArray, ComplexArray]:
        """E_theta and E_phi at angles in radians, scaled so that their squares sum to the gain."""
        theta, phi = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
        e_theta, e_phi = self._radiator(frequency).field(theta, phi)
        scale = math.sqrt(4 * math.pi / (ETA0 * float(self.impedance(frequency).real)))
        return scale * e_theta, scale * e_phi

    def embedded(
        self, frequency: float, theta: ArrayLike, phi: ArrayLike
    ) -> tuple[ComplexArray, ComplexArray]:
        """As `far_field`, for a unit wave into each feed with the others matched: (feeds, ...).

        The squares sum to the realised gain. All the phases refer to one point.
        """
        angles = np.array(np.broadcast_arrays(theta, phi), dtype=float)
        amplitudes = self._reduced.incident(self._within(frequency).item())
        fields = self._space.patterns(frequency, amplitudes, angles.reshape(2, -1))
        e_theta, e_phi = math.sqrt(4 * math.pi / ETA0) * fields.reshape(2, -1, *angles.shape[1:])
        return e_theta, e_phi

    def power(self, frequency: float) -> Power:
        """Where the accepted power goes."""
        radiator, driven = self._radiator(frequency), self._solve(frequency)
        parts = radiator.space_resistance, radiator.surface_resistance
        lost = *self._reduced.losses(frequency, driven.amplitudes[0]), driven.terminated[0]
        return Power(*(float(part / driven.impedance[0].real) for part in (*parts, *lost)))

    def directivity(self, frequency: float) -> float:
        """At broadside, as a ratio, against the power radiated into the air."""
        radiator = self._radiator(frequency)
        intensity = float(np.sum(np.abs(radiator.field(np.zeros(1), np.zeros(1))) ** 2))
        return 4 * math.pi * intensity / (ETA0 * radiator.space_resistance)

    def front_to_back(self, frequency: float) -> float | None:
        """Broadside against the opposite direction, in dB. An endless stack has no back."""
        if self.endless:
            return None
        fields = self._radiator(frequency).field(np.array([0, math.pi]), np.zeros(2))
        front, back = np.maximum((np.abs(fields) ** 2).sum(axis=0), 1e-30)
        return 10 * math.log10(front / back)

    def current(self, frequency: float, points: FloatArray) -> ComplexArray:
        """(Jx, Jy) at (n, 2) points, in A/m for one ampere at the port; NaN off the copper."""
        return currents.sample(self._basis, self._unknowns(frequency), points)

    def _planes(self, frequency: float) -> tuple[PatternCut, ...]:
        """The whole sphere, finely enough to interpolate; or two planes above an endless stack."""
        radiator = self._radiator(frequency)
        theta, count = np.arange(-90.0, 91.0, 3.0), 2
        if isinstance(radiator, BoardRadiator):
            theta = np.linspace(-180, 180, 121 if radiator.radius < 15 else 241)
            count = next(n for n in _PLANES if n > radiator.radius + 2 or n == _PLANES[-1])
        phi = np.arange(count) * 180 / count
        fields = self.far_field(frequency, np.radians(theta), np.radians(phi)[:, None])
        # The power's parts sum to 1 only within the solver's error, which the gain shares.
        e_theta, e_phi = np.array(fields) / math.sqrt(np.maximum(self.power(frequency), 0).sum())
        return tuple(
            PatternCut(angle, tuple(theta.tolist()), _pairs(along, 5), _pairs(across, 5))
            for angle, along, across in zip(phi.tolist(), e_theta, e_phi, strict=True)
        )

    def record(self, frequency: float) -> FieldSolution:
        """What a design file keeps, with the pattern and the current at `frequency`."""
        frequencies = np.linspace(*self.band, _RECORDED_FREQUENCIES).round()
        frequencies = np.clip(frequencies, *self.band)
        planes = self._planes(frequency)
        driven = self._solve(frequencies)
        matrices = driven.scattering
        rows = (tuple(_pairs(row, 6) for row in matrix) for matrix in matrices)
        return FieldSolution(
            unknowns=self.unknowns,
            frequencies=tuple(frequencies.tolist()),
            impedance=_pairs(driven.impedance, 4),
            cuts=(planes[0], planes[len(planes) // 2]),
            current=currents.current_map(self._basis, self._unknowns(frequency)),
            sphere=None if self.endless else planes,
            scattering=tuple(rows) if matrices.shape[1] > 1 else None,
        )


def _pairs(values: ComplexArray, decimals: int) -> tuple[Pair, ...]:
    # Adding zero turns -0.0 into 0.0.
    rounded = values.round(decimals) + 0j
    return tuple(zip(rounded.real.tolist(), rounded.imag.tolist(), strict=True))
