"""NAV reconciliation between a fund's management company and its specialised depository."""

__version__ = "0.1.0"
