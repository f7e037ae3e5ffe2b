"""The formula engine, formualizer, and the functions through which it calls back.

The engine orders and evaluates formulas, but never spills: it would stop at 10,000 cells, less than
the Greeks of a modest book. Each formula hands its whole result to us and keeps the first value.
"""

import hashlib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import UTC, datetime
from functools import partial
from itertools import groupby
from typing import Any

import formualizer as fz

from xlpide_workbook.recalc import corrections, udfs
from xlpide_workbook.recalc.cells import Cell, Error, Grid, Value, as_grid, broadcast
from xlpide_workbook.recalc.model import Unsupported
from xlpide_workbook.recalc.package import WorkbookError
from xlpide_workbook.recalc.pieces import COLUMNS, SKIPPED
from xlpide_workbook.recalc.signatures import VALUE

# The first argument of each is the `key` of the cell whose formula it stands in.
BEGIN, KEEP, CALL = "XLPIDE.BEGIN", "XLPIDE.KEEP", "XLPIDE.CALL"
EACH, VET, WATCH = "XLPIDE.EACH", "XLPIDE.VET", "XLPIDE.WATCH"

UNKNOWN = Error("#N/IMPL!")  # what the engine holds for a cell that was not evaluated
CIRCULAR = Error("#CIRC!")

_ERRORS = {
    "Null": Error("#NULL!"),
    "Div": Error("#DIV/0!"),
    "Value": Error("#VALUE!"),
    "Ref": Error("#REF!"),
    "Name": Error("#NAME?"),
    "Num": Error("#NUM!"),
    "Na": Error("#N/A"),
    "Spill": Error("#SPILL!"),
    "Calc": Error("#CALC!"),
    "Circ": CIRCULAR,
    "NImpl": UNKNOWN,
}
_KINDS = {error: kind for kind, error in _ERRORS.items()}
_AS_THEY_ARE = (str, type(None), bool)


def key(cell: Cell) -> str:
    return '"{}"'.format(f"{cell.row} {cell.column} {cell.sheet}".replace('"', '""'))


def _cell_of(text: str) -> Cell:
    row, column, sheet = text.split(" ", 2)
    return Cell(sheet, int(row), int(column))


