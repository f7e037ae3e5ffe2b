"""What every solver may ask of a jump law."""

import math
import struct
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from xlpide.arrays import Floats
from xlpide.errors import InputError, RangeError


@dataclass(frozen=True)
class JumpLaw(ABC):
    """Jumps that arrive `rate` times a year and add a random Y to the log of the spot.

    A law is a frozen dataclass of floats, checked on construction. ``str(law)`` is its `jumps`
    text with every digit kept.
    """

    rate: float

    name: ClassVar[str]
    # Its place in LAWS.
    _code: ClassVar[int]
    # The Greek that belongs to each field, in the fields' order.
    greeks: ClassVar[tuple[str, ...]]
    # Values of Y at which the density is not smooth; quadrature must split there.
    breaks: ClassVar[tuple[float, ...]] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InputError(f"{self.name} {field.name} must be a number; got {value!r:.40}.")
            self._require(field.name, math.isfinite(value), "be finite")
            object.__setattr__(self, field.name, float(value) + 0.0)
        self._require("rate", self.rate >= 0, "not be negative", "It counts jumps a year.")

    @classmethod
    def unchecked(cls, *parameters: float) -> Self:
        """A law that the engine derived (a dual, a bump), and which may lie just past a limit."""
        law = object.__new__(cls)
        law.__dict__.update(zip(cls.__match_args__, parameters, strict=True))
        return law

    def _require(self, field: str, holds: bool, rule: str, remedy: str = "") -> None:
        if not holds:
            value = float(getattr(self, field))
            raise RangeError(f"{self.name} {field} must {rule}; got {value:.10g}. {remedy}".strip())

    def __str__(self) -> str:
        digits = (f"{f.name}={getattr(self, f.name)!r}".removesuffix(".0") for f in fields(self))
        return f"{self.name}({', '.join(digits)})"

    @cached_property
    def parameters(self) -> tuple[float, ...]:
        """The fields' values, in order."""
        return tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def _packed(self) -> bytes:
        """The code and four parameters as doubles, so that a book's laws join into one array."""
        return struct.pack("5d", *(self._code, *self.parameters, 0.0, 0.0, 0.0)[:5])

    @property
    @abstractmethod
    def mean_return(self) -> float:
        """κ = E[e^Y] − 1, the mean relative change of the spot in a jump."""

    @property
    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """E[Y] and E[Y²]."""

    @property
    @abstractmethod
    def width(self) -> float:
        """The shortest length over which the density changes much; 0 for jumps of one size."""

    @property
    @abstractmethod
    def strip(self) -> tuple[float, float]:
        """The open interval of real z on which E[e^(zY)] is finite."""

    @abstractmethod
    def transform(self, z: Any) -> Any:
        """E[e^(zY)] for real or complex z; at z = iu, the characteristic function."""

    @abstractmethod
    def density(self, y: ArrayLike) -> Floats:
        """The density of Y; the mean of both sides at a break. It needs a positive `width`."""

    @abstractmethod
    def partial_moment(
        self, power: int, low: ArrayLike, high: ArrayLike, tilt: float = 0
    ) -> Floats:
        """E[Y^power · e^(tilt·Y); low < Y ≤ high], for low ≤ high, which may be infinite."""

    @abstractmethod
    def support(self, mass: float) -> tuple[float, float]:
        """An interval that leaves at most `mass` of probability on either side."""

    @abstractmethod
    def dual(self) -> Self:
        """The law of −Y with the share as numeraire: a call here is a put under the dual."""
