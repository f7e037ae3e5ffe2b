"""Normally distributed log jumps."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from xlpide.arrays import Floats
from xlpide.jumps.law import JumpLaw
from xlpide.limits import MAX_JUMP_MEAN, MAX_JUMP_VOL


@dataclass(frozen=True)
class Merton(JumpLaw):
    """`rate` jumps a year, whose log size is normal with this `mean` and deviation `vol`."""

    mean: float
    vol: float

    name = "merton"
    _code = 0
    greeks = ("jump_rate", "jump_mean", "jump_vol")

    def __post_init__(self) -> None:
        super().__post_init__()
        percent = "Enter 10% as 0.1."
        within = f"lie within ±{MAX_JUMP_MEAN:g}"
        self._require("mean", abs(self.mean) <= MAX_JUMP_MEAN, within, percent)
        self._require("vol", self.vol >= 0, "not be negative")
        self._require("vol", self.vol <= MAX_JUMP_VOL, f"be at most {MAX_JUMP_VOL:g}", percent)

    @property
    def mean_return(self) -> float:
        return math.expm1(self.mean + 0.5 * self.vol**2)

    @property
    def moments(self) -> tuple[float, float]:
        return self.mean, self.mean**2 + self.vol**2

    @property
    def width(self) -> float:
        return self.vol

    @property
    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def transform(self, z: Any) -> Any:
        return np.exp(z * (self.mean + 0.5 * self.vol**2 * z))

    def density(self, y: ArrayLike) -> Floats:
        return _bell((np.asarray(y, float) - self.mean) / self.vol) / self.vol

    def partial_moment(
        self, power: int, low: ArrayLike, high: ArrayLike, tilt: float = 0
    ) -> Floats:
        from scipy.special import ndtr

        low, high = np.asarray(low, float), np.asarray(high, float)
        mean, weight = self.mean + tilt * self.vol**2, self.transform(tilt)
        if self.vol == 0:
            return weight * mean**power * ((low < mean) & (mean <= high))
        # No mass that a double can hold lies beyond 40 deviations; clipping removes the infinities.
        a, b = (np.clip((end - mean) / self.vol, -40, 40) for end in (low, high))
        before, moment = 0.0, np.where(a > 0, ndtr(-a) - ndtr(-b), ndtr(b) - ndtr(a))
        for k in range(power):
            ends = (mean + self.vol * a) ** k * _bell(a) - (mean + self.vol * b) ** k * _bell(b)
            before, moment = moment, mean * moment + k * self.vol**2 * before + self.vol * ends
        return weight * moment

    def support(self, mass: float) -> tuple[float, float]:
        reach = self.vol * math.sqrt(-2 * math.log(min(mass, 1.0)))
        return self.mean - reach, self.mean + reach

    def dual(self) -> Self:
        rate = self.rate * math.exp(self.mean + 0.5 * self.vol**2)
        return self.unchecked(rate, -self.mean - self.vol**2, self.vol)


def _bell(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
