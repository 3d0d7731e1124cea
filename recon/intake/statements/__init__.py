"""Stage 4: tables to a statement, or to a list of problems with their places."""
