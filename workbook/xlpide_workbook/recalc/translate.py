"""Rewrite a formula, as Excel stores it, into one that the engine evaluates as Excel would.

Names, tables and spill references become plain addresses, and our functions lose their add-in
prefix. On the way we note every area that the formula reads.
"""

import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from xlpide_workbook.recalc import corrections, references
from xlpide_workbook.recalc.cells import LAST_COLUMN, LAST_ROW, Area, Cell
from xlpide_workbook.recalc.engine import CALL, EACH, VET, WATCH, key
from xlpide_workbook.recalc.model import Mode, Unsupported, Workbook
from xlpide_workbook.recalc.pieces import Piece, intersected, mark_for_each, may_be_many
from xlpide_workbook.recalc.signatures import (
    ARRAY,
    ENGINE_LIFTS,
    RANGE,
    SELECTORS,
    SIGNATURES,
    VALUE,
)
from xlpide_workbook.recalc.syntax import Call, Reference, Symbol, Terms, nest
from xlpide_workbook.recalc.udfs import TABLE_FUNCTIONS, our_function

_FORMAT_PREFIX = re.compile(r"_XLFN\.|_XLWS\.")
_MAX_LENGTH = 1_000_000  # names that use other names several times can grow exponentially


@dataclass(frozen=True)
class Scope:
    shift: tuple[int, int]
    intersects: bool
    variables: Mapping[str, bool] = field(default_factory=dict)  # of LET and LAMBDA: `many`
    names: tuple[str, ...] = ()  # being expanded


class Layout(Protocol):
    """Where things stand, now that arrays have spilled."""

    def spill(self, anchor: Cell) -> Area | None: ...

    def last_row(self, sheet: str) -> int: ...


