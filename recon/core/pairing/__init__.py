"""Decides which of the manager's lines are which of the depository's.

`outlooks` is the way in. `pairs` makes the `sure` pairs and applies the groups that the parties
have `agreed` on; `proposals` then looks for groups among the rest. They go by a line's `traits`.
"""

from recon.core.statements.items import isins_contradict

__all__ = ["isins_contradict"]
