"""Finds an agreed group's members among today's lines, whose texts may have changed."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from recon.core.pairing.texts.codes import Agreement, steady
from recon.core.pairing.traits import Node, Traits
from recon.core.rules.groups import Member
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import detail_of, full_detail_of
from recon.core.statements.statement import LIABILITIES, Kind, Line, Side

SteadyKey = tuple[Side, str, str, bool]


def steady_key(side: Side, member: Member) -> SteadyKey:
    """The same from one date to the next, for a line that differs by a date or a running number."""
    return side, steady(member.id), steady(member.name or ""), member.interest


def remembered(member: Member) -> Traits:
    """What the member's texts said when it was agreed."""
    return Traits(Line(member.kind or Kind.OTHER_ASSET, name=f"{member.id}, {member.name or ''}"))


class Directory:
    def __init__(self, nodes: Iterable[Node]) -> None:
        self._nodes = list(nodes)
        self._known_as: dict[tuple[Side, str], list[Node]] = defaultdict(list)
        for node in self._nodes:
            for label in {plain_id(line.label) for line in (node.line, *node.item.lots)}:
                self._known_as[node.side, label].append(node)

    def find(self, side: Side, member: Member) -> list[Node]:
        """The lines with the member's id, unless their other texts show them to be others."""
        found = [
            node
            for node in self._known_as.get((side, plain_id(member.id)), ())
            if _is_of_kind(node, member.kind) and _has_detail(node, member.detail)
        ]
        found = [node for node in found if node.kind is member.kind] or found
        if not member.name:
            return found
        if named := [node for node in found if member.name in (node.name, node.line.name)]:
            return named
        # Some systems number their rows anew each day.
        if moved := self._named(side, member) if found else []:
            return moved
        return found if len(found) == 1 and _is_renamed(found[0], member) else []

    def find_changed(self, side: Side, member: Member) -> list[Node]:
        """The lines that differ from the member only by a date, a month or a running number."""
        if member.kind is None:
            return []
        return [
            node
            for node in self._steady.get(steady_key(side, member)[:3], ())
            if _is_of_kind(node, member.kind)
            and (not member.detail or steady(member.detail) in map(steady, _details(node)))
        ]

    def _named(self, side: Side, member: Member) -> list[Node]:
        found = self._by_name.get((side, member.name or ""), [])
        return found if len(found) == 1 and _is_of_kind(found[0], member.kind) else []

    @cached_property
    def _by_name(self) -> dict[tuple[Side, str], list[Node]]:
        found = defaultdict(list)
        for node in self._nodes:
            if node.line.id and node.name:
                found[node.side, node.name].append(node)
        return found

    @cached_property
    def _steady(self) -> dict[tuple[Side, str, str], list[Node]]:
        found = defaultdict(list)
        for node in self._nodes:
            # A group of release 0.2.0 has the line's name without its other texts.
            own = node.line.name if node.line.name != node.label else None
            for name in {node.name or "", own or ""}:
                found[node.side, steady(node.label), steady(name)].append(node)
        return found


def _is_of_kind(node: Node, kind: Kind | None) -> bool:
    """A kind that was guessed may be guessed otherwise on another date."""
    is_guessed = node.line.kind_guessed and (kind in LIABILITIES) == node.is_owed
    return kind in (None, node.kind) or is_guessed


def _details(node: Node) -> tuple[str, str]:
    return detail_of(node.item.lots[0]), full_detail_of(node.item.lots[0])


def _has_detail(node: Node, detail: str | None) -> bool:
    return not detail or detail == node.detail or detail in _details(node)


def _is_renamed(node: Node, member: Member) -> bool:
    """Whether nothing in the line's new texts names another counterparty, contract or subject."""
    before, now = remembered(member), node.traits
    if before.codes.against(now.codes) in (Agreement.OTHER, Agreement.UNLIKE):
        return False
    old, new = before.wording, now.wording
    if not (node.line.id and node.line.name):
        # Its label is only a name, which many lines may have.
        return old.own <= new.stems and new.capitalised <= old.stems
    is_other_subject = before.meaning.is_told and now.meaning.is_told
    is_other_subject &= before.meaning.subject is not now.meaning.subject
    is_other_name = bool(old.proper and new.proper) and not (
        old.proper <= new.stems or new.proper <= old.stems
    )
    return not (is_other_subject or is_other_name)
