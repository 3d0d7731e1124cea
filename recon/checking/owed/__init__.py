"""Debts, deposits and the fee reserve: valued from their amounts, terms and rates."""
