"""The command that gives a design's spread."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from patch2eda.api import load
from patch2eda.cli.common import (
    PATH,
    format_option,
    json_option,
    one_line,
    out_option,
    print_table,
    print_written,
    progress,
    table_options,
    warn,
)
from patch2eda.core import json_text
from patch2eda.core.errors import InputError
from patch2eda.core.files import check_folder
from patch2eda.core.units import format_frequency
from patch2eda.export import choose_formats
from patch2eda.synthesis.monte_carlo.options import MOST_VARIANTS, STUDY_OPTIONS, Distribution

Document = dict[str, Any]
_COLUMNS = ("nominal", "min", "p5", "median", "p95", "max")
_DEEPEST_SHOWN_DB = -50


@click.command()
@click.argument("design_file", type=PATH, metavar="DESIGN.json")
@table_options(STUDY_OPTIONS)
@click.option(
    "--variants",
    metavar="COUNT|auto",
    help=f"Make 2 to {MOST_VARIANTS} labelled lengths that bracket the spread, to order together.",
)
@click.option("--quick", is_flag=True, help="Use closed forms in place of the field solver.")
@click.option("--check", is_flag=True, help="Also solve the corners with the design's model.")
@format_option
@out_option("Folder for the corners' Touchstone and SPICE files, and for the variants.")
@json_option
def tolerance(
    design_file: Path, formats: tuple[str, ...], out: Path | None, as_json: bool, **options: Any
) -> None:
    """Give the spread and yield that laminate and fab tolerances cause.

    Nothing is written without -o. --format chooses the files of the length variants.

    \b
    Examples:
      patch2eda tolerance out/patch.json
      patch2eda tolerance out/patch.json --er-tolerance 0.1 --bandwidth 20MHz -o corners
      patch2eda tolerance out/patch.json --variants auto --format gerber -o order
    """
    if formats and (out is None or options["variants"] is None):
        raise InputError("--format chooses the variants' files; add --variants and -o, or drop it")
    chosen = choose_formats(formats or None)
    if out is not None:
        check_folder(out)
    design = load(design_file)

    from patch2eda.studies.tolerance import study

    with progress():
        result = study.tolerance(design, **options)
        written = [] if out is None else result.export(out, chosen)
    document = result.to_dict()
    if as_json:
        click.echo(json_text.dumps(document), nl=False)
    else:
        _print_study(document)
        print_written(written)
        if result.variants and not written:
            click.echo("Add -o FOLDER to write the variants' files.")
    warn(document["warnings"])


def _print_study(study: Document) -> None:
    from patch2eda.synthesis.monte_carlo import result  # loads numpy

    where = result.where(study["band_hz"])
    click.echo(one_line(f"{study['name']}: {study['samples']:,} boards, seed {study['seed']}"))
    click.echo(
        one_line(f"by the {study['basis']}, with sensitivities from the {study['sensitivities']}")
    )
    _section(f"Sources: {Distribution(study['distribution']).description}", _source_rows(study))
    _section(f"Spread, with S11 {where}", _spread_rows(study))
    if "check" in study:
        _section("Corners, as scaled / as solved directly", _check_rows(study))
    limits = f"S11 <= {study['s11_limit_db']:g} dB"
    if "axial_ratio_db" in study:
        limits += f" ({study['s11_yield_pct']:.1f} %) and axial ratio <= "
        limits += f"{study['axial_ratio_limit_db']:g} dB ({study['axial_ratio_yield_pct']:.1f} %)"
    if "gain_limit_dbi" in study:
        limits += f" and gain >= {study['gain_limit_dbi']:g} dBi ({study['gain_yield_pct']:.1f} %)"
    click.echo(f"\nYield: {study['yield_pct']:.1f} % have {limits} {where}")
    error = study["model_error"]
    click.echo(
        f"That counts the error of the {error['origin']}: +/- {error['frequency_pct']:g} % in "
        f"frequency and {error['resistance_pct']:g} % in resistance. Without it, "
        f"{study['exact_model_yield_pct']:.1f} %."
    )
    if study["bandwidth_hz"] and study["s11_db"]["nominal"] > study["s11_limit_db"]:
        click.echo("The design itself is narrower than that band; design it for that --band.")
    if "variants" in study:
        title = f"Length variants: at least one passes in {study['variants']['yield_pct']:.1f} %"
        _section(f"{title} of orders", _variant_rows(study))
    click.echo()


def _section(title: str, rows: Iterator[list[str]]) -> None:
    click.echo(f"\n{title}")
    print_table(rows)


def _source_rows(study: Document) -> Iterator[list[str]]:
    figures = {"frequency": "frequency", "s11": "S11", "axial_ratio": "AR"}
    if "axial_ratio_db" not in study:
        del figures["axial_ratio"]
    yield ["", "Limit", "From", "Shift", f"Share of {' / '.join(figures.values())}"]
    for source in study["sources"]:
        limit = f"{source['limit']:.3g}" if "limit" in source else f"{source['limit_mm']:.3g} mm"
        span = f"+/- {limit}"
        if "excess" in source:
            span = f"-{limit} to {source['limit'] + source['excess']:+.3g}"
        low, high = source["frequency_shift_hz"]
        yield [
            source["name"].capitalize(),
            span,
            source["origin"],
            f"{_megahertz(low)} to {_megahertz(high)} MHz",
            " / ".join(f"{source[f'{figure}_share_pct']:3.0f} %" for figure in figures),
        ]


def _spread_rows(study: Document) -> Iterator[list[str]]:
    yield ["", "Design", "Lowest", "5 %", "Median", "95 %", "Highest"]
    tuned = "Best axial ratio" if "axial_ratio_db" in study else "Deepest S11"
    yield [f"{tuned} at, MHz", *(f"{study['frequency_hz'][key] / 1e6:.5g}" for key in _COLUMNS)]
    yield ["S11, dB", *(_depth(study["s11_db"][key]) for key in _COLUMNS)]
    if "axial_ratio_db" in study:
        yield ["Axial ratio, dB", *(f"{study['axial_ratio_db'][key]:.1f}" for key in _COLUMNS)]


def _check_rows(study: Document) -> Iterator[list[str]]:
    yield ["", "Shift, MHz", "S11, dB", "Axial ratio, dB" if "axial_ratio_db" in study else ""]
    for check in study["check"]:
        yield [
            check["name"],
            " / ".join(map(_megahertz, check["frequency_shift_hz"])),
            " / ".join(map(_depth, check["s11_db"])),
            " / ".join(f"{value:.1f}" for value in check.get("axial_ratio_db", ())),
        ]


def _variant_rows(study: Document) -> Iterator[list[str]]:
    boards = study["variants"]["boards"]
    size = "length" if "length_mm" in boards[0] else "radius"
    yield ["", size.capitalize(), "On the nominal laminate", "Passes"]
    for board in boards:
        frequency = format_frequency(board["frequency_hz"], 5)
        yield [
            board["name"],
            f"{board[f'{size}_mm']:.3f} mm",
            frequency,
            f"{board['yield_pct']:.1f} %",
        ]


def _megahertz(shift: float) -> str:
    return f"{round(shift / 1e6, 2) + 0.0:+.2f}"


def _depth(s11_db: float) -> str:
    return f"< {_DEEPEST_SHOWN_DB}" if s11_db < _DEEPEST_SHOWN_DB else f"{s11_db:.1f}"
