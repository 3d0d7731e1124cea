"""Bytes in; a statement, or located problems, out."""
