"""Decide where arrays land, and which of them find their way blocked."""

from collections.abc import Mapping, Set

from xlpide_workbook.recalc.cells import LAST_COLUMN, LAST_ROW, Area, Cell, Grid
from xlpide_workbook.recalc.model import Mode, Workbook


def place(workbook: Workbook, arrays: Mapping[Cell, Grid], frozen: Set[Cell]) -> dict[Cell, Area]:
    """The area of each spilling formula of `arrays` that has room.

    `frozen` formulas keep the cells that they were saved with. Where two spills want one cell, the
    one that had spilled before comes first, as it does in Excel.
    """
    formulas = workbook.formulas
    held = [f.saved for cell, f in formulas.items() if f.mode is Mode.FIXED or cell in frozen]
    taken = {cell for area in held for cell in area.cells()}
    spilling = [cell for cell in arrays if formulas[cell].mode.spills and cell not in frozen]
    placed = {}
    for anchor in sorted(spilling, key=lambda cell: (formulas[cell].saved.is_cell, cell)):
        area = anchor.spread(len(arrays[anchor]), len(arrays[anchor][0]))
        if _has_room(workbook, area, taken):
            placed[anchor] = area
            taken.update(area.cells())
    return placed


def _has_room(workbook: Workbook, area: Area, taken: Set[Cell]) -> bool:
    if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
        return False
    barred = workbook.sheets[area.sheet.lower()].merged + [t.area for t in workbook.tables.values()]
    if any(area.overlaps(other) for other in barred):
        return False
    _, *rest = area.cells()
    return not any(c in workbook.constants or c in workbook.formulas or c in taken for c in rest)
