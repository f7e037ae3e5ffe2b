"""Elements sized by the contract: layers at the barriers, and fronts that drift and jumps carry."""

import math

import numpy as np

from xlpide.arrays import Floats
from xlpide.auto.dynamics import MERTON, Dynamics, decay_rate, reach, surviving_waves
from xlpide.kernels.jit import inlined, kernel

# Sizes at which the checking degree leaves 1e-8: in decay lengths, and in standard deviations.
_LAYER, _FRONT = 7.0, 3.2
# How fast elements may grow with their distance from a feature.
_GROWTH = 1.1
_ORDER = 13
_JUMP_COUNTS = 10
MAX_ELEMENTS = 170


@kernel
def build(
    model: Dynamics, lower: float, upper: float, has_strike: bool, digits: float
) -> tuple[Floats, float]:
    """The elements' edges for an error of e^−digits, and the frequency that time must resolve.

    More than MAX_ELEMENTS are cut short, and the caller refuses them.
    """
    low, high = _domain(model, lower, upper, has_strike, digits + 4)
    wave_number, frequency = surviving_waves(model, digits + 2)
    features = [(low, high, high - low)]
    for side, barrier in ((-1.0, lower), (1.0, upper)):
        if math.isfinite(barrier):
            _add_layers(features, model, side, barrier)
            _add_fronts(features, model, barrier, 1.0, wave_number)
    if has_strike and low < 0 < high:
        _add_fronts(features, model, 0.0, min(model.vol * math.sqrt(model.expiry), 1), wave_number)
    return _march(features, low, high, math.exp((18.4 - digits) / _ORDER)), frequency


@inlined
def _domain(
    model: Dynamics, lower: float, upper: float, has_strike: bool, digits: float
) -> tuple[float, float]:
    """An open side ends where neither the barrier nor the strike is within reach."""
    low, high = lower, upper
    if math.isinf(lower):
        low = min(upper, 0.0) if has_strike else upper
        low -= reach(model, 1.0, digits, 1.0 if has_strike else 0.0)
    if math.isinf(upper):
        high = max(lower, 0.0) if has_strike else lower
        high += reach(model, -1.0, digits, 0.0)
    return low, high


@inlined
def _add_layers(
    features: list[tuple[float, float, float]], model: Dynamics, side: float, barrier: float
) -> None:
    """The diffusion's layer at the barrier, and its echo one jump away."""
    killing = model.jump_rate + max(model.rate, 0.0) + 2.5 / model.expiry
    rate = decay_rate(model, side, killing)
    features.append((barrier, barrier, _LAYER / rate))
    if model.jump_rate > 0:
        width = max(model.jump_width * (1.0 if model.law == MERTON else 2.0), 1e-12)
        damping = 0.5 * (model.vol / width) ** 2 + abs(model.drift) / width + killing
        strength = min(rate * width, 1.0) * model.jump_rate / damping
        # Jumps of one size leave a step in the third derivative, which this size resolves.
        least = min((5e-4 * model.vol**2 / (model.jump_rate * rate)) ** (1 / 3), _LAYER / rate)
        echo = barrier - model.first if model.law == MERTON else barrier
        features.append((echo, echo, max(_FRONT * width * strength ** (-1 / _ORDER), least)))


@inlined
def _add_fronts(
    features: list[tuple[float, float, float]],
    model: Dynamics,
    source: float,
    strength: float,
    wave_number: float,
) -> None:
    """For several numbers of jumps, the stretch over which the front from `source` travels."""
    expected, travel = model.jump_rate * model.expiry, model.drift * model.expiry
    first = max(0.0, np.floor(expected - 6 * math.sqrt(expected)))
    stride = max(1.0, np.ceil(12 * math.sqrt(expected) / _JUMP_COUNTS))
    for k in range(_JUMP_COUNTS if expected > 0 else 1):
        n = first + k * stride
        log_weight = n * (math.log(expected / n) + 1) - expected if n else -expected
        if log_weight > -18:
            width = math.sqrt(model.vol**2 * model.expiry + n * model.jump_width**2)
            size = _FRONT * width * math.exp(-(log_weight + math.log(strength)) / _ORDER)
            jumped = n * model.jump_mean
            left = source - max(travel, 0.0) - max(jumped, 0.0)
            right = source - min(travel, 0.0) - min(jumped, 0.0)
            features.append((left, right, max(size, 6 * _FRONT / wave_number)))


@kernel
def _march(
    features: list[tuple[float, float, float]], low: float, high: float, scale: float
) -> Floats:
    """Take the longest steps that every (left, right, size) allows, then spread the remainder."""
    marks, count = np.empty(MAX_ELEMENTS + 2), 0
    marks[0] = low
    while marks[count] < high and count <= MAX_ELEMENTS:
        x, step, growth = marks[count], math.inf, _GROWTH * scale
        for left, right, size in features:
            ahead = (scale * size + growth * (left - x)) / (1 + growth)
            step = min(step, max(scale * size + growth * max(x - right, 0.0), ahead))
        count += 1
        marks[count] = x + step
    steps = count - max(marks[count] - high, 0.0) / (marks[count] - marks[count - 1])
    edges = np.empty(count + 1)
    for e in range(count):
        whole = int(e * steps / count)
        edges[e] = marks[whole] + (e * steps / count - whole) * (marks[whole + 1] - marks[whole])
    edges[count] = high
    return edges
