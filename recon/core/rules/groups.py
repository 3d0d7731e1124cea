"""A group says that some of the manager's lines and some of the depository's are one item."""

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
    """Why lines are thought to be one item."""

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


class Member(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A line as a group remembers it, from one date to the next."""

    # The line's id or, if it has none, its ISIN, registration number or name.
    id: str
    kind: Kind | None = None
    # Only for people to read.
    name: str | None = None
    # Tells apart several lines that have one id.
    detail: str | None = None
    # The member is not the line, but the accrued interest inside it.
    interest: bool = False

    @property
    def identity(self) -> tuple[str, str, str, bool]:
        return plain_id(self.id), self.kind or "", self.detail or "", self.interest


class Group(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    manager: tuple[Member, ...]
    depository: tuple[Member, ...]
    # A party has said that these are not one item.
    refused: bool = False

    def of(self, side: Side) -> tuple[Member, ...]:
        return self.manager if side is Side.MANAGER else self.depository

    @property
    def is_alias(self) -> bool:
        members = self.manager + self.depository
        return len(members) == 2 and not any(member.kind for member in members)

    @property
    def id(self) -> str:
        members = [sorted(member.identity for member in self.of(side)) for side in Side]
        text = "\n\n".join("\n".join("\t".join(map(str, m)) for m in side) for side in members)
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


class GroupLine(Member, frozen=True, kw_only=True, omit_defaults=True):
    """A member with its figure on one date."""

    value: Decimal
    places: tuple[Place, ...] = ()
    # The parties did not name it: their agreed total has taken it in as a new line.
    added: bool = False

    @property
    def member(self) -> Member:
        return Member(**{name: getattr(self, name) for name in Member.__struct_fields__})

    @property
    def nav_share(self) -> Decimal:
        return self.value.copy_negate() if self.kind in LIABILITIES else self.value


class LineGroup(Struct, frozen=True, kw_only=True, dict=True):
    """A group with its figures on one date: a proposal, or one that has been agreed."""

    id: str
    manager: tuple[GroupLine, ...]
    depository: tuple[GroupLine, ...]
    # The manager's sum minus the depository's. Debts alone are summed as positive amounts.
    difference: Decimal
    basis: Basis
    # The basis in words. The core has no language, and leaves the code here.
    reason: str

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

    @cached_property
    def is_of_debts(self) -> bool:
        return all(line.kind in LIABILITIES for line in self.manager + self.depository)

    def as_group(self, *, refused: bool = False) -> Group:
        ours, theirs = (tuple(line.member for line in self.of(side)) for side in Side)
        return Group(manager=ours, depository=theirs, refused=refused)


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


def alias_groups(aliases: Mapping[str, str]) -> list[Group]:
    """`aliases` gives the depository's id by the manager's. Several may lead to one."""
    return [
        Group(manager=(Member(id=ours),), depository=(Member(id=theirs),))
        for ours, theirs in sorted(aliases.items())
    ]
