"""What the caller knows about a file, from flags or form fields."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct

from recon.core.statement import Notice, same_fund
from recon.i18n import _
from recon.intake.draft import Draft
from recon.problems import refusal


class Given(Struct, frozen=True):
    """Header fields that fill gaps, and never overrule the file."""

    fund: str | None = None
    date: dt.date | None = None
    currency: str | None = None
    fund_names: tuple[str, ...] = ()

    def names_fund(self, names: Sequence[str]) -> bool:
        ours = filter(None, (self.fund, *self.fund_names))
        return any(same_fund(name, own) for own in ours for name in names if name)

    def choose_fund(self, funds: Sequence[Sequence[str]], draft: Draft) -> int:
        """Which of a file's funds is meant; each is given by all its names."""
        meant = [n for n, names in enumerate(funds) if len(funds) == 1 or self.names_fund(names)]
        if len(meant) != 1:
            expected = _("one fund; give the name of the one to read")
            raise refusal("several_funds", expected, "; ".join(names[0] for names in funds))
        if len(funds) > 1:
            draft.warnings.append(Notice("other_funds", {"count": str(len(funds) - 1)}))
        draft.fund_names += funds[meant[0]]
        return meant[0]
