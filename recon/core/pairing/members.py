"""Finds an agreed group's members among today's lines, whose texts may have changed."""

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property

from recon.core.pairing.texts.codes import Agreement, steady
from recon.core.pairing.traits import Node, Traits
from recon.core.rules.groups import Member
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import NO_DETAIL, detail_of, full_detail_of
from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind, Line, Side

SteadyKey = tuple[Side, str, bool]


def steady_key(side: Side, member: Member) -> SteadyKey:
    """The same from one date to the next, for a line that differs by a date or a running number."""
    return side, _steady_texts(member.id, member.name, member.kind), member.interest


def _steady_texts(label: str, name: str | None, kind: Kind | None) -> str:
    """In no order, since another of the line's cells may be read as its label on another date."""
    return ",".join(sorted(steady(f"{label},{name or ''}", kind).split(",")))


def _beyond(texts: str, detail: str, kind: Kind | None) -> str:
    """What the detail says that the texts do not, such as a currency or an account."""
    pieces = (steady(piece, kind) for piece in detail.split() if piece != NO_DETAIL)
    return " ".join(piece for piece in pieces if not set(piece.split(",")) <= set(texts.split(",")))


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
        key = side, plain_id(member.id)
        found = (
            self._detailed.get((*key, member.detail)) if member.detail else self._known_as.get(key)
        )
        found = [node for node in found or () if _is_of_kind(node, member.kind)]
        found = [node for node in found if node.kind is member.kind] or found
        if not member.name:
            return found
        if named := [node for node in found if member.name in (node.name, node.line.name)]:
            return named
        # Some systems number their rows anew each day.
        if moved := self._named(side, member) if found else []:
            return moved
        return found if len(found) == 1 and _is_renamed(found[0], member) else []

    def find_changed(self, side: Side, member: Member, known: Container[Node] = ()) -> Node | None:
        """The only line, other than the `known`, that differs just by a date or a number."""
        texts = _steady_texts(member.id, member.name, member.kind)
        key = side, texts, _beyond(texts, member.detail or "", member.kind)
        found = self._steady.get(key, ()) if member.kind else ()
        new = (node for node in found if node not in known and _is_of_kind(node, member.kind))
        first, second = next(new, None), next(new, None)
        return None if second else first

    def _named(self, side: Side, member: Member) -> list[Node]:
        found = self._by_name.get((side, member.name or ""), [])
        return found if len(found) == 1 and _is_of_kind(found[0], member.kind) else []

    @cached_property
    def _detailed(self) -> dict[tuple[Side, str, str], list[Node]]:
        found = defaultdict(list)
        for key, nodes in self._known_as.items():
            for node in nodes:
                for detail in _details(node):
                    found[*key, detail].append(node)
        return found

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
            texts = {_steady_texts(node.label, name, node.kind) for name in (node.name, own)}
            for text in texts:
                for detail in {_beyond(text, x, node.kind) for x in ("", *_details(node))}:
                    found[node.side, text, detail].append(node)
        return found


def _is_of_kind(node: Node, kind: Kind | None) -> bool:
    """A kind that was guessed may be guessed otherwise on another date."""
    is_guessed = node.line.kind_guessed and (kind in LIABILITIES) == node.is_owed
    return kind in (None, node.kind) or is_guessed


def _details(node: Node) -> set[str]:
    return {node.detail, detail_of(node.item.lots[0]), full_detail_of(node.item.lots[0])}


def _is_renamed(node: Node, member: Member) -> bool:
    """Whether nothing in the line's new texts names another counterparty, contract or subject."""
    has_own_id = bool(node.line.id and node.line.name)
    before = Traits(Line(node.kind, name=member.name)) if has_own_id else remembered(member)
    now, old, new = node.traits, before.wording, node.traits.wording
    if before.codes.against(now.codes) in (Agreement.OTHER, Agreement.UNLIKE):
        return False
    old_rates, new_rates = before.codes.rates, now.codes.rates
    if node.kind in SECURITIES and old_rates and new_rates and old_rates.isdisjoint(new_rates):
        return False
    if not has_own_id:
        # Its label is only a name, which many lines may have.
        return old.own <= new.stems and new.capitalised <= old.stems
    if (
        before.meaning.is_told
        and now.meaning.is_told
        and before.meaning.subject is not node.subject
    ):
        return False
    if old.names and new.names:
        return old.names <= new.stems or new.names <= old.stems
    # A row's number says nothing of what is in the row.
    return not node.label.isdecimal() or old.stems <= new.stems or new.stems <= old.stems
