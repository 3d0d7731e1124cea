"""Stage 2: sheets of cells to tables, with their titles, column names, sections and totals."""
