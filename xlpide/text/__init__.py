"""Cells as people type them. Each parser takes any object and raises nothing but InputError."""

from xlpide.text.cells import is_blank
from xlpide.text.dates import parse_as_of, parse_expiry
from xlpide.text.jumps import parse_jumps
from xlpide.text.kind import parse_kind
from xlpide.text.measures import parse_measures
from xlpide.text.method import parse_method
from xlpide.text.number import parse_number

__all__ = [
    "is_blank",
    "parse_as_of",
    "parse_expiry",
    "parse_jumps",
    "parse_kind",
    "parse_measures",
    "parse_method",
    "parse_number",
]
