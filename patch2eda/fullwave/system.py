"""The moment-method equations of one mesh, and their reduction to a few unknowns.

The impedance matrix is η0/(j k0) times the sharp part plus the smooth part. Only the loss-free
sharp part is ever assembled and factorised, at the centre frequency; that serves to find a small
basis that holds the solution over the band.
"""

import math

import numpy as np

from patch2eda.core.array_types import AnyArray, ComplexArray, FloatArray
from patch2eda.core.constants import C0, ETA0
from patch2eda.core.errors import DesignError
from patch2eda.fullwave.foot import statics
from patch2eda.fullwave.fronts import Fronts
from patch2eda.fullwave.green import COPPER, Green
from patch2eda.fullwave.reduced import Reduced, Terminals, times
from patch2eda.fullwave.sharp import Sharp
from patch2eda.fullwave.smooth import Smooth, Spectra

_TOLERANCE = 1e-3  # of the currents; the impedance is stationary, so its error is the square
_MAX_ROUNDS = 60


def reduce(sharp: Sharp, smooth: Smooth, green: Green, inverse: Fronts) -> Reduced:
    """Grow a basis from corrected residuals until it holds the solution at every sample."""
    basis, samples, posts = sharp.basis, green.samples, sharp.basis.mesh.structure.posts
    ports = {i: post for i, post in enumerate(posts) if post.port or post.feet}
    drives = np.stack([basis.excitation(i) for i in ports], axis=1)
    coefficients = {factor: sharp.coefficient(factor, samples) for factor in sharp.factors}

    vectors: AnyArray = np.empty((basis.size, 0), inverse.precision)
    products = dict.fromkeys(coefficients, vectors)
    spectra: Spectra = []
    matrices, excitation = np.empty((len(samples), 0, 0), dtype=complex), drives[:0]
    corrections = inverse.solve(drives)
    corrections /= np.linalg.norm(corrections, axis=0)
    for _ in range(_MAX_ROUNDS):
        new = _new_directions(vectors, corrections)
        if not new.shape[1]:
            break
        vectors, sources = np.hstack([vectors, new]), basis.expansion @ new
        waves = smooth.spectra(sources)
        spectra = [
            np.concatenate(pair, axis=2) for pair in zip(spectra, waves, strict=False)
        ] or waves
        border = smooth.between(spectra, waves)
        for factor, product in sharp.products(sources).items():
            product = product.astype(vectors.dtype, copy=False)
            products[factor] = np.hstack([products[factor], product])
            border += coefficients[factor][:, None, None] * (vectors.T @ product)
        matrices, excitation = _bordered(matrices, border), np.vstack([excitation, new.T @ drives])
        amplitudes = np.linalg.solve(matrices, excitation).swapaxes(0, 1)
        residuals = drives[:, None] - smooth.fields(spectra, amplitudes)
        for factor, product in products.items():
            residuals -= times(product, amplitudes * coefficients[factor][:, None])
        residuals /= np.linalg.norm(amplitudes, axis=0)
        flat = np.ascontiguousarray(residuals).reshape(basis.size, -1).view(float)
        corrections = inverse.solve(flat)
    else:
        raise DesignError(
            "the field solution did not converge; check the dimensions against the frequency, "
            "or use --model cad"
        )

    halves = 2 if basis.mesh.mirrored else 1
    ohms = (halves * ETA0 * C0 / (2j * math.pi * samples))[:, None, None]
    heat = np.zeros((len(samples), 2, *matrices.shape[1:]))
    for factor, coefficient in coefficients.items():
        scale = (ohms * coefficient[:, None, None]).real
        heat[:, int(factor == COPPER)] += scale * (vectors.T @ products.pop(factor))
    heat += (1j * ohms[:, None]).real * smooth.loss(spectra)
    terminals = Terminals(
        sum(post.port is not None and post.port.role == "feed" for post in posts),
        np.array([1 / post.port.z0 if post.port else 0 for post in ports.values()]),
        np.array([sum(statics(foot).capacitance for _, foot in p.feet) for p in ports.values()]),
    )
    band = green.frequency * (1 - green.span), green.frequency * (1 + green.span)
    return Reduced(band, samples, ohms * matrices, heat, halves * excitation, vectors, terminals)


def _bordered(matrices: ComplexArray, border: ComplexArray) -> ComplexArray:
    """Symmetric matrices with more columns, and so more rows."""
    old = matrices.shape[1]
    above, corner = border[:, :old], border[:, old:]
    return np.block([[matrices, above], [above.mT, (corner + corner.mT) / 2]])


def _new_directions(vectors: FloatArray, candidates: FloatArray) -> FloatArray:
    """Orthonormal columns for what matters of `candidates` outside the span of `vectors`."""
    for _ in range(2):
        candidates = candidates - vectors @ (vectors.T @ candidates.astype(vectors.dtype))
    squares, mixes = np.linalg.eigh(candidates.T @ candidates)
    if squares[-1] < _TOLERANCE**2:
        return vectors[:, :0]
    keep = squares > max(1e-6 * squares[-1], 0.01 * _TOLERANCE**2)
    return np.asarray(candidates @ (mixes[:, keep] / np.sqrt(squares[keep])), vectors.dtype)
