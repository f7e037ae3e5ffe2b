"""What cannot be evaluated is listed and left as it was, and so is all that depends on it."""

import pytest

from tests.recalc.files import Saved, Spill, as_excel_saves, edited, scripted

FEED = Saved('=_xll.BDP("SPX Index","PX_LAST")', 101.5)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (FEED.formula, "calls BDP"),
        ("=IFERROR(MYMACRO(1),0)", "calls MYMACRO"),
        ("=JD_PRISE(1)", "calls JD_PRISE"),
        ("=[1]Marks!A1", "reads another workbook"),
        ("=Missing*2", "the name Missing"),
        ("=SUM((D1,D2))", "union"),
        ("=A1+1", "circular"),
        ("=A2+1", "circular"),
        ("=1+*2", "cannot read"),
        ("=PRICE(46053,48265,0.05,0.04,100,2)", "calls PRICE"),
        ('=SUMIF(D1:D2,">0",E1:E2)', "a range with errors"),
        ('=IFERROR(SUMIFS(E1:E2,D1:D2,">0"),0)', "a range with errors"),
        ("=SUMPRODUCT(D1:D2>0,D1:D2)", "TRUE, FALSE"),
        ('=IFERROR(INDIRECT("R1C4",FALSE),0)', "INDIRECT"),
        ("=IFERROR(_xlfn.AGGREGATE(14,6,D1:D2,1),0)", "AGGREGATE"),
    ],
)
def test_a_formula_and_its_dependents_keep_their_values(recalc, formula, cause):
    cells = {"A1": Saved(formula, 42), "A2": Saved("=IFERROR(A1,0)*2", 84), "D1": [1, 2]}
    run = recalc(as_excel_saves(scripted(cells | {"E1": [1, "=NA()"], "F1": Saved("=D1+D2", 99)})))
    assert run.code == 3
    assert cause in next(line for line in run.err.splitlines() if "S!A1" in line)
    assert "A2" in run.err
    assert (run["A1:A2"], run["F1"]) == ([42, 84], 3)


@pytest.mark.parametrize(
    "reader",
    ["=COUNT(A:A)", "=ISERROR(Feed)", '=IFERROR(INDIRECT("A1"),0)', "=COUNT(OFFSET(B1,0,-1))"],
)
def test_a_dependent_cannot_hide_the_gap(recalc, reader):
    cells = {"A1": FEED, "C1": Saved(reader, 7), "C2": Saved("=C1", 7)}
    run = recalc(as_excel_saves(scripted(cells, {"Feed": "=S!$A$1"})))
    assert run["C1:C2"] == [7, 7]
    assert "not evaluated: 3." in run.err


def test_a_scripts_placeholder_zero_is_not_passed_off_as_a_result(recalc):
    run = recalc({"A1": FEED.formula, "A2": "=A1+1"}, "--use-saved")
    assert run["A1:A2"] == [None, None]
    assert "_xll.BDP" in run.part()
    assert "fullCalcOnLoad" in run.part("xl/workbook.xml")


def test_use_saved_calculates_on_from_a_feed(recalc):
    cells = {"A1": FEED, "A2": Saved('=JD_PRICE("call",A1,100,0,0,0,0.2)', "#NAME?")}
    run = recalc(as_excel_saves(scripted(cells)), "--use-saved")
    assert (run.code, run["A1:A2"]) == (3, [101.5, pytest.approx(1.5)])
    assert "S!A1: the formula calls BDP" in run.err


def test_the_cells_that_an_unevaluated_formula_spilled_into_are_unknown_too(recalc):
    content = scripted({"A1:A3": Spill('=_xll.BDH("SPX")'), "B1": Saved("=A3+1", 6)})
    content = edited(content, "xl/worksheets/sheet1.xml", "<v>0</v>", "<v>5</v>")
    run = recalc(as_excel_saves(content))
    assert run["A1:B3"] == [5, 6, 5, None, 5, None]
    assert "S!B1: the formula depends on" in run.err


def test_a_spill_that_feeds_itself_ends(recalc):
    run = recalc({"A1": Spill("=_xlfn.SEQUENCE(2,1,A2+1)")})
    assert run.code == 3
    assert "circular" in run.err


def test_a_subtotal_over_hidden_rows(recalc):
    cells = {"A1": [1, 2, 3], "B5": Saved("=SUBTOTAL(109,A1:A3)", 4)}
    run = recalc(scripted(cells, extra=lambda _, s: s.set_row(1, options={"hidden": True})))
    assert (run.code, run["B5"]) == (3, 4)


def test_every_address_is_listed(recalc):
    run = recalc({"A1": [FEED.formula] * 500, "Far away!C3": FEED.formula})
    assert "'Far away'!C3, S!A1:A500: the formula calls BDP" in run.err
