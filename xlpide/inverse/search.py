"""The search for the model that misses a smile least."""

import math

import numpy as np

from xlpide.arrays import Floats
from xlpide.inverse.least_squares import Objective, minimise
from xlpide.inverse.search_space import SearchSpace
from xlpide.inverse.smile import Smile

# The starts race on no more quotes than this; the winner is then fitted to all.
_SAMPLE = 200
_STEPS, _FINAL_STEPS = 200, 20
# An RMSE between these suggests that an exact fit lies in another valley, so more starts are run.
_EXACT, _CLOSE = 1e-4, 0.1


def best_point(smile: Smile, space: SearchSpace) -> Floats:
    """The coordinates of the best fit found."""
    sample = smile if smile.trades.size <= _SAMPLE else smile.sample(_SAMPLE)
    objective, ranked = objective_of(sample, space), _ranked_starts(sample, space)
    point = minimise(objective, ranked[:, 0], _STEPS)
    if _EXACT < np.linalg.norm(objective.residuals(point[None])) < _CLOSE:
        point = minimise(objective, np.vstack((point, *ranked[:, 1::3])), _STEPS)
    if sample is not smile:
        point = minimise(objective_of(smile, space), point[None], _FINAL_STEPS)
    return point


def objective_of(smile: Smile, space: SearchSpace) -> Objective:
    """The misses, weighted so that their norm is the RMSE in vol points."""
    roots = np.sqrt(smile.shares)

    def residuals(points: Floats) -> Floats:
        return roots * smile.misses(space.models(points))

    def slopes(points: Floats) -> Floats:
        return roots[:, None] * smile.slopes(space.models(points)) * space.slopes(points)[:, None]

    return Objective(residuals, slopes, space.bounds(), _negligible)


def _negligible(rmse: float) -> float:
    return min(0.01 * rmse, 0.001) + 1e-6


def _ranked_starts(smile: Smile, space: SearchSpace) -> Floats:
    """Each group's candidates, the most promising first."""
    shares, quotes = smile.shares, smile.trades
    groups = space.starts(float(shares @ quotes.vol), math.exp(shares @ np.log(quotes.expiry)))
    misses = smile.misses(space.models(np.concatenate(groups))).reshape(*groups.shape[:2], -1)
    # The vol will soon mend a miss that all quotes share, so it counts for little.
    costs = (misses - 0.8 * (misses @ shares)[..., None]) ** 2 @ shares
    return np.take_along_axis(groups, costs.argsort(axis=1, kind="stable")[..., None], axis=1)
