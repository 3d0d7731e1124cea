"""What the parties have said is not one item, and the lines that they have left alone."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterable

from recon.core.pairing.traits import Match, Node, sides_of
from recon.core.rules.groups import Group, LeftAlone, Member
from recon.core.statements.statement import Side


class Refusals:
    def __init__(self, groups: Iterable[Group], alone: Iterable[LeftAlone], date: dt.date) -> None:
        self._having: dict[Hashable, set[int]] = defaultdict(set)
        ended: set[Hashable] = set()
        for number, group in enumerate(groups):
            if group.ended:
                ended.update((side, m.identity) for side in Side for m in group.of(side))
            for side in Side if group.refused else ():
                for member in group.of(side):
                    self._having[side, member.identity].add(number)
        self._ended = ended
        today = [found for found in alone if found.date == date]
        # Whether a party has gone through this date's lines.
        self.is_gone_through = bool(today)
        self._alone = {
            (side, member.identity) for found in today for side in Side for member in found.of(side)
        }

    def forbid(self, nodes: list[Node], joined: Match | None = None) -> bool:
        """Lines that stood opposite in a refused group, or were all left alone, stay apart."""
        if self._alone and all(map(self._is_alone, nodes)):
            return True
        if not self._having:
            return False
        new = sides_of(nodes)
        every = sides_of([*nodes, *joined.nodes]) if joined else new
        return any(
            not self._groups_of(own).isdisjoint(self._groups_of(others))
            for own, others in zip(new, reversed(every), strict=True)
        )

    def is_settled(self, node: Node) -> bool:
        """Whether a party has left the line alone, or has refused or ended its group."""
        is_parted = self._groups_of([node]) or not self._ended.isdisjoint(_keys_of(node))
        return self._is_alone(node) or bool(is_parted)

    def _is_alone(self, node: Node) -> bool:
        return not self._alone.isdisjoint(_keys_of(node))

    def _groups_of(self, nodes: list[Node]) -> set[int]:
        return {found for n in nodes for key in _keys_of(n) for found in self._having.get(key, ())}


def _keys_of(node: Node) -> list[Hashable]:
    """A member that is written by hand may give the id alone."""
    named, is_inside = node.host or node, node.host is not None
    forms = ((named.kind, named.detail), (named.kind, None), (None, None))
    return [
        (node.side, Member(id=named.label, kind=kind, detail=detail, interest=is_inside).identity)
        for kind, detail in forms
    ]
