"""The progress bar, which shows only once a stage has run for a while."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

QUIET_SECONDS = 1.0


def progress(stage: str, rows: Iterable[Any] | None = None, total: int | None = None) -> Any:
    """A bar that counts `rows` as they are taken, or else whatever its `update` is told."""
    # A log keeps every line that a terminal overwrites.
    interval = 0.1 if sys.stderr.isatty() else 5 * QUIET_SECONDS
    return tqdm(rows, stage, total, unit=" rows", delay=QUIET_SECONDS, mininterval=interval)
