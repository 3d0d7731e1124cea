"""A fund's rulebook: its procedure, with its valuation rules and fees."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from recon.core.rules.groups import Agreements, Group, LeftAlone, alias_groups
from recon.core.rules.valuation import Fees, Valuation


class Trigger(StrEnum):
    """How the fund's own dispute clause words the duty to recalculate."""

    NONE = "none"
    ITEM = "item"
    ITEM_AND_NAV = "item_and_nav"
    ITEM_OR_NAV = "item_or_nav"


class NotifyOn(StrEnum):
    THRESHOLD = "threshold"
    ANY_DISCREPANCY = "any_discrepancy"


class NavDates(StrEnum):
    WORKING_DAYS = "working_days"
    MONTH_END = "month_end"
    UNSCHEDULED = "unscheduled"


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class ThresholdSettings(Settings, frozen=True):
    percent: Decimal


class DisputeClause(Settings, frozen=True):
    trigger: Trigger
    inclusive: bool


class NotificationSettings(Settings, frozen=True):
    on: NotifyOn
    # False where the rulebook sets no term, so that the act does not cite it for the deadline.
    term_in_rulebook: bool


class DeadlineSettings(Settings, frozen=True):
    submit_days: int
    reconcile_days: int
    notify_days: int


class Precision(Settings, frozen=True):
    unit_value: int


class Calendar(Settings, frozen=True):
    """Amendments to the production calendar."""

    working_days: tuple[dt.date, ...] = ()
    days_off: tuple[dt.date, ...] = ()


class Tolerances(Settings, frozen=True):
    """Beyond these, a change since the last agreed date is remarked on."""

    stale_days: int = 10
    jump_percent: Decimal = Decimal(20)
    quantity_factor: int = 2


class Procedure(Settings, frozen=True, kw_only=True):
    name: str
    nav_dates: NavDates
    threshold: ThresholdSettings
    dispute_clause: DisputeClause
    notification: NotificationSettings
    deadlines: DeadlineSettings
    precision: Precision
    valuation: Valuation = Valuation()
    fees: Fees | None = None
    calendar: Calendar = Calendar()
    movement: Tolerances = Tolerances()
    # The depository's id of an item, by the manager's.
    aliases: dict[str, str] = {}
    # These three are the parties' `Agreements` on their lines.
    groups: tuple[Group, ...] = ()
    alone: tuple[LeftAlone, ...] = ()
    accept_exact: bool = False

    @property
    def all_groups(self) -> list[Group]:
        return [*alias_groups(self.aliases), *(group for group in self.groups if not group.ended)]

    @property
    def agreements(self) -> Agreements:
        return Agreements(groups=self.groups, alone=self.alone, accept_exact=self.accept_exact)

    def without_agreements(self) -> "Procedure":
        return replace(self, groups=(), alone=(), accept_exact=False)

    def with_agreements(self, more: Agreements) -> "Procedure":
        return replace(
            self,
            groups=self.groups + more.groups,
            alone=self.alone + more.alone,
            accept_exact=self.accept_exact or more.accept_exact,
        )
