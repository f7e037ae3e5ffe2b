"""Double-exponential log jumps."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from xlpide.arrays import Floats
from xlpide.jumps.law import JumpLaw


@dataclass(frozen=True)
class Kou(JumpLaw):
    """`rate` jumps a year, up with probability `p_up`.

    The log size is exponential, with mean 1/`eta_up` upward and 1/`eta_down` downward.
    """

    p_up: float
    eta_up: float
    eta_down: float

    name = "kou"
    _code = 1
    greeks = ("jump_rate", "p_up", "eta_up", "eta_down")
    breaks = (0.0,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("p_up", 0 <= self.p_up <= 1, "lie from 0 to 1", "Enter 30% as 0.3.")
        self._require("eta_up", self.eta_up > 1, "exceed 1", _reciprocal_hint(self.eta_up))
        self._require("eta_down", self.eta_down > 0, "be positive")

    @property
    def mean_return(self) -> float:
        return self.p_up / (self.eta_up - 1) - (1 - self.p_up) / (self.eta_down + 1)

    @property
    def moments(self) -> tuple[float, float]:
        up, down = self.p_up / self.eta_up, (1 - self.p_up) / self.eta_down
        return up - down, 2 * (up / self.eta_up + down / self.eta_down)

    @property
    def width(self) -> float:
        return 1 / max(self.eta_up * (self.p_up > 0), self.eta_down * (self.p_up < 1))

    @property
    def strip(self) -> tuple[float, float]:
        return -self.eta_down, self.eta_up

    def transform(self, z: Any) -> Any:
        up = self.p_up * self.eta_up / (self.eta_up - z)
        return up + (1 - self.p_up) * self.eta_down / (self.eta_down + z)

    def density(self, y: ArrayLike) -> Floats:
        y = np.asarray(y, float)
        up = self.p_up * self.eta_up * np.exp(-self.eta_up * np.abs(y))
        down = (1 - self.p_up) * self.eta_down * np.exp(-self.eta_down * np.abs(y))
        return np.heaviside(y, 0.5) * up + np.heaviside(-y, 0.5) * down

    def partial_moment(
        self, power: int, low: ArrayLike, high: ArrayLike, tilt: float = 0
    ) -> Floats:
        low, high = np.asarray(low, float), np.asarray(high, float)
        up = _gamma_integral(power, self.eta_up - tilt, low, high)
        down = (-1) ** power * _gamma_integral(power, self.eta_down + tilt, -high, -low)
        return self.p_up * self.eta_up * up + (1 - self.p_up) * self.eta_down * down

    def support(self, mass: float) -> tuple[float, float]:
        down = math.log(max((1 - self.p_up) / mass, 1.0)) / self.eta_down
        return -down, math.log(max(self.p_up / mass, 1.0)) / self.eta_up

    def dual(self) -> Self:
        up = (1 - self.p_up) * self.eta_down / (self.eta_down + 1)
        total = up + self.p_up * self.eta_up / (self.eta_up - 1)
        return self.unchecked(self.rate * total, up / total, self.eta_down + 1, self.eta_up - 1)


def _reciprocal_hint(eta: float) -> str:
    if not 0 < eta < 1:
        return ""
    return f"If that is a mean jump size, enter its reciprocal, {1 / eta:.6g}."


def _gamma_integral(power: int, decay: float, low: Floats, high: Floats) -> Floats:
    """∫ y^power e^(−decay·y) dy over the positive part of [low, high].

    With power 0 and finite ends, `decay` may have either sign.
    """
    from scipy.special import gammainc, gammaincc

    if power == 0:
        start, stop = np.clip(low, 0, 1e200), np.clip(high, 0, 1e200)
        area = -np.expm1(-decay * (stop - start)) / decay if decay else stop - start
        return np.exp(-decay * start) * area
    a, b, shape = decay * np.maximum(low, 0), decay * np.maximum(high, 0), power + 1
    in_tail = gammaincc(shape, a) - gammaincc(shape, b)
    share = np.where(a > shape, in_tail, gammainc(shape, b) - gammainc(shape, a))
    return share * math.factorial(power) / decay**shape
