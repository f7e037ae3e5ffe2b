"""The add-in, the demo workbook, recalculation without Excel, and the command line."""
