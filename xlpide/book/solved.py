"""Rows valued from solution curves: each problem once, and those not in the cache on all cores."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlpide.arrays import Floats
from xlpide.book.bumps import SHARED, derivatives
from xlpide.book.curves import BRIEF, THOROUGH, base_curve, bumped_curves
from xlpide.book.grouping import Key, group
from xlpide.book.trades import Trades
from xlpide.cache import held
from xlpide.errors import AccuracyError
from xlpide.threads import thread_map

_FROM_CURVE = ("price", "delta", "gamma", "theta")
# So few problems at a time that their base curves are still in the cache for their bumps.
_PROBLEMS_AT_ONCE = 1024

Faults = dict[int, AccuracyError]


def solved_measures(
    trades: Trades, names: Sequence[str], effort: int = BRIEF
) -> tuple[Floats, Faults]:
    """Measures in the units of the equation, NaN where they fail, and the causes that are known."""
    keys, bounds, order = group(trades)
    x = np.log(trades.spot / trades.strike)[order]
    raw = np.empty((len(names), trades.size))
    faults: Faults = {}
    for first in range(0, len(keys), _PROBLEMS_AT_ONCE):
        last = min(first + _PROBLEMS_AT_ONCE, len(keys))
        rows = slice(bounds[first], bounds[last])
        starts = [bound - rows.start for bound in bounds[first : last + 1]]
        batch = _Batch(keys[first:last], starts, x[rows], effort)
        raw[:, order[rows]] = batch.measures(names)
        for (start, stop), fault in batch.faults.items():
            faults |= dict.fromkeys(order[rows][start:stop].tolist(), fault)
    left_out = np.isnan(raw.sum(axis=0))
    left_out[list(faults)] = False
    if effort == BRIEF and (again := np.flatnonzero(left_out)).size:
        raw[:, again], more = solved_measures(trades.take(again), names, THOROUGH)
        faults |= {int(again[row]): fault for row, fault in more.items()}
    return raw, faults


class _Batch:
    """Problems `keys`, of which the g-th is wanted at x[bounds[g]:bounds[g + 1]]."""

    def __init__(self, keys: list[Key], bounds: list[int], x: Floats, effort: int) -> None:
        self.keys, self.bounds, self.x, self.effort = keys, bounds, x, effort
        self.faults: dict[tuple[int, int], AccuracyError] = {}

    def measures(self, names: Sequence[str]) -> Floats:
        x, base = self.x, np.full((4, self.x.size), np.nan)
        self._visit(base_curve, (), lambda curve, start, stop: curve.fill(x, start, stop, base))
        found = dict(zip(_FROM_CURVE, base, strict=True))
        for name in names:
            if name not in found:
                found |= self._by_bumps(SHARED.get(name, name), base)
        return np.array([found[name] for name in names])

    def _by_bumps(self, greek: str, base: Floats) -> dict[str, Floats]:
        moved, offsets = np.array([base, base]), np.empty((self.x.size, 2))

        def fill(bumped: Any, start: int, stop: int) -> None:
            offsets[start:stop] = bumped.offsets
            for curve, out in zip(bumped.curves, moved, strict=False):
                curve.fill(self.x, start, stop, out)

        self._visit(bumped_curves, (greek,), fill)
        slope, curvature = derivatives(base[:2], moved[0, :2], moved[1, :2], *offsets.T)
        if greek == "vega":
            return {"vega": slope[0], "vanna": slope[1]}
        return {greek: curvature[0] if greek == "volga" else slope[0]}

    def _visit(
        self,
        fetch: Callable[..., Any],
        more: tuple[str, ...],
        fill: Callable[[Any, int, int], None],
    ) -> None:
        """Call `fill` with `fetch(key, effort, *more)` and the rows of each problem."""

        def visit(entry: Any, start: int, stop: int) -> None:
            try:
                fill(entry, start, stop)
            except AccuracyError as fault:
                self.faults.setdefault((start, stop), fault.with_traceback(None))

        arguments = [(key, self.effort, *more) for key in self.keys]
        missing = []
        for each in zip(held(arguments), self.bounds, self.bounds[1:], arguments, strict=False):
            if each[0] is None:
                missing.append(each)
            else:
                visit(each[0], each[1], each[2])
        thread_map(lambda each: visit(fetch(*each[3]), each[1], each[2]), missing)
