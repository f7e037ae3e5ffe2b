"""The Excel formulas."""
