"""Doubling the grid until the solution meets its tolerance.

Two grids can agree at one point by chance, so levels are compared over the whole domain, and one
level then serves every spot. If the work runs out first, the last level still serves where the
levels agree throughout a neighbourhood.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from xlpide.arrays import Bools, Floats
from xlpide.driver.solving import Solution, Solver
from xlpide.errors import AccuracyError
from xlpide.space.task import Task
from xlpide.stepping.run import MAX_WORK

_SAFETY = 1.5
# No level is credited with a greater gain on the one before than this.
_BEST_GAIN = 8.0


class Refined(NamedTuple):
    """The last level. With `probes`, it meets the tolerance only beside the `trusted` ones."""

    n: int
    solution: Solution
    probes: Floats | None = None
    trusted: Bools | None = None

    def meets(self, x: Floats) -> Bools:
        if self.probes is None or self.trusted is None:
            return np.ones(x.size, bool)
        return self.trusted[np.minimum(np.searchsorted(self.probes, x), self.probes.size - 1)]


def _probes(coarse: Solution) -> Floats:
    """The nodes, and points between them that are nodes of no level."""
    nodes = coarse.curve.nodes
    return np.column_stack([nodes[:-1], nodes[:-1] + 0.382 * np.diff(nodes)]).ravel()[1:]


def _changes(levels: list[Solution], x: Floats, shares: bool) -> Floats:
    """|u − u of the level before| over the scale of the tolerance, one row for each later level."""
    values = np.array([level.curve(x)[0] for level in levels])
    return np.abs(np.diff(values, axis=0)) * (np.exp(-np.maximum(x, 0)) if shares else 1)


def _error(before: Floats, last: Floats, best_gain: float) -> Floats:
    """The error left after two successive changes, if they go on shrinking as they did.

    The last change is not believed to be smaller than the best gain allows.
    """
    last = np.maximum(last, before / (8 * best_gain))
    gain = np.clip(before / np.maximum(last, 1e-300), 1.15, best_gain)
    return _SAFETY * last / (gain - 1)


def refine(solver: Solver, task: Task, tol: float, shares: bool) -> Refined:
    """The first level within `tol`, times max(1, e^x) with `shares`. It takes three at least."""
    order = 4 if solver.settings.get("richardson") else solver.scheme.order
    best_gain = min(2.0**order, _BEST_GAIN)
    sizes: list[int] = []
    levels: list[Solution] = []
    n, obstacle = solver.coarsest(task), "it would need too fine a grid"
    while n <= solver.most and not (levels and levels[-1].work > MAX_WORK / 2):
        try:
            levels, sizes = [*levels[-2:], solver.solve(task, n)], [*sizes, n]
        except AccuracyError as fault:
            obstacle = str(fault)
            break
        if len(levels) == 3:
            x = _probes(levels[1])
            changes = _changes(levels, x, shares)
            if _error(changes[0].max(), changes[1].max(), best_gain) <= tol:
                return Refined(n, levels[-1])
        n = solver.scheme.sizes.finer(n)
    if len(levels) == 3:
        before, last = maximum_filter1d(changes, x.size // 8 + 1, axis=1, mode="nearest")
        if (trusted := _error(before, last, best_gain) <= tol).any():
            return Refined(sizes[-1], levels[-1], x, trusted)
    raise AccuracyError(obstacle)
