"""Evaluate a workbook: pass after pass until its spills settle, less what cannot be evaluated."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from xlpide_workbook.recalc.cells import Area, Cell, Error, Grid, Value, broadcast
from xlpide_workbook.recalc.dependents import Dependents
from xlpide_workbook.recalc.engine import CIRCULAR, UNKNOWN, Engine
from xlpide_workbook.recalc.model import Mode, Unsupported, Workbook
from xlpide_workbook.recalc.spills import place
from xlpide_workbook.recalc.translate import Translation

_CIRCULAR = "is part of a circular reference, or depends on one"


class Outcome(NamedTuple):
    values: dict[Cell, Value]  # of every cell that an evaluated formula fills
    areas: dict[Cell, Area]  # by evaluated formula
    unevaluated: dict[Cell, str | Cell]  # the cause, or the unevaluated formula that it comes from
    calling_ours: set[Cell]
    using_arrays: set[Cell]


def calculate(workbook: Workbook, use_saved: bool) -> Outcome:
    """With `use_saved`, a formula that cannot be evaluated stands for its saved value, if any."""
    return _Calculation(workbook, use_saved).run()


class _Calculation:
    def __init__(self, workbook: Workbook, use_saved: bool) -> None:
        self._workbook = workbook
        self._stand_ins = workbook.saved if use_saved else {}
        self._engine = Engine((s.name for s in workbook.sheets.values()), workbook.date_1904)
        self._translations: dict[Cell, Translation] = {}
        self._unevaluated: dict[Cell, str | Cell] = {}
        self._unknown: dict[Cell, Area] = {}  # what each of those may fill
        self._grids: dict[Cell, Grid] = {}  # the arrays that stand in the sheets
        self._areas = {cell: f.saved for cell, f in workbook.formulas.items()}
        self._last_rows = self._measure_sheets()

    def run(self) -> Outcome:
        self._engine.set_values(self._workbook.constants)
        self._enter(self._workbook.formulas)
        while True:
            self._settle()
            if not self._give_up_more():
                break
        values = {cell: self._engine.value(cell) for cell in self._translations}
        values |= self._filled(self._grids)
        areas = {cell: self._areas[cell] for cell in self._translations}
        ours = {cell for cell, each in self._translations.items() if each.calls_ours}
        arrays = {cell for cell, each in self._translations.items() if each.uses_arrays}
        return Outcome(values, areas, self._unevaluated, ours, arrays)

    def _enter(self, cells: Iterable[Cell]) -> None:
        refused: dict[Cell, str | Cell] = {}
        for cell in cells:
            try:
                self._translations[cell] = Translation(self._workbook, cell, self)
                self._engine.set_formula(cell, self._translations[cell].text)
            except Unsupported as cause:
                refused[cell] = str(cause)
        self._give_up(refused)

    def last_row(self, sheet: str) -> int:
        return self._last_rows.get(sheet, 1)

    def _measure_sheets(self) -> dict[str, int]:
        ends = [(cell.sheet, cell.row) for cell in self._workbook.constants]
        ends += [(area.sheet, area.bottom) for area in self._areas.values()]
        return dict(sorted(set(ends)))

    def spill(self, anchor: Cell) -> Area | None:
        """What `anchor#` stands for."""
        return None if anchor in self._engine.blocked else self._areas.get(anchor)

    def _settle(self) -> None:
        """A pass settles at least one more link of any chain of spills, so only a cycle outlasts
        as many passes as there are arrays."""
        passes, arrays = 0, set()
        while True:
            self._engine.evaluate()
            changed = self._lay_out()
            if not changed:
                return
            passes += 1
            arrays |= changed
            if passes > 2 * len(arrays) + 2:
                self._give_up(dict.fromkeys(changed, _CIRCULAR))

    def _lay_out(self) -> set[Cell]:
        """Put the last pass's arrays into the sheets; give the formulas whose cells changed."""
        engine, formulas = self._engine, self._workbook.formulas
        arrays = {c: grid for c, grid in engine.arrays.items() if c in self._translations}
        placed = place(self._workbook, arrays, self._unevaluated.keys())
        blocked = {c for c in arrays if formulas[c].mode.spills and c not in placed}
        grids = {cell: arrays[cell] for cell in placed}
        resized = blocked ^ (engine.blocked & self._translations.keys())
        for cell in self._translations:
            area = placed.get(cell) or cell.spread()
            if formulas[cell].mode is Mode.FIXED:
                area = formulas[cell].saved
                grids[cell] = broadcast(arrays.get(cell) or [[engine.value(cell)]], *area.shape)
            if area != self._areas[cell]:
                self._areas[cell] = area
                resized.add(cell)
        stale = blocked ^ engine.blocked
        engine.blocked = blocked
        refilled = self._refill(grids)
        if resized:
            self._last_rows = self._measure_sheets()
        self._enter(
            [cell for cell in self._translations if cell in stale or self._moved(cell, resized)]
        )
        return resized | refilled

    def _moved(self, cell: Cell, resized: set[Cell]) -> bool:
        """Whether what a formula's translation took for granted has changed."""
        translation = self._translations[cell]
        same_rows = all(self.last_row(sheet) == row for sheet, row in translation.last_rows.items())
        return not (same_rows and resized.isdisjoint(translation.anchors))

    def _refill(self, grids: dict[Cell, Grid]) -> set[Cell]:
        old, self._grids = self._grids, grids
        changed = {cell for cell in old.keys() | grids.keys() if old.get(cell) != grids.get(cell)}
        values: dict[Cell, Value] = dict.fromkeys(
            self._filled({c: old[c] for c in changed & old.keys()})
        )
        values |= self._filled({cell: grids[cell] for cell in changed & grids.keys()})
        self._engine.set_values({c: value for c, value in values.items() if c not in changed})
        return changed

    @staticmethod
    def _filled(grids: dict[Cell, Grid]) -> dict[Cell, Value]:
        return {
            Cell(sheet, top + down, left + across): value
            for (sheet, top, left), grid in grids.items()
            for down, row in enumerate(grid)
            for across, value in enumerate(row)
        }

    def _give_up_more(self) -> bool:
        """Give up what the last pass showed to be beyond us; say whether there was any."""
        count, failures = len(self._unevaluated), self._engine.failures
        self._give_up_dependents()
        self._give_up({cell: why for cell, why in failures.items() if cell in self._translations})
        if len(self._unevaluated) == count:
            self._give_up(dict(self._marked_by_engine()))
        return len(self._unevaluated) > count

    def _marked_by_engine(self) -> Iterator[tuple[Cell, str]]:
        for cell in self._translations:
            grid = self._engine.arrays.get(cell) or [[self._engine.value(cell)]]
            errors = {value for row in grid for value in row if isinstance(value, Error)}
            if CIRCULAR in errors:
                yield cell, _CIRCULAR
            elif UNKNOWN in errors:
                yield cell, "uses, or depends on, something that the formula engine lacks"

    def _give_up_dependents(self) -> None:
        """By what they refer to, not by their values: IFERROR and COUNT would hide the unknown."""
        if not self._unknown:
            return
        dependents = Dependents({cell: each.reads for cell, each in self._translations.items()})
        causes: dict[Cell, str | Cell] = {}
        queue = deque((self._origin(cell), area) for cell, area in self._unknown.items())
        while queue:
            origin, area = queue.popleft()
            for reader in dependents.take(area):
                if reader not in causes:
                    causes[reader] = origin
                    queue.append((origin, self._reach(reader)))
        self._give_up(causes)

    def _origin(self, cell: Cell) -> Cell:
        cause = self._unevaluated[cell]
        return cell if isinstance(cause, str) else cause

    def _reach(self, cell: Cell) -> Area:
        return self._areas[cell].joined(self._workbook.formulas[cell].saved)

    def _give_up(self, causes: Mapping[Cell, str | Cell]) -> None:
        """Take formulas out of the engine, and mark the cells that they fill as unknown."""
        formulas, constants = self._workbook.formulas, self._workbook.constants
        marks: dict[Cell, Value] = {}
        for cell, cause in causes.items():
            self._translations.pop(cell, None)
            self._grids.pop(cell, None)
            self._unevaluated[cell] = cause
            reach = self._reach(cell)
            own = [c for c in reach.cells() if c == cell or not (c in formulas or c in constants)]
            if cell in self._stand_ins and isinstance(cause, str):
                self._areas[cell] = formulas[cell].saved
                marks |= {c: self._stand_ins.get(c) for c in own}
            else:
                self._unknown[cell] = reach
                marks |= dict.fromkeys(own, UNKNOWN)
        self._engine.set_values(marks)
