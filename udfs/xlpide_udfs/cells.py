"""Results as the cells that spill."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xlpide.errors import Fault, InputError
from xlpide.reading import Reading
from xlpide.reading.grid import Shape, shape_text
from xlpide.reading.results import Results
from xlpide.text import is_blank
from xlpide_udfs.errors import error_value, incoming

BLANK = ""

Rows = list[list[Any]]
# From a fault and the cells that led to it, to what the sheet shows.
Show = Callable[[Fault, Mapping[str, Any]], str]


def is_empty_trade(cells: Mapping[str, Any]) -> bool:
    """Whether single cells are those of a formula filled down past the last trade.

    Such a formula may still see a shared spot, rate or model, so only the contract's terms count.
    """
    terms = cells["kind"], cells["strike"], cells["expiry"], cells.get("price")
    return all(map(is_blank, terms)) and not incoming(cells)


def failed_cells(reading: Reading, results: Results, show: Show = error_value) -> dict[int, str]:
    """What stands at each position that has no value."""
    cells_at = reading.grid.cells_at
    if reading.grid.size == 1 and is_empty_trade(cells_at(0)):
        return {0: BLANK}
    failed = dict.fromkeys(results.blank.tolist(), BLANK)
    failed.update((at, show(fault, cells_at(at))) for at, fault in results.faults.items())
    return failed


def sheet_shape(shape: Shape) -> tuple[int, int]:
    """Rows and columns. A flat list is a row, as it is in VBA."""
    if len(shape) > 2 or 0 in shape:
        raise InputError(f"arguments must be cells or ranges; got one that is {shape_text(shape)}.")
    rows, columns = (1, 1, *shape)[-2:]
    return rows, columns


def in_shape(values: Any, shape: Shape, failed: Mapping[int, str]) -> Any:
    """A flat array as rows of the arguments' shape, with the `failed` cells put in."""
    height, width = sheet_shape(shape)
    rows = values.reshape(height, width).tolist()
    for position, cell in failed.items():
        rows[position // width][position % width] = cell
    return spilled(rows)


def spilled(rows: Sequence[Sequence[Any]]) -> Any:
    """`rows`, or their cell if they have just one."""
    return rows[0][0] if len(rows) == 1 == len(rows[0]) else rows
