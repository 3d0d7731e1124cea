"""One side's statement, and how its lines are summed into items."""
