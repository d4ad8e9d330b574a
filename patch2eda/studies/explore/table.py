"""The candidates side by side, as the terminal and the page show them."""

import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

from patch2eda.core.spec import SINGLE
from patch2eda.core.units import format_length
from patch2eda.export.report.command import command
from patch2eda.studies.explore.candidate import Candidate, effort_of, size_of

HEADING = ("", "Antenna", "Laminate", "Build", "Size, mm", "Gain, dBi", "Band, MHz", "Yield")


def kind_of(candidate: Candidate) -> str:
    spec = candidate.design.spec
    array = "{}x{} ".format(*spec.array) if spec.array else ""
    return f"{array}{f'{spec.stack} {spec.shape}'.removeprefix(f'{SINGLE} ')}, {spec.feed}"


def rows(candidates: Iterable[Candidate]) -> Iterator[tuple[str, ...]]:
    """The gain is the least in the band; the band is where SWR < 2, and for CP under 3 dB too."""
    yield HEADING
    for number, each in enumerate(candidates, 1):
        design, figures = each.design, each.design.performance
        bands = [figures.band_hz, *[figures.axial_ratio_band_hz] * design.spec.circular]
        edges = [band for band in bands if band]
        low, high = max((e[0] for e in edges), default=0), min((e[1] for e in edges), default=0)
        held = edges == bands and low < high
        laminate = design.substrate.name or f"er {design.substrate.er:g}"
        yield (
            str(number),
            kind_of(each),
            f"{laminate} {format_length(design.substrate.height)}",
            effort_of(each).text,
            "{:.0f} x {:.0f} x {:.1f}".format(*(1e3 * side for side in size_of(each))),
            f"{each._worst.least_gain_dbi:.1f}",
            f"{low / 1e6:.0f}-{high / 1e6:.0f}" if held else "none",
            f"{each.yield_pct:.0f} %" if each.meets else "misses",
        )


def misses(candidates: Iterable[Candidate]) -> Iterator[str]:
    for number, each in enumerate(candidates, 1):
        yield from (f"{number} misses: {miss.text}" for miss in each._shortfalls)


def next_step(candidate: Candidate, out: Path | None) -> str:
    """The command that writes its files for the fab."""
    if out is None:
        return " ".join(command(candidate.design))
    return f"patch2eda export {shlex.quote(str(out / f'{candidate.design.name}.json'))}"
