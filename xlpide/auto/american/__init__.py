"""American puts: fitted compact differences on a graded grid, and BDF2 with Richardson in time.

A call is the put of the dual model.
"""
