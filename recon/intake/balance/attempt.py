"""One reading of a file: its tree of sums, the tables that make up its balance, and their sides."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from recon.intake.balance.beliefs import is_distinctive, may_be_line
from recon.intake.balance.breakdowns import Breakdowns, Link
from recon.intake.balance.proof import Division, Fit, Signs, Totals, divide
from recon.intake.balance.rows import (
    NOTHING,
    Node,
    Role,
    lines_of,
    run_adding_to,
    sum_of_lines,
    walk,
)
from recon.intake.balance.sides import Lean, Weight, leans_of
from recon.intake.common.vocabulary import spaced, stem, unnumbered
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total

_MOST_SEGMENTS = 60
_MOST_BALANCES = 4
_MOST_CAPITAL_SOUGHT = 2000


class Balance(Struct):
    """The lines that enter NAV, and what became of the file's other rows of money."""

    division: Division
    leans: dict[Node, Lean]
    links: list[Link] = []
    repeats: list[Node] = []
    unexplained: list[Node] = []
    # The holders' own capital, in a balance sheet that has it beside the liabilities.
    capital: list[Node] = []

    @property
    def rank(self) -> tuple[int, ...]:
        gained = sum(len(lines_of(link.parts)) - len(link.wholes) for link in self.links)
        count = len(self.division.lines) + gained
        unexplained = sum(bool(node.value) for node in self.unexplained)
        return self.division.fit, self.division.hits, -unexplained, count, len(self.links)


