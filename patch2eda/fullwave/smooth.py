"""The smooth part of the equations, kept as the sources' overlaps with standing waves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from patch2eda.core.array_types import AnyArray, ComplexArray, FloatArray, IntArray
from patch2eda.fullwave.basis import Basis, Cells, Group, Q
from patch2eda.fullwave.green import Green
from patch2eda.fullwave.spectral import SCALAR, VECTOR

_CELLS = 32  # sampled at once, so that the work stays in the cache
_COLUMNS = 16  # weighed at once, to bound the memory
FORMS = (VECTOR, VECTOR, SCALAR)  # of the parts X, Y and Q

Spectra = list[AnyArray]  # for each part: (waves, kinds, columns)


class Means(NamedTuple):
    """The products with a matrix of means, (shape functions, waves), and with its transpose."""

    synthesise: Callable[[AnyArray], AnyArray]
    analyse: Callable[[AnyArray], AnyArray]


class Waves(NamedTuple):
    """Standing waves, whose products with the weights of their rings sum to the kernels."""

    means: list[list[Means]]  # for each group
    ring: IntArray  # of each wave
    weights: list[ComplexArray]  # for each form: (rings, kinds, samples, kinds)
    # The parts of `weights` that are due to the dielectrics and to the copper, if it has one.
    losses: list[list[AnyArray]]  # imaginary, and (samples, rings, kinds, kinds)


def on_rings(basis: Basis, green: Green) -> Waves:
    """The waves of each ring give its average of a reaction."""
    counts, mirrored = green.directions, basis.mesh.mirrored
    ring = np.repeat(np.arange(len(counts)), counts)
    angle = np.concatenate([(np.arange(n) + 0.5) * math.pi / (2 * n) for n in counts])
    k = green.rings[ring]
    kx, ky = (k * np.cos(angle)).astype(np.float32), (k * np.sin(angle)).astype(np.float32)
    scale = np.sqrt((2 if mirrored else 1) / counts[ring]).astype(np.float32)

    def standing(cells: Cells) -> AnyArray:
        """Means against the shape functions: (shape functions, even or odd in y, waves)."""
        corners, shapes, moments = cells
        result = np.empty((*corners.shape[:2], 2, 2, len(ring)), dtype=np.float32)
        for first in range(0, len(corners), _CELLS):
            some = slice(first, first + _CELLS)
            x, y = np.moveaxis(shapes @ corners[some], 2, 0).astype(np.float32)[..., None]
            along_x = scale * np.cos(kx * x), scale * np.sin(kx * x)
            for i, along_y in enumerate((np.cos(ky * y), np.sin(ky * y))):
                for j, factor in enumerate(along_x):
                    result[some, :, i, j] = moments.T.astype(np.float32) @ (factor * along_y)
        return result.reshape(-1, 2 if mirrored else 1, (2 if mirrored else 4) * len(ring))

    distinct = {id(group.cells): group.cells for group in basis.groups[Q]}
    waves = {key: standing(cells) for key, cells in distinct.items()}

    def products(group: Group) -> Means:
        matrix = waves[id(group.cells)][:, int(mirrored and group.parity < 0)]
        return Means(matrix.__matmul__, matrix.T.__matmul__)

    means = [list(map(products, part)) for part in basis.groups]
    weights = [w.transpose(3, 0, 2, 1) for w in green.weights]
    return Waves(means, np.tile(ring, 2 if mirrored else 4), weights, [green.loss])


class Smooth:
    def __init__(self, basis: Basis, waves: Waves) -> None:
        self._basis, self._waves, self.ring, self._losses = (
            basis,
            waves.means,
            waves.ring,
            waves.losses,
        )
        # (waves, kinds, frequencies, kinds)
        self._weights = [w.astype(np.complex64)[self.ring] for w in waves.weights]
        self._parts = [
            np.stack([w.real, w.imag], axis=3).reshape(len(w), -1, w.shape[3])
            for w in self._weights
        ]

    def spectra(self, sources: FloatArray) -> Spectra:
        single = sources.astype(np.float32)
        return [
            np.stack([w.analyse(single[g.rows]) for w, g in zip(waves, part, strict=True)], 1)
            for waves, part in zip(self._waves, self._basis.groups, strict=True)
        ]

    def between(self, left: Spectra, right: Spectra) -> ComplexArray:
        """The reactions at each of the Green's functions' samples: (samples, left, right)."""
        blocks = []
        for first in range(0, right[0].shape[2], _COLUMNS):
            total = 0
            for form, a, b in zip(FORMS, left, right, strict=True):
                weighed = self._parts[form] @ b[..., first : first + _COLUMNS]
                flat = a.reshape(-1, a.shape[2])
                total += (flat.T @ weighed.reshape(len(flat), -1)).astype(float)
            pairs = np.reshape(total, (a.shape[2], -1, 2, weighed.shape[2]))
            blocks.append(pairs[:, :, 0] + 1j * pairs[:, :, 1])
        return np.concatenate(blocks, axis=2).swapaxes(0, 1)

    def loss(self, spectra: Spectra) -> FloatArray:
        """What the dielectrics and the copper add to the imaginary part of `between`.

        The result is (samples, 2, columns, columns).
        """
        size = spectra[0].shape[2]
        total = np.zeros((2, self._weights[0].shape[2], size, size))
        for samples, losses in zip(total, self._losses, strict=False):
            for form, waves in zip(FORMS, spectra, strict=True):
                flat = waves.reshape(-1, size)
                for sample, weights in zip(samples, losses[form], strict=True):
                    weighed = weights.astype(np.float32)[self.ring] @ waves
                    sample += flat.T @ weighed.reshape(-1, size)
        return total.swapaxes(0, 1)

    def fields(self, spectra: Spectra, amplitudes: AnyArray) -> ComplexArray:
        """The action on (columns, samples, drives) of amplitudes: (unknowns, samples, drives)."""
        pairs = amplitudes.astype(np.complex64, "C").reshape(len(amplitudes), -1).view(np.float32)
        result = np.empty((self._basis.expansion.shape[0], pairs.shape[1]))
        for part, form in enumerate(FORMS):
            shape = spectra[part].shape[:2]
            driven = (spectra[part].reshape(-1, len(pairs)) @ pairs).view(np.complex64)
            driven = driven.reshape(*shape, *amplitudes.shape[1:])
            mixed = sum(
                self._weights[form][..., b, None] * driven[:, None, b] for b in range(shape[1])
            )
            mixed = np.ascontiguousarray(mixed).reshape(*shape, -1).view(np.float32)
            for i, group in enumerate(self._basis.groups[part]):
                result[group.rows] = self._waves[part][i].synthesise(mixed[:, i])
        tested = (self._basis.expansion.T @ result).view(complex)
        return np.asarray(tested.reshape(-1, *amplitudes.shape[1:]))
