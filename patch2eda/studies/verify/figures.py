"""The same figures, read the same way, from a prediction and from a simulation."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from patch2eda.core.array_types import FloatArray
from patch2eda.core.choices import Polarisation
from patch2eda.core.circuit import reflection
from patch2eda.core.lobes import array_planes, lobes, summary
from patch2eda.core.performance import BandFigures
from patch2eda.core.polarisation import axial_ratio_db, hand
from patch2eda.core.record import DesignRecord
from patch2eda.core.response import (
    CircuitResponse,
    Response,
    broadside_gain,
    window,
    working_frequency,
)
from patch2eda.families.family import Family
from patch2eda.public_design import Design
from patch2eda.studies.verify.simulation import Simulation
from patch2eda.synthesis.figures import SWR_2, decibels, dip, worst_of

_POINTS = 2001
# This near the end of the sweep, a maximum is the skirt of a resonance that lies outside.
_RIM = 0.002


@dataclass(frozen=True)
class Figures:
    """The names are those of a design file's `performance`."""

    f_match_hz: float
    s11_min_db: float
    band_hz: tuple[float, float] | None
    f_peak_resistance_hz: float  # at the port, so not the cavity's resonance if a line is between
    peak_resistance_ohm: float
    s11_db: float
    zin_ohm: tuple[float, float]
    efficiency_pct: float
    directivity_dbi: float
    gain_dbi: float
    realized_gain_dbi: float
    front_to_back_db: float | None = None
    coupling_db: float | None = None  # the strongest between two ports
    sidelobe_db: float | None = None  # these two of an array with one port
    beam_deg: float | None = None
    band: BandFigures | None = None  # if the design has a band or limits
    axial_ratio_db: float | None = None
    hand: Polarisation | None = None
    f_axial_ratio_hz: float | None = None
    axial_ratio_min_db: float | None = None
    axial_ratio_band_hz: tuple[float, float] | None = None
    # These belong to an equivalent circuit; for a simulation, to one fitted to it.
    f_resonance_hz: float | None = None
    q: float | None = None
    bandwidth_pct: float | None = None
    probe_reactance_ohm: float | None = None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self, dict_factory=lambda items: {k: v for k, v in items if v is not None})


def has_one_resonance(design: DesignRecord) -> bool:
    """For each polarisation. Any other board is read over its whole sweep."""
    return not design.spec.drawn and Family.of(design).simple


def shared_sweep(design: DesignRecord, band: tuple[float, float]) -> FloatArray:
    """The part of `band` that the design's own sweep covers; all of it, if they do not meet."""
    low, high = np.clip(design.frequencies()[[0, -1]], *band)
    start, stop = (float(low), float(high)) if low < high else band
    return np.linspace(start, stop, _POINTS)


def predicted_figures(design: Design, band: tuple[float, float] | None = None) -> Figures:
    """Those of a board with several resonances are read within `band`."""
    figures = design.performance
    centre = figures.f_resonance_hz
    band = band if band and not has_one_resonance(design) else (0.5 * centre, 1.5 * centre)
    response = CircuitResponse(design.circuit, band)
    read = _read(design, response, centre, figures.efficiency_pct, figures.directivity_dbi)
    read = replace(read, front_to_back_db=figures.front_to_back_db, band=figures.band)
    read = replace(read, coupling_db=_coupling(design, design))
    if _beam_planes(design):
        read = replace(read, sidelobe_db=figures.sidelobe_db, beam_deg=figures.beam_deg)
    return read if design.spec.drawn else with_cavity(read, design)


def with_cavity(figures: Figures, design: Design) -> Figures:
    """Add the figures of the design's equivalent circuit."""
    keys = ("f_resonance_hz", "q", "bandwidth_pct", "probe_reactance_ohm")
    return replace(figures, **{key: getattr(design.performance, key) for key in keys})


