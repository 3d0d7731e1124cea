"""Stage 2: sheets of cells to grids, each a table with its titles, column names and rows."""
