"""What a document states beside the figures. A missing detail is printed as a gap."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from recon.core.comparison.dispute import RootCause
from recon.core.statements.statement import Side


class Wording(StrEnum):
    DEVIATION = "deviation"
    UNRECONCILED = "unreconciled"


class Party(Struct, frozen=True, omit_defaults=True):
    name: str | None = None
    licence: str | None = None
    inn: str | None = None
    ogrn: str | None = None
    address: str | None = None


class Explanation(Struct, frozen=True, kw_only=True):
    number: int
    id: str
    name: str | None
    is_total: bool
    nav_effect: Decimal
    cause: RootCause | None
    comment: str
    accepted_by: tuple[Side, ...]
    removed: bool


class Agreement(Struct, frozen=True):
    reason: str
    signers: tuple[str, str]
    amount: Decimal | None = None


class Enclosure(Struct, frozen=True):
    kind: str
    number: str
    date: dt.date


class Sent(Struct, frozen=True):
    """A notification that the depository has sent."""

    date: dt.date
    number: str


class Payment(Struct, frozen=True):
    """The manager's record that a recalculation's compensation has been paid."""

    date: dt.date
    reference: str


class Version(Struct, frozen=True, kw_only=True):
    side: Side
    number: int
    submitted_at: dt.datetime
    # None for a version that the other party may not see.
    nav: Decimal | None
    after_seeing: bool
    # Why it was withdrawn or sealed.
    reason: str | None


class Details(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """The part that the command line takes from a TOML file."""

    fund_name: str | None = None
    fund_reg_number: str | None = None
    manager: Party = Party()
    depository: Party = Party()
    provision: str | None = None
    causes: str | None = None
    measures: dict[Side, str] = {}


class Dossier(Details, frozen=True, omit_defaults=True, kw_only=True):
    explanations: tuple[Explanation, ...] = ()
    enclosures: tuple[Enclosure, ...] = ()
    # None leaves the choice to the verdict.
    wording: Wording | None = None
    # An earlier version of the manager's, due for the final test, that reaches the threshold.
    breaching_version: int | None = None
    # Whether the date is in a period to be recalculated, although its own test is passed.
    within_recalculation: bool = False
    resolved_on: dt.date | None = None
    agreed_side: Side | None = None
    agreed_version: int | None = None
    used_version: int | None = None
    used: Agreement | None = None
    remainder: Agreement | None = None
    versions: tuple[Version, ...] = ()
    notified: Sent | None = None
    paid: Payment | None = None


class Particulars(Struct, frozen=True):
    number: str
    issued_on: dt.date
    dossier: Dossier = Dossier()
    translation: bool = False
