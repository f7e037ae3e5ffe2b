import re

import numpy as np
import pytest

import xlpide
from tests import reference
from xlpide.inverse import misses
from xlpide_udfs import JD_IMPLIED_VOL

JUMPS = "merton(0.1, -0.9, 0.45)"
TERMS = (0.5, 0.05, 0.01)


def round_trip(rows, tolerance):
    cells = reference.columns(rows)
    vols, scales = np.array(cells.pop("vol")), np.array([reference.scale(row) for row in rows])
    prices = np.array([row["price"] for row in rows])
    moves = xlpide.price(**cells, vol=vols) - xlpide.price(**cells, vol=vols - 0.01)
    telling = moves > 2 * tolerance * scales
    cells = {name: np.array(column, object)[telling] for name, column in cells.items()}
    implied = xlpide.implied_vol(prices[telling], **cells)
    errors = abs(xlpide.price(**cells, vol=implied) - prices[telling]) / scales[telling]
    assert errors.max() <= tolerance
    assert np.median(abs(implied - vols[telling])) < 10 * tolerance
    return telling.sum()


def test_reference_europeans_come_back():
    assert round_trip(reference.rows("european"), 1e-10) > 140


def test_reference_americans_come_back():
    assert round_trip(reference.rows("american"), 1e-6) > 45


def test_a_long_black_scholes_column_needs_no_search(monkeypatch):
    random = np.random.default_rng(1)
    vols, expiries = random.uniform(0.01, 2, 100_000), 10 ** random.uniform(-4, 1, 100_000)
    strikes = 100 * np.exp(0.04 * expiries + random.uniform(-4, 4, 100_000) * vols * expiries**0.5)
    cells = random.choice(["call", "put"], 100_000), 100, strikes, expiries, 0.05, 0.01
    prices = xlpide.price(*cells, vols)
    monkeypatch.delattr(misses, "value")
    assert abs(xlpide.implied_vol(prices, *cells) / vols - 1).max() < 1e-5


@pytest.mark.parametrize("jumps", [None, JUMPS])
@pytest.mark.parametrize("kind", ["put", "american put"])
@pytest.mark.parametrize("price", [5, 119])
def test_an_unattainable_price_states_the_range(price, kind, jumps):
    with pytest.raises(xlpide.InputError, match="price must lie from") as raised:
        xlpide.implied_vol(price, kind, 100, 120, *TERMS, jumps)
    ends = re.search(r"from (\S+) to (\S+),", str(raised.value)).groups()
    vols = [0.01 if "american" in kind else 0, 5]
    assert list(map(float, ends)) == pytest.approx(
        xlpide.price(kind, 100, 120, *TERMS, vols, jumps)
    )


@pytest.mark.parametrize(
    "cells",
    [
        (50, "american put", 50, 100, *TERMS),
        (0, "call", 100, 200, *TERMS),
        (1e-9, "call", 100, 104, 0.5, 0.05, 0.01, "merton(1e-12, 0, 0.1)"),
        (10, "call", 110, 100, 0, 0.05, 0),
    ],
    ids=["exercised", "worthless", "within tolerance of zero", "expired"],
)
def test_a_price_that_many_vols_give_is_refused(cells):
    with pytest.raises(xlpide.AccuracyError, match="does not determine the vol"):
        xlpide.implied_vol(*cells)


@pytest.mark.parametrize("vol", [0, 0.003, 5])
def test_the_ends_of_the_range_are_reached(vol):
    cells = ("call", 100, 104, *TERMS)
    price = xlpide.price(*cells, vol, JUMPS)
    assert xlpide.implied_vol(price, *cells, JUMPS) == pytest.approx(vol, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "strike", "barriers"),
    [
        ("digital call", 90, {}),
        ("down-and-in put", 100, {"lower": 90}),
        ("DNT", None, {"lower": 80, "upper": 125}),
    ],
)
def test_an_exotic_with_one_root_gives_it(kind, strike, barriers):
    price = xlpide.price(kind, 100, strike, *TERMS, 0.23, JUMPS, **barriers)
    vol = xlpide.implied_vol(price, kind, 100, strike, *TERMS, JUMPS, **barriers)
    assert vol == pytest.approx(0.23, abs=1e-6)


def test_an_exotic_with_two_roots_is_refused():
    cells = ("up-and-out call", 100, 105, *TERMS)
    with pytest.raises(xlpide.InputError, match="more than one vol"):
        xlpide.implied_vol(xlpide.price(*cells, 0.3, upper=130), *cells, upper=130)


def test_two_roots_between_neighbouring_samples_are_seen():
    cells = ("digital call", 100, 120, *TERMS)
    peak = xlpide.price(*cells, np.linspace(0.5, 1.2, 2001)).max()
    with pytest.raises(xlpide.InputError, match="more than one vol"):
        xlpide.implied_vol(peak - 1e-6, *cells)
    with pytest.raises(xlpide.InputError, match=f"from 0 to {str(peak)[:7]}"):
        xlpide.implied_vol(peak + 1e-6, *cells)


def test_in_a_sheet_each_row_stands_alone():
    prices = [[xlpide.price("call", 100, 100, *TERMS, 0.2)], [None], [200], [-1], ["#N/A"], [True]]
    first, *others = JD_IMPLIED_VOL(prices, "call", 100, 100, *TERMS)
    assert first == [pytest.approx(0.2, abs=1e-12)]
    assert others == [[""], ["#NUM!"], ["#NUM!"], ["#N/A"], ["#VALUE!"]]
