"""The command that chooses an antenna."""

from pathlib import Path

import click

from patch2eda.cli.common import (
    PATH,
    GroupedCommand,
    jobs_option,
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
from patch2eda.core.errors import DesignError
from patch2eda.core.files import check_folder
from patch2eda.studies.explore.options import EXPLORE_OPTIONS


@click.command(cls=GroupedCommand)
@click.argument("spec_file", required=False, type=PATH, metavar="[SPEC.toml]")
@table_options(EXPLORE_OPTIONS)
@out_option("Folder for the design files and the page; without it, none are written.")
@jobs_option("Antennas")
@json_option
def explore(
    spec_file: Path | None, out: Path | None, jobs: int | None, as_json: bool, **flags: object
) -> None:
    """Find the antennas that meet your requirements, and rank them.

    It chooses the kind, the laminate, its thickness and an array's size, as far as you leave them
    open. The simplest to build comes first, among those whose yield is 90 % or more.

    \b
    Examples:
      patch2eda explore --band 2400-2483.5MHz --substrate FR-4 -o wifi
      patch2eda explore --band 1559-1610MHz --pol rhcp --board 120x120mm --max-height 20mm -o gnss
    """
    if out is not None:
        check_folder(out)

    from patch2eda.studies.explore import search, table
    from patch2eda.studies.explore.candidate import GOOD_YIELD

    with progress():
        result = search.explore(spec_file, jobs=jobs, **flags)
        written = [] if out is None else result.export(out)
    first = result.candidates[0]
    if as_json:
        click.echo(json_text.dumps(result.to_dict(out)), nl=False)
    else:
        print_table(table.rows(result.candidates), indent="")
        click.echo("".join(f"{line}\n" for line in table.misses(result.candidates)))
        print_written(written)
        if first.meets:
            click.echo(one_line(f"Next: {table.next_step(first, out)}"))
    if not first.meets:
        raise DesignError(f"no antenna meets these requirements; {result.advice}")
    warn(f"{first.design.name}: {warning}" for warning in first.design.warnings)
    if first.yield_pct < GOOD_YIELD:
        warn([f"none has a yield of {GOOD_YIELD:g} %; allow more height, or a narrower --band"])
