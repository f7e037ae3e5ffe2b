"""Contracts on which pricers are known to fail, through Python and through the formulas."""

import pytest

import xlpide
from tests import reference
from xlpide_udfs import JD_CHECK, JD_PRICE

ROWS = reference.rows("edges")
CAUSES = {
    "vol is negative": "vol must not be negative",
    "vol typed as 20 for 20%": "enter 0.2",
    "expiry is a date and as_of is missing": "as_of is missing",
    "expiry has passed": "expiry has passed",
    "mean jump sizes given in place of their reciprocals": "reciprocal, 25",
    "barriers swapped": "swapped",
    "barrier level missing": "lower is missing",
    "unknown kind": "Did you mean 'call'",
}


def tolerance(row):
    share = 1e-6 if "american" in row["kind"] else 1e-8 if row["lower"] or row["upper"] else 1e-10
    return share * reference.scale(row)


@pytest.fixture(scope="module")
def as_one_book():
    columns = {name: [[c] for c in cells] for name, cells in reference.columns(ROWS).items()}
    return JD_PRICE(**columns), JD_CHECK(**columns)


@pytest.mark.parametrize("place", range(len(ROWS)), ids=[row["why"] for row in ROWS])
def test_a_price_within_tolerance_or_the_cause(place, as_one_book):
    row, ((in_book,), (check,)) = ROWS[place], (result[place] for result in as_one_book)
    cells = reference.arguments(row)
    assert JD_CHECK(**cells) == check
    if check == "OK":
        assert row["expect"] != "error"
        prices = [xlpide.price(**cells), JD_PRICE(**cells), in_book]
        assert prices == pytest.approx([row["price"]] * 3, abs=tolerance(row), rel=0)
    else:
        assert row["expect"] != "value", check
        assert JD_PRICE(**cells) == in_book in ("#NUM!", "#VALUE!")
        assert row["expect"] == "either" or CAUSES[row["why"]] in check
        with pytest.raises(xlpide.InputError if row["expect"] == "error" else xlpide.AccuracyError):
            xlpide.price(**cells)
