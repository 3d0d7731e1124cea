"""Invented firms and funds for `recon demo`, put through the real use cases."""
