"""The command that lists the laminates."""

import click

from patch2eda.cli.common import json_option, print_table
from patch2eda.core import json_text
from patch2eda.core.catalogue import read_table


@click.command()
@json_option
def substrates(as_json: bool) -> None:
    """List the laminates that --substrate knows.

    The permittivity is the design value, not the process value. With --json, each figure comes
    with its source.

    \b
    Example:
      patch2eda substrates --json
    """
    table = read_table("laminates")
    if as_json:
        click.echo(json_text.dumps([{"name": n, **entry} for n, entry in table.items()]), nl=False)
        return
    rows = [
        (
            name,
            f"{entry['er']:g} +/- {entry['er_tolerance']:g}",
            f"{entry['tand']:g}",
            " ".join(f"{height:g}" for height in entry["heights_mm"]) or "any",
        )
        for name, entry in table.items()
    ]
    print_table([("Laminate", "er", "tand", "Stock thicknesses, mm"), *rows], indent="")
