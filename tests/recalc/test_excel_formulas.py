"""Excel's own formulas give Excel's results, where the engine by itself would not."""

import pytest
from pytest import approx

from tests.recalc.files import Spill, as_excel_saves, edited, scripted

DATA = {"A1": [1, 2, 3], "B1": [1.5, -2.25, 7, 4], "C1": ["a", "b", "a"]}
NAMES = {"Twice": "=_xlfn.LAMBDA(_xlpm.x,2*_xlpm.x)", "Sizes": "=S!$A$1:$A$3", "Half": "=0.5"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", 4),
        ("Z9", 0),
        ("ERROR.TYPE(_xlfn._xlws.FILTER(A1:A3,A1:A3>5))+100*ERROR.TYPE(1/0)", 214),
        ("_xlfn.AGGREGATE(9,6,A1:A3)", 6),
        ("SUM(ABS(B1:B3))", 10.75),
        ("SUM(EXP(0*Sizes))*Half", 1.5),
        ('SUM(SUMIF(C1:C3,{"a","b"},B1:B3))', 6.25),
        ('SUMIF(C1:C3,"a",B1)', 8.5),
        ('SUMPRODUCT((C:C="a")*B:B)', 8.5),
        ("SUMPRODUCT(A:A,B:B)", 18),
        ("SUM(IF(A:A>1,B:B))", 4.75),
        ("SUM(_xlfn.XLOOKUP({1,3},A:A,B:B))", 8.5),
        ("SUM(VLOOKUP(Sizes,A:B,2,FALSE))", 6.25),
        ("FLOOR(2.3,0.1)", 2.3),
        ("FLOOR(2.39,0.1)", 2.3),
        ("SUM(CEILING({0.07,0.071},0.01))", 0.15),
        ("SUM(_xlfn.TAKE(A1:B3,,1))", 6),
        ("SUM(_xlfn.TAKE(A1:A3,-9))", 6),
        ("SUM(A1:INDEX(A1:A3,2))", 3),
        ("SUM(ROW(A1:A3))+COLUMN(H1)", 14),
        ("_xlfn.LET(_xlpm.x,Sizes,SUM(SQRT(_xlpm.x*_xlpm.x)))", 6),
        ("Twice(A3)", 6),
        ("SUM(S:Last!A1)", 11),
        ('INDIRECT("Last!A"&2)', 20),
        ("SUM(OFFSET(Last!A1,1,0,2))", 50),
    ],
)
def test_result(recalc, formula, expected):
    later = {"Last!A1": [10, "=A1*2", "=A2+A1"]}
    run = recalc(scripted(DATA | {"H1": Spill(f"={formula}")} | later, NAMES))
    assert (run.code, run["H1"]) == (0, approx(expected, rel=1e-14))


def test_a_range_in_a_formula_that_excel_saved_as_one_value_is_intersected(recalc):
    cells = DATA | {"E1": ["=Sizes*10"] * 3, "F2": "=SUM(A1:A3*B1:B3)"}
    run = recalc(as_excel_saves(scripted(cells, NAMES)))
    assert (run["E1:E3"], run["F2"]) == ([10, 20, 30], -4.5)


def test_a_scripts_array_formula_is_marked_so_that_excel_agrees(recalc):
    run = recalc(DATA | {"F2": "=SUM(A1:A3*B1:B3)", "F3": "=SUMPRODUCT(A1:A3*B1:B3)"})
    assert run["F2:F3"] == [18, 18]
    assert '<c r="F2" cm="1">' in run.part()
    assert '<c r="F3">' in run.part()


def test_a_chain_of_spills_in_any_order(recalc):
    cells = {"A1": Spill("=B1#*2"), "B1": Spill("=_xlfn.SEQUENCE(C2)"), "C1": Spill("=D1:D2+1")}
    assert recalc(cells | {"D1": [5, 2]})["A1:A4"] == [2, 4, 6, None]


def test_a_computed_reference_sees_a_spill(recalc):
    cells = {"A1": ['=INDIRECT("C3")', "=SUM(OFFSET(B1,1,1,2))"], "C1": Spill("=_xlfn.SEQUENCE(3)")}
    assert recalc(cells)["A1:A2"] == [3, 5]


def test_random_numbers_are_drawn_once(recalc):
    run = recalc(
        {"A1": Spill("=_xlfn.RANDARRAY(3)"), "B1": "=SUM(A1:A3)", "C1": ["=RAND()", "=C1"]}
    )
    assert (run.code, run["B1"], run["C2"]) == (0, approx(sum(run["A1:A3"])), run["C1"])


def test_the_cells_of_a_volatile_spill_are_not_formulas(recalc):
    content = scripted({"A1:A2": Spill("=_xlfn.SEQUENCE(2)+0*NOW()")})
    content = edited(content, "xl/worksheets/sheet1.xml", '<c r="A2">', '<c r="A2"><f ca="1"/>')
    assert recalc(as_excel_saves(content))["A1:A2"] == [1, 2]


def test_text_stays_text(recalc):
    texts = ["=1+1", "007", " <a> & ", "#N/A"]
    content = scripted(
        {"B1": Spill("=A1:A4")},
        extra=lambda _, s: [s.write_string(r, 0, t) for r, t in enumerate(texts)],
    )
    run = recalc(content)
    assert run["B1:B4"] == texts
    assert run.part().count('t="str"') == 4
