"""Trades at expiry, on a barrier, or beyond what can be computed."""

import numpy as np
import pytest

import xlpide
from xlpide_udfs import JD_CHECK, JD_PRICE


@pytest.mark.parametrize(
    ("kind", "spot", "terms", "price", "delta"),
    [
        ("american call", 110, {}, 10, 1),
        ("put", 110, {}, 0, 0),
        ("put", 100, {}, 0, -0.5),
        ("digital put", 90, {}, 1, 0),
        ("down-and-out put", 95, {"lower": 90, "rebate": 2}, 5, -1),
        ("down-and-out put", 90, {"lower": 90, "rebate": 2}, 2, 0),
        ("down-and-in put", 95, {"lower": 90, "rebate": 2}, 2, 0),
        ("down-and-in put", 90, {"lower": 90, "rebate": 2}, 10, -1),
        ("one-touch", 95, {"upper": 105}, 0, 0),
        ("one-touch", 105, {"upper": 105}, 1, 0),
        ("no-touch", 95, {"lower": 90, "upper": 105}, 1, 0),
        ("no-touch", 89, {"lower": 90, "upper": 105}, 0, 0),
    ],
)
def test_at_expiry(kind, spot, terms, price, delta):
    found = xlpide.greeks(kind, spot, 100, 0, 0.05, 0, 0.2, "kou(1, 0.4, 9, 7)", **terms)
    assert (found.price, found.delta, found.gamma, found.vega) == (price, delta, 0, 0)


def test_a_refused_row_fails_alone():
    rows = "american put", 100, 100, 0.5, 0.05, 0, [[0.2], [1e-7], [0.3]]
    prices, causes = np.array(JD_PRICE(*rows), object)[:, 0], JD_CHECK(*rows)
    assert prices[1] == "#NUM!"
    assert "vol is too small" in causes[1][0]
    assert prices[2] == xlpide.price(*rows[:-1], 0.3)


@pytest.mark.parametrize(
    ("kind", "terms"), [("put", {}), ("up-and-out put", {"upper": 150}), ("american put", {})]
)
def test_a_value_too_large_for_the_tolerance_is_refused(kind, terms):
    with pytest.raises(xlpide.AccuracyError, match="tol"):
        xlpide.price(kind, 100, 100, 50, -0.8, -0.9, 0.2, **terms)


def test_a_digital_without_vol_is_refused_only_on_its_forward():
    spots = 100 * np.exp(-0.05) * np.array([0.999, 1.001])
    assert xlpide.price("digital call", spots, 100, 1, 0.05, 0, 0) == pytest.approx(
        [0, np.exp(-0.05)]
    )
    with pytest.raises(xlpide.AccuracyError, match="digital"):
        xlpide.price("digital call", 100 * np.exp(-0.05), 100, 1, 0.05, 0, 1e-12)
