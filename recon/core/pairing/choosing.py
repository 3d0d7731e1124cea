"""The lines that a person may put into a group by hand, and the check of such a group."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto

from msgspec.structs import replace

from recon.core.money import exact
from recon.core.pairing.agreed import cannot_be_one
from recon.core.pairing.outlooks import outlooks_of
from recon.core.pairing.traits import Node, in_order
from recon.core.results.comparison import Result
from recon.core.rules.groups import (
    Basis,
    Group,
    GroupLine,
    LineGroup,
    Member,
    line_group,
)
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import book_of, has_isin_key
from recon.core.statements.statement import SECURITIES, Side, Statement


class Fault(Enum):
    ONE_SIDED = auto()
    UNKNOWN_LINE = auto()
    LINE_TWICE = auto()
    OTHER_IDENTIFIER = auto()


class BadGroupError(ValueError):
    def __init__(self, fault: Fault, found: str = "") -> None:
        self.fault, self.found = fault, found


class Choosable:
    """Every line that is in a proposal, has no pair, or differs from its pair."""

    @exact
    def __init__(self, manager: Statement, depository: Statement, result: Result) -> None:
        """`result` is the comparison of these two statements."""
        self._result, books = result, (book_of(manager), book_of(depository))
        pairing = outlooks_of(books, result.rules, result.date, result.currency).present
        matches = (*pairing.sure, *pairing.groups)
        differing = (m for m in matches if m.excess or m.nodes[0].kind != m.nodes[1].kind)
        with_pair = {node for match in differing for node in match.nodes}
        held = [
            {key[1] for key in book.recognised if key[0] in SECURITIES and has_isin_key(key)}
            for book in books
        ]
        # A security that both sides hold stays an item of its own, whatever is agreed.
        paired = {plain_id(isin) for isin in held[0] & held[1]}
        self._nodes: dict[tuple[Side, object], Node] = {}
        self.lines: dict[Side, dict[object, GroupLine]] = {side: {} for side in Side}
        # The keys of those that have a pair.
        self.paired: set[tuple[Side, object]] = set()
        for node in reversed(in_order([*pairing.free, *with_pair])):
            if not (node.kind in SECURITIES and node.numbers.get("isin") in paired):
                line = node.as_line()
                self._nodes[node.side, line.identity] = node
                self.lines[node.side][line.identity] = line
                if node in with_pair:
                    self.paired.add((node.side, line.identity))
        self._with_id: dict[tuple[Side, str], list[GroupLine]] = defaultdict(list)
        for side, lines in self.lines.items():
            for line in (line for group in result.proposals for line in group.of(side)):
                lines.setdefault(line.identity, replace(line, added=False))
            for line in lines.values():
                self._with_id[side, plain_id(line.id)].append(line)

    @exact
    def checked(self, groups: Iterable[Group], beside: Iterable[LineGroup]) -> list[LineGroup]:
        """The groups with today's figures. None may share a line with those `beside` them."""
        taken = {key for found in beside for key in found.keys}
        made = []
        for group in groups:
            if not (group.manager and group.depository):
                raise BadGroupError(Fault.ONE_SIDED, _ids(group))
            ours, theirs = ([x for m in group.of(s) for x in self._find(s, m)] for s in Side)
            keys = [(s, x.identity) for s, xs in zip(Side, (ours, theirs), strict=True) for x in xs]
            if len(set(keys) - taken) < len(keys):
                raise BadGroupError(Fault.LINE_TWICE, _ids(group))
            if cannot_be_one([self._nodes[key] for key in keys if key in self._nodes]):
                raise BadGroupError(Fault.OTHER_IDENTIFIER, _ids(group))
            taken.update(keys)
            made.append(line_group(ours, theirs, Basis.CHOSEN))
        proposed = {group.id: group for group in self._result.proposals}
        return [proposed.get(group.id, group) for group in made]

    def _find(self, side: Side, member: Member) -> list[GroupLine]:
        found = [
            line
            for line in self._with_id.get((side, plain_id(member.id)), ())
            if line.interest == member.interest
            and member.kind in (None, line.kind)
            and member.detail in (None, line.detail)
        ]
        if not found:
            raise BadGroupError(Fault.UNKNOWN_LINE, member.id)
        return found


def _ids(group: Group) -> str:
    return ", ".join(member.id for member in group.manager + group.depository)
