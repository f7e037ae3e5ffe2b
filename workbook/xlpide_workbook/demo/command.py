"""The options of `xlpide demo`."""

import argparse
from pathlib import Path

from xlpide_workbook.command import Commands, Exit

_DESCRIPTION = """\
Write the demo workbook, calculate its formulas without Excel, and print the results. A file that
you have changed is never replaced."""


def add_commands(commands: Commands) -> None:
    demo = commands.add_parser(
        "demo", help="write and calculate the demo workbook", description=_DESCRIPTION
    )
    demo.set_defaults(run=_run)
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="an .xlsx file, or an .xlsm, which holds the VBA and so needs no add-in "
        "(default: xlpide-demo.xlsx)",
    )


def _run(options: argparse.Namespace) -> Exit:
    from xlpide_workbook.demo.run import run_demo

    return run_demo(options.output)
