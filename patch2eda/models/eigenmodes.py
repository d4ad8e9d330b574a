"""The modes of a thin cavity with magnetic side walls, and how a feed couples to them.

After Lo, Solomon and Richards (1979). A mode of wavenumber k and shape ψ, normalised over the
area, adds an inductance μ0·h·<ψ>²/k² at low frequency, where <ψ> is the mean over the feed.
Summed over all modes that is the cavity's static Green's function, which has a closed form.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import j0, jnp_zeros, jv

from patch2eda.models.apertures import disk_conductance, rectangle_conductance
from patch2eda.models.mode_patterns import sinc

# A flat strip of uniform current has the inductance of a pin when it is this many radii wide.
STRIP_PER_RADIUS = math.exp(1.5)
# A narrower feed than this part of its wall differs only by its own logarithm.
_NARROWEST_STRIP = 1e-3
_TERMS_PER_LOBE = 30


class Eigenmode(NamedTuple):
    indices: tuple[int, int]
    wavenumber: float
    # The integral of the voltage squared over the cavity, for one volt at the wall's peak.
    area: float
    # The mean voltage over the feed, for the same.
    coupling: float


@dataclass(frozen=True)
class Rectangle:
    """Fed by a strip along y, centred at (x, y) from the cavity's corner."""

    length: float
    width: float
    x: float
    y: float
    strip: float

    @property
    def area(self) -> float:
        return self.length * self.width

    def modes(self, highest: float) -> Iterator[Eigenmode]:
        """All but the static mode, up to a wavenumber."""
        for m in range(int(highest * self.length / math.pi) + 1):
            for n in range(int(highest * self.width / math.pi) + 1):
                kx, ky = m * math.pi / self.length, n * math.pi / self.width
                if 0 < (k := math.hypot(kx, ky)) <= highest:
                    spread = float(sinc(np.asarray(ky * self.strip / 2)))
                    coupling = math.cos(kx * self.x) * math.cos(ky * self.y) * spread
                    area = self.area / ((2 if m else 1) * (2 if n else 1))
                    yield Eigenmode((m, n), k, area, coupling)

    def conductance(self, mode: Eigenmode, k0: float) -> float:
        # Tuning hardly changes these, so once rounded they find the integral in its cache.
        length, width = (float(f"{k0 * size:.4g}") for size in (self.length, self.width))
        return rectangle_conductance(*mode.indices, length, width)

    def static_sum(self) -> float:
        """Σ <ψ>²/k² over all modes, with the sum along x in closed form."""
        strip = max(self.strip, _NARROWEST_STRIP * self.width)
        k = np.arange(1, 2 + _TERMS_PER_LOBE * self.width / strip) * math.pi / self.width
        ends = (1 + np.exp(-2 * k * self.x)) * (1 + np.exp(-2 * k * (self.length - self.x)))
        along = ends / (-2 * k * np.expm1(-2 * k * self.length))
        across = 2 * (np.cos(k * self.y) * sinc(k * strip / 2)) ** 2
        uniform = self.length / 3 - self.x + self.x**2 / self.length
        total = float(uniform + along @ across) / self.width
        return total + math.log(strip / self.strip) / (2 * math.pi)


@dataclass(frozen=True)
class Disk:
    """Fed at a distance from the centre, by a round pin or else by a strip along the rim."""

    radius: float
    distance: float
    pin_radius: float | None
    strip: float

    @property
    def area(self) -> float:
        return math.pi * self.radius**2

    def modes(self, highest: float) -> Iterator[Eigenmode]:
        """Up to a wavenumber. Of each degenerate pair, the one that peaks at the feed."""
        largest = highest * self.radius
        for order in range(int(largest) + 1):
            for count, root in enumerate(jnp_zeros(order, int(largest / math.pi) + 1).tolist(), 1):
                if root <= largest:
                    k = root / self.radius
                    coupling = jv(order, k * self.distance) / jv(order, root)
                    area = self.area * (1 - (order / root) ** 2) / (2 if order else 1)
                    yield Eigenmode((order, count), k, area, coupling * self._spread(order, k))

    def conductance(self, mode: Eigenmode, k0: float) -> float:
        return disk_conductance(mode.indices[0], k0 * self.radius)

    def static_sum(self) -> float:
        """Σ <ψ>²/k² over all modes: the Neumann function of a disk, averaged over the feed."""
        place = (self.distance / self.radius) ** 2
        if self.pin_radius is not None:
            pin = self.pin_radius / self.radius
            near = pin**2 - math.log(pin * (1 - place))
        else:
            strip = max(self.strip, _NARROWEST_STRIP * self.radius)
            n = np.arange(1, 2 + _TERMS_PER_LOBE * math.pi * self.distance / strip)
            spread = sinc(n * strip / (2 * self.distance)) ** 2
            near = float(spread @ ((1 + place**n) / n)) - math.log(place) / 2
            near += math.log(strip / self.strip)
        return (near + place - 0.75) / (2 * math.pi)

    def _spread(self, order: int, k: float) -> float:
        if self.pin_radius is not None:
            return float(j0(k * self.pin_radius))
        return float(sinc(np.asarray(order * self.strip / (2 * self.distance))))
