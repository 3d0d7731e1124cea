"""A group says that some of the manager's lines and some of the depository's are one item."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from msgspec import Struct

from recon.core.money import as_money, total
from recon.core.statements.identifiers import plain_id
from recon.core.statements.statement import LIABILITIES, Kind, Place, Side


class Basis(StrEnum):
    """What sort of group it is."""

    COUNTERPARTY = "counterparty"
    NAME = "name"
    VALUE = "value"
    KINDS = "kinds"
    TOTAL = "total"
    REMAINDER = "remainder"
    NET = "net"
    INTEREST = "interest"
    REGROUPED = "regrouped"
    CHOSEN = "chosen"


class Evidence(StrEnum):
    """What speaks for lines being one item, or against it."""

    SAME_ID = "same_id"
    SAME_NUMBER = "same_number"
    SHORT_NUMBER = "short_number"
    SAME_PARTY = "same_party"
    SIMILAR_PARTY = "similar_party"
    SHARED_WORDS = "shared_words"
    SAME_SUBJECT = "same_subject"
    RELATED_SUBJECT = "related_subject"
    SAME_DETAIL = "same_detail"
    SAME_TERMS = "same_terms"
    SAME_KIND = "same_kind"
    SAME_QUANTITY = "same_quantity"
    EQUAL = "equal"
    NEAR = "near"
    MIRRORED = "mirrored"
    LAST_TWO = "last_two"
    BELONGS = "belongs"
    WHOLE_CLASS = "whole_class"
    SAME_SUM = "same_sum"
    # These say how the group was made.
    SEARCHED = "searched"
    INSIDE = "inside"
    NETTED = "netted"
    # These speak against it.
    UNRELATED_PART = "unrelated_part"
    OTHER_NAME = "other_name"
    OTHER_NUMBER = "other_number"
    OTHER_SUBJECT = "other_subject"
    OTHER_DETAIL = "other_detail"
    OTHER_KIND = "other_kind"
    OTHER_QUANTITY = "other_quantity"
    LIKELIER_PAIR = "likelier_pair"


AGAINST = frozenset(list(Evidence)[list(Evidence).index(Evidence.UNRELATED_PART) :])


class Member(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A line as a group remembers it, from one date to the next."""

    # The line's id or, if it has none, its ISIN, registration number or name.
    id: str
    kind: Kind | None = None
    # Its other texts. They find the line again when its id has gone to another.
    name: str | None = None
    # Tells apart several lines that have one id.
    detail: str | None = None
    # The member is not the line, but the accrued interest or the impairment inside it.
    interest: bool = False

    @property
    def identity(self) -> tuple[str, str, str, bool]:
        return plain_id(self.id), self.kind or "", self.detail or "", self.interest


class Breach(Struct, frozen=True, forbid_unknown_fields=True):
    """A difference that reached the threshold on a date, until a party's own group took it in."""

    date: dt.date
    name: str
    difference: Decimal


