"""Our functions as a workbook's formulas see them, with the add-in's part played here."""

import inspect
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlpide_udfs
from xlpide_workbook.recalc.cells import ERROR_TEXTS, Error, Grid, Value

# These spill whatever they are given; the others give one value for one option.
TABLE_FUNCTIONS = frozenset({"JD_GREEKS", "JD_CONVERGENCE", "JD_CALIBRATE", "JD_INFO"})

_DAYS_FROM_1900_TO_1904 = 1462
_DATES_START_ABOVE = {"expiry": 200, "as_of": 0}


def our_function(written: str) -> str | None:
    """The function meant by JD_PRICE, [1]!JD_PRICE, 'C:\\xlpide.xlam'!JD_PRICE and their like."""
    name = re.split("[!.]", written)[-1].upper()
    return name if name.startswith("JD_") and hasattr(xlpide_udfs, name) else None


def call(name: str, arguments: Sequence[Value | Grid], date_1904: bool) -> Value | Grid:
    try:
        bound = _signature(name).bind(*arguments).arguments
    except TypeError:
        return Error("#VALUE!")  # as Excel has it for too few or too many arguments
    dates = _DATES_START_ABOVE if date_1904 else {}
    given = [_argument(value, dates.get(parameter)) for parameter, value in bound.items()]
    return _result(getattr(xlpide_udfs, name)(*given))


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(xlpide_udfs, name))


def _argument(value: Any, dates_above: float | None) -> Any:
    if isinstance(value, list):
        return [[_argument(item, dates_above) for item in row] for row in value]
    if isinstance(value, Error):
        return value.text
    if dates_above is not None and isinstance(value, float) and value > dates_above:
        return value + _DAYS_FROM_1900_TO_1904
    return None if value == "" else value


def _result(value: Any) -> Any:
    if isinstance(value, list):
        return [_result(item) for item in value]
    if value is None:
        return ""
    if isinstance(value, str):
        return Error(value) if value in ERROR_TEXTS else value
    return value if isinstance(value, bool) else float(value)