class Attempt:
    def __init__(self, roots: list[Node], stated: Totals, *, signs: Signs, tries_all: bool) -> None:
        self.roots, self.signs = roots, signs
        self.rows = list(walk(roots))
        # The rows that are no plain lines, which are few.
        self.marked = [n for n in self.rows if n.said or n.role is not Role.LINE]
        self.loose_totals = self._loose_totals()
        self.totals = self._totals(stated)
        self.leans = leans_of(roots)
        self.balance = self._best_balance(tries_all=tries_all)
        # Each sum that is not what its lines come to, with what they do come to.
        self.gaps = list(self._gaps())

    @property
    def rank(self) -> tuple[int, ...]:
        """Higher is better. A miss that one wrong sum accounts for is better than any other."""
        division = self.balance.division
        misses = {abs(net - division.net) for net in self.totals.nets}
        is_placed = any(abs(node.value - lines) in misses for node, lines in self.gaps)
        is_placed &= not division.fit
        unexplained = self.balance.rank[2]
        return division.fit, division.hits, is_placed, unexplained, -len(self.gaps)

    @property
    def is_flawless(self) -> bool:
        division, totals = self.balance.division, self.totals
        stated = sum(map(bool, (totals.navs, totals.assets, totals.liabilities)))
        is_proved = division.fit is Fit.EXACT and division.hits >= stated
        return is_proved and not self.gaps and not self.balance.rank[2]

    def _loose_totals(self) -> list[Node]:
        """Rows called totals that are no sum of their neighbours. They are not counted as lines."""
        loose = [node for node in self.marked if node.is_open_total and node.role is Role.LINE]
        on_top = set(self.roots) if loose else set()
        others = [n for n in lines_of(self.roots) if not n.is_open_total] if loose else []
        found = []
        for node in loose:
            stands_alone = node in on_top and begins_with_total(node.label)
            if node.value and may_be_line(node) and not stands_alone:
                if node not in on_top or len(run_adding_to(others, node.value)) < 2:
                    continue
            node.role = Role.SUM
            found.append(node)
        return found

    def _totals(self, stated: Totals) -> Totals:
        def figures(said: Said) -> list[Decimal]:
            kept = (Role.SUM, Role.HEADER)
            return [
                n.value for n in self.marked if n.said is said and n.role in kept and n.has_figure
            ]

        assets = stated.assets + figures(Said.ASSETS)
        navs = stated.navs + figures(Said.NAV)
        # «Итого пассив» has NAV in it, and equals the assets.
        owed = [f for f in figures(Said.LIABILITIES) if abs(f) not in assets or NOTHING in navs]
        return Totals(navs, assets, stated.liabilities + owed)

    def _best_balance(self, *, tries_all: bool) -> Balance:
        segments = _segments(self.roots)
        usual = [at for at, segment in enumerate(segments) if segment.is_usual]
        first = self._balance(segments, usual, tries_all=tries_all)
        if first.division.fit is Fit.EXACT and not (first.unexplained or first.repeats):
            return first
        found = [first] if first.division.fit else []
        for scope in _scopes(len(segments), usual) if self.totals.nets else ():
            if len(found) < _MOST_BALANCES and scope != usual:
                balance = self._balance(segments, scope, tries_all=tries_all and len(scope) == 1)
                found += [balance] if balance.division.fit else []
        if not any(balance.division.fit is Fit.EXACT for balance in found):
            found += self._merged(segments, usual)
        found += [] if found else [self._with_others(first, segments, usual)]
        return max(found, key=lambda balance: balance.rank)

    def _balance(self, segments: list["_Segment"], scope: list[int], *, tries_all: bool) -> Balance:
        lines = list(chain.from_iterable(segments[at].lines for at in scope))
        balance = Balance(self._divide(lines, self.leans, self.totals, tries_all), self.leans)
        if balance.division.fit is not Fit.EXACT or not self.totals.navs:
            balance = self._without_capital(lines) or balance
        return self._with_others(balance, segments, scope) if balance.division.fit else balance

    def _divide(
        self, lines: list[Node], leans: dict[Node, Lean], totals: Totals, tries_all: bool = False
    ) -> Division:
        own = list(map(leans.__getitem__, lines))
        return divide(lines, own, totals, signs=self.signs, tries_all=tries_all)

    def _with_others(
        self, balance: Balance, segments: list["_Segment"], scope: list[int]
    ) -> Balance:
        others = [
            node for at, found in enumerate(segments) if at not in scope for node in found.roots
        ]
        if not others:
            return balance
        own = [node for at in scope for node in segments[at].roots]
        totals = [*self.totals.nets, *self.totals.assets, *self.totals.liabilities]
        leans = self.leans | _as_divided(balance.division, self.leans)
        found = Breakdowns(own, leans, totals).take(others)
        return replace(
            balance, links=found.links, repeats=found.repeats, unexplained=found.unexplained
        )

    def _without_capital(self, lines: list[Node]) -> Balance | None:
        """In a balance sheet or a trial balance the two sides are equal, and NAV is the capital."""
        others = [line for line in lines if not line.grid.items[line.index]]
        others = [
            line
            for line in others
            if self.leans[line].is_owed or self.leans[line].weight < Weight.FIRM
        ]
        named = [
            line
            for line in others[-_MOST_CAPITAL_SOUGHT:]
            if _is_called_capital(line, self.leans[line])
        ]
        navs = [nav for nav in self.totals.navs[:2] if named or is_distinctive(nav)]
        for capital in filter(None, (named, *(run_adding_to(others[::-1], nav)[::-1] for nav in navs))):
            is_named = not set(named).isdisjoint(capital)
            if not (is_named or all(self.leans[n].is_owed or n.value < 0 for n in capital[:1])):
                continue
            amount = abs(sum((line.value for line in capital), NOTHING))
            owed = [
                figure for figure in self.totals.liabilities if figure not in self.totals.assets
            ]
            totals = Totals(self.totals.navs or [amount], self.totals.assets, owed)
            left_out = set(capital)
            division = self._divide(
                [line for line in lines if line not in left_out], self.leans, totals
            )
            if division.fit is Fit.EXACT:
                return Balance(division, self.leans, capital=capital)
        return None

    def _merged(self, segments: list["_Segment"], usual: list[int]) -> Iterator[Balance]:
        """A summary that the totals do not prove is still not added to its own breakdowns."""
        for at in usual if 1 < len(usual) <= _MOST_SEGMENTS else ():
            others = [node for other in usual if other != at for node in segments[other].roots]
            found = Breakdowns(segments[at].roots, self.leans, []).take(others)
            if not any(len(lines_of(link.parts)) > len(link.wholes) == 1 for link in found.links):
                continue
            lines = segments[at].lines + found.unexplained
            unusual = [line for s in segments if not s.is_usual for line in s.lines]
            division = self._divide(lines, self.leans, self.totals)
            yield Balance(division, self.leans, found.links, found.repeats, unusual)

    def _gaps(self) -> Iterator[tuple[Node, Decimal]]:
        sums = [node for node in self.marked if node.role is Role.SUM and node.has_figure]
        for node in sums:
            if node.parts and (lines := node.sign * sum_of_lines(node.parts)) != node.value:
                yield node, -lines if lines * node.value < 0 else lines
        for link in self.balance.links:
            if not link.is_exact:
                yield link.wholes[0], link.sign * sum_of_lines(link.parts)
        loose = [node for node in sums if not node.parts and node.said not in SIDE_TOTALS]
        known = self._known_sums() if loose else set()
        lines = lines_of(self.roots) if loose else []
        for node in loose:
            if abs(node.value) not in known and not run_adding_to(lines, node.value):
                nearest = min(known, key=lambda figure: abs(figure - abs(node.value)))
                yield node, nearest.copy_sign(node.value)

    def _known_sums(self) -> set[Decimal]:
        """What a total may stand for, other than its neighbours."""
        division = self.balance.division
        known = {NOTHING, division.assets, division.liabilities, division.net}
        known.add(division.assets + division.liabilities)
        by_group: dict[object, Decimal] = defaultdict(Decimal)
        for line, lean in self.leans.items():
            by_group[lean.group] += line.value
            by_group[line.grid.named_kind(lean.group)] += line.value
        known.update(by_group.values(), (node.value for node in self.marked if node.parts))
        return set(map(abs, known))