class Engine:
    def __init__(self, sheets: Iterable[str], date_1904: bool) -> None:
        self.arrays: dict[Cell, Grid] = {}  # the results that are more than one value
        self.failures: dict[Cell, str] = {}
        self.blocked: set[Cell] = set()  # these formulas give #SPILL! for an array
        self._date_1904 = date_1904
        self._book = _new_book(sheets, date_1904)
        self._results: dict[bytes, Any] = {}
        callbacks: dict[str, Callable[..., Any]] = {BEGIN: self._begin, KEEP: self._keep}
        callbacks |= {EACH: self._each, VET: self._vet, WATCH: self._watch}
        for name, callback in callbacks.items():
            self._book.register_function(name, partial(self._answer, callback))
        self._book.register_function(CALL, self._remembered_call)

    def set_values(self, values: Mapping[Cell, Value]) -> None:
        """Column by column, since a call costs as much as fifty cells."""
        cells = sorted(values, key=lambda cell: (cell.sheet, cell.column, cell.row))
        for _, run in groupby(
            enumerate(cells), lambda i: (i[1].sheet, i[1].column, i[1].row - i[0])
        ):
            column = [cell for _, cell in run]
            self._book.set_values_batch(*column[0], [[_to_engine(values[c])] for c in column])

    def set_formula(self, cell: Cell, text: str) -> None:
        try:
            self._book.set_formula(*cell, f"=IF({BEGIN}({key(cell)}),{KEEP}({key(cell)},{text}))")
        except RuntimeError as error:
            if CIRCULAR.text in str(error):
                raise Unsupported("is part of a circular reference") from error
            raise Unsupported(f"is refused by the formula engine ({error})") from error

    def value(self, cell: Cell) -> Value:
        return _from_engine(self._book.get_value(*cell))

    def evaluate(self) -> None:
        """On a thread, because the engine would turn Ctrl+C inside a callback into #VALUE!."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._book.evaluate_all)
            try:
                # Windows does not interrupt a wait that has no time limit.
                while not wait([running], timeout=0.2).done:
                    pass
            except KeyboardInterrupt:
                self._book.cancel()
                raise
        try:
            running.result()
        except (RuntimeError, fz.ExcelEvaluationError) as error:
            raise WorkbookError(f"the formula engine failed on it ({error})") from error

    def _answer(self, callback: Callable[..., Any], cell_key: str, *arguments: Any) -> Any:
        cell = _cell_of(cell_key)
        try:
            return _to_engine(callback(cell, *map(_from_engine, arguments)))
        except Unsupported as cause:
            self.failures[cell] = str(cause)
        except Exception as error:  # the engine would hide it behind #VALUE!
            self.failures[cell] = f"failed with {type(error).__name__}: {error}"
        return _to_engine(UNKNOWN)

    def _begin(self, cell: Cell) -> bool:
        """Forget the last evaluation here, since one that ends in an error may not reach KEEP."""
        self.arrays.pop(cell, None)
        self.failures.pop(cell, None)
        return True

    def _keep(self, cell: Cell, result: Value | Grid) -> Value:
        grid: Grid = [[0.0 if value is None else value for value in row] for row in as_grid(result)]
        if not grid or not grid[0]:
            return Error("#CALC!")
        if len(grid) == len(grid[0]) == 1:
            return grid[0][0]
        self.arrays[cell] = grid
        return Error("#SPILL!") if cell in self.blocked else grid[0][0]

    def _remembered_call(self, *call: Any) -> Any:
        """Or a table with timings in it would differ at every pass and never settle."""
        digest = hashlib.sha256(repr(call).encode()).digest()
        if digest in self._results:
            return self._results[digest]
        result = self._answer(self._call, *call)
        if _cell_of(call[0]) not in self.failures:
            self._results[digest] = result
        return result

    def _call(self, _: Cell, name: str, *arguments: Value | Grid) -> Value | Grid:
        return udfs.call(name, arguments, self._date_1904)

    def _watch(self, _: Cell, contents: Value | Grid, indirect: float) -> bool:
        if any(value in (UNKNOWN, CIRCULAR) for row in as_grid(contents) for value in row):
            raise Unsupported("reads, through a computed reference, a cell that was not evaluated")
        if indirect and contents in (Error("#REF!"), Error("#NAME?")):
            raise Unsupported("gives INDIRECT a text that is not a plain address")
        return True

    def _vet(self, _: Cell, name: str, argument: Value | Grid) -> bool:
        corrections.vet(name, as_grid(argument))
        return True

    def _each(self, _: Cell, name: str, marks: str, *arguments: Value | Grid) -> Grid:
        return _apply_to_each(name, marks, [as_grid(a) for a in arguments], self._date_1904)


def _apply_to_each(name: str, marks: str, grids: list[Grid], date_1904: bool) -> Grid:
    """Evaluate a function once for each place of its value arguments, in a scratch workbook."""
    lifted = [grid for grid, mark in zip(grids, marks, strict=True) if mark == VALUE]
    rows, columns = max(len(grid) for grid in lifted), max(len(grid[0]) for grid in lifted)
    sheets = [f"argument{number}" for number in range(len(grids))]
    book = _new_book(["result", *sheets], date_1904)
    book.register_function("FIRST", lambda value: as_grid(value)[0][0])
    slots = []
    for sheet, mark, grid in zip(sheets, marks, grids, strict=True):
        if mark == VALUE:
            grid = [[value] for row in broadcast(grid, rows, columns) for value in row]
        book.set_values_batch(sheet, 1, 1, _to_engine(grid))
        last = Cell(sheet, len(grid), len(grid[0])).address
        address = {VALUE: "A{0}", COLUMNS: f"A:{re.sub('[0-9]', '', last)}"}.get(mark, f"A1:{last}")
        slots.append("" if mark == SKIPPED else f"{sheet}!{address}")
    formula, places = f"=FIRST({corrections.call_text(name, slots)})", range(1, rows * columns + 1)
    book.set_formulas_batch("result", 1, 1, [[formula.format(place)] for place in places])
    book.evaluate_all()
    values = [_from_engine(book.get_value("result", place, 1)) for place in places]
    return [values[start : start + columns] for start in range(0, len(values), columns)]


def _new_book(sheets: Iterable[str], date_1904: bool) -> fz.Workbook:
    settings = fz.EvaluationConfig()
    settings.enable_parallel = False
    settings.date_system = "1904" if date_1904 else "1900"
    mode = fz.WorkbookMode.Ephemeral
    book = fz.Workbook(config=fz.WorkbookConfig(mode=mode, eval_config=settings))
    book.set_temporal_egress("serial")
    now = datetime.now(UTC)  # one reading, so that NOW() is the same at every pass
    offset = now.astimezone().utcoffset()
    book.set_deterministic_clock(now, int(offset.total_seconds()) if offset else 0)
    for sheet in sheets:
        book.add_sheet(sheet)
    return book


def _to_engine(value: Any) -> Any:
    if isinstance(value, list):
        return [_to_engine(item) for item in value]
    if isinstance(value, Error):
        return {"type": "Error", "kind": _KINDS.get(value, "Value")}
    return value


def _from_engine(value: Any) -> Any:
    if isinstance(value, list):
        return [[v if type(v) in _AS_THEY_ARE else _from_engine(v) for v in row] for row in value]
    if isinstance(value, dict):
        return _ERRORS.get(value.get("kind", ""), UNKNOWN)
    if type(value) in (float, int):
        return float(value) if math.isfinite(value) else _ERRORS["Num"]
    return value
