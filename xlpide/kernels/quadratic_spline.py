"""Quadratic B-splines on n cells: n + 2 coefficients, of which the outer two are the end values."""

from collections.abc import Callable

import numpy as np

from xlpide.arrays import Floats

# E[e^(kY); Y ≤ high] for k = 0, 1 or 2.
PartialMoment = Callable[[int, Floats], Floats]

# Entries computed at a time: the temporaries then stay in the processor's cache.
_BLOCK_ENTRIES = 2**15


def collocation_weights(knots: Floats, points: Floats) -> Floats:
    """(derivative 0 to 2, spline j to j + 2, cell j): each cell's splines at a point of its own."""
    falling, rising = _curvatures(knots)
    ahead, behind = knots[1:] - points, points - knots[:-1]
    first = falling * np.array([ahead**2, -2 * ahead, np.full_like(ahead, 2)])
    last = rising * np.array([behind**2, 2 * behind, np.full_like(behind, 2)])
    return np.stack([first, np.array([[1], [0], [0]]) - first - last, last], axis=1)


def expectation_matrix(
    knots: Floats, points: Floats, moment: PartialMoment, support: tuple[float, float]
) -> Floats:
    """R[i, j] = E[Bⱼ(pointᵢ·e^Y)], exactly, for positive knots and ascending points.

    On a cell a spline is a quadratic, so its expectation takes three partial moments of e^Y
    (Christara and Leung, section 2.4.1). Y is taken to lie within `support`.
    """
    matrix = np.zeros((points.size, knots.size + 1))
    log_knots, log_points = np.log(knots), np.log(points)
    falling, rising = _curvatures(knots)
    height = max(_BLOCK_ENTRIES // knots.size, 1)
    for top in range(0, points.size, height):
        s, x = points[top : top + height, None], log_points[top : top + height, None]
        a, b = np.searchsorted(log_knots, [x[0, 0] + support[0], x[-1, 0] + support[1]])
        a, b = max(a - 1, 0), min(b + 1, knots.size - 1)
        edges = log_knots[a : b + 1] - x
        mass, mean, square = (s**k * np.diff(moment(k, edges)) for k in range(3))
        low, high = knots[a:b], knots[a + 1 : b + 1]
        first = falling[a:b] * (square - high * (2 * mean - high * mass))
        last = rising[a:b] * (square - low * (2 * mean - low * mass))
        for shift, part in enumerate((first, mass - first - last, last)):
            matrix[top : top + height, a + shift : b + shift] += part
    return matrix


def _curvatures(knots: Floats) -> tuple[Floats, Floats]:
    """On a cell [a, b], the first spline is falling·(b − s)² and the last is rising·(s − a)²."""
    padded, widths = np.pad(knots, 1, "edge"), np.diff(knots)
    spans = padded[2:] - padded[:-2]
    return 1 / (spans[:-1] * widths), 1 / (spans[1:] * widths)
