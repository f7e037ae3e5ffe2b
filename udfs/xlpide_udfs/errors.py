"""Excel's error values, on their way in and on their way out."""

from collections.abc import Iterable, Mapping
from typing import Any

from xlpide.errors import AccuracyError, Fault, InputError, RangeError

# Each error's text, with its number for VBA's CVErr.
ERROR_CODES = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
    "#BUSY!": 2051,
}
FAULTS = (InputError, AccuracyError)

# Through COM an error is this plus its number. No argument takes a number so far below zero, so a
# row that holds an error always fails, and only rows that fail need be searched for one.
_COM_OFFSET = -2_146_828_288
_TEXTS: dict[object, str] = {
    **{text: text for text in ERROR_CODES},
    **{_COM_OFFSET + code: "#VALUE!" for code in range(2000, 2100)},
    **{_COM_OFFSET + code: text for text, code in ERROR_CODES.items()},
}
_MAX_TEXT = 255


def error_in(cell: object) -> str | None:
    """The text of the error value that `cell` is, if it is one."""
    return _TEXTS.get(cell) if type(cell) is int or isinstance(cell, str) else None


def incoming(arguments: Mapping[str, Any]) -> tuple[str, str] | None:
    """The first argument that holds an error value, and that error."""
    for name, argument in arguments.items():
        if argument is None or type(argument) is float:
            continue
        if error := _first_error((argument,)):
            return name, error
    return None


def _first_error(cells: Iterable[Any]) -> str | None:
    for cell in cells:
        if cell is not None and type(cell) is not float:
            error = _first_error(cell) if isinstance(cell, list | tuple) else error_in(cell)
            if error:
                return error
    return None


def error_value(fault: Fault, arguments: Mapping[str, Any]) -> str:
    """The error that a cell shows for `fault`: one that came in, or else our own."""
    if found := incoming(arguments):
        return found[1]
    return "#NUM!" if isinstance(fault, RangeError | AccuracyError) else "#VALUE!"


def cause(fault: Fault, arguments: Mapping[str, Any]) -> str:
    """What is wrong, short enough for a cell of an array."""
    if found := incoming(arguments):
        return "{} holds the error {}. Mend the cell that it comes from.".format(*found)
    return fitted(str(fault))


def fitted(text: str) -> str:
    """`text`, cut to the length that Excel lets through in an array."""
    return text if len(text) <= _MAX_TEXT else text[: _MAX_TEXT - 3] + "..."
