"""The administrator's set-up. Nothing here reads a figure, and nothing is deleted."""