class Translation:
    """`text` is for the engine. It holds while `anchors`' spills and `last_rows` stay the same."""

    def __init__(self, workbook: Workbook, cell: Cell, layout: Layout):
        self._workbook, self._cell, self._layout = workbook, cell, layout
        self.last_rows: dict[str, int] = {}
        self.reads: list[Area] = []
        self.anchors: list[Cell] = []
        self.calls_ours = False
        self.uses_arrays = False  # where a formula without the mark of a spill would intersect
        formula = workbook.formulas[cell]
        if formula.mode is Mode.DATA_TABLE:
            raise Unsupported("is a what-if data table")
        self._single = formula.mode is Mode.SINGLE
        scope = Scope(formula.shift, formula.mode in (Mode.SINGLE, Mode.PLAIN))
        try:
            self.text = self._terms(
                nest(formula.text), scope, VALUE if self._single else RANGE
            ).text
        except RecursionError:
            raise Unsupported("is nested too deeply") from None

    def _terms(self, terms: Terms, scope: Scope, kind: str = ARRAY) -> Piece:
        if kind == ARRAY and scope.intersects:
            scope = replace(scope, intersects=False)
        pieces = [self._term(term, scope) for term in terms]
        if scope.intersects and (kind == VALUE or len(pieces) > 1):
            self.uses_arrays |= any(piece.many for piece in pieces)
            pieces = [intersected(piece) for piece in pieces] if self._single else pieces
        if len(pieces) == 1:
            return pieces[0]
        text = "".join(self._clipped(piece).text for piece in pieces)
        if len(text) > _MAX_LENGTH:
            raise Unsupported("is too long once its names are written out")
        return Piece(text, any(piece.many for piece in pieces))

    def _term(self, term: Symbol | Reference | Call, scope: Scope) -> Piece:
        if isinstance(term, Symbol):
            return Piece(term.text, many=term.text.startswith("{"))
        if isinstance(term, Reference):
            return self._reference(term.text, scope)
        return self._call(term, scope)

    def _reference(self, text: str, scope: Scope) -> Piece:
        if text.upper() in scope.variables:
            return Piece(text, scope.variables[text.upper()])
        sheets, rest = references.split_sheets(self._workbook, text)
        areas = references.areas(self._workbook, self._cell, sheets, rest, scope.shift)
        if not areas:
            return self._name(sheets[0] if sheets else self._cell.sheet, rest, scope)
        pieces = [self._read(area) for area in areas]
        return pieces[0] if len(pieces) == 1 else Piece(",".join(p.text for p in pieces), True)

    def _read(self, area: Area) -> Piece:
        self.reads.append(area)
        address = area.address
        if area.shape[0] == LAST_ROW:
            address = re.sub("[0-9]", "", address)
        elif area.shape[1] == LAST_COLUMN:
            address = f"{area.top}:{area.bottom}"
        sheet = area.sheet.replace("'", "''")
        return Piece(f"'{sheet}'!{address}", not area.is_cell, area)

    def _clipped(self, piece: Piece) -> Piece:
        """A:A and B:B as arrays of one length; the engine ends each at its own last value."""
        if piece.area is None or piece.area.shape[0] != LAST_ROW:
            return piece
        last = self.last_rows[piece.area.sheet] = self._layout.last_row(piece.area.sheet)
        return self._read(piece.area._replace(bottom=min(max(last, 2), LAST_ROW - 1)))

    def _name(self, sheet: str, name: str, scope: Scope) -> Piece:
        text = references.definition(self._workbook, sheet, name)
        if text is None:
            raise Unsupported(f"uses the name {name}, which is not defined")
        if name.lower() in scope.names:
            raise Unsupported(f"uses the name {name}, which refers to itself")
        # A name's relative references are stored as seen from A1.
        shift = self._cell.row - 1, self._cell.column - 1
        piece = self._terms(nest(text), Scope(shift, False, names=(*scope.names, name.lower())))
        return piece if piece.area else piece._replace(text=f"({piece.text})")

    def _call(self, call: Call, scope: Scope) -> Piece:
        name = _FORMAT_PREFIX.sub("", call.name.upper())
        if ours := our_function(call.name):
            return self._our_call(ours, call, scope)
        if name in ("LET", "LAMBDA"):
            return self._binding(name, call, scope)
        if name in ("", ":", "SINGLE", "ANCHORARRAY"):
            return self._operator(name, [self._terms(t, scope, RANGE) for t in call.arguments])
        if name in ("ROW", "COLUMN", "ROWS", "COLUMNS") and any(call.arguments):
            return self._position(name, call.arguments[0], scope)
        if name not in SIGNATURES:
            return self._lambda_call(call, scope)
        return self._excel_call(name, call, scope)

    def _our_call(self, name: str, call: Call, scope: Scope) -> Piece:
        self.calls_ours = True
        arguments = [self._clipped(self._terms(t, scope, RANGE)) for t in call.arguments]
        # The engine would pass a skipped argument as 0.
        texts = [piece.text or '""' for piece in arguments] if call.arguments != ((),) else []
        texts = [key(self._cell), f'"{name}"', *texts]
        many = name in TABLE_FUNCTIONS or any(piece.many for piece in arguments)
        return Piece(f"{CALL}({','.join(texts)})", many, ours=True)

    def _binding(self, name: str, call: Call, scope: Scope) -> Piece:
        """LET or LAMBDA."""
        *declared, body = call.arguments
        variables, texts = dict(scope.variables), []
        scope = replace(scope, variables=variables)
        step = 2 if name == "LET" else 1
        for variable, *value in (declared[at : at + step] for at in range(0, len(declared), step)):
            if len(variable) != 1 or not isinstance(variable[0], Reference):
                raise Unsupported(f"has a {name} whose variable is not a name")
            bound = [self._terms(terms, scope) for terms in value]
            variables[variable[0].text.upper()] = all(piece.many for piece in bound)
            texts += [variable[0].text, *(piece.text for piece in bound)]
        result = self._terms(body, scope)
        return Piece(f"{name}({','.join([*texts, result.text])})", result.many)

    def _lambda_call(self, call: Call, scope: Scope) -> Piece:
        local = call.name.upper() in scope.variables
        text = references.definition(self._workbook, self._cell.sheet, call.name) or ""
        if not local and "LAMBDA(" not in text.upper():
            name = re.sub(r".*!|_xl\w+\.", "", call.name)
            raise Unsupported(f"calls {name}, which only Excel or an add-in can evaluate")
        arguments = ",".join(self._terms(terms, scope).text for terms in call.arguments)
        if local:
            return Piece(f"{call.name}({arguments})", many=True)
        function = self._name(self._cell.sheet, call.name, scope).text
        return Piece(f"LET(_xlpide.f,{function},_xlpide.f({arguments}))", many=True)

    def _operator(self, name: str, operands: list[Piece]) -> Piece:
        first, last = operands[0], operands[-1]
        if name == "":
            return first._replace(text=f"({first.text})")
        if name == "SINGLE":
            return intersected(first)
        if name == "ANCHORARRAY":
            return self._spill_of(first)
        if first.area and last.area and first.area.sheet == last.area.sheet:
            return self._read(first.area.joined(last.area))
        return self._watched(Piece(f"{first.text}:{last.text}", many=True))

    def _spill_of(self, anchor: Piece) -> Piece:
        if anchor.area is None:
            raise Unsupported("takes the spill of a computed reference")
        self.anchors.append(anchor.area.corner)
        area = self._layout.spill(anchor.area.corner)
        return self._read(area) if area else Piece("#REF!")

    def _watched(self, piece: Piece, indirect: bool = False) -> Piece:
        """What a computed reference reads is known only when it is evaluated."""
        watch = f"{WATCH}({key(self._cell)},{piece.text},{int(indirect)})"
        return piece._replace(text=f"IF({watch},{piece.text})")

    def _position(self, name: str, terms: Terms, scope: Scope) -> Piece:
        """ROW(A1) reads no value, so it is not circular in A1, as the engine would have it."""
        count, anchors = len(self.reads), len(self.anchors)
        piece = self._terms(terms, scope)
        if piece.area is None:
            if piece.many and name in ("ROW", "COLUMN"):
                raise Unsupported(f"takes {name} of a computed range")
            return Piece(f"{name}({piece.text})")
        if len(self.anchors) == anchors:
            del self.reads[count:]
        rows, columns = piece.area.shape
        if name in ("ROWS", "COLUMNS"):
            return Piece(str(rows if name == "ROWS" else columns))
        shape = (rows, 1) if name == "ROW" else (1, columns)
        first = piece.area.top if name == "ROW" else piece.area.left
        if shape == (1, 1):
            return Piece(str(first))
        return Piece(f"SEQUENCE({shape[0]},{shape[1]},{first})", many=True)

    def _excel_call(self, name: str, call: Call, scope: Scope) -> Piece:
        signature, count = SIGNATURES[name], len(call.arguments)
        kinds = signature.kinds(count)
        pieces = [self._terms(t, scope, k) for t, k in zip(call.arguments, kinds, strict=True)]
        if name in ("SUBTOTAL", "AGGREGATE"):
            self._check_subtotal(name, pieces)
        if name in ("SUMIF", "AVERAGEIF") and count == 3 and pieces[0].area and pieces[2].area:
            pieces[2] = self._read(pieces[2].area.corner.spread(*pieces[0].area.shape))
        if name in SELECTORS or (name != "INDEX" and RANGE not in kinds):
            pieces = list(map(self._clipped, pieces))
        texts, many = [p.text for p in pieces], [p.many for p in pieces]
        lifted = name not in ENGINE_LIFTS and (True, VALUE) in zip(many, kinds, strict=True)
        gives_array = signature.gives_array or may_be_many(name, pieces)
        piece = Piece(corrections.call_text(name, texts), gives_array)
        if name in ("OFFSET", "INDIRECT"):
            if lifted:
                raise Unsupported(f"applies {name} to each value of an array")
            return self._watched(piece, name == "INDIRECT")
        if lifted:
            piece = self._for_each(name, VALUE * count if name in SELECTORS else kinds, pieces)
        for argument, in_doubt in corrections.doubts(name, pieces):
            vet = f'{VET}({key(self._cell)},"{name}",{argument})'
            piece = piece._replace(text=f"IF(IF({in_doubt},{vet},TRUE),{piece.text})")
        return piece

    def _for_each(self, name: str, kinds: str, arguments: list[Piece]) -> Piece:
        marks = "".join(
            mark_for_each(kind, piece) for kind, piece in zip(kinds, arguments, strict=True)
        )
        texts = ",".join(piece.text or "0" for piece in arguments)
        return Piece(f'{EACH}({key(self._cell)},"{name}","{marks}",{texts})', many=True)

    def _check_subtotal(self, name: str, pieces: list[Piece]) -> None:
        """The engine sees neither hidden rows nor which cells are subtotals themselves."""
        if name == "AGGREGATE" and pieces[0].text not in map(str, range(1, 12)):
            raise Unsupported("asks AGGREGATE for a function other than 1 to 11")
        for area in (piece.area for piece in pieces[1:] if piece.area and piece.many):
            hidden = self._workbook.sheets[area.sheet.lower()].hidden_rows
            if bisect_left(hidden, area.top) < bisect_left(hidden, area.bottom + 1):
                raise Unsupported(f"takes {name} over hidden rows")
            if any(area.overlaps(cell.spread()) for cell in self._workbook.subtotals):
                raise Unsupported(f"takes {name} over other subtotals")
        if any(piece.many and WATCH in piece.text for piece in pieces):
            raise Unsupported(f"takes {name} over a computed range")
