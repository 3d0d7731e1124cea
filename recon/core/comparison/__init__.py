"""Compares paired items and totals, and applies the 0.1% test. `compare` is the way in."""
