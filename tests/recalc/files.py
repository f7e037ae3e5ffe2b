"""Small workbooks for the tests: as a script writes them, and as Excel saves them."""

import io
import zipfile
from typing import NamedTuple

import xlsxwriter

_CHAIN_TYPE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"


class Spill(NamedTuple):
    """A dynamic array formula. Its address is the range that it was saved with."""

    formula: str


class Saved(NamedTuple):
    """A formula with the value that it was saved with."""

    formula: str
    value: object


def scripted(cells, names=None, extra=None, **options):
    """`cells` maps "A1" or "Other!A1" to content; a list runs down from there. The sheet is S."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, **options}) as book:
        book.add_worksheet("S")
        for where, value in cells.items():
            name, _, address = where.rpartition("!")
            sheet = book.get_worksheet_by_name(name or "S") or book.add_worksheet(name)
            _write(sheet, address, value)
        for name, text in (names or {}).items():
            book.define_name(name, text)
        if extra:
            extra(book, book.get_worksheet_by_name("S"))
    return content.getvalue()


def _write(sheet, address, value):
    if isinstance(value, Spill):
        area = address if ":" in address else f"{address}:{address}"
        sheet.write_dynamic_array_formula(area, value.formula)
    elif isinstance(value, Saved):
        sheet.write_formula(address, value.formula, None, value.value)
    elif isinstance(value, list):
        sheet.write_column(address, value)
    elif ":" in address:
        sheet.write_array_formula(address, value)
    else:
        sheet.write(address, value)


def as_excel_saves(content):
    """With a calculation chain, and no request to calculate on opening."""
    link = f'<Relationship Id="chain" Type="{_CHAIN_TYPE}" Target="calcChain.xml"/>'
    content = edited(content, "xl/_rels/workbook.xml.rels", "</Rel", f"{link}</Rel")
    content = edited(content, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    return zipped(parts(content) | {"xl/calcChain.xml": b"<calcChain/>"})


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def edited(content, part, old, new):
    members = parts(content)
    assert old.encode() in members[part]
    return zipped(members | {part: members[part].replace(old.encode(), new.encode())})
