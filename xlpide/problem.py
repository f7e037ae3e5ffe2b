"""The equation that a solver is given, free of the spot and of the strike's size.

With x = log(spot/strike), τ the time left and u the value in strikes,

    u_τ = ½σ²·u_xx + μ·u_x − (r + λ)·u + λ·E[u(x + Y)],      μ = r − q − ½σ² − λκ.

Digitals and touches are valued in payouts, and a touch measures x from one of its barriers.
"""

import math
from typing import NamedTuple

import numpy as np

from xlpide.arrays import Floats
from xlpide.jumps import JumpLaw


class Model(NamedTuple):
    """The dynamics of the spot: continuous `rate` and `dividend`, diffusion `vol`, and jumps."""

    rate: float
    dividend: float
    vol: float
    jumps: JumpLaw

    @property
    def drift(self) -> float:
        """μ, the drift of log spot between jumps."""
        compensator = self.jumps.rate * self.jumps.mean_return
        return self.rate - self.dividend - 0.5 * self.vol**2 - compensator

    def dual(self) -> "Model":
        """The model of 1/spot with the share as numeraire: call(x) = e^x · dual put(−x)."""
        return Model(self.dividend, self.rate, self.vol, self.jumps.dual())


class Affine(NamedTuple):
    """The function cash + shares·e^x."""

    cash: float = 0.0
    shares: float = 0.0

    def at(self, x: Floats) -> Floats:
        return self.cash + self.shares * np.exp(x)


class Payoff(NamedTuple):
    """What is paid at expiry: one affine piece below x = 0 and one above."""

    below: Affine
    above: Affine

    def at(self, x: Floats) -> Floats:
        """The payoff; at x = 0, the mean of both pieces."""
        return np.heaviside(-x, 0.5) * self.below.at(x) + np.heaviside(x, 0.5) * self.above.at(x)

    def less(self, cash: float) -> "Payoff":
        """This payoff lowered everywhere by `cash`."""
        return Payoff(*(Affine(piece.cash - cash, piece.shares) for piece in self))


CALL = Payoff(Affine(), Affine(-1.0, 1.0))
PUT = Payoff(Affine(1.0, -1.0), Affine())
DIGITAL_CALL = Payoff(Affine(), Affine(1.0))
DIGITAL_PUT = Payoff(Affine(1.0), Affine())
CASH = Payoff(Affine(1.0), Affine(1.0))
NOTHING = Payoff(Affine(), Affine())


class Problem(NamedTuple):
    """One contract shape under one model, with `expiry` > 0. Hashable: it is the cache's key.

    `lower` and `upper` are barriers in x, infinite where absent; x = 0 need not lie between them.
    A knock-out pays `rebate` at the hit, and a knock-in pays it at expiry if never hit.
    """

    model: Model
    expiry: float
    payoff: Payoff
    lower: float = -math.inf
    upper: float = math.inf
    rebate: float = 0.0
    knock_in: bool = False
    american: bool = False

    @property
    def has_barrier(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf

    def vanilla(self) -> "Problem":
        """The European with the same payoff."""
        return Problem(self.model, self.expiry, self.payoff)

    def complement(self) -> "Problem":
        """The knock-out for which this knock-in = vanilla − complement."""
        return self._replace(payoff=self.payoff.less(self.rebate), rebate=0.0, knock_in=False)
