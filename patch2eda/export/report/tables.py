"""The report's words and figures, as rows of text."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from patch2eda.core.record import DesignRecord
from patch2eda.core.units import format_frequency
from patch2eda.export.heading import named_ports
from patch2eda.export.report.fields import beamwidths
from patch2eda.export.report.numbers import band, depth, engineering, fixed, millimetres, ohms
from patch2eda.synthesis.radiation import pattern

Row = tuple[str, ...]

_POOR_MATCH_DB = -10
_POOR_AXIAL_RATIO_DB = 3
_MOST_MODES, _MOST_PORTS = 12, 8


class Answer(NamedTuple):
    name: str
    value: str
    detail: str
    poor: bool = False


def answers(design: DesignRecord) -> Iterator[Answer]:
    """What the report opens with."""
    figures, frequency = design.performance, design.spec.freq
    deepest = format_frequency(figures.f_match_hz, 5)
    yield Answer("Frequency", format_frequency(frequency), f"best match {deepest}")
    poor = figures.s11_db > _POOR_MATCH_DB
    yield Answer("Match, S11", depth(figures.s11_db), ohms(*figures.zin_ohm), poor)
    if worst := figures.band:
        poor = worst.worst_s11_db > design.spec.limits.s11_db
        yield Answer(
            "Worst S11 in the band", depth(worst.worst_s11_db), band(design.spec.band), poor
        )
    if figures.band_hz:
        low, high = figures.band_hz
        detail = f"{100 * (high - low) / figures.f_match_hz:.2f} %, SWR < 2"
        outside = not low <= frequency <= high
        detail += ", off frequency" if outside else ""
        yield Answer("Bandwidth", engineering(high - low, "Hz", 3), detail, outside)
    else:
        yield Answer("Bandwidth", "none", "SWR is never below 2", True)
    if figures.hand and figures.axial_ratio_db is not None:
        poor = figures.axial_ratio_db > _POOR_AXIAL_RATIO_DB or figures.hand != design.spec.pol
        detail = figures.hand.upper()
        if edges := figures.axial_ratio_band_hz:
            detail += f", {engineering(edges[1] - edges[0], 'Hz', 3)} band"
        yield Answer("Axial ratio", f"{figures.axial_ratio_db:.2f} dB", detail, poor)
    efficiency = f"efficiency {fixed(figures.efficiency_pct, 1)} %"
    yield Answer("Gain", f"{fixed(figures.gain_dbi, 2)} dBi", efficiency)
    if figures.array_gain_dbi is not None:
        yield Answer("Gain of all ports", f"{fixed(figures.array_gain_dbi, 2)} dBi", "realised")
    if figures.sidelobe_db is not None and figures.beam_deg is not None:
        beam = f"beam {figures.beam_deg:.1f}° off broadside"
        yield Answer("Highest sidelobe", f"{fixed(figures.sidelobe_db, 1)} dB", beam)
    if figures.coupling_db is not None:
        yield Answer("Coupling", depth(figures.coupling_db), f"{len(design.board.feeds)} ports")
    sides = design.board.box.size
    decimals = 1 if max(sides) < 0.1 else 0
    height = sum(slab.dielectric.height for slab in design.board.slabs)
    size = " × ".join(fixed(side * 1e3, decimals) for side in sides)
    yield Answer("Board", f"{size} mm", f"{height * 1e3:.5g} mm dielectric")


def dimension_rows(design: DesignRecord) -> Iterator[Row]:
    board = design.board
    # The margin comes last, beside the board.
    for name, size in sorted(design.dimensions.items(), key=lambda row: row[0] == "margin"):
        yield name.replace("_", " ").capitalize(), f"{fixed(size * 1e3, 3)} mm"
    for label, port in named_ports(board)[:_MOST_PORTS]:
        name = "Port" if len(board.ports) == 1 else label
        place = f"{millimetres(port.x)}, {millimetres(port.y)} mm"
        yield f"{name} x, y", f"{place}; {port.kind}, {port.z0:g} Ω"
    if len(board.ports) > _MOST_PORTS:
        yield "Further ports", f"{len(board.ports) - _MOST_PORTS}, in the design file"
    counts = Counter(drill.diameter for drill in design.board.drills)
    if holes := [f"{count} × Ø {millimetres(size)}" for size, count in sorted(counts.items())]:
        yield "Holes", f"{', '.join(holes)} mm"
    if design.board.rules:
        yield "Fab rules", design.board.rules.name


def stack_rows(design: DesignRecord) -> Iterator[Row]:
    board = design.board
    for n, slab in enumerate(board.slabs, 1):
        if slab.dielectric.name:
            yield "Laminate" if len(board.slabs) == 1 else f"Dielectric {n}", slab.dielectric.name
    sigmas = dict.fromkeys(copper.sigma for copper in board.coppers)
    yield (
        "Conductivity",
        ", ".join("perfect" if s > 1e20 else engineering(s, "S/m") for s in sigmas),
    )
    if board.connector:
        yield "Connector", f"{board.connector.name}: {board.connector.part}"


def matrix_rows(design: DesignRecord) -> Iterator[Row]:
    """The S-matrix at the design frequency, under a heading."""
    matrix = design.scattering([design.spec.freq])[0, :_MOST_PORTS, :_MOST_PORTS]
    yield format_frequency(design.spec.freq), *(f"from {n}" for n in range(1, len(matrix) + 1))
    for n, row in enumerate(matrix.tolist(), 1):
        polar = ((20 * math.log10(abs(s) + 1e-9), math.degrees(cmath.phase(s))) for s in row)
        yield f"to {n}", *(f"{depth(level)}, {fixed(phase, 0)}°" for level, phase in polar)


def match_rows(design: DesignRecord) -> Iterator[Row]:
    figures, at = design.performance, format_frequency(design.spec.freq)
    reflected = 10 ** (min(figures.s11_db, 0) / 20)
    swr = f"{(1 + reflected) / (1 - reflected):.2f}" if reflected < 0.98 else "over 99"
    yield f"S11 at {at}", depth(figures.s11_db)
    yield "SWR", swr
    yield "Impedance", ohms(*figures.zin_ohm)
    if figures.probe_reactance_ohm is not None:
        yield "Probe reactance", f"{fixed(figures.probe_reactance_ohm, 1)} Ω"
    yield "Deepest S11", f"{depth(figures.s11_min_db)} at {format_frequency(figures.f_match_hz, 5)}"
    yield "SWR below 2", band(figures.band_hz)
    if worst := figures.band:
        yield "Band asked for", band(design.spec.band)
        yield "Worst S11 there", depth(worst.worst_s11_db)
        if worst.worst_axial_ratio_db is not None:
            yield "Worst axial ratio there", f"{worst.worst_axial_ratio_db:.2f} dB"
        yield "Least realised gain there", f"{fixed(worst.least_gain_dbi, 2)} dBi"
    yield "Cavity resonance", format_frequency(figures.f_resonance_hz, 5)
    yield "Q", f"{figures.q:.1f}"
    yield "Bandwidth of one resonance of this Q", f"{figures.bandwidth_pct:.2f} %"


def radiation_rows(design: DesignRecord) -> Iterator[Row]:
    figures = design.performance
    yield "Directivity at broadside", f"{fixed(figures.directivity_dbi, 2)} dBi"
    yield "Gain, without the mismatch", f"{fixed(figures.gain_dbi, 2)} dBi"
    yield "Realised gain, with the mismatch", f"{fixed(_realised_gain(design), 2)} dBi"
    if figures.front_to_back_db is not None:
        yield "Front-to-back ratio", f"{fixed(figures.front_to_back_db, 1)} dB"
    for plane, degrees in beamwidths(design):
        yield f"Half-power beam, {plane}", f"{degrees:.0f}°"
    if figures.hand is None:
        wave = pattern(design)
        x, y = complex(wave.e_theta), complex(wave.e_phi)
        tilt = round(math.degrees(cmath.phase((x + 1j * y) * (x - 1j * y).conjugate())) / 2)
        along = {0: "along x", 90: "along y"}.get(abs(tilt), f"{fixed(tilt, 0)}° from x")
        yield "Polarisation", f"linear, {along}"
        return
    yield "Polarisation", figures.hand.upper()
    yield "Axial ratio below 3 dB", band(figures.axial_ratio_band_hz)


def _realised_gain(design: DesignRecord) -> float:
    figures = design.performance
    if figures.realized_gain_dbi is not None:
        return figures.realized_gain_dbi
    # An older design file does not hold it.
    return figures.gain_dbi + 10 * math.log10(max(1 - 10 ** (figures.s11_db / 10), 1e-12))


def mode_rows(design: DesignRecord) -> Iterator[Row]:
    """A heading and then the cavity's modes or a multiport's poles, where there are any."""
    if multiport := design.circuit.multiport:
        yield "Pole in the band", "Frequency", "Q, with the ports matched"
        low, high = design.circuit.band or (0, math.inf)
        poles = sorted((p.frequency, p.q) for p in multiport.poles if low < p.frequency < high)
        for n, (frequency, q) in enumerate(poles[:_MOST_MODES], 1):
            yield str(n), format_frequency(frequency, 5), f"{q:.1f}"
    modes = design.performance.modes
    if modes:
        yield "Mode", "Frequency", "Q", "Resistance at the feed"
    for mode in (modes or ())[:_MOST_MODES]:
        resistance = (
            engineering(mode.resistance_ohm, "Ω", 3) if mode.resistance_ohm else "not excited"
        )
        yield mode.name, format_frequency(mode.f_hz, 5), f"{mode.q:.1f}", resistance
