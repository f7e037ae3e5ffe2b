"""Recalculate a workbook without Excel: read it, evaluate it, and store the results in it."""
