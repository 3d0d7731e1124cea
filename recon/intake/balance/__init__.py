"""Stage 3: the grids' own sums show which rows are lines, and on which side each stands.

`search` tries readings until one gives the file's totals. A reading is a column of values for each
grid (`value_columns`), the sums among its rows (`sums`), the tables that make up the balance and
their sides (`proof`, `sides`), and the breakdowns that itemise it (`breakdowns`).
"""
