"""Proposes groups among the lines that have no sure pair, for the parties to decide on.

There are three steps: `candidates` are made, each gets a `score` from the one table of `evidence`,
and the `choice` takes the best first.
"""
