"""The demo workbook that the repository keeps."""

from pathlib import Path

import openpyxl

KEPT = Path(__file__).parents[2] / "workbook" / "xlpide-demo.xlsx"
STALE = "the kept workbook is out of date; run: xlpide demo -o workbook/xlpide-demo.xlsx"


def saved_values(path):
    """The rows of each named range, as a reader that calculates nothing sees them."""
    book = openpyxl.load_workbook(path, data_only=True)
    found = {}
    for name, definition in book.defined_names.items():
        ((sheet, address),) = definition.destinations
        cells = book[sheet][address] if ":" in address else [[book[sheet][address]]]
        found[name] = [[cell.value for cell in row] for row in cells]
    return found
