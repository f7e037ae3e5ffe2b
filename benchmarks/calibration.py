"""Calibration and implied vols: how well and how fast. Run: python -m benchmarks.calibration"""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pytest

import xlpide
from benchmarks.timing import best_time, duration, machine, print_table
from tests.inverse.smiles import DAX_FITS, dax, random_smile

ROWS = 100_000


def dax_fits() -> Iterator[tuple[object, ...]]:
    for model, known in DAX_FITS.items():
        for days, rmse in known.items():
            fit = partial(xlpide.calibrate, model, **dax(days))
            found = f"{fit().rmse:.4f}"
            yield model, days or "all", found, f"{rmse:.3f}", duration(best_time(fit))


def random_fits(count: int) -> Iterator[tuple[object, ...]]:
    for model in DAX_FITS:
        fits = [partial(xlpide.calibrate, model, **random_smile(model, s)) for s in range(count)]
        rmses = np.array([fit().rmse for fit in fits])
        times = [best_time(fit, 1) for fit in fits]
        spent = duration(float(np.median(times))), duration(max(times))
        yield model, count, (rmses >= 0.001).sum(), f"{rmses.max():.1e}", *spent


def inversions() -> Iterator[tuple[object, ...]]:
    """Each beside the time that it takes to price the same options cold."""
    strikes, merton = np.linspace(80, 120, ROWS), xlpide.Merton(0.1, -0.9, 0.45)
    cases: dict[str, tuple[Any, ...]] = {
        f"{ROWS:,} Black-Scholes puts": ("put", strikes, None, None),
        "1,000 Merton puts": ("put", strikes[::100], merton, None),
        "one Merton American put": ("american put", 100, merton, None),
        "one Merton down-and-in put": ("down-and-in put", 100, merton, 90),
    }
    for name, (kind, strike, jumps, lower) in cases.items():
        terms = kind, 100, strike, 0.5, 0.05, 0
        price = partial(xlpide.price, *terms, 0.2, jumps, lower=lower)
        invert = partial(xlpide.implied_vol, price(), *terms, jumps, lower=lower)
        error = f"{np.max(abs(invert() - 0.2)):.0e}"
        inverting, pricing = (best_time(work, 3, xlpide.clear_cache) for work in (invert, price))
        yield name, error, duration(inverting), f"{inverting / pricing:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=50, help="random models of each law")
    count = parser.parse_args().sample
    print(machine(), end="\n\n")
    try:
        print_table(("model", "DAX days", "RMSE", "best known", "time"), dax_fits())
    except pytest.skip.Exception as absent:
        print(f"No DAX fits: {absent}.", end="\n\n")
    header = "model", "smiles", "RMSE of 0.001 or more", "worst RMSE", "median time", "longest"
    print_table(header, random_fits(count))
    print_table(("implied vol of", "error in vol", "time", "times the price's"), inversions())


if __name__ == "__main__":
    main()
