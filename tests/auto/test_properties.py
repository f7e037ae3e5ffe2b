"""What must hold of any contract within the stated limits, on seeded random ones."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import xlpide
from benchmarks.contracts import fourier_put, random_contract, scale_of

TOL = {"european": 1e-10, "barrier": 1e-8, "american": 1e-6}


def extreme_model(seed):
    """Out to the limits: vol 500%, rates of ±100%, a century, 10,000 expected jumps."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    expiry = spread(1e-5, 100)
    # Below this rate the value itself outgrows what doubles can hold to the tolerance.
    rate, dividend = (rng.uniform(max(-1, -5 / expiry), 1) * rng.random() for _ in range(2))
    count = spread(1e-3, 1e4) / expiry
    jumps = [
        None,
        xlpide.Merton(count, rng.uniform(-1, 1) * spread(1e-3, 5), spread(1e-4, 3)),
        xlpide.Kou(count, rng.random(), 1 + spread(0.05, 500), spread(0.2, 500)),
    ][seed % 3]
    vol = 0.0 if seed % 10 == 0 else spread(1e-3, 5)
    return {"expiry": expiry, "rate": rate, "dividend": dividend, "vol": vol, "jumps": jumps}


def answers(family, count, check, model=None):
    """Run `check` on each contract, and return the share that was not refused."""
    answered = 0
    for seed in range(count):
        try:
            check({**random_contract(seed, family), **(model(seed) if model else {})})
            answered += 1
        except xlpide.AccuracyError:
            pass
    return answered / count


def mild_extreme_model(seed):
    """`extreme_model` with few enough jumps for a grid to be quick."""
    model = extreme_model(seed)
    if (law := model["jumps"]) is not None:
        model["jumps"] = type(law)(min(law.rate, 5 / model["expiry"], 50), *law.parameters[1:])
    return {**model, "vol": max(model["vol"], 0.05)}


def plain(contract, kind):
    return xlpide.price(**{**contract, "kind": kind, "lower": None, "upper": None, "rebate": 0})


def test_parity_monotony_and_convexity_of_europeans():
    spots = np.linspace(20, 300, 57)

    def check(contract):
        c = {**contract, "spot": spots}
        call, put, slack = plain(c, "call"), plain(c, "put"), 4e-10 * max(300, c["strike"])
        discount, carry = (math.exp(-c[name] * c["expiry"]) for name in ("rate", "dividend"))
        assert call - put == pytest.approx(spots * carry - c["strike"] * discount, abs=slack)
        assert plain(c, "digital call") + plain(c, "digital put") == pytest.approx(
            discount, abs=2e-10
        )
        assert min(call.min(), put.min()) >= 0
        assert min(np.diff(call).min(), -np.diff(put).max(), np.diff(put, 2).min()) >= -slack

    assert answers("european", 300, check, extreme_model) > 0.98


def test_europeans_match_a_fourier_integral():
    def check(contract):
        contract["vol"] = max(contract["vol"], 0.01 / math.sqrt(contract["expiry"]))
        expected = pytest.approx(
            fourier_put(contract), abs=1e-12 * scale_of({**contract, "kind": ""})
        )
        assert plain(contract, "put") == expected

    assert answers("european", 200, check) == 1


@pytest.mark.parametrize(
    ("model", "count", "least"), [(None, 120, 0.98), (mild_extreme_model, 40, 0.9)]
)
def test_in_plus_out_is_the_vanilla(model, count, least):
    def check(contract):
        if "touch" in contract["kind"]:
            most = max(1, math.exp(-contract["rate"] * contract["expiry"]))
            assert 0 <= xlpide.price(**contract) <= most
            return
        kinds = [contract["kind"].replace(a, b) for a, b in (("-in", "-out"), ("-out", "-in"))]
        both = xlpide.price(**{**contract, "kind": kinds, "rebate": 0})
        vanilla = plain(contract, contract["kind"].split()[-1])
        assert both.min() >= 0
        assert both.sum() == pytest.approx(vanilla, abs=2e-8 * scale_of(contract))

    assert answers("barrier", count, check, model) >= least


def test_a_barrier_out_of_reach_leaves_the_vanilla():
    def check(contract):
        for kind, barrier in (
            ("down-and-out call", {"lower": 1e-20}),
            ("up-and-out put", {"upper": 1e20}),
        ):
            vanilla = pytest.approx(plain(contract, kind.split()[-1]), abs=1e-8 * 100)
            assert xlpide.price(**{**contract, "kind": kind}, **barrier) == vanilla

    assert answers("european", 40, check) >= 0.95


@pytest.mark.parametrize(
    ("model", "count", "least"), [(None, 60, 0.98), (mild_extreme_model, 30, 0.9)]
)
def test_americans_are_convex_and_above_their_bounds(model, count, least):
    spots = np.linspace(60, 160, 26)

    def check(contract):
        c, side = {**contract, "spot": spots}, contract["kind"].split()[-1]
        sign, slack = 1 if side == "call" else -1, 1e-6 * max(160, c["strike"])
        prices = xlpide.price(**c)
        assert (prices >= np.maximum(plain(c, side), sign * (spots - c["strike"]))).all()
        assert (sign * np.diff(prices)).min() >= -slack
        assert np.diff(prices, 2).min() >= -slack

    assert answers("american", count, check, model) >= least


@pytest.mark.parametrize(("family", "count"), [("european", 40), ("barrier", 40), ("american", 20)])
def test_prices_scale_with_spot_and_strike(family, count):
    def check(contract):
        levels = {"spot", "strike", "lower", "upper", "rebate"} & contract.keys()
        scaled = {**contract, **{name: contract[name] * 0.0137 for name in levels}}
        expected = xlpide.price(**contract) / scale_of(contract)
        assert xlpide.price(**scaled) / scale_of(scaled) == pytest.approx(
            expected, abs=TOL[family] / 100
        )

    assert answers(family, count, check) == 1


@pytest.mark.parametrize(("family", "tighter"), [("barrier", 1e-10), ("american", 1e-7)])
def test_the_default_tolerance_is_met(family, tighter):
    def check(contract):
        tight = xlpide.price(**contract, method=f"auto tol={tighter}")
        assert xlpide.price(**contract) == pytest.approx(
            tight, abs=TOL[family] * scale_of(contract)
        )

    assert answers(family, 40, check) > 0.95


@pytest.mark.parametrize("law", ["merton(0, -0.5, 0.3)", "kou(0, 0.3, 5, 4)", "merton(7, 0, 0)"])
def test_jumps_that_do_nothing_are_black_scholes(law):
    for seed in range(30):
        c = random_contract(seed, "european")
        deviation = c["vol"] * math.sqrt(c["expiry"])
        forward = c["spot"] * math.exp((c["rate"] - c["dividend"]) * c["expiry"])
        d = math.log(forward / c["strike"]) / deviation + deviation / 2
        black = forward * ndtr(d) - c["strike"] * ndtr(d - deviation)
        expected = pytest.approx(black * math.exp(-c["rate"] * c["expiry"]), abs=1e-11)
        assert plain({**c, "jumps": law}, "call") == expected
    for family in ("barrier", "american"):
        c = random_contract(1, family)
        with_law, without = (xlpide.price(**{**c, "jumps": jumps}) for jumps in (law, None))
        assert with_law == pytest.approx(without, abs=1e-11)
