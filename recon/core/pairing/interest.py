"""One side keeps accrued interest inside the bond or deposit, and the other beside it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from recon.core.money import round_half_up, total
from recon.core.pairing.traits import INTEREST_KINDS, Match, Node, in_order
from recon.core.statements.identifiers import is_placeholder, plain_id
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.items import BEARING_INTEREST, with_interest
from recon.core.statements.lots import Item, local_amount
from recon.core.statements.statement import Kind, Line, Side

_MAY_JOIN = INTEREST_KINDS | {Kind.RECEIVABLE}
# A larger gap between two values of a bond is not taken for its coupon.
_LARGEST_SHARE = Decimal("0.25")


def _identifiers(node: Node) -> Iterator[Hashable]:
    texts = {lot.id for lot in node.item.lots} | {node.contract}
    own = {plain_id(text) for text in texts if text and not is_placeholder(text)}
    own.update(node.numbers.get(sort, "") for sort in ("isin", "reg_number", "account"))
    return ((node.side, text) for text in own if text)


def hosts_of(claims: Iterable[Node], others: Iterable[Node]) -> dict[Node, Node]:
    """For each claim that carries the identifier of one bond, deposit or loan, that line."""
    if not (claims := [node for node in claims if node.kind in _MAY_JOIN]):
        return {}
    known_as: dict[Hashable, set[Node]] = defaultdict(set)
    for node in others:
        for identifier in _identifiers(node) if node.kind in BEARING_INTEREST else ():
            known_as[identifier].add(node)
    found = {c: set().union(*(known_as.get(key, ()) for key in _identifiers(c))) for c in claims}
    return {claim: hosts.pop() for claim, hosts in found.items() if len(hosts) == 1}


def join_interest(matches: list[Match], free: list[Node], currency: str) -> list[Node]:
    """Joins interest to its line where that brings the sides closer, and gives what is left."""
    match_of = {
        node: m for m in matches if len(m.nodes) == 2 and m.is_two_sided for node in m.nodes
    }
    claims: dict[Node, list[Node]] = defaultdict(list)
    for claim, host in hosts_of(in_order(free), match_of).items():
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


def interest_inside(matches: Iterable[Match]) -> list[Node]:
    """The interest that one side has in a line's value and the other does not, as nodes."""
    found = []
    for match in matches:
        if len(match.nodes) != 2 or not match.is_two_sided or not match.excess:
            continue
        for host, other in (match.nodes, match.nodes[::-1]):
            if host.kind in BEARING_INTEREST and _accrued(match, other.side) is None:
                interest = _accrued(match, host.side) or _implied(host.line, other.line)
                found += [_part_of(host, interest)] if interest else []
    return found


def _implied(ours: Line, theirs: Line) -> Decimal | None:
    """The regulator's form gives a bond no price, so its coupon shows only as a higher value."""
    gap = ours.booked - theirs.booked
    is_bare = ours.price is None and ours.amount is None and ours.accrued is None
    fits = ours.quantity == theirs.quantity and 0 < gap <= theirs.booked * _LARGEST_SHARE
    return gap if is_bare and fits else None


def _part_of(host: Node, interest: Decimal) -> Node:
    of = host.line
    line = Line(Kind.ACCRUED_INTEREST, of.id, of.isin, of.reg_number, of.name, value=interest)
    line = replace(line, places=of.places, counterparty_name=of.counterparty_name)
    part = Node(host.side, Item(line, (line,)), host.detail)
    part.host = host
    return part


def take_out(part: Node) -> None:
    """Leaves the part's line without it."""
    if host := part.host:
        line = replace(host.line, accrued=None, value=host.line.booked - part.line.booked)
        host.item = replace(host.item, line=line)
