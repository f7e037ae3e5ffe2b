"""From arguments as users give them to checked trades."""

from xlpide.reading.book import Reading, read_book
from xlpide.reading.trade import ARGUMENTS, read_trade

__all__ = ["ARGUMENTS", "Reading", "read_book", "read_trade"]
