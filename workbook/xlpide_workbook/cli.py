"""The `xlpide` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from xlpide.errors import AccuracyError, InputError
from xlpide_workbook.command import EXIT_HELP, CommandError, Exit, report

# Each module has `add_commands(commands)`, which adds its parsers and gives each a default `run`,
# a function from the parsed arguments to an exit code. All are imported on every start, so they
# leave heavy imports to `run`.
COMMAND_MODULES: tuple[str, ...] = (
    "xlpide_workbook.demo.command",
    "xlpide_workbook.recalc.command",
    "xlpide_workbook.tables.command",
    "xlpide_workbook.addin.commands",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    _tolerate_any_character()
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return Exit.USAGE if stop.code else Exit.OK
    try:
        return int(arguments.run(arguments))
    except (CommandError, InputError, AccuracyError) as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory; split the work into smaller files")
    except KeyboardInterrupt:
        report("xlpide: interrupted")
        return Exit.INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xlpide",
        description="Jump-diffusion option pricing as Excel formulas. Start with: xlpide demo",
        epilog=EXIT_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"xlpide {version('xlpide')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMAND_MODULES:
        import_module(name).add_commands(commands)
    return parser


def _fail(cause: str) -> int:
    report(f"xlpide: error: {cause}")
    return Exit.FAILED


def _tolerate_any_character() -> None:
    """Sheet names and paths may hold characters that a Windows code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
