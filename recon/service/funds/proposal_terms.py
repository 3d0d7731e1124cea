"""What one party can propose to the other, for each kind of proposal."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from recon.core.rules.groups import LineGroup
from recon.core.rules.procedure import Procedure
from recon.core.serial import from_json
from recon.core.statements.statement import Side
from recon.store.disputes import Proposal


class Terms(Struct, frozen=True, omit_defaults=True, kw_only=True):
    # `alias` and `alias_withdrawal`: the item's id on each side.
    manager_id: str | None = None
    depository_id: str | None = None
    # `pairing` and `alias`: the groups offered, with their figures on that date.
    groups: tuple[LineGroup, ...] = ()
    # `pairing`: whether exact new groups are to hold by themselves.
    accept_exact: bool = False
    # `pairing`: the comparison, or the final test, that its author saw.
    comparison: int | None = None
    settlement: int | None = None
    # `used_version`: the manager's version that was published or used for operations.
    version: int | None = None
    # `remainder`: the NAV difference that stays, and whose figures are taken as correct.
    amount: Decimal | None = None
    correct_side: Side | None = None
    # `replacement`: the ids of the two recalculations.
    replaced: int | None = None
    replacement: int | None = None
    # `rulebook`.
    effective_from: dt.date | None = None
    rulebook: Procedure | None = None


def terms_of(proposal: Proposal) -> Terms:
    return from_json(proposal.terms.encode(), Terms)
