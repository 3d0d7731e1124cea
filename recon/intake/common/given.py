"""What the caller knows about a file, from flags or form fields."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct

from recon.core.statements.statement import same_fund


class Given(Struct, frozen=True):
    """Header fields that fill gaps, and never overrule the file."""

    fund: str | None = None
    date: dt.date | None = None
    currency: str | None = None
    fund_names: tuple[str, ...] = ()
    rules_number: str | None = None

    def names_fund(self, names: Sequence[str]) -> bool:
        ours = filter(None, (self.fund, *self.fund_names))
        return any(same_fund(name, own) for own in ours for name in names if name)
