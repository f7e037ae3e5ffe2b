"""The options of `xlpide install`, `uninstall` and `doctor`."""

import argparse
from pathlib import Path

from xlpide_workbook.command import Commands, Exit


def add_commands(commands: Commands) -> None:
    install = commands.add_parser("install", help="put the add-in into Excel")
    install.add_argument(
        "--to", type=Path, metavar="DIR", help="build the add-in into this folder, on any system"
    )
    install.set_defaults(run=_install)
    commands.add_parser("uninstall", help="take the add-in out").set_defaults(run=_uninstall)
    commands.add_parser("doctor", help="say what is wrong with the add-in").set_defaults(
        run=_doctor
    )


def _install(options: argparse.Namespace) -> Exit:
    from xlpide_workbook.addin.installing import build_into, install

    if options.to is None:
        install()
    else:
        build_into(options.to)
    return Exit.OK


def _uninstall(_: argparse.Namespace) -> Exit:
    from xlpide_workbook.addin.installing import uninstall

    uninstall()
    return Exit.OK


def _doctor(_: argparse.Namespace) -> Exit:
    from xlpide_workbook.addin.doctor import examine

    healthy = True
    for finding in examine():
        print(finding, flush=True)
        healthy &= not finding.remedy
    return Exit.OK if healthy else Exit.FAILED
