"""The input is never touched, the output is whole or absent, and the rest of a workbook is kept."""

import re
from pathlib import Path

import openpyxl
import pytest

from tests.recalc.files import Spill, as_excel_saves, edited, parts, scripted, zipped
from xlpide_workbook.cli import main

SHEET = "xl/worksheets/sheet1.xml"
SIMPLE = {"A1": 2, "A2": "=A1*3"}


def furnish(book, sheet):
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": "=S!$B$1:$B$3"})
    sheet.insert_chart("E2", chart)
    sheet.set_column("B:B", 20, book.add_format({"num_format": "0.00%"}))
    sheet.set_row(0, None, None, {"level": 1})
    sheet.data_validation("A1", {"validate": "list", "source": [1, 2, 3]})
    sheet.conditional_format("B1:B3", {"type": "data_bar", "data_bar_2010": True})
    sheet.add_sparkline("D1", {"range": "B1:B3"})
    sheet.write_comment("A1", "a note")
    sheet.merge_range("A9:C9", "merged")
    book.add_chartsheet("Picture").set_chart(other := book.add_chart({"type": "bar"}))
    other.add_series({"values": "=S!$B$1:$B$3"})


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_the_rest_of_the_workbook_is_kept(recalc):
    content = scripted({"A1": 3, "B1": Spill("=_xlfn.SEQUENCE(A1)")}, extra=furnish)
    content = zipped(parts(content) | {"xl/vbaProject.bin": b"\xd0\xcf macros"})
    run = recalc(content, name="in.xlsm", output="out.xlsm")
    before, after = parts(content), parts(run.path.read_bytes())
    assert list(after) == list(before)
    assert {name for name in before if before[name] != after[name]} == {SHEET, "xl/workbook.xml"}

    def around_the_cells(xml):
        return re.sub(r"<sheetData>.*</sheetData>|<dimension[^>]*>|\s", "", xml.decode())

    assert around_the_cells(after[SHEET]) == around_the_cells(before[SHEET])
    spilled = openpyxl.load_workbook(run.path)["S"]["B3"]
    assert (spilled.value, spilled.number_format) == (3, "0.00%")
    assert re.findall(r'<c r="(\w+)"', run.part())[:5] == ["A1", "B1", "B2", "B3", "A9"]


def test_excel_is_not_asked_to_calculate_a_finished_workbook_again(recalc):
    assert '<calcPr calcId="191029" />' in recalc(SIMPLE).part("xl/workbook.xml")


def test_values_take_the_place_of_formulas(recalc):
    cells = SIMPLE | {"B1": Spill('={"=1+1";" 007";TRUE}'), "C1": "=1/0"}
    run = recalc(as_excel_saves(scripted(cells)), "--values")
    assert run["A1:C3"] == [2, "=1+1", "#DIV/0!", 6, " 007", None, None, True, None]
    assert not re.search("<f| cm=", run.part())
    assert not any(b"calcChain" in data for data in parts(run.path.read_bytes()).values())


def test_values_are_refused_if_one_would_be_stale(recalc):
    run = recalc(SIMPLE | {"B1": "=BDP(1)"}, "--values")
    assert (run.code, run.path.exists()) == (1, False)
    assert "S!B1: the formula calls BDP" in run.err


def test_a_workbook_saved_by_openpyxl(recalc, tmp_path):
    book = openpyxl.Workbook(iso_dates=True)
    book.active.title = "S"
    book.active.append([2, "=A1*{1;2}", "=SUM(B1:B2)"])
    book.save(tmp_path / "made.xlsx")
    assert recalc((tmp_path / "made.xlsx").read_bytes())["B1:C2"] == [2, 6, 4, None]


def test_xml_with_prefixes_and_without_addresses(recalc):
    members = parts(scripted(SIMPLE))
    xml = re.sub(r' r="\w+"', "", members[SHEET].decode()).replace("xmlns=", "xmlns:x=")
    members[SHEET] = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).encode()
    assert recalc(zipped(members))["A2"] == 6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not an .xlsx"),
        (b"kind,spot\ncall,100\n", "not an .xlsx"),
        (scripted(SIMPLE)[:-200], "damaged"),
        (bytes.fromhex("d0cf11e0a1b11ae1"), ".xls file or has a password"),
        (zipped({"mimetype": b"opendocument"}), "save it as one"),
        (edited(scripted(SIMPLE), SHEET, "</sheetData>", ""), "sheet1.xml is damaged"),
        (edited(scripted(SIMPLE), SHEET, "<v>2<", "<v>two<"), "S!A1 is damaged"),
    ],
    ids=["empty", "csv", "cut short", "xls", "ods", "broken xml", "broken value"],
)
def test_a_file_that_is_no_workbook(recalc, tmp_path, content, cause):
    (tmp_path / "out.xlsx").write_bytes(b"earlier")
    run = recalc(content)
    assert run.code == 1
    assert cause in run.err
    assert run.path.read_bytes() == b"earlier"


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("in.xlsx", "is the input"),
        ("no/out.xlsx", "no folder"),
        ("out.csv", "end its name in .xlsx"),
    ],
)
def test_an_output_that_cannot_be(recalc, tmp_path, output, cause):
    run = recalc(SIMPLE, output=output)
    assert run.code == 1
    assert cause in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["in.xlsx"]


def test_a_missing_input(tmp_path, capsys):
    assert main(["recalc", str(tmp_path / "none.xlsx"), "-o", str(tmp_path / "out.xlsx")]) == 1
    assert "none.xlsx" in capsys.readouterr().err


def test_an_output_that_is_open_in_excel_is_left_whole(recalc, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError

    (tmp_path / "out.xlsx").write_bytes(b"earlier")
    monkeypatch.setattr(Path, "replace", locked)
    run = recalc(SIMPLE)
    assert (run.code, run.path.read_bytes()) == (1, b"earlier")
    assert "close it" in run.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.xlsx", "out.xlsx"]
