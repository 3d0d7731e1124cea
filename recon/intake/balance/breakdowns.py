"""Links the tables outside a balance to the lines that they itemise, or that they only repeat."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import accumulate, groupby

from msgspec import Struct

from recon.core.statements.statement import Kind
from recon.intake.balance.beliefs import is_distinctive, is_near
from recon.intake.balance.rows import LINE, NOTHING, Node, Role, lines_of, run_adding_to, walk
from recon.intake.balance.sides import Lean
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell
from recon.intake.layout.row_roles import without_total_word

# A summary has few lines. A longer table is no summary, and is only searched for runs.
_MOST_SUMMARY_LINES = 300
# After this many rows that begin no run, the table is taken to be of something else.
_MOST_UNLINKED = 500


class Link(Struct):
    """`parts` stand in place of `wholes`."""

    wholes: list[Node]
    parts: list[Node]
    is_exact: bool = True

    @property
    def sign(self) -> int:
        return -1 if _sum(self.wholes) * _sum(self.parts) < 0 else 1


class Breakdowns:
    def __init__(self, balance: list[Node], leans: dict[Node, Lean], totals: list[Decimal]) -> None:
        self.leans, self.lines = leans, lines_of(balance)
        self.links: list[Link] = []
        # Rows that say again, in less detail or by another division, what the balance says.
        self.repeats: list[Node] = []
        self.unexplained: list[Node] = []
        self._known = {abs(figure) for figure in (*totals, *(n.value for n in walk(balance)))}
        self._open: dict[Decimal, list[Node]] = defaultdict(list)
        self._offer(self.lines)

    def _offer(self, lines: list[Node]) -> None:
        for line in lines if len(lines) <= _MOST_SUMMARY_LINES else ():
            if line.value:
                self._open[abs(line.value)].append(line)

    def take(self, others: list[Node]) -> "Breakdowns":
        """`others` are the roots outside the balance."""
        counted = [node for node in others if node.role is LINE or node.parts]
        tables = [list(nodes) for _grid, nodes in groupby(counted, lambda node: node.grid)]
        left = [table for table in tables if not self._take_table(table)]
        while left:
            # Several tables may itemise one line.
            sums = list(accumulate(map(_sum, left)))
            count = next(
                (n for n in range(len(left), 1, -1) if self._open.get(abs(sums[n - 1]))), 1
            )
            nodes = [node for table in left[:count] for node in table]
            if not (count > 1 and self._take_table(nodes)):
                self._take_rest(nodes)
            del left[:count]
        return self

    def _take_table(self, nodes: list[Node]) -> bool:
        """True if all of the table is explained."""
        links, rest = self._cover(nodes)
        if rest and (run := self._run_of(_sum(rest), links)):
            links, rest = [*links, Link(run, rest)], []
        if rest and (run := self._run_of(_sum(nodes), [])):
            links, rest = [Link(run, nodes)], []
        if rest:
            return False
        self._commit(links, nodes)
        return True

    def _take_rest(self, nodes: list[Node]) -> None:
        links, rest = self._cover(nodes)
        is_coarse = len(lines_of(nodes)) <= len(self.lines) + sum(
            len(lines_of(link.parts)) for link in self.links
        )
        if is_coarse and (abs(_sum(nodes)) in self._known or all(map(self._is_repeat, nodes))):
            self.repeats += lines_of(nodes)
            return
        if whole := self._likely_whole(rest, links):
            links, rest = [*links, Link([whole], rest, is_exact=False)], []
        # One equal figure in a table of something else is a coincidence.
        if rest and len(lines_of(part for link in links for part in link.parts)) < 2:
            links, rest = [], nodes
        self._commit(links, nodes)
        is_coarse &= len(rest) <= _MOST_SUMMARY_LINES
        for node in rest:
            (self.repeats if is_coarse and self._is_repeat(node) else self.unexplained).extend(
                lines_of([node])
            )

    def _commit(self, links: list[Link], nodes: list[Node]) -> None:
        wholes = [line for link in links for line in link.wholes]
        parts = lines_of(part for link in links for part in link.parts)
        if not wholes or (len(parts), _detail(parts)) < (len(wholes), _detail(wholes)):
            self.repeats += parts if wholes else [n for n in lines_of(nodes) if not n.value]
            return
        self.links += links
        for line in wholes:
            if line in self._open[abs(line.value)]:
                self._open[abs(line.value)].remove(line)
        self._known |= {abs(node.value) for node in walk(nodes)}
        self._offer(parts)

    def _cover(
        self, nodes: list[Node], taken: set[Node] | None = None
    ) -> tuple[list[Link], list[Node]]:
        """Links runs of the nodes, and groups of them, to single lines. Gives what is left too."""
        taken = set() if taken is None else taken
        links, rest, start = list[Link](), list[Node](), 0
        running = [NOTHING, *accumulate(node.value for node in nodes)]
        ends = {figure: at for at, figure in enumerate(running)}
        while start < len(nodes):
            if len(rest) > _MOST_UNLINKED:
                rest += nodes[start:]
                break
            node, end = nodes[start], start + 1
            wanted = (running[start] + sign * figure for figure in self._open for sign in (1, -1))
            reached = sorted({ends.get(figure, 0) for figure in wanted}, reverse=True)
            runs = (nodes[start:at] for at in reached if at > start)
            if link := next(filter(None, (self._link(run, taken) for run in runs)), None):
                links.append(link)
                end = start + len(link.parts)
            elif node.role is Role.SUM and node.parts:
                inner = self._cover([n for n in node.parts if n.role is LINE or n.parts], taken)
                links += inner[0]
                rest += inner[1] if inner[0] else [node]
            else:
                rest.append(node)
            start = end
        for groups in _groupings(rest):
            found = [link for group in groups if (link := self._link(group, taken))]
            linked = {part for link in found for part in link.parts}
            links, rest = links + found, [node for node in rest if node not in linked]
            if found:
                break
        return links, rest if any(node.value for node in rest) else []

    def _link(self, parts: list[Node], taken: set[Node]) -> Link | None:
        fitting = [line for line in self._open.get(abs(_sum(parts)), ()) if line not in taken]
        if not fitting:
            return None
        first = self.leans[next(iter(lines_of(parts)), fitting[0])]
        # A transit account often holds just what is owed for units.
        whole = max(fitting, key=lambda line: self.leans[line].is_owed == first.is_owed)
        taken.add(whole)
        return Link([whole], parts)

    def _run_of(self, amount: Decimal, links: list[Link]) -> list[Node]:
        """Neighbouring lines of the balance that one table itemises together."""
        if not is_distinctive(amount):
            return []
        used = {line for link in (*self.links, *links) for line in link.wholes}
        for _side, found in groupby(self.lines, lambda line: self.leans[line].is_owed):
            lines = [line for line in found if line not in used]
            if run := run_adding_to(lines, amount):
                return run
        return []

    def _is_repeat(self, node: Node) -> bool:
        if (
            not node.value
            or abs(node.value) in self._known
            or run_adding_to(self.lines, node.value)
        ):
            return True
        return bool(node.parts) and all(map(self._is_repeat, node.parts or ()))

    def _likely_whole(self, rest: list[Node], links: list[Link]) -> Node | None:
        """The line that these rows itemise although they do not add up to it."""
        used = {line for link in links for line in link.wholes}
        lines = [line for found in self._open.values() for line in found if line not in used]
        amount, parts = abs(_sum(rest)), lines_of(rest)
        for line in lines if parts else ():
            if is_near(abs(line.value) - amount, amount, len(parts), line.grid):
                return line
        kinds = {self._kind_above(part) for part in parts}
        named = [line for line in lines if _own_kind(line) in kinds - {None}]
        return named[0] if len(kinds) == len(named) == 1 else None

    def _kind_above(self, line: Node) -> Kind | None:
        lean = self.leans[line]
        texts = (lean.group, *reversed(lean.sections))
        return next(filter(None, map(line.grid.named_kind, texts)), None)


def _own_kind(line: Node) -> Kind | None:
    return (
        None
        if line.grid.items[line.index]
        else vocabulary.exact_kind(without_total_word(line.label))
    )


def _sum(nodes: list[Node]) -> Decimal:
    return sum((node.value for node in nodes), NOTHING)


def _detail(lines: list[Node]) -> int:
    """How much the rows say. Of two that say as much, the one that is not the summary's is kept."""
    return sum(
        len(line.grid.words(line.index)) + line.grid.has_inputs(line.index) for line in lines[:50]
    )


def _groupings(nodes: list[Node]) -> Iterator[list[list[Node]]]:
    """The rows by each column that sorts them into a few groups."""
    for at in range(len(nodes[0].grid.headings)) if nodes else ():
        groups: dict[Cell, list[Node]] = defaultdict(list)
        for node in nodes:
            if node.grid is nodes[0].grid:
                groups[node.grid.rows[node.index][at]].append(node)
        if len(groups) < min(len(nodes), _MOST_SUMMARY_LINES):
            yield list(groups.values())