class LeftAlone(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A party has gone through one date's lines, and says that these have no counterpart."""

    date: dt.date
    manager: tuple[Member, ...] = ()
    depository: tuple[Member, ...] = ()

    def of(self, side: Side) -> tuple[Member, ...]:
        return self.manager if side is Side.MANAGER else self.depository


class Group(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    manager: tuple[Member, ...]
    depository: tuple[Member, ...]
    # A party has said that these are not one item.
    refused: bool = False
    # A party has ended it. It may be proposed again, but does not hold by `accept_exact`.
    ended: bool = False
    # A party made it, and it took in no breach then, so it needed no signers.
    unsigned: bool = False
    # What a party's own group took in, when both signers agreed to it.
    covers: tuple[Breach, ...] = ()

    def of(self, side: Side) -> tuple[Member, ...]:
        return self.manager if side is Side.MANAGER else self.depository

    @property
    def is_alias(self) -> bool:
        members = self.manager + self.depository
        return len(members) == 2 and not any(member.kind for member in members)

    @property
    def size(self) -> int:
        return len(self.manager) + len(self.depository)

    @property
    def has_interest(self) -> bool:
        return any(member.interest for member in self.manager + self.depository)

    @property
    def id(self) -> str:
        members = [sorted(member.identity for member in self.of(side)) for side in Side]
        text = "\n\n".join("\n".join("\t".join(map(str, m)) for m in side) for side in members)
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


class GroupLine(Member, frozen=True, kw_only=True, omit_defaults=True):
    """A member with its figure on one date."""

    value: Decimal
    places: tuple[Place, ...] = ()
    # The parties did not name it: it is a new line in their agreed group.
    added: bool = False

    @property
    def member(self) -> Member:
        return Member(
            id=self.id, kind=self.kind, name=self.name, detail=self.detail, interest=self.interest
        )

    @property
    def is_owed(self) -> bool:
        return self.kind in LIABILITIES

    @property
    def nav_share(self) -> Decimal:
        return self.value.copy_negate() if self.is_owed else self.value


class LineGroup(Struct, frozen=True, kw_only=True, dict=True):
    """A group with its figures on one date: a proposal, or one that has been agreed."""

    id: str
    manager: tuple[GroupLine, ...]
    depository: tuple[GroupLine, ...]
    # The manager's sum minus the depository's. Debts alone are summed as positive amounts.
    difference: Decimal
    basis: Basis
    # The basis and the evidence in words. The core has no language, and leaves the code here.
    reason: str
    evidence: tuple[Evidence, ...] = ()
    # Whether there is little evidence for it, or some against.
    weak: bool = False
    # Whether it holds by `accept_exact`, and not by the parties' word on these very lines.
    accepted: bool = False
    # Whether it adds lines to an unsigned group, and so would be one too.
    unsigned: bool = False
    # The id of the agreed group that it is on this date, or that it adds lines to.
    agreed_as: str | None = None
    covers: tuple[Breach, ...] = ()

    def of(self, side: Side) -> tuple[GroupLine, ...]:
        return self.manager if side is Side.MANAGER else self.depository

    @property
    def is_total(self) -> bool:
        """Errors that cancel out inside such a group cannot be seen."""
        return len(self.manager) + len(self.depository) > 2

    @property
    def keys(self) -> set[tuple[Side, object]]:
        return {(side, line.identity) for side in Side for line in self.of(side)}

    def share_of(self, line: GroupLine) -> Decimal:
        """The line's value as it counts in the group: a debt is negative among assets."""
        return line.value if self.is_of_debts else line.nav_share

    def sum_of(self, side: Side) -> Decimal:
        return total(map(self.share_of, self.of(side)))

    @cached_property
    def is_of_debts(self) -> bool:
        return all(line.kind in LIABILITIES for line in self.manager + self.depository)

    def as_group(self) -> Group:
        ours, theirs = (tuple(line.member for line in self.of(side)) for side in Side)
        unsigned = self.unsigned or (self.basis is Basis.CHOSEN and not self.covers)
        return Group(manager=ours, depository=theirs, unsigned=unsigned, covers=self.covers)

    def as_refusal(self) -> Group:
        """Where new lines would join an agreed group, only they are refused."""
        ours, theirs = (
            tuple(line.member for line in [x for x in lines if x.added] or lines)
            for lines in (self.manager, self.depository)
        )
        return Group(manager=ours, depository=theirs, refused=True)


def line_group(
    manager: Iterable[GroupLine], depository: Iterable[GroupLine], basis: Basis
) -> LineGroup:
    def largest_first(lines: Iterable[GroupLine]) -> tuple[GroupLine, ...]:
        return tuple(sorted(lines, key=lambda line: (-line.value.copy_abs(), line.identity)))

    ours, theirs = largest_first(manager), largest_first(depository)
    shares = [line.nav_share for line in ours] + [line.nav_share.copy_negate() for line in theirs]
    owed = all(line.kind in LIABILITIES for line in ours + theirs)
    return LineGroup(
        id=Group(manager=ours, depository=theirs).id,
        manager=ours,
        depository=theirs,
        difference=as_money(total(shares).copy_negate() if owed else total(shares)),
        basis=basis,
        reason=basis.value,
    )


class Agreements(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """All that the parties have said about their lines."""

    # Those agreed on or refused, the latest last.
    groups: tuple[Group, ...] = ()
    alone: tuple[LeftAlone, ...] = ()
    # Whether a new group holds without them, if it is exact and well supported.
    accept_exact: bool = False


def alias_groups(aliases: Mapping[str, str]) -> list[Group]:
    """`aliases` gives the depository's id by the manager's. Several may lead to one."""
    return [
        Group(manager=(Member(id=ours),), depository=(Member(id=theirs),))
        for ours, theirs in sorted(aliases.items())
    ]
