"""The lines that a person may put into a group by hand, and the check of such a group."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto

from recon.core.money import exact
from recon.core.pairing.agreed import cannot_be_one
from recon.core.pairing.pairs import pair_books
from recon.core.pairing.traits import Node, in_order
from recon.core.rules.groups import Basis, Group, GroupLine, LineGroup, Member, line_group
from recon.core.rules.procedure import Procedure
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
    def __init__(self, manager: Statement, depository: Statement, rules: Procedure) -> None:
        books = book_of(manager), book_of(depository)
        pairing = pair_books(*books, rules.all_groups, depository.currency)
        held = [
            {key[1] for key in book.recognised if key[0] in SECURITIES and has_isin_key(key)}
            for book in books
        ]
        # A security that both sides hold stays an item of its own, whatever is agreed.
        paired = {plain_id(isin) for isin in held[0] & held[1]}
        self._nodes: dict[tuple[Side, object], Node] = {}
        self.lines: dict[Side, dict[object, GroupLine]] = {side: {} for side in Side}
        for node in reversed(in_order(pairing.unsettled)):
            if not (node.kind in SECURITIES and node.numbers.get("isin") in paired):
                line = node.as_line()
                self._nodes[node.side, line.identity] = node
                self.lines[node.side][line.identity] = line
        self._with_id: dict[tuple[Side, str], list[GroupLine]] = defaultdict(list)
        for side, lines in self.lines.items():
            lines |= {line.identity: line for p in pairing.proposals for line in p.of(side)}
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
        return made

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
