"""The shape of a race between a fast kernel and its dense twin."""

from collections.abc import Callable
from typing import NamedTuple

Job = Callable[[], object]


class Race(NamedTuple):
    """`fast(n)` and `dense(n)` do any setting up, and return the job to be timed at size n."""

    name: str
    fast: Callable[[int], Job]
    dense: Callable[[int], Job]
    most_dense: int = 4096
