import pytest

import xlpide
from xlpide.errors import RangeError

MARKET = 103, 100, 0.5, 0.05, 0.02, 0.25


@pytest.mark.parametrize(
    ("method", "fault", "words"),
    [
        ("tme colour=red", xlpide.InputError, "no setting 'colour'. It has n, tol, kernel"),
        ("tme n=lots", xlpide.InputError, "n must be a number"),
        ("tme n=63.5", RangeError, "whole number from 7"),
        ("tme n=63 richardson=maybe", xlpide.InputError, "on or off"),
        ("tme n=63 x_min=1 x_max=-1", RangeError, "x_min must be below x_max"),
        ("tme n=63 x_min=1 x_max=2", xlpide.AccuracyError, "either side of the strike"),
        ("tme tol=1e-20", RangeError, "tol must be a number from 1e-12"),
        ("laplace points=9", xlpide.InputError, "needs n as well"),
        ("chebyshev kernel=fast", xlpide.InputError, "kernel must be dense"),
        ("imex n=8191 steps=100000 stages=10", xlpide.AccuracyError, "too long"),
        ("bdf2 n=65537 steps=100000", xlpide.AccuracyError, "too long"),
    ],
)
def test_bad_settings_name_their_cause(method, fault, words):
    with pytest.raises(fault, match=words):
        xlpide.price("put", *MARKET, "merton(0.5, -0.2, 0.25)", method=method)


def test_what_a_scheme_lacks_names_those_that_have_it():
    with pytest.raises(xlpide.InputError, match=r"not price american options.*qsc, cn\."):
        xlpide.price("american put", *MARKET, method="tme")
    with pytest.raises(xlpide.InputError, match=r"not price kou jumps.*tme"):
        xlpide.price("put", *MARKET, "kou(1, 0.4, 8, 6)", method="foc")


@pytest.mark.parametrize("scheme", ["tme", "laplace", "chebyshev", "bdf2", "imex"])
def test_a_tighter_tolerance_is_met(scheme):
    contract = "call", *MARKET, "kou(1, 0.4, 8, 6)"
    price = xlpide.price(*contract, method=f"{scheme} tol=1e-8")
    assert price == pytest.approx(xlpide.price(*contract), abs=103e-8)


def test_a_spot_outside_the_given_domain_is_refused():
    with pytest.raises(xlpide.AccuracyError):
        xlpide.price("put", 140, *MARKET[1:], method="tme n=63 x_min=-0.3 x_max=0.3")
