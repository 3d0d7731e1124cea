"""One side keeps interest or impairment inside a bond, deposit or loan, and the other beside it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from recon.core.money import round_half_up, total
from recon.core.pairing.texts.meaning import Meaning
from recon.core.pairing.texts.notions import ADJUSTS, Subject
from recon.core.pairing.traits import INTEREST_KINDS, Match, Node, in_order
from recon.core.statements.identifiers import is_placeholder, plain_id
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.items import BEARING_INTEREST, with_interest
from recon.core.statements.lots import Item, local_amount
from recon.core.statements.statement import Kind, Side

_MAY_JOIN = INTEREST_KINDS | {Kind.RECEIVABLE}
# An account's interest is paid in, and a gap between two balances is never taken for it.
_BEARING = ADJUSTS[Subject.INTEREST] - {Subject.ACCOUNT, Subject.SECURITY}
# A larger gap between two values of a bond is not taken for its coupon.
_LARGEST_SHARE = Decimal("0.25")


def _identifiers(node: Node) -> Iterator[Hashable]:
    texts = {lot.id for lot in node.item.lots} | {node.contract}
    own = {plain_id(text) for text in texts if text and not is_placeholder(text)}
    own.update(node.numbers.get(sort, "") for sort in ("isin", "reg_number", "account"))
    return ((node.side, text) for text in own if text)


def _hosts_of(claims: Iterable[Node], others: Iterable[Node]) -> dict[Node, Node]:
    """For each claim that carries the identifier of one bond, deposit or loan, that line."""
    if not (claims := [node for node in claims if node.kind in _MAY_JOIN]):
        return {}
    known_as: dict[Hashable, set[Node]] = defaultdict(set)
    for node in others:
        may_be_bond = node.is_of_unknown_kind and "isin" in node.numbers
        for identifier in (
            _identifiers(node) if node.kind in BEARING_INTEREST or may_be_bond else ()
        ):
            known_as[identifier].add(node)
    found = {c: set().union(*(known_as.get(key, ()) for key in _identifiers(c))) for c in claims}
    return {claim: hosts.pop() for claim, hosts in found.items() if len(hosts) == 1}


def join_interest(matches: list[Match], free: list[Node], currency: str) -> list[Node]:
    """Joins interest to its line where that brings the sides closer, and gives what is left."""
    match_of = {
        node: m for m in matches if len(m.nodes) == 2 and m.is_two_sided for node in m.nodes
    }
    claims: dict[Node, list[Node]] = defaultdict(list)
    for claim, host in _hosts_of(in_order(free), match_of).items():
        claims[host].append(claim)
    joined: set[Node] = set()
    # A price error can hide that a bond's coupon belongs in it, but the other bonds show it.
    habits = {
        (host.side, claim.kind)
        for host, own in claims.items()
        for claim in own
        if not match_of[host].excess + claim.excess
    }
    for match in dict.fromkeys(match_of[host] for host in claims):
        own = [claim for host in match.nodes for claim in claims.get(host, ())]
        chosen = min([[], *([claim] for claim in own), own], key=lambda c: _distance(match, c))
        if not chosen and match.excess and len(own) == 1 and (own[0].side, own[0].kind) in habits:
            chosen = own if _accrued(match, own[0].side) is None else []
        for claim in chosen:
            (host,) = match.of(claim.side)
            host.item = with_interest(host.item, claim.line, currency)
        joined.update(chosen)
    return [node for node in free if node not in joined]


def _distance(match: Match, claims: list[Node]) -> Decimal:
    """How far apart the sides are with these claims joined: in their interest, if stated."""
    stated = [_accrued(match, side) for side in Side]
    by_value = abs(match.excess + total(claim.excess for claim in claims))
    if stated == [None, None] or not match.excess or not by_value:
        return by_value
    return abs((stated[0] or 0) - (stated[1] or 0) + total(claim.excess for claim in claims))


def _accrued(match: Match, side: Side) -> Decimal | None:
    """In the fund's currency: as stated, or what the value has above the line's own arithmetic."""
    item = match.of(side)[0].item
    rate = item.unit_rate or Fraction(1)
    if item.line.accrued is not None:
        return round_half_up(Fraction(item.line.accrued) * rate)
    if (principal := local_amount(item.line, item.unit_price)) is None:
        return None
    above = item.line.booked - round_half_up(principal * rate)
    return above if ROUNDING_LIMIT < above <= item.line.booked * _LARGEST_SHARE else None


def inside(match: Match, side: Side) -> Node | None:
    """What this side has in its line's value and the other has not, as a node of its own.

    A positive one is interest, and a negative one impairment.
    """
    if not (match.is_two_sided and match.excess) or any(node.host for node in match.nodes):
        return None
    host, other = (in_order(match.of(found))[-1] for found in (side, side.other))
    subjects = {host.subject, other.subject}
    gap = match.excess if (side is Side.MANAGER) != host.is_owed else -match.excess
    is_bearing = any(map(_bears_interest, (host, other)))
    if is_bearing and len(match.nodes) == 2 and _accrued(match, side.other) is None:
        stated = _accrued(match, side)
        if stated and (host.kind is Kind.BOND or gap > 0):
            return _part_of(host, Subject.INTEREST, stated, subjects)
    # The difference in a stated price or quantity is never presentation.
    if host.line.price is not None and other.line.price is not None:
        return None
    if len({host.line.quantity, other.line.quantity} - {None}) > 1:
        return None
    if is_bearing and 0 < gap <= other.line.booked * _LARGEST_SHARE:
        return _part_of(host, Subject.INTEREST, gap, subjects)
    may_be_impaired = None in subjects or not subjects.isdisjoint(ADJUSTS[Subject.IMPAIRMENT])
    if may_be_impaired and gap < 0 and not (host.is_owed or host.is_holding):
        return _part_of(host, Subject.IMPAIRMENT, gap, subjects)
    return None


def _bears_interest(node: Node) -> bool:
    is_bond = "bond" in node.traits.meaning.hinted.get("instrument", ())
    return node.kind in BEARING_INTEREST or node.subject in _BEARING or is_bond


def _part_of(host: Node, subject: Subject, value: Decimal, of: set[Subject | None]) -> Node:
    kind = Kind.OTHER_LIABILITY if host.is_owed else Kind.ACCRUED_INTEREST
    line = replace(host.line, kind=kind, value=value, quantity=None, amount=None, accrued=None)
    line = replace(line, form_part=None)
    part = Node(host.side, Item(line, (line,)), host.detail, host=host)
    part.traits.meaning = Meaning(subject, is_told=True, mentions=frozenset(filter(None, of)))
    return part


def take_out(part: Node) -> None:
    """Leaves the part's line without it."""
    if host := part.host:
        line = replace(host.line, accrued=None, value=host.line.booked - part.line.booked)
        host.item = replace(host.item, line=line)
