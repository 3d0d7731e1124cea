"""The settings of a fund's rulebook that the comparison needs."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct


class Trigger(StrEnum):
    """How the fund's own dispute clause words the duty to recalculate."""

    NONE = "none"
    ITEM = "item"
    ITEM_AND_NAV = "item_and_nav"
    ITEM_OR_NAV = "item_or_nav"


class NotifyOn(StrEnum):
    THRESHOLD = "threshold"
    ANY_DISCREPANCY = "any_discrepancy"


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
    reconcile_days: int
    notify_days: int


class Precision(Settings, frozen=True):
    unit_value: int


class Procedure(Settings, frozen=True):
    name: str
    threshold: ThresholdSettings
    dispute_clause: DisputeClause
    notification: NotificationSettings
    deadlines: DeadlineSettings
    precision: Precision
