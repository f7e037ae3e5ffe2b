"""A solved knock-out: polynomials on the elements, plus the forward."""

import math
from typing import NamedTuple

import numpy as np

from xlpide.arrays import Floats
from xlpide.kernels.jit import kernel
from xlpide.kernels.laguerre import RATE, VALUE, Series
from xlpide.kernels.legendre import SHAPES


class BarrierCurve(NamedTuple):
    """`coefficients` are those of v and v_τ; `forward` has cash and shares of g, then of g_τ."""

    edges: Floats
    coefficients: Floats
    forward: tuple[float, float, float, float]
    open_sides: tuple[bool, bool]
    series: Series

    def fill(self, x: Floats, start: int, stop: int, out: Floats) -> None:
        _fill(self.edges, self.coefficients, *self.forward, *self.open_sides, x, start, stop, out)


@kernel
def _fill(
    edges: Floats,
    coefficients: Floats,
    cash: float,
    shares: float,
    cash_rate: float,
    shares_rate: float,
    open_below: bool,
    open_above: bool,
    x: Floats,
    start: int,
    stop: int,
    out: Floats,
) -> None:
    for i in range(start, stop):
        v = slope = bend = rate = 0.0
        if not ((open_below and x[i] < edges[0]) or (open_above and x[i] > edges[-1])):
            e = min(max(np.searchsorted(edges, x[i]) - 1, 0), len(edges) - 2)
            scale = 2 / (edges[e + 1] - edges[e])
            t = (x[i] - edges[e]) * scale - 1
            earlier, p, dp, ddp = 0.0, 1.0, 0.0, 0.0
            for k in range(SHAPES):
                v += coefficients[VALUE, e, k] * p
                slope += coefficients[VALUE, e, k] * dp * scale
                bend += coefficients[VALUE, e, k] * ddp * scale**2
                rate += coefficients[RATE, e, k] * p
                ddp, dp = t * ddp + (k + 2) * dp, t * dp + (k + 1) * p
                earlier, p = p, ((2 * k + 1) * t * p - k * earlier) / (k + 1)
        ratio = math.exp(x[i])
        out[0, i] = v + cash + shares * ratio
        out[1, i] = slope + shares * ratio
        out[2, i] = bend - slope
        out[3, i] = rate + cash_rate + shares_rate * ratio
