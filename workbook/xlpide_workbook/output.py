"""Write an output file whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlpide_workbook.command import CommandError


def check_output(target: Path, *inputs: Path) -> None:
    """Refuse a target that is an input or cannot be a file. Call it before any long work."""
    if target.is_dir():
        raise CommandError(f"the output {target} is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise CommandError(f"cannot write {target}: there is no folder {target.parent}")
    if not target.exists():
        return
    if any(source.exists() and target.samefile(source) for source in inputs):
        raise CommandError(f"the output {target} is the input; give the output another name")
    if not target.is_file():
        raise CommandError(f"the output {target} is not an ordinary file; give the name of one")
    if not os.access(target, os.W_OK):
        raise CommandError(f"the output {target} is read-only; give the output another name")


@contextmanager
def whole_file(target: Path, *inputs: Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `target` only if the block ends without an error."""
    check_output(target, *inputs)
    final = target.resolve()
    draft = final.with_name(f"~xlpide-{secrets.token_hex(4)}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise CommandError(f"cannot write {target}: {error.strerror}") from error
    try:
        if final.exists():
            shutil.copymode(final, draft)
        yield draft
        _replace(draft, final)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, final: Path) -> None:
    try:
        draft.replace(final)
    except PermissionError as error:
        raise CommandError(f"cannot replace {final}; if it is open in Excel, close it") from error
