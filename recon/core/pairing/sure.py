"""Pairs that need nobody's word: a shared identifier, and only one line with it on each side."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from operator import attrgetter

from recon.core.pairing.texts.codes import Agreement
from recon.core.pairing.texts.words import has_legal_form, name_key
from recon.core.pairing.traits import (
    Match,
    Node,
    are_akin,
    contradict,
    in_order,
    same_party,
    sides_of,
)
from recon.core.statements.identifiers import is_placeholder, plain_id
from recon.core.statements.items import own_texts
from recon.core.statements.lots import sum_lots
from recon.core.statements.statement import SECURITIES, FormPart, Kind, Side, folded

Keys = Callable[[Node], Iterable[Hashable]]
# What two lines must have in common beside a key.
Scope = Callable[[Node], Hashable]


def _id(node: Node) -> Iterator[str]:
    line = node.line
    for text in {lot.id for lot in node.item.lots} | {line.id or line.isin or line.reg_number}:
        if text and not is_placeholder(text):
            yield plain_id(text)


def _number(sort: str) -> Keys:
    return lambda node: [node.numbers.get(sort)]


def _reg_number(node: Node) -> Iterator[str | None]:
    yield node.numbers.get("reg_number")
    if node.kind in SECURITIES and node.line.id and not is_placeholder(node.line.id):
        yield plain_id(node.line.id).replace("-", "")


def _contract(node: Node) -> Iterator[Hashable]:
    numbers = {node.contract, *(text for text in _id(node) if any(map(str.isdecimal, text)))}
    numbers.discard(node.numbers.get("isin", ""))
    return ((number, party) for number in numbers if number for party in node.traits.party_keys)


def _name(node: Node) -> Iterator[str]:
    # One system's id may be the other's name.
    for text in filter(None, (node.line.name, None if node.line.name else node.line.id)):
        if not is_placeholder(text):
            yield name_key(text)


def _counterparty(node: Node) -> Iterator[Hashable]:
    """The form has no number for most rows, but must give the counterparty's own."""
    if node.line.form_part is FormPart.ROW and node.kind not in SECURITIES:
        yield from ((key, node.line.currency) for key in node.traits.party_keys if key[0] != "name")


# The surest first.
_STEPS: dict[str, Keys] = {
    "id": _id,
    "isin": _number("isin"),
    "reg_number": _reg_number,
    "account": _number("account"),
    "cadastral": _number("cadastral"),
    "contract": _contract,
    "name": _name,
    "counterparty": _counterparty,
}
_ACROSS_KINDS = ("id", "isin", "account", "cadastral", "contract", "name")


def pair_alike(nodes: Iterable[Node]) -> tuple[list[Match], list[Node]]:
    """Pairs lines of one kind, and gives those that are left."""
    lots, left = _pair_lots(list(nodes))
    matches, left = _by_steps(left, _STEPS, attrgetter("kind"))
    # A line that does not say what it is may be a security, whose coupon has the same ISIN.
    likely = [node for node in left if node.kind in SECURITIES or node.is_of_unknown_kind]
    if any(node.is_of_unknown_kind for node in likely):
        securities = _by_steps(likely, ("isin",), attrgetter("is_owed"))[0]
        matches, left = matches + securities, _left_by(securities, left)
    return lots + matches, left


def pair_across_kinds(nodes: Iterable[Node]) -> tuple[list[Match], list[Node]]:
    return _by_steps(list(nodes), _ACROSS_KINDS, attrgetter("is_owed"))


def _pair_lots(nodes: list[Node]) -> tuple[list[Match], list[Node]]:
    """Lines with one id are lots of one item, if they are securities or one side has the whole."""
    left, matches = dict.fromkeys(nodes), []
    sharing: dict[tuple[Kind, str], list[Node]] = defaultdict(list)
    for node in nodes:
        if not is_placeholder(node.label):
            sharing[node.kind, folded(node.label)].append(node)
    for found in sharing.values():
        lots = Match(found, "id")
        if len(found) < 3 or not lots.is_two_sided or _has_rival_numbers(found):
            continue
        twins = [] if found[0].kind in SECURITIES else list(_twins(found))
        if is_summed := found[0].kind in SECURITIES or (not twins and _has_whole(lots)):
            matches.append(Match((as_one(lots.of(side)) for side in Side), "id"))
        else:
            matches += twins
        for node in found if is_summed else (n for match in twins for n in match.nodes):
            del left[node]
    return matches, list(left)


