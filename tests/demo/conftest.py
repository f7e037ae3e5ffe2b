import pytest

from xlpide_workbook.demo.build import uncalculated
from xlpide_workbook.recalc.run import recalculate


@pytest.fixture(scope="session")
def demo():
    """The demo workbook, built and calculated once."""
    return recalculate(uncalculated())
