"""Reads a cell or a column as numbers, dates, identifiers or words. Every stage uses these."""