def _has_whole(lots: Match) -> bool:
    """Whether one side has a single line, which names no other firm than the other's lines do."""
    (whole, *others), parts = sorted((lots.of(side) for side in Side), key=len)
    is_firm = any(map(has_legal_form, (whole.line.name or "", *own_texts(whole.line))))
    is_other = is_firm and any(same_party(whole, part) is False for part in parts)
    return not (others or is_other)


def _twins(nodes: list[Node]) -> Iterator[Match]:
    """Both sides tell these lines apart in the same way, as by a tenant or a due date."""
    by_detail: dict[str, list[Node]] = defaultdict(list)
    for node in nodes:
        by_detail[node.detail].append(node)
    for found in by_detail.values():
        if len(found) == 2 and found[0].side is not found[1].side:
            yield Match(found, "id" if found[0].line.id else "name")


def _has_rival_numbers(nodes: list[Node]) -> bool:
    numbers = {number for node in nodes for number in node.numbers.items()}
    named = {node.traits.party for node in nodes if node.line.counterparty_name}
    return len(numbers) > len({sort for sort, _number in numbers}) or len(named) > 1


def as_one(nodes: list[Node]) -> Node:
    if len(nodes) == 1:
        return nodes[0]
    item = sum_lots([lot for node in nodes for lot in node.item.lots])
    return Node(nodes[0].side, item)


def rejoined(nodes: Iterable[Node]) -> list[Node]:
    """Unpaired lots of one id were kept apart only in case each had a counterpart."""
    sharing: dict[object, list[Node]] = defaultdict(list)
    for node in nodes:
        is_lot = (
            node.kind in SECURITIES
            and node.detail
            and node.line.id
            and not is_placeholder(node.label)
        )
        sharing[(node.side, node.kind, folded(node.label)) if is_lot else node].append(node)
    return [
        node
        for lots in sharing.values()
        for node in (lots if lots[1:] and _has_rival_numbers(lots) else [as_one(lots)])
    ]


def _by_steps(
    nodes: list[Node], steps: Iterable[str], scope: Scope
) -> tuple[list[Match], list[Node]]:
    matches: list[Match] = []
    sides = sides_of(nodes)
    for by in steps:
        if found := _pairs_by(by, sides, scope):
            nodes = _left_by(found, nodes)
            sides = sides_of(nodes)
            matches += found
    return matches, nodes


def _left_by(matches: list[Match], nodes: list[Node]) -> list[Node]:
    taken = {node for match in matches for node in match.nodes}
    return [node for node in nodes if node not in taken]


def _pairs_by(by: str, sides: Iterable[list[Node]], scope: Scope) -> list[Match]:
    fewer, more = sorted(sides, key=len)
    # Most steps find no key on one side, and need not look at the other.
    ours = _by_keys(fewer, by, scope)
    theirs = _by_keys(more, by, scope) if ours else {}
    partners: dict[Node, set[Node]] = defaultdict(set)
    for key in ours.keys() & theirs.keys():
        (first, *rivals), (second, *others) = ours[key], theirs[key]
        if not (rivals or others) and _may_pair(first, second, by=by):
            partners[first].add(second)
            partners[second].add(first)
    matches = []
    for node in in_order(partners):
        other, *rivals = partners[node]
        if node.is_managers and not rivals and len(partners[other]) == 1:
            matches.append(Match((node, other), by))
    return matches


def _by_keys(nodes: list[Node], by: str, scope: Scope) -> dict[Hashable, list[Node]]:
    keys = _STEPS[by]
    having: dict[Hashable, list[Node]] = defaultdict(list)
    for node in nodes:
        if (known := node.traits.keys.get(by)) is None:
            known = node.traits.keys[by] = tuple(set(filter(None, keys(node))))
        for key in known:
            having[scope(node), key].append(node)
    return having


def _may_pair(first: Node, second: Node, *, by: str) -> bool:
    if contradict(first.numbers, second.numbers):
        return False
    if by in ("name", "counterparty"):
        contracts = {first.contract, second.contract} - {""}
        are_like = are_akin(first.line, second.line) and same_party(first, second) is not False
        is_other = first.traits.codes.against(second.traits.codes) is Agreement.OTHER
        return are_like and len(contracts) < 2 and not is_other
    if by == "isin" and first.kind is not second.kind:
        # A security's ISIN is also on its dividend, its coupon and a trade in it.
        is_security = {node.kind in SECURITIES for node in (first, second)}
        return len(is_security) == 1 or Kind.OTHER_ASSET in (first.kind, second.kind)
    named = first.line.counterparty_name and second.line.counterparty_name
    return not (by == "id" and named and same_party(first, second) is False)
