"""Print the papers' tables, each figure of ours beside the printed one (in brackets)."""

import argparse
import sys

from benchmarks.paper_tables import tables
from benchmarks.paper_tables.table import Column, Table
from benchmarks.timing import print_table


def _cell(column: Column, ours: float | None, printed: float | None) -> str:
    text = "" if ours is None else f"{ours:{column.style}}"
    return text if printed is None else f"{text} ({printed:{column.style}})".strip()


def _show(table: Table) -> int:
    """Print one table, and return the number of its rows that are not reproduced."""
    rows = []
    for key, printed in table.printed.items():
        measured = table.measure(key)
        cells = map(_cell, table.columns, measured, printed)
        rows.append([key, *cells, ", ".join(table.misses(key, measured))])
    print(f"{table.title}\n{table.note}".strip(), end="\n\n")
    print_table([table.key, *(column.name for column in table.columns), "missed"], rows)
    return sum(bool(row[-1]) for row in rows)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.paper_tables", description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only tables with this in their title")
    word = parser.parse_args().word
    chosen = [table for table in tables() if word.lower() in table.title.lower()]
    if not chosen:
        parser.error(f"no table has {word!r} in its title")
    missed = sum(map(_show, chosen))
    print(f"{len(chosen)} tables, {sum(len(t.printed) for t in chosen)} rows, {missed} missed.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
