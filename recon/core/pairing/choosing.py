"""The lines that a person may put into a group by hand, and the check of such a group."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import Enum, auto

from msgspec.structs import replace

from recon.core.money import exact
from recon.core.pairing.agreed import cannot_be_one
from recon.core.pairing.outlooks import outlooks_of
from recon.core.pairing.traits import Node, in_order
from recon.core.results.comparison import Discrepancy, Result
from recon.core.rules.groups import (
    Basis,
    Breach,
    Group,
    GroupLine,
    LineGroup,
    Member,
    line_group,
)
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import book_of, has_isin_key
from recon.core.statements.statement import SECURITIES, Line, Side, Statement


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
        return [proposed.get(group.id) or self._with_covers(group, made, taken) for group in made]

    def _with_covers(
        self, group: LineGroup, made: Sequence[LineGroup], taken: set[tuple[Side, object]]
    ) -> LineGroup:
        """Adds the breaches that have lines in the group, and that would be seen nowhere else."""
        result = self._result.as_agreed
        limit, rows = result.threshold.limit, _rows_of(group)
        if _reaches(group.difference, limit):
            return group
        still_seen = set().union(*(_rows_of(g) for g in made if _reaches(g.difference, limit)))
        for side, lines in self.lines.items():
            loose = (x for x in lines.values() if (side, x.identity) not in taken)
            still_seen.update(*(_rows(side, x) for x in loose if _reaches(x.value, limit)))
        covers = tuple(
            Breach(result.date, item.name or item.id, item.difference)
            for item in result.items
            if item.breached and (own := _rows_of_item(item)) & rows and not own & still_seen
        )
        return replace(group, covers=covers)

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


def _reaches(difference: Decimal, limit: Decimal) -> bool:
    return bool(difference) and abs(difference) >= limit


def _rows(side: Side, line: GroupLine | Line) -> set[object]:
    """A statement that was made in Python may have no places, and its lines go by their labels."""
    label = line.id if isinstance(line, GroupLine) else line.label
    return {(side, place.sheet, place.row) for place in line.places} or {(side, label)}


def _rows_of(group: LineGroup) -> set[object]:
    return {row for side in Side for line in group.of(side) for row in _rows(side, line)}


def _rows_of_item(item: Discrepancy) -> set[object]:
    lines = ((side, getattr(item, side)) for side in Side)
    return {row for side, line in lines if line for row in _rows(side, line)}
