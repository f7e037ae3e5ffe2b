"""Find the formulas that read an area."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from xlpide_workbook.recalc.cells import Area, Cell


class Dependents:
    def __init__(self, reads: Mapping[Cell, Iterable[Area]]) -> None:
        self._readers: dict[Area, list[Cell]] = defaultdict(list)
        for cell, areas in reads.items():
            for area in areas:
                self._readers[area].append(cell)
        self._ranges: dict[str, list[Area]] = defaultdict(list)
        for area in self._readers:
            if not area.is_cell:
                self._ranges[area.sheet].append(area)
        self._edges = {
            sheet: np.array([area[1:] for area in areas]).T.copy()
            for sheet, areas in self._ranges.items()
        }

    def take(self, area: Area) -> Iterator[Cell]:
        """The readers of an area, less those that an earlier call gave for the same reference."""
        for cell in area.cells():
            yield from self._readers.pop(cell.spread(), ())
        if area.sheet not in self._edges:
            return
        top, left, bottom, right = self._edges[area.sheet]
        rows = (top <= area.bottom) & (area.top <= bottom)
        for at in np.flatnonzero(rows & (left <= area.right) & (area.left <= right)):
            yield from self._readers.pop(self._ranges[area.sheet][at], ())
