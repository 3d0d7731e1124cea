"""Stage 3: tables to a statement, or to a list of problems with their places."""