def simulated_figures(design: Design, simulation: Simulation) -> Figures:
    directivity_dbi = 10 * math.log10(simulation.directivity)
    centre = working_frequency(simulation, design.port.z0)
    read = _read(design, simulation, centre, 100 * simulation.efficiency, directivity_dbi)
    read = replace(read, front_to_back_db=simulation.front_to_back_db)
    if planes := [phi for phi in _beam_planes(design) if phi in simulation.cuts]:
        beam, sidelobe = summary(lobes(*simulation.cuts[phi]) for phi in planes)
        read = replace(read, sidelobe_db=sidelobe, beam_deg=beam)
    band = _across_band(design, simulation) if design.spec.has_requirements else None
    return replace(read, coupling_db=_coupling(design, simulation), band=band)


def _beam_planes(design: Design) -> list[float]:
    """The script's pattern is the first port's, so it shows a beam only where that is all."""
    return array_planes(design.spec.array or (1, 1)) if len(design.board.feeds) == 1 else []


def _across_band(design: Design, simulation: Simulation) -> BandFigures:
    grid = np.linspace(*design.spec.span, _POINTS)
    # The level is that of the whole pattern, as in the figures at the design frequency.
    gain = broadside_gain(simulation, grid) / broadside_gain(simulation, np.array(design.spec.freq))
    gain *= simulation.directivity * simulation.efficiency
    reflected = np.abs(reflection(simulation.impedance(grid), design.port.z0))
    return worst_of(design.spec, reflected, simulation.broadside(grid), gain)


def _coupling(design: Design, source: Design | Simulation) -> float | None:
    if (count := len(design.board.feeds)) == 1:
        return None
    matrix = source.scattering(np.array([design.spec.freq]))[0]
    return decibels(np.abs(matrix[~np.eye(count, dtype=bool)]).max())


def holds_resonance(design: Design, simulation: Simulation) -> bool:
    low, high = simulation.band
    return low * (1 + _RIM) < working_frequency(simulation, design.port.z0) < high * (1 - _RIM)


def _read(
    design: Design, response: Response, centre: float, efficiency_pct: float, directivity: float
) -> Figures:
    z0, at = design.port.z0, np.array([design.spec.freq])
    # Only round the working resonance: another mode's dip may be deeper.
    reach = min(max(3 / design.performance.q, 0.04), 0.2)
    grid = window(response, centre, reach, _POINTS)
    if not has_one_resonance(design):
        grid = shared_sweep(design, response.band)

    def mismatch(frequency: FloatArray) -> FloatArray:
        return np.abs(reflection(response.impedance(frequency), z0))

    def axial_ratio(frequency: FloatArray) -> FloatArray:
        return axial_ratio_db(*response.broadside(frequency))

    f_match, least, band = dip(mismatch, grid, SWR_2, at[0])
    f_peak, minus_peak, _ = dip(lambda f: -response.impedance(f).real, grid, -math.inf)
    impedance = complex(response.impedance(at)[0])
    gain = directivity + 10 * math.log10(efficiency_pct / 100)
    figures = Figures(
        f_match_hz=f_match,
        s11_min_db=decibels(least),
        band_hz=band,
        f_peak_resistance_hz=f_peak,
        peak_resistance_ohm=-minus_peak,
        s11_db=decibels(mismatch(at)[0]),
        zin_ohm=(impedance.real, impedance.imag),
        efficiency_pct=efficiency_pct,
        directivity_dbi=directivity,
        gain_dbi=gain,
        realized_gain_dbi=gain + decibels(1 - mismatch(at)[0] ** 2) / 2,
    )
    if not design.spec.circular:
        return figures
    f_axial, best, axial_band = dip(axial_ratio, grid, 3, at[0])
    return replace(
        figures,
        axial_ratio_db=float(axial_ratio(at)[0]),
        hand=hand(*response.broadside(at)),
        f_axial_ratio_hz=f_axial,
        axial_ratio_min_db=best,
        axial_ratio_band_hz=axial_band,
    )
