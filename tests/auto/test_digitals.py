"""Digitals and touches."""

import math

import numpy as np
import pytest

import xlpide
from tests.auto import quantlib

LAWS = [None, "merton(1.5, -0.1, 0.2)", "kou(2, 0.3, 8, 5)"]
MARKETS = [(30, 0.03, 0.0, 0.2), (400, 0.06, 0.02, 0.35), (200, -0.005, 0.01, 0.12)]
BARRIERS = [{"lower": 85}, {"upper": 110}, {"lower": 85, "upper": 110}]


@pytest.mark.parametrize("jumps", LAWS)
@pytest.mark.parametrize(("side", "sign"), [("call", -1), ("put", 1)])
def test_a_digital_is_the_vanillas_derivative_in_the_strike(jumps, side, sign):
    strikes, model, step = np.array([70, 100, 130.0]), (0.7, 0.04, 0.01, 0.25, jumps), 1e-3
    above, below = (xlpide.price(side, 100, strikes + s, *model) for s in (step, -step))
    digitals = xlpide.price(f"digital {side}", 100, strikes, *model)
    assert digitals == pytest.approx(sign * (above - below) / (2 * step), abs=1e-9)


@pytest.mark.parametrize("jumps", LAWS)
@pytest.mark.parametrize(
    ("kind", "barriers"), list(zip(["down-and", "up-and", "double knock"], BARRIERS, strict=True))
)
def test_touches_are_the_rebates_of_barriers(jumps, kind, barriers):
    terms = 100, 95, 0.7, 0.04, 0.01, 0.25, jumps
    for knock, touch in (("out", "one-touch"), ("in", "no-touch")):
        plain, rebated = xlpide.price(f"{kind}-{knock} put", *terms, **barriers, rebate=[0, 50])
        expected = (rebated - plain) / 50
        assert xlpide.price(touch, *terms, **barriers) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("days", "rate", "dividend", "vol"), MARKETS)
def test_closed_forms_without_jumps(days, rate, dividend, vol):
    market, discount = quantlib.process(100, rate, dividend, vol), math.exp(-rate * days / 365)

    def ours(kind, strike=None, **barriers):
        price = xlpide.price(kind, 100, strike, days / 365, rate, dividend, vol, **barriers)
        return pytest.approx(price, abs=1e-8)

    for side, barrier in (("put", {"lower": 90}), ("call", {"upper": 107})):
        (level,) = barrier.values()
        assert ours(f"digital {side}", level) == quantlib.digital(side, level, days, market)
        assert ours("one-touch", **barrier) == quantlib.one_touch(side, level, days, market)
        deferred = quantlib.one_touch(side, level, days, market, at_expiry=True)
        assert ours("no-touch", **barrier) == discount - deferred
    assert ours("no-touch", lower=85, upper=120) == quantlib.double_no_touch(85, 120, days, market)


def test_without_interest_one_of_the_double_touches_pays():
    both = xlpide.price(["one-touch", "no-touch"], 100, None, 1, 0, 0.02, 0.2, lower=80, upper=125)
    assert both.sum() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("days", [1, 30])
def test_a_no_touch_never_exceeds_its_discounted_payout(days):
    spots = np.linspace(80.5, 124.5, 89)
    prices = xlpide.price("no-touch", spots, None, days / 365, 0.05, 0, 0.2, lower=80, upper=125)
    assert 0.99 < prices.max() <= math.exp(-0.05 * days / 365)
