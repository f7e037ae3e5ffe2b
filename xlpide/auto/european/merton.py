"""Merton's series: given the number of jumps, the log return is normal."""

import math

import numpy as np

from xlpide.arrays import Floats
from xlpide.auto.european import contracts as c
from xlpide.kernels.jit import kernel, summing_kernel
from xlpide.kernels.vector_math import normal

_RATE, _MEAN, _VOL = range(c.LAW, c.LAW + 3)
_LANES, _BLOCK = 8, 64
_NEGLIGIBLE = 1e-17


def values(table: Floats, extra: int = 0) -> Floats:
    """The results of each contract, had `extra` more jumps been certain."""
    out = np.empty((c.RESULTS, table.shape[1]))
    _values(table, extra, out)
    return out


def jump_terms(table: Floats, base: Floats, names: set[str]) -> dict[str, Floats]:
    """The derivatives of λ·E[u(x + Y) − u − (e^Y − 1)·u_x] in the law's parameters, with u held."""
    jumped = values(table, 1)
    rate, mean, vol = table[_RATE : _VOL + 1]
    mean_return = np.expm1(mean + 0.5 * vol**2)
    shift = jumped[c.SLOPE] - (1 + mean_return) * base[c.SLOPE]
    return {
        "jump_rate": jumped[c.VALUE] - base[c.VALUE] - mean_return * base[c.SLOPE],
        "jump_mean": rate * shift,
        "jump_vol": rate * vol * (shift + jumped[c.CONVEXITY]),
    }


@kernel
def _values(table: Floats, extra: int, out: Floats) -> None:
    weights = np.empty(_BLOCK)
    for i in range(table.shape[1]):
        side, mean, spread = table[c.SIDE, i], table[_MEAN, i], table[_VOL, i] ** 2
        mean_return = math.expm1(mean + 0.5 * spread)
        x, centre, deviation = c.diffusion(table, i, mean_return)
        count, variance = table[_RATE, i] * table[c.EXPIRY, i], deviation**2
        cash = _chance(side * centre, variance, count, side * mean, spread, extra, weights)
        shares = 0.0
        if not table[c.DIGITAL, i]:
            distance, step = side * (centre + variance), side * (mean + spread)
            growth = math.exp(mean + 0.5 * spread) if mean_return < -0.5 else 1 + mean_return
            shares = _chance(distance, variance, count * growth, step, spread, extra, weights)[0]
            shares *= growth**extra
        c.store(table, i, x, centre, cash, shares, out)


@summing_kernel
def _chance(
    distance: float,
    variance: float,
    count: float,
    step: float,
    spread: float,
    extra: int,
    weights: Floats,
) -> c.Chance:
    """P(distance + Z > 0) for Z normal about n·step with variance + n·spread, n − extra Poisson.

    The Poisson weights start from 1 where they begin to matter and are divided by their sum, so
    none underflows however large `count` is.
    """
    n = max(0.0, np.floor(count - 9 * math.sqrt(count)))
    weight, total, done = 1.0, 0.0, False
    chance = p0 = p1 = p2 = p3 = 0.0
    while not done:
        first, size = n + extra, 0
        while size < _BLOCK and not done:
            for k in range(size, size + _LANES):
                weights[k] = weight
                total += weight
                n += 1
                weight *= count / n
            size += _LANES
            done = n > count and weight < _NEGLIGIBLE * total
        for k in range(size):
            scale = 1 / math.sqrt(variance + (first + k) * spread)
            z = (distance + (first + k) * step) * scale
            below, density = normal(z)
            density *= weights[k] * scale
            chance += weights[k] * below
            p0 += density
            if density > 0:
                p1 -= density * scale * z
                p2 += density * scale**2 * (z * z - 1)
                p3 -= density * scale**3 * z * (z * z - 3)
    return chance / total, p0 / total, p1 / total, p2 / total, p3 / total
