"""The outcome of a comparison. Its JSON form is the public one, and the one that is stored."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import asdict, replace

from recon.core.results.advice import Advice, LineCheck, Reading, Supported
from recon.core.results.movement import Movement
from recon.core.rules.groups import LeftAlone, LineGroup, Member
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Kind, Line, Notice, Place, Side, SourceFile


class Verdict(StrEnum):
    MATCH = "match"
    BELOW_THRESHOLD = "below_threshold"
    RECALCULATION = "recalculation"
    # The threshold is reached as the lines stand, and pairing them could still avoid it.
    UNDECIDED = "undecided"


class Check(StrEnum):
    RECOGNITION = "recognition"
    INPUTS = "inputs"
    SOURCES = "sources"
    FX = "fx"


class Cause(StrEnum):
    RECOGNITION = "recognition"
    CLASSIFICATION = "classification"
    QUANTITY = "quantity"
    PRICE = "price"
    AMOUNT = "amount"
    ACCRUED = "accrued"
    SOURCE = "source"
    FX = "fx"
    ROUNDING = "rounding"
    UNEXPLAINED = "unexplained"
    # Only in the bridge: the part of a stated NAV that no line accounts for.
    UNITEMISED = "unitemised"

    @property
    def check(self) -> Check:
        return _CHECK_OF_CAUSE.get(self, Check.INPUTS)


_CHECK_OF_CAUSE = {
    Cause.RECOGNITION: Check.RECOGNITION,
    Cause.CLASSIFICATION: Check.RECOGNITION,
    Cause.SOURCE: Check.SOURCES,
    Cause.FX: Check.FX,
}


class Figures(Struct, frozen=True):
    manager: Decimal
    depository: Decimal
    difference: Decimal


class OptionalFigures(Struct, frozen=True):
    manager: Decimal | None
    depository: Decimal | None
    difference: Decimal | None


class ThresholdTest(Struct, frozen=True, kw_only=True):
    percent: Decimal
    basis: str
    correct_nav: Decimal
    limit: Decimal
    nav_deviation: Decimal
    largest_item_deviation: Decimal
    nav_breached: bool
    items_breached: tuple[str, ...]
    clause_disagrees: bool

    @property
    def largest_deviation(self) -> Decimal:
        """Of NAV or of an item."""
        return max(self.nav_deviation, self.largest_item_deviation)


class Change(Struct, frozen=True):
    """A field that both sides state, differently. A user's own column is `extra.NAME`."""

    field: str
    manager: str
    depository: str


class Discrepancy(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: str
    kind: Kind
    name: str | None
    difference: Decimal
    nav_effect: Decimal
    causes: tuple[Cause, ...]
    effects: dict[Cause, Decimal]
    breached: bool
    paired_by: str | None
    manager: Line | None
    depository: Line | None
    changes: tuple[Change, ...]
    # Present when the sides were checked against the rulebook.
    supported_side: Supported | None = None
    rule_checks: dict[Side, LineCheck] | None = None
    # Empty unless the point is contested.
    readings: tuple[Reading, ...] = ()


class Finding(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """A fault in one side's totals (`side`, `stated`, `computed`), or a difference of the two."""

    code: str
    field: str
    label: str | None = None
    side: Side | None = None
    stated: Decimal | None = None
    computed: Decimal | None = None
    manager: Decimal | None = None
    depository: Decimal | None = None
    difference: Decimal
    places: tuple[Place, ...] = ()


class Coverage(Struct, frozen=True):
    """How far a check could be made: `fields` counts the items on which both sides state each."""

    applicable: int
    compared: int
    differing: int
    fields: dict[str, int]


class Suggestion(Struct, frozen=True):
    """Two unpaired items whose names are similar. They are not treated as one."""

    manager: str
    depository: str
    manager_name: str
    depository_name: str


class Deadlines(Struct, frozen=True):
    detected_on: dt.date
    reconcile_by: dt.date | None
    notify_by: dt.date | None
    calendar_verified: bool
    # While the pairing decides it: when a notification would be due if the proposals were refused.
    notify_by_if_refused: dt.date | None = None


class Files(Struct, frozen=True):
    manager: SourceFile
    depository: SourceFile


class Outlook(Struct, frozen=True, kw_only=True):
    """The parts of a result that change if its proposals are agreed."""

    threshold: ThresholdTest
    bridge: dict[Cause, Decimal]
    items: tuple[Discrepancy, ...]
    checks: dict[Check, Coverage]


class Result(Struct, frozen=True, kw_only=True):
    verdict: Verdict
    fund: str
    date: dt.date
    currency: str
    nav: Figures
    units: OptionalFigures
    unit_value: OptionalFigures
    threshold: ThresholdTest
    bridge: dict[Cause, Decimal]
    items: tuple[Discrepancy, ...]
    findings: tuple[Finding, ...]
    checks: dict[Check, Coverage]
    suggestions: tuple[Suggestion, ...]
    warnings: tuple[Notice, ...]
    deadlines: Deadlines
    files: Files
    rules: Procedure
    product_version: str
    advice: Advice | None = None
    proposals: tuple[LineGroup, ...] = ()
    verdict_if_agreed: Verdict | None = None
    # None when there are no proposals.
    if_agreed: Outlook | None = None
    # The groups that hold and have lines on this date.
    groups: tuple[LineGroup, ...] = ()
    # How many items were paired for each reason.
    paired_by: dict[str, int] = {}
    movement: Movement | None = None

    @property
    def as_agreed(self) -> "Result":
        """With the proposals taken as agreed: a line that awaits pairing is not called missing."""
        if self.if_agreed is None:
            return self
        alone = {item.id for item in self.if_agreed.items if not (item.manager and item.depository)}
        open_ones = tuple(s for s in self.suggestions if {s.manager, s.depository} <= alone)
        return replace(self, **asdict(self.if_agreed), suggestions=open_ones)

    @property
    def awaits_pairing(self) -> bool:
        """Whether the pairing decides if there is anything to report, or how grave it is."""
        return self.verdict_if_agreed not in (None, self.verdict)

    @property
    def is_only_pairing_open(self) -> bool:
        """Whether it is too early to say that there is a discrepancy, or that it is grave."""
        may_match = self.awaits_pairing and self.verdict_if_agreed is Verdict.MATCH
        return self.verdict is Verdict.UNDECIDED or may_match

    @property
    def accepted(self) -> tuple[LineGroup, ...]:
        """The groups that hold by `accept_exact`."""
        return tuple(group for group in self.groups if group.accepted)

    @property
    def rest_left_alone(self) -> LeftAlone:
        """The lines that have no counterpart once the proposals are agreed."""
        found: dict[Side, dict[Member, None]] = {side: {} for side in Side}
        for item in self.as_agreed.items:
            if not (item.manager and item.depository):
                side = Side.MANAGER if item.manager else Side.DEPOSITORY
                name = item.name if item.name != item.id else None
                found[side][Member(id=item.id, kind=item.kind, name=name)] = None
        ours, theirs = (tuple(found[side]) for side in Side)
        return LeftAlone(date=self.date, manager=ours, depository=theirs)
