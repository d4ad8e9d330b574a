"""The short table that shows a design on the terminal."""

import textwrap
from collections.abc import Iterator

import click

from patch2eda.cli.common import one_line, print_table
from patch2eda.core.choices import Model
from patch2eda.core.laminates import laminate_notes
from patch2eda.core.record import DesignRecord
from patch2eda.core.units import format_frequency
from patch2eda.export.heading import describe_antenna, describe_substrate

# Below this a model's S11 says more about its rounding than about the board.
_DEEPEST_SHOWN_DB = -50
_MODES_SHOWN = 8
_MEANINGS = {"feed_offset": " from the fed edge", "inset_gap": " each side", "cut": " each leg"}


def print_summary(design: DesignRecord) -> None:
    click.echo(one_line(f"{design.name}: {describe_antenna(design.spec)}"))
    slabs = len(design.board.slabs)
    stack = describe_substrate(design.substrate) if slabs == 1 else f"{slabs} dielectric layers"
    click.echo(one_line(f"on {stack}, by the {design.basis}"))
    click.echo()
    print_table([*_dimension_rows(design), ("", ""), *_figure_rows(design)])
    click.echo()
    if modes := design.performance.modes:
        rows = [
            (
                mode.name,
                format_frequency(mode.f_hz, 4),
                f"Q {mode.q:.0f}",
                f"{mode.resistance_ohm:.1f} ohm at the feed"
                if mode.resistance_ohm
                else "not excited",
            )
            for mode in modes[:_MODES_SHOWN]
        ]
        print_table(rows)
        click.echo()
    for note in _notes(design):
        click.echo(textwrap.fill(f"Note: {note}", 88, break_on_hyphens=False) + "\n")


def _notes(design: DesignRecord) -> Iterator[str]:
    """What a first-time user should know before ordering, though nothing is wrong."""
    spec, substrate = design.spec, design.substrate
    if spec.model is not Model.FULLWAVE:
        yield (
            f"the {spec.model} model often misses the frequency by more than the bandwidth. "
            "For a board to order, leave out --model."
        )
    yield from laminate_notes(substrate)


def _dimension_rows(design: DesignRecord) -> Iterator[tuple[str, str]]:
    for name, size in design.dimensions.items():
        yield name.replace("_", " ").capitalize(), f"{size * 1e3:.3f} mm{_MEANINGS.get(name, '')}"
    length, width = design.board.box.size
    yield "Board", f"{length * 1e3:.1f} x {width * 1e3:.1f} mm"
    for number, port in enumerate(design.board.ports if design.spec.drawn else (), 1):
        place = f"({port.x * 1e3:g}, {port.y * 1e3:g}) mm on layer {port.layer.number}/0"
        label = "Load" if port.role == "load" else f"Port {number}"
        yield label, f"{port.kind} at {place}, {port.z0:g} ohm"


def _figure_rows(design: DesignRecord) -> Iterator[tuple[str, str]]:
    figures = design.performance
    resistance, reactance = (round(part, 1) + 0.0 for part in figures.zin_ohm)
    sign = "-" if reactance < 0 else "+"
    reflected = min(10 ** (figures.s11_db / 20), 0.998)
    swr = f"SWR {(1 + reflected) / (1 - reflected):.3g}"
    yield f"S11 at {format_frequency(design.spec.freq)}", f"{_depth(figures.s11_db)} ({swr})"
    yield "Impedance", f"{resistance:.1f} {sign} j{abs(reactance):.1f} ohm"
    yield (
        "Deepest S11",
        f"{_depth(figures.s11_min_db)} at {format_frequency(figures.f_match_hz, 5)}",
    )
    yield "SWR below 2", _band(figures.band_hz)
    yield "Q", f"{figures.q:.1f} (bandwidth {figures.bandwidth_pct:.2f} % as a plain match)"
    if figures.hand is not None:
        yield "Axial ratio", f"{figures.axial_ratio_db:.2f} dB, {figures.hand.upper()}"
        yield "Axial ratio below 3 dB", _band(figures.axial_ratio_band_hz)
    yield "Efficiency", f"{figures.efficiency_pct:.1f} %"
    yield "Gain", f"{figures.gain_dbi:.2f} dBi (directivity {figures.directivity_dbi:.2f} dBi)"
    if figures.band:
        worst = f"S11 {figures.band.worst_s11_db:.1f} dB"
        if figures.band.worst_axial_ratio_db is not None:
            worst += f", axial ratio {figures.band.worst_axial_ratio_db:.1f} dB"
        yield (
            f"Worst from {_band(design.spec.band)}",
            f"{worst}, gain {figures.band.least_gain_dbi:.1f} dBi",
        )
    if figures.realized_gain_dbi is not None:
        yield "Realised gain", f"{figures.realized_gain_dbi:.2f} dBi"
    if figures.front_to_back_db is not None:
        yield "Front to back", f"{figures.front_to_back_db:.1f} dB"
    if figures.coupling_db is not None:
        yield "Strongest coupling", f"{figures.coupling_db:.1f} dB"
    if figures.array_gain_dbi is not None:
        yield "Gain of all ports", f"{figures.array_gain_dbi:.2f} dBi, realised"
    if figures.beam_deg is not None:
        yield "Beam", f"{figures.beam_deg:.1f} degrees from broadside"
    if figures.sidelobe_db is not None:
        yield "Highest sidelobe", f"{figures.sidelobe_db:.1f} dB"


def _depth(s11_db: float) -> str:
    return f"below {_DEEPEST_SHOWN_DB} dB" if s11_db < _DEEPEST_SHOWN_DB else f"{s11_db:.1f} dB"


def _band(band: tuple[float, float] | None) -> str:
    return " to ".join(format_frequency(edge, 5) for edge in band) if band else "nowhere"
