"""Two books and the agreed groups in; out come the pairs, and the lines that are left."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from msgspec import Struct

from recon.core.money import total
from recon.core.pairing import agreed, sure
from recon.core.pairing.interest import join_interest
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.traits import Match, Node, Traits, are_akin, in_order
from recon.core.rules.groups import Group
from recon.core.statements.items import BEARING_INTEREST, Book, Key, has_isin_key, with_interest
from recon.core.statements.lots import Item, places_of
from recon.core.statements.statement import (
    LIABILITIES,
    PARTICULARS,
    SECURITIES,
    Kind,
    Line,
    Side,
    folded,
)

_identity = attrgetter("id", "isin", "reg_number", "name", *PARTICULARS)
_MOST_NAMED = 3


class Pair(Struct, frozen=True, gc=False):
    """One item as each side has it. At least one side recognises it."""

    manager: Item | None
    depository: Item | None
    by: str | None = None

    @property
    def differs_in_kind(self) -> bool:
        """Not where the parties have agreed on the pair, or a file only hints at its kind."""
        is_agreed = self.by in (agreed.AGREED, agreed.ALIAS)
        if self.manager is None or self.depository is None or is_agreed:
            return False
        ours, theirs = self.manager.line, self.depository.line
        is_guessed = bool(ours.form_part or theirs.form_part) and are_akin(ours, theirs)
        is_guessed |= ours.kind_guessed or theirs.kind_guessed
        return ours.kind != theirs.kind and not is_guessed


class Pairing(Struct, frozen=True):
    pairs: list[Pair]
    # The agreed groups that have lines of both sides today.
    groups: list[Match]
    # The sure pairs that took more than an identical key to find, or that differ in value.
    sure: list[Match]
    free: list[Node]
    traits: dict[tuple[Side, Key], Traits]


def pair_books(
    manager: Book,
    depository: Book,
    groups: Sequence[Group],
    currency: str,
    earlier: Pairing | None = None,
) -> Pairing:
    """What an `earlier` pairing of the same books has read from their texts is reused."""
    traits = earlier.traits if earlier else {}
    pairs, matches, nodes = _by_key(manager, depository, groups, traits)
    standing, nodes = agreed.claim([group for group in groups if not group.refused], nodes)
    alike, nodes = sure.pair_alike(nodes)
    matches += alike
    nodes = join_interest(matches + standing, nodes, currency)
    unlike, nodes = sure.pair_across_kinds(nodes)
    released, nodes = agreed.release(standing, nodes)
    matches += unlike + released
    nodes = agreed.complete(standing, matches, nodes)
    standing = [match for match in standing if match.is_two_sided]
    unrecognised, nodes = _with_unrecognised(nodes, manager, depository)
    pairs += (_as_pair(match, currency) for match in (*matches, *standing, *unrecognised))
    pairs += (_as_pair(Match([node], ""), currency) for node in sure.rejoined(nodes))
    return Pairing(pairs, standing, matches, nodes, traits)


def _by_key(
    manager: Book, depository: Book, groups: Sequence[Group], traits: dict[tuple[Side, Key], Traits]
) -> tuple[list[Pair], list[Match], list[Node]]:
    """Most items have one key in both books. Those equal in value need no more attention."""

    def node_of(side: Side, key: Key, item: Item) -> Node:
        node = Node(side, item, key[2], traits.get((side, key)))
        traits[side, key] = node.traits
        return node

    named = {folded(m.id) for g in groups if not g.refused for side in Side for m in g.of(side)}
    theirs, pairs, matches, nodes = dict(depository.recognised), [], [], []
    for key, item in manager.recognised.items():
        twin = theirs.get(key)
        # No agreement parts a security from itself, since that could hide a wrong price.
        is_security = key[0] in SECURITIES and has_isin_key(key)
        if twin is None or not (
            is_security
            or (_identity(item.line) == _identity(twin.line) and not key[2] and key[1] not in named)
        ):
            nodes.append(node_of(Side.MANAGER, key, item))
            continue
        del theirs[key]
        ours, other = item.line, twin.line
        is_same_id = ours.id is not None and ours.id == other.id
        by = "id" if is_same_id or folded(ours.label) == folded(other.label) else "isin"
        if not (is_security or ours.id or ours.isin or ours.reg_number):
            by = "name"
        if (is_security and key[0] not in BEARING_INTEREST) or ours.value == other.value:
            pairs.append(Pair(item, twin, by))
        else:
            matches.append(Match((Node(Side.MANAGER, item), Node(Side.DEPOSITORY, twin)), by))
    nodes += (node_of(Side.DEPOSITORY, key, item) for key, item in theirs.items())
    return pairs, matches, nodes


def _with_unrecognised(
    nodes: list[Node], manager: Book, depository: Book
) -> tuple[list[Match], list[Node]]:
    """An unrecognised line is paired only to show where the other side left the item out."""
    matches: list[Match] = []
    for side, book in zip(Side, (manager, depository), strict=True):
        if book.unrecognised:
            left_out = [Node(side, item, key[2]) for key, item in book.unrecognised.items()]
            found, left = sure.pair_alike([*left_out, *(n for n in nodes if n.side is not side)])
            matches += found
            nodes = [n for n in nodes if n.side is side] + [n for n in left if n.side is not side]
    return matches, nodes


def _as_pair(match: Match, currency: str) -> Pair:
    if len(match.nodes) == 1:
        item = match.nodes[0].item
        return Pair(item, None) if match.nodes[0].side is Side.MANAGER else Pair(None, item)
    if len(match.nodes) > 2 and _are_lots(match.nodes):
        first, second = (sure.as_one(match.of(side)).item for side in Side)
        return Pair(first, second, match.by)
    ours, theirs = (_with_its_interest(match.of(side), currency) for side in Side)
    if ours and theirs and (ours.line.kind in LIABILITIES) == (theirs.line.kind in LIABILITIES):
        return Pair(ours, theirs, match.by)
    owed = all(node.kind in LIABILITIES for node in match.nodes)
    kinds = (node.kind for node in reversed(in_order(match.of(Side.DEPOSITORY))))
    others = (node.kind for node in reversed(in_order(match.nodes)))
    kind = next(found for found in (*kinds, *others) if (found in LIABILITIES) == owed)
    ours, theirs = (_summed(match.of(side), kind) for side in Side)
    return Pair(ours, theirs, match.by)


def _are_lots(nodes: list[Node]) -> bool:
    """One security that a side holds in several lots keeps its quantity and price."""
    isins = {node.numbers.get("isin") for node in nodes} - {None}
    return len(isins) < 2 and all(n.is_holding and n.line.quantity is not None for n in nodes)


def _with_its_interest(nodes: list[Node], currency: str) -> Item | None:
    """One line, or a deposit with its interest, keeps the inputs that explain a difference."""
    if len(nodes) == 1:
        return nodes[0].item
    hosts = [node for node in nodes if node.kind in BEARING_INTEREST]
    if len(nodes) != 2 or len(hosts) != 1:
        return None
    (interest,) = (node for node in nodes if node is not hosts[0])
    is_interest = interest.subject in (Subject.INTEREST, Subject.COUPON)
    return with_interest(hosts[0].item, interest.line, currency) if is_interest else None


def _summed(nodes: list[Node], kind: Kind) -> Item:
    lines = sorted((node.line for node in nodes), key=lambda line: (line.label, line.kind))
    value = total(node.nav_share for node in nodes)
    line = Line(
        kind,
        id=_listed(line.label for line in lines),
        name=_listed(line.name or line.label for line in lines),
        value=0 - value if kind in LIABILITIES else value,
        places=places_of(lines),
    )
    return Item(line, (line,))


def _listed(texts: Iterator[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return " + ".join(distinct[:_MOST_NAMED]) + " + …" * (len(distinct) > _MOST_NAMED)
