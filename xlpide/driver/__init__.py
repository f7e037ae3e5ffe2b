"""Runs any row of the table of schemes: its settings, one solve, refinement, evaluation."""
