"""Looks for groups among the lines that have no sure pair, for the parties to decide on."""
