"""The demo workbook, a module for each sheet, and the command that writes it."""
