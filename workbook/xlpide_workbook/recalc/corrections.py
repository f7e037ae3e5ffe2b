"""Calls for which the formula engine gives another number than Excel does.

Where a rewritten call gives Excel's result we use that; where none does, the formula is refused.
"""

from collections.abc import Sequence

from xlpide_workbook.recalc.cells import Error, Grid, Value
from xlpide_workbook.recalc.model import Unsupported
from xlpide_workbook.recalc.pieces import Piece

_TO_MULTIPLE = ("CEILING", "CEILING.MATH", "FLOOR", "FLOOR.MATH")
# These skip an error in one argument, whose place is given, where Excel passes it on.
_SKIP_ERRORS = {"SUMIF": 2, "AVERAGEIF": 2, "SUMIFS": 0, "AVERAGEIFS": 0, "FILTER": 1}
# These count TRUE and "3" as numbers, where Excel leaves them out.
_COERCE = ("SUMPRODUCT", "SUMXMY2")


def call_text(name: str, arguments: Sequence[str]) -> str:
    """The call as the engine must be given it."""
    if name == "TAKE":  # a count that is skipped or too large means all
        sizes = f"ROWS({arguments[0]})", f"COLUMNS({arguments[0]})"
        counts = zip(arguments[1:], sizes, strict=False)
        arguments = [arguments[0], *(f"MAX(-{n},MIN({n},{given or n}))" for given, n in counts)]
    call = f"{name}({','.join(arguments)})"
    if name == "ERROR.TYPE":  # its numbers for the newer errors are its own
        return f"SWITCH({call},10,9,11,14,{call})"
    if name not in _TO_MULTIPLE or len(arguments) < 2 or not all(arguments[:2]):
        return call
    # 2.3 / 0.1 falls just short of 23, and the engine would round it down to 22.
    ratio = f"(({arguments[0]})/({arguments[1]}))"
    exact = f"IFERROR(ABS({ratio}-ROUND({ratio},0))<1E-15*ABS({ratio}),FALSE)"
    return f"IF({exact},0*{call}+({arguments[0]}),{call})"


def doubts(name: str, arguments: Sequence[Piece]) -> list[tuple[str, str]]:
    """Arguments that `vet` must see, each with a quick test, for the engine, of whether it must."""
    if name in _COERCE:
        texts = [piece.text for piece in arguments if piece.text and not piece.ours]
        return [(text, f"COUNT({text})<COUNTA({text})") for text in texts]
    place = _SKIP_ERRORS.get(name, len(arguments))
    return [(p.text, f"ISERROR(SUM({p.text}))") for p in arguments[place : place + 1] if p.text]


def vet(name: str, argument: Grid) -> None:
    """Refuse the call if this argument would mislead the engine."""
    values = [value for row in argument for value in row]
    if name in _SKIP_ERRORS and any(isinstance(value, Error) for value in values):
        raise Unsupported(f"gives {name} a range with errors, which the formula engine would skip")
    if name in _COERCE and any(map(_passes_for_a_number, values)):
        raise Unsupported(
            f"gives {name} TRUE, FALSE or digits as text, which the engine would count"
        )


def _passes_for_a_number(value: Value) -> bool:
    return isinstance(value, bool) or (isinstance(value, str) and any(map(str.isdigit, value)))
