"""A part of a translated formula, and what is known of its size without evaluating it."""

from typing import NamedTuple

from xlpide_workbook.recalc.cells import LAST_ROW, Area
from xlpide_workbook.recalc.signatures import SELECTORS, VALUE

# Marks for the arguments of a function applied to each value, besides those of `signatures`.
SKIPPED, COLUMNS = "-", "c"


class Piece(NamedTuple):
    text: str
    many: bool = False  # whether it can be more than one value
    area: Area | None = None  # if it is a fixed reference
    ours: bool = False  # whether it is a call of one of our functions


def intersected(piece: Piece) -> Piece:
    return Piece(f"(@({piece.text}))") if piece.many else piece


def mark_for_each(kind: str, argument: Piece) -> str:
    if not argument.text:
        return SKIPPED
    whole = argument.area is not None and argument.area.shape[0] == LAST_ROW
    return COLUMNS if whole and kind != VALUE else kind


def may_be_many(name: str, arguments: list[Piece]) -> bool:
    """Whether a function that picks from its arguments can pick more than one cell."""
    if name in SELECTORS:
        return any(piece.many for piece in arguments)
    if name == "OFFSET":
        return arguments[0].many or len(arguments) > 3
    if name == "XLOOKUP":
        return not all(_is_line(piece) for piece in arguments[2:3])
    if name == "INDEX":
        whole = any(piece.text in ("", "0") for piece in arguments[1:])
        return whole or (len(arguments) < 3 and not _is_line(arguments[0]))
    return False


def _is_line(piece: Piece) -> bool:
    return piece.area is not None and 1 in piece.area.shape
