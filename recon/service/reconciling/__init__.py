"""The two jobs that give verdicts: the comparison, and the final test after a dispute."""
