"""The equations in a few unknowns, and their solution with the ports terminated."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patch2eda.core.array_types import AnyArray, ComplexArray, FloatArray
from patch2eda.fullwave.quadrature import lagrange


class Terminals(NamedTuple):
    """The feeds, then the loads, then each via that passes through the ground."""

    feeds: int
    conductances: FloatArray  # 1/z0, or 0
    capacitances: FloatArray


class Driven(NamedTuple):
    """By frequency. All but `scattering` is for 1 A into the first feed, the others matched."""

    scattering: ComplexArray
    impedance: ComplexArray
    amplitudes: ComplexArray  # of `Reduced.vectors`
    terminated: FloatArray  # the part of the input resistance that the other ports take


@dataclass(frozen=True)
class Reduced:
    """matrices @ amplitudes = excitation @ volts, for the whole board, in a small real basis."""

    band: tuple[float, float]
    samples: FloatArray  # Chebyshev's frequencies in the band
    matrices: ComplexArray  # (samples, size, size), in ohms
    heat: FloatArray  # (samples, dielectric or copper, size, size): their parts of the resistance
    excitation: FloatArray  # (size, terminals)
    vectors: FloatArray  # (unknowns, size)
    terminals: Terminals

    def losses(self, frequency: float, amplitudes: ComplexArray) -> FloatArray:
        """The parts of the input resistance that are due to the dielectrics and to the copper."""
        each = (self.heat @ amplitudes @ amplitudes.conj()).real
        return np.asarray(self._weights(np.array([frequency]))[0] @ each)

    def _weights(self, frequencies: FloatArray) -> FloatArray:
        low, high = self.band
        weights = lagrange(len(self.samples), (2 * frequencies - low - high) / (high - low))
        return weights * self.samples / frequencies[:, None]  # f·Z is nearly a polynomial

    def _terminated(self, frequencies: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """The amplitudes for each terminal's volt, and the volts for each one's ampere."""
        (_, conductances, capacitances), weights = self.terminals, self._weights(frequencies)
        pairs = np.ascontiguousarray(self.matrices).view(float)
        shorted = np.linalg.solve(np.tensordot(weights, pairs, 1).view(complex), self.excitation)
        shunts = conductances + 2j * math.pi * frequencies[:, None] * capacitances
        loaded = np.linalg.inv(
            self.excitation.T @ shorted + shunts[:, None] * np.eye(len(shunts.T))
        )
        return shorted, np.asarray(loaded)

    def incident(self, frequency: float) -> ComplexArray:
        """The amplitudes for a unit wave into each feed, the others matched: (size, feeds)."""
        (feeds, conductances, _), at = self.terminals, np.array([frequency])
        shorted, loaded = self._terminated(at)
        return np.asarray(shorted[0] @ loaded[0, :, :feeds] * 2 * np.sqrt(conductances[:feeds]))

    def absorbed(self, frequencies: FloatArray) -> ComplexArray:
        """The wave into each load for a unit wave into the first feed: (frequencies, loads)."""
        (feeds, conductances, _), (_, loaded) = self.terminals, self._terminated(frequencies)
        loads = feeds + np.flatnonzero(conductances[feeds:])
        return np.asarray(2 * loaded[:, loads, 0] * np.sqrt(conductances[0] * conductances[loads]))

    def solve(self, frequencies: FloatArray) -> Driven:
        (feeds, conductances, _), (shorted, loaded) = self.terminals, self._terminated(frequencies)
        roots = np.sqrt(conductances[:feeds])
        scattering = 2 * roots[:, None] * loaded[:, :feeds, :feeds] * roots - np.eye(feeds)
        volts = loaded[:, :, 0] / (1 - conductances[0] * loaded[:, :1, 0])
        amplitudes = (shorted @ volts[..., None])[..., 0]
        return Driven(
            scattering, volts[:, 0], amplitudes, np.abs(volts[:, 1:]) ** 2 @ conductances[1:]
        )


def times(real: AnyArray, values: ComplexArray) -> ComplexArray:
    """A real matrix times a complex array, without making a wider copy of the first."""
    pairs = np.ascontiguousarray(values).reshape(len(values), -1).view(float)
    product = (real @ pairs.astype(real.dtype, copy=False)).astype(float, copy=False)
    return np.asarray(product.view(complex).reshape(len(real), *values.shape[1:]))
