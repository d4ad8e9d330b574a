"""The `patch2eda` command: its subcommands, and how errors reach the user."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from patch2eda._version import __version__
from patch2eda.cli.common import one_line, tell
from patch2eda.cli.words import with_units_joined
from patch2eda.core.errors import InputError, Patch2EdaError, quoted, suggestion
from patch2eda.core.options import SYNONYMS, flag

# Each command, in the order of the help page, and the module of patch2eda.cli that holds it.
_COMMANDS = {
    "explore": "explore",
    "design": "design",
    "analyze": "design",
    "export": "design",
    "verify": "verify",
    "tolerance": "tolerance",
    "fit": "fit",
    "batch": "batch",
    "substrates": "substrates",
    "completion": "completion",
}
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = "analyze" if cmd_name == "analyse" else cmd_name
        if name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"patch2eda.cli.{_COMMANDS[name]}"), name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if not (ctx.resilient_parsing or args[0].startswith("-") or self.get_command(ctx, args[0])):
            raise InputError(f"no such command {quoted(args[0])}; {suggestion(args[0], _COMMANDS)}")
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="patch2eda")
def cli() -> None:
    """Design a microstrip patch antenna, and write files for the next tool.

    \b
    Examples:
      patch2eda explore --band 2400-2483.5MHz -o wifi
      patch2eda design --freq 2.45GHz --substrate RO4350B --height 1.524mm -o out
      patch2eda export out/patch.json --format kicad,hfss
      patch2eda verify out/patch.json

    Exit status: 0 done; 1 a design or check not met, or a missing tool; 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if arguments is None and sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        # Under this locale Python can name no file with an accent, and only a new start changes it.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    # Imports make many objects and no garbage, which the collector would scan again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # and once more on the way out, for a tenth of a short run
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for what a code page lacks
    words = with_units_joined(sys.argv[1:] if arguments is None else arguments)
    try:
        status = cli.main(words, prog_name="patch2eda", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        tell(error.format_message())
        status = error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "patch2eda"
        status = _fail(f"{_usage_message(error)} See `{command} --help`.", error.exit_code)
    except Patch2EdaError as error:
        status = _fail(str(error), error.exit_status)
    except click.Abort:
        status = _fail("interrupted", _INTERRUPTED)
    except OSError as error:  # click itself ends quietly on a closed pipe
        cause = f"cannot use {error.filename}" if error.filename else "cannot write the output"
        status = _fail(f"{cause}: {error.strerror or error}; check the disk and the path", 2)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # or else Python tries again on the way out, and prints a traceback
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status if isinstance(status, int) else 0)


def _usage_message(error: click.UsageError) -> str:
    """click suggests options by spelling, which does not lead from --thickness to --height."""
    if isinstance(error, click.NoSuchOption) and error.ctx:
        meant = SYNONYMS.get(error.option_name.lstrip("-").lower().replace("-", "_"))
        if meant and any(each.name == meant for each in error.ctx.command.params):
            return f"No such option {error.option_name}; did you mean {flag(meant)}?"
    return error.format_message()


def _fail(message: str, status: int) -> int:
    tell(f"Error: {one_line(message)}")
    return status
