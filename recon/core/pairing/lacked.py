"""The unpaired securities that the other side surely lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from recon.core.pairing.traits import SORTS_OF_NUMBER, Node, sides_of
from recon.core.statements.statement import SECURITIES


def lacked_securities(free: Iterable[Node]) -> set[Node]:
    """An identifier contradicts each unpaired security of the other side, or it has none."""
    ours, theirs = sides_of(free)
    return {*_lacked(ours, theirs), *_lacked(theirs, ours)}


def _is_security(node: Node) -> bool:
    return node.kind in SECURITIES and (node.is_holding or not node.line.kind_guessed)


def _lacked(own: list[Node], others: list[Node]) -> Iterator[Node]:
    securities = list(filter(_is_security, own))
    # For the lines that have the same sorts of identifier, all their identifiers.
    numbers: dict[frozenset[str], set[tuple[str, str]]] = defaultdict(set)
    for node in others if securities else ():
        if node.kind in SECURITIES or node.is_of_unknown_kind:
            numbers[frozenset(node.numbers)].update(node.numbers.items())

    def may_be_among(node: Node, sorts: frozenset[str]) -> bool:
        sort = next((s for s in SORTS_OF_NUMBER if s in sorts and s in node.numbers), None)
        return sort is None or (sort, node.numbers[sort]) in numbers[sorts]

    return (node for node in securities if not any(may_be_among(node, x) for x in numbers))
