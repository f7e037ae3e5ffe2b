"""`xlpide demo`: what it prints, and whose files it leaves alone."""

from pathlib import Path

import openpyxl
import pytest

from tests.demo.kept import KEPT, saved_values
from tests.recalc.files import edited, parts
from xlpide_workbook.cli import main
from xlpide_workbook.demo import run, seal
from xlpide_workbook.recalc.cells import Cell

DEFAULT = Path("xlpide-demo.xlsx")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "uncalculated", bytes)
    monkeypatch.setattr(run, "recalculate", lambda _: demo)


def files():
    return sorted(path.name for path in Path().iterdir())


def test_it_prints_what_it_writes(capsys):
    assert main(["demo"]) == 0
    out, saved = capsys.readouterr().out, saved_values(DEFAULT)
    assert saved["Price"][0][0] == pytest.approx(3.241254, abs=1e-4)
    for text in (f"{saved['Price'][0][0]:.4f}", f"{saved['BookValue'][0][0]:,.0f}", "PASS: all"):
        assert text in out


def test_its_own_file_is_replaced():
    assert main(["demo"]) == main(["demo"]) == 0
    assert files() == [DEFAULT.name]


def save_with_a_change(path):
    path.write_bytes(edited(path.read_bytes(), "xl/worksheets/sheet1.xml", "<v>100<", "<v>101<"))


def save_with_another_program(path):
    openpyxl.load_workbook(path).save(path)


@pytest.mark.parametrize(
    "change", [save_with_a_change, save_with_another_program, lambda path: path.write_text("mine")]
)
def test_a_changed_file_is_left_alone(capsys, change):
    main(["demo"])
    change(DEFAULT)
    mine = DEFAULT.read_bytes()
    assert main(["demo"]) == main(["demo"]) == 0
    assert main(["demo", "-o", DEFAULT.name]) == 1
    assert (files(), DEFAULT.read_bytes()) == (["xlpide-demo-2.xlsx", DEFAULT.name], mine)
    assert capsys.readouterr().err.count("left alone") == 3


def test_the_kept_workbook_can_be_written_again():
    assert seal.is_intact(KEPT.read_bytes())


def test_an_xlsm_holds_the_vba_and_the_values():
    assert main(["demo", "-o", "demo.xlsm"]) == 0
    content = Path("demo.xlsm").read_bytes()
    assert "xl/vbaProject.bin" in parts(content)
    assert seal.is_intact(content)
    assert saved_values("demo.xlsm")["SelfCheck"][0][0].startswith("PASS")


def test_another_kind_of_file_is_refused(capsys):
    assert (main(["demo", "-o", "demo.csv"]), files()) == (1, [])
    assert ".xlsx or .xlsm" in capsys.readouterr().err


def test_a_failed_self_check_fails_the_command(demo, monkeypatch, capsys):
    monkeypatch.setitem(demo.outcome.values, Cell("Self-check", 4, 2), "FAIL: 1 of 19 checks")
    assert main(["demo"]) == 1
    assert "self-check failed" in capsys.readouterr().err
