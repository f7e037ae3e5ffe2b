"""Reference contracts with known values, as keyword arguments of `xlpide.price`."""

import csv
from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"
# Third parties' figures are not ours to ship; tests that need them skip without this folder.
OUTSIDE = Path(__file__).parents[2] / "shared" / "reference"

ARGUMENTS = ("kind", "spot", "strike", "expiry", "rate", "dividend", "vol", "jumps")
ARGUMENTS += ("lower", "upper", "rebate")


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def rows(name):
    """The rows of `name`.csv as dicts of floats, texts and None."""
    path = next((p for p in (DATA / f"{name}.csv", OUTSIDE / f"{name}.csv") if p.exists()), None)
    if path is None:
        pytest.skip(f"{name}.csv holds third parties' figures and is not part of the project")
    with path.open(encoding="utf-8", newline="") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def arguments(row):
    return {name: row[name] for name in ARGUMENTS}


def columns(table):
    """The arguments of many rows, as lists."""
    return {name: [row[name] for row in table] for name in ARGUMENTS}


def scale(row):
    """What tolerances are shares of."""
    return max(row["spot"], row["strike"])
