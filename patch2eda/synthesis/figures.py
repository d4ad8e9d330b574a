"""Reading a design's figures from its circuit."""

import math
from collections.abc import Callable

import numpy as np

from patch2eda.core.array_types import ComplexArray, FloatArray
from patch2eda.core.choices import Polarisation
from patch2eda.core.circuit import Circuit
from patch2eda.core.lobes import summary
from patch2eda.core.performance import BandFigures, Performance
from patch2eda.core.polarisation import (
    LARGEST_AXIAL_RATIO_DB,
    axial_ratio_db,
    circular_components,
    hand,
)
from patch2eda.core.spec import Spec
from patch2eda.models.analysis import Analysis

Curve = Callable[[FloatArray], FloatArray]

AIM_DB = -15.0  # S11 of a design that needs no apology
SWR_2 = 1 / 3  # as a reflection coefficient
# A null deeper than this is rounding, and minus infinity is not JSON.
DEEPEST_DB = -120.0
_SEARCH = np.linspace(-1, 1, 401)
_REFINE = np.linspace(-1, 1, 101)


def decibels(reflection: float) -> float:
    return 20 * math.log10(max(reflection, 10 ** (DEEPEST_DB / 20)))


def s11_db(spec: Spec, analysis: Analysis) -> float:
    """At the design frequency."""
    return decibels(abs(complex(analysis.circuit.s11(spec.freq, spec.z0))))


def band_figures(spec: Spec, analysis: Analysis) -> BandFigures:
    grid, circuit = np.linspace(*spec.span, 101), analysis.circuit
    level = analysis.directivity * analysis.power.radiated_pct / 100
    gain = analysis.gain(grid) if analysis.gain else np.full(len(grid), level)
    return worst_of(spec, np.abs(circuit.s11(grid, spec.z0)), circuit.broadside(grid), gain)


def worst_of(
    spec: Spec, reflected: FloatArray, field: tuple[ComplexArray, ComplexArray], gain: FloatArray
) -> BandFigures:
    """From |S11|, the broadside field and the gain without the mismatch, across the band."""
    gain = gain * (1 - reflected**2)
    worst = None
    if spec.circular:
        right, left = np.abs(circular_components(*field)) ** 2
        wanted = (right if spec.pol is Polarisation.RHCP else left) / (right + left)
        gain = gain * wanted
        # The other hand is no better than a linear wave.
        worst = float(np.where(wanted > 0.5, axial_ratio_db(*field), LARGEST_AXIAL_RATIO_DB).max())
    return BandFigures(decibels(reflected.max()), decibels(max(gain.min(), 0) ** 0.5), worst)


def performance(spec: Spec, analysis: Analysis) -> Performance:
    circuit, q = analysis.circuit, analysis.q
    circular = spec.circular
    # Only round the working resonance: another mode's dip may be deeper.
    reach = min(6 / q, 0.2)
    if circular:
        splits = (abs(r.frequency / analysis.resonance - 1) for r in circuit.resonators[:2])
        reach += max(splits, default=0)
    grid = analysis.resonance * (1 + min(reach, 0.5) * _SEARCH)
    if circuit.band and (spec.drawn or spec.band):  # which may work in several resonances
        grid = np.linspace(*circuit.band, 5 * len(_SEARCH))
    elif circuit.band and circuit.band[0] < analysis.resonance < circuit.band[1]:
        low, high = np.clip(grid[[0, -1]], *circuit.band)
        grid = np.linspace(low, high, len(_SEARCH))

    def mismatch(frequency: FloatArray) -> FloatArray:
        return np.abs(circuit.s11(frequency, spec.z0))

    def axial_ratio(frequency: FloatArray) -> FloatArray:
        return axial_ratio_db(*circuit.broadside(frequency))

    f_match, least, band = dip(mismatch, grid, SWR_2, spec.freq)
    f_axial, _, axial_band = dip(axial_ratio, grid, 3, spec.freq) if circular else (None,) * 3
    impedance = complex(circuit.impedance(spec.freq))
    efficiency = analysis.power.radiated_pct
    reflected, gain = s11_db(spec, analysis), analysis.directivity * efficiency / 100
    beams = [plane.beam for plane in (analysis.solution and analysis.solution.array) or ()]
    beam, sidelobe = summary(beams) if beams else (None, None)
    realized = gain * max(1 - 10 ** (reflected / 10), 1e-12)
    return Performance(
        f_match_hz=f_match,
        s11_min_db=decibels(least),
        f_resonance_hz=analysis.resonance,
        q=q,
        bandwidth_pct=100 * (2 if circular else 1) / (math.sqrt(2) * q),
        s11_db=reflected,
        zin_ohm=(impedance.real, impedance.imag),
        efficiency_pct=efficiency,
        directivity_dbi=10 * math.log10(analysis.directivity),
        gain_dbi=10 * math.log10(gain),
        realized_gain_dbi=10 * math.log10(realized),
        power=analysis.power,
        band_hz=band,
        probe_reactance_ohm=analysis.probe_reactance,
        axial_ratio_db=float(axial_ratio(np.asarray(spec.freq))) if circular else None,
        hand=hand(*circuit.broadside(spec.freq)) if circular else None,
        f_axial_ratio_hz=f_axial,
        axial_ratio_band_hz=axial_band,
        modes=analysis.modes,
        band=band_figures(spec, analysis) if spec.band else None,
        front_to_back_db=analysis.front_to_back,
        coupling_db=_coupling_db(circuit, spec.freq),
        sidelobe_db=sidelobe,
        beam_deg=beam,
        array_gain_dbi=beams[0].gain_dbi if beams and circuit.multiport else None,
    )


def _coupling_db(circuit: Circuit, frequency: float) -> float | None:
    if circuit.multiport is None:
        return None
    return decibels(float(np.abs(np.triu(circuit.multiport.scattering(frequency), 1)).max()))


def dip(
    curve: Curve, grid: FloatArray, limit: float, wanted: float = math.nan
) -> tuple[float, float, tuple[float, float] | None]:
    """Where a curve is least on an even grid, its value, and the band round it under `limit`.

    If such a band holds the frequency `wanted`, a deeper dip in another band does not count.
    """
    values = curve(grid)
    bands, here = np.cumsum(values >= limit), np.argmin(np.abs(grid - wanted))
    works = grid[0] <= wanted <= grid[-1] and values[here] < limit
    best = int(np.argmin(np.where(works & (bands != bands[here]), np.inf, values)))
    where, least, step = grid[best], values[best], grid[1] - grid[0]
    for _ in range(2):
        finer = np.clip(where + step * _REFINE, grid[0], grid[-1])
        finer_values = curve(finer)
        where, least = finer[np.argmin(finer_values)], finer_values.min()
        step *= _REFINE[1] - _REFINE[0]
    if values[best] >= limit:
        return float(where), float(least), None

    def crossing(outwards: slice) -> float:
        frequencies, levels = grid[outwards], values[outwards]
        over = int(np.argmax(levels >= limit))
        if over == 0:
            return float(frequencies[-1])
        pair = slice(over - 1, over + 1)
        return float(np.interp(limit, levels[pair], frequencies[pair]))

    band = crossing(slice(best, None, -1)), crossing(slice(best, None))
    return float(where), float(least), band
