"""Decides which of the manager's lines are which of the depository's.

`pairs` is the way in. It makes the `sure` pairs and applies the groups that the parties have
`agreed` on; `proposals` then looks for groups among what is left. They go by a line's `traits`.
"""

from recon.core.statements.items import isins_contradict

__all__ = ["isins_contradict"]
