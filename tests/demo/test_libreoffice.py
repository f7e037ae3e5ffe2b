"""Another spreadsheet calculates the kept workbook, and every call goes through xlwings."""

import shutil

import pytest
from pytest import approx

from tests.demo.kept import KEPT, saved_values
from tests.demo.libreoffice import calculate_in_calc, find_soffice
from xlpide_udfs.registry import FORMULAS


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """The workbook calculated afresh, and then again after a change of spot."""
    folder = tmp_path_factory.mktemp("calc")
    copy = folder / KEPT.name
    shutil.copy(KEPT, copy)
    return calculate_in_calc(copy, folder, [{"Spot": 105}])


def test_every_function_is_called_and_no_cell_is_an_error(states):
    assert set(states[0]["calls"]) == {formula.name for formula in FORMULAS}
    assert [state["errors"] for state in states] == [[], []]


def test_every_self_check_passes(states):
    for state in states:
        assert {row[-1] for row in state["ranges"]["Checks"]} == {"PASS"}
        assert state["ranges"]["BookVerdict"] == [["All 300 priced"]]


def test_changing_the_spot_changes_the_book_as_the_ladder_foretold(states):
    before, after = (state["ranges"] for state in states)
    foretold = next(row[2] for row in before["Ladder"] if row[1] == approx(105))
    assert after["BookValue"][0][0] == approx(foretold, rel=1e-12)
    assert abs(after["BookValue"][0][0] - before["BookValue"][0][0]) > 1000
    pairs = zip(before["BookPrice"], after["BookPrice"], strict=True)
    assert sum(old != new for old, new in pairs) == 300


def test_it_agrees_with_the_values_that_recalc_stored(states):
    stored = [price for (price,) in saved_values(KEPT)["BookPrice"][:300]]
    calculated = [price for (price,) in states[0]["ranges"]["BookPrice"][:300]]
    assert calculated == approx(stored, abs=2e-4)  # twice an American's tolerance


@pytest.mark.parametrize(
    ("required", "outcome"), [("", pytest.skip.Exception), ("1", pytest.fail.Exception)]
)
def test_without_libreoffice(monkeypatch, tmp_path, required, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XLPIDE_REQUIRE_LIBREOFFICE", required)
    with pytest.raises(BaseException, match="libreoffice-calc") as raised:
        find_soffice()
    assert raised.type is outcome