class _Segment(Struct):
    """A table or, where rows follow NAV in it, one of its parts."""

    roots: list[Node]
    # Whether its lines count when no total says otherwise.
    is_usual: bool
    lines: list[Node] = []


def _is_called_capital(line: Node, lean: Lean) -> bool:
    texts = (*line.grid.words(line.index), *lean.sections)
    return any(stem("rows", "capital").search(spaced(unnumbered(text))) for text in texts)


def _segments(roots: list[Node]) -> list[_Segment]:
    found: list[_Segment] = []
    has_headings = any(node.grid.heading_row for node in roots)
    grid, has_lines = None, False
    for node in roots:
        if node.grid is not grid:
            grid, has_lines = node.grid, False
            found.append(_Segment([], bool(grid.heading_row) or not has_headings))
        elif node.said is Said.NAV and has_lines and not _side_total_follows(node):
            found.append(_Segment([], False))
        has_lines = has_lines or node.role is Role.LINE or bool(node.parts)
        found[-1].roots.append(node)
    for segment in found:
        segment.lines = lines_of(segment.roots)
    found = [segment for segment in found if segment.lines]
    return sorted(found, key=lambda segment: not segment.is_usual)


def _side_total_follows(node: Node) -> bool:
    """In a balance sheet NAV may stand above the liabilities."""
    later = [(index, said) for index, said in node.grid.said.items() if index > node.index + 2]
    return any(said is Said.LIABILITIES for _index, said in later) and not any(
        said is Said.LIABILITIES for index, said in node.grid.said.items() if index < node.index
    )


def _scopes(count: int, usual: list[int]) -> Iterator[list[int]]:
    """The sets of tables that may make up the balance: all, one, the first, the last, all but one."""
    if count > _MOST_SEGMENTS:
        return
    found = [list(range(count)), *([at] for at in range(count))]
    found += ([*usual, at] for at in range(len(usual), count))
    found += [list(range(len(usual), count))] if len(usual) < count else []
    for cut in range(1, len(usual)):
        found += [usual[:cut], usual[cut:], usual[:cut] + usual[cut + 1 :]]
    yield from map(list, dict.fromkeys(map(tuple, found)))


def _as_divided(division: Division, leans: dict[Node, Lean]) -> dict[Node, Lean]:
    pairs = zip(division.lines, division.owed, strict=True)
    return {
        line: replace(leans[line], is_owed=owed)
        for line, owed in pairs
        if leans[line].is_owed != owed
    }
