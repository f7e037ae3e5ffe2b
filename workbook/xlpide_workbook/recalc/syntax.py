"""The formula engine's tokens, nested by their brackets. Operators are left as they stand."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import formualizer as fz
from formualizer import TokenSubType, TokenType

from xlpide_workbook.recalc.model import Unsupported


class Symbol(NamedTuple):
    """An operator or a constant."""

    text: str


class Reference(NamedTuple):
    """An address, a name or a part of a table."""

    text: str


class Call(NamedTuple):
    """A function; plain brackets have the name "", and the range operator has ":"."""

    name: str
    arguments: tuple["Terms", ...]


Terms = tuple[Symbol | Reference | Call, ...]


@lru_cache(maxsize=4096)
def nest(text: str) -> Terms:
    try:
        fz.parse(f"={text}")
        tokens = iter(fz.tokenize(f"={text}").tokens())
    except (fz.ParserError, fz.TokenizerError, ValueError) as error:
        raise Unsupported("is written in a way that the formula engine cannot read") from error
    return _arguments(tokens)[0]


def _arguments(tokens: Iterator[fz.Token]) -> tuple[Terms, ...]:
    """Read up to the bracket that closes the current call."""
    arguments: list[list[Symbol | Reference | Call]] = [[]]
    for token in tokens:
        kind, subtype, text = token.token_type, token.subtype, token.value
        if subtype == TokenSubType.Close:
            break
        if kind == TokenType.Sep:
            arguments.append([])
        elif kind == TokenType.Array:
            arguments[-1].append(Symbol(_array_constant(tokens)))
        elif subtype == TokenSubType.Open:
            arguments[-1].append(Call(text.removesuffix("("), _arguments(tokens)))
        elif subtype == TokenSubType.Range:
            arguments[-1].append(Reference(text))
        elif kind == TokenType.OpInfix and text.strip() in ("", ","):
            raise Unsupported("has a union or an intersection of ranges")
        elif kind != TokenType.Whitespace:
            arguments[-1].append(Symbol(text))
    return tuple(_bind_reference_operators(terms) for terms in arguments)


def _array_constant(tokens: Iterator[fz.Token]) -> str:
    text = "{"
    for token in tokens:
        text += token.value
        if token.token_type == TokenType.Array:
            break
    return text


def _bind_reference_operators(terms: list[Symbol | Reference | Call]) -> Terms:
    """Turn A1#, A1:INDEX(...) and @A1:A9 into calls, as the file format does for two of them."""
    while (at := _find(terms, "#")) is not None:
        terms[at - 1 : at + 1] = [Call("ANCHORARRAY", ((terms[at - 1],),))]
    while (at := _find(terms, ":")) is not None:
        terms[at - 1 : at + 2] = [Call(":", ((terms[at - 1],), (terms[at + 1],)))]
    while (at := _find(terms, "@")) is not None:
        terms[at : at + 2] = [Call("SINGLE", ((terms[at + 1],),))]
    return tuple(terms)


def _find(terms: list[Symbol | Reference | Call], operator: str) -> int | None:
    return terms.index(Symbol(operator)) if Symbol(operator) in terms else None
