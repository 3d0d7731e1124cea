"""Stage 3: the grids' own sums show which rows are lines, and on which side each stands.

`search` tries readings until one gives the file's totals. A reading is a column of values for each
grid (`value_columns`), the sums among its rows (`sums`), and an `attempt` at the balance: the
tables that make it up (`segments`), their sides (`sides`, `proof`) and the `breakdowns` that
itemise it. `outcome` and `remarks` write the chosen one into the draft.
"""
