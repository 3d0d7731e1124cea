"""One reading of a file: its tree of sums, the tables that make up its balance, and their sides."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, compress, pairwise, product
from operator import ne

from msgspec import Struct
from msgspec.structs import replace

from recon.intake.balance.beliefs import is_distinctive, is_near, may_be_line
from recon.intake.balance.breakdowns import Breakdowns, Link
from recon.intake.balance.proof import Division, Fit, Signs, Totals, divide
from recon.intake.balance.rows import (
    LINE,
    NOTHING,
    Node,
    Role,
    lines_of,
    run_adding_to,
    sum_of_lines,
    walk,
)
from recon.intake.balance.segments import MOST_SEGMENTS, Segment, cuts_in, scopes, segments_of
from recon.intake.balance.sides import Lean, Weight, leans_of
from recon.intake.common.vocabulary import spaced, stem, unnumbered
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total

_MOST_BALANCES = 4
# A figure below this, among a footer's, may be a count or a rate.
_TRIFLE = 1000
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
        self.rows = walk(roots)
        # The rows that are no plain lines, which are few.
        self.marked = [n for n in self.rows if n.said or n.role is not LINE]
        self._name_nav(stated)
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
        return division.fit, division.hits, is_placed, unexplained, -len(self.gaps), -self._cancels

    @property
    def is_flawless(self) -> bool:
        division = self.balance.division
        is_proved = division.fit is Fit.EXACT and division.hits >= self.totals.count
        return is_proved and not (self.gaps or self.balance.rank[2] or self._cancels)

    @property
    def _cancels(self) -> bool:
        """A heading and its only line, put on two sides, would vanish from NAV together."""
        lines, owed = self.balance.division.lines, self.balance.division.owed
        edges = compress(pairwise(lines), map(ne, owed, owed[1:]))
        return any(
            one.value == other.value and not (self.leans[one].weight or self.leans[other].weight)
            for one, other in edges
        )

    def _name_nav(self, stated: Totals) -> None:
        """The one row that is the assets less the liabilities is NAV, whatever it is called."""
        said = {node.said for node in self.marked if node.has_figure}
        differences = [node for node in self.marked if node.role is Role.DIFFERENCE]
        if stated.navs or Said.NAV in said or len(differences) != 1:
            return
        sides = [[n.value for n in self.marked if n.said is side] for side in SIDE_TOTALS]
        if any(assets - abs(owed) == differences[0].value for assets, owed in product(*sides)):
            differences[0].said, differences[0].role = Said.NAV, Role.HEADER

    def _loose_totals(self) -> list[Node]:
        """Rows called totals that are no sum of their neighbours. They are not counted as lines."""
        loose = [node for node in self.marked if node.is_open_total and node.role is LINE]
        on_top = set(self.roots) if loose else set()
        others = [n for n in lines_of(self.roots) if not n.is_open_total] if loose else []
        found = []
        for node in loose:
            stands_alone = node in on_top and begins_with_total(node.label)
            is_line = node.value and may_be_line(node) and not stands_alone
            if is_line and (node not in on_top or len(run_adding_to(others, node.value)) < 2):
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
        has_nav = {n.value for n in self.marked if n.said is Said.LIABILITIES and _may_hold_nav(n)}
        owed = [
            figure
            for figure in figures(Said.LIABILITIES)
            if not (abs(figure) in assets and figure in has_nav) or NOTHING in navs
        ]
        return Totals(navs, assets, stated.liabilities + owed)

    def _best_balance(self, *, tries_all: bool) -> Balance:
        segments = segments_of(self.roots)
        usual = [at for at, segment in enumerate(segments) if segment.is_usual]
        first = self._balance(segments, usual, tries_all=tries_all)
        if first.division.fit is Fit.EXACT and not (first.unexplained or first.repeats):
            return first
        found = [first] if first.division.fit else []
        for scope in scopes(len(segments), usual) if self.totals.nets else ():
            if len(found) < _MOST_BALANCES and scope != usual:
                balance = self._balance(segments, scope, tries_all=tries_all and len(scope) == 1)
                found += [balance] if balance.division.fit else []
        if not any(balance.division.fit is Fit.EXACT for balance in found):
            found += self._merged(segments, usual)
            found += self._cut(segments, usual) if tries_all and self.totals.nets else ()
        found += [] if found else [self._with_others(first, segments, usual)]
        best = max(found, key=lambda balance: balance.rank)
        # An item of a table that counts is never left out to make the totals agree.
        grids = {line.grid for line in best.division.lines} if best.unexplained else set()
        lost = {
            n for n in best.unexplained if n.grid in grids and n.grid.items[n.index] and n.value
        }
        if not lost:
            return best
        kept = lost.union(best.division.lines)
        scope = [at for at, segment in enumerate(segments) if not kept.isdisjoint(segment.lines)]
        return self._with_others(self._balance(segments, scope, tries_all=False), segments, scope)

    def _balance(self, segments: list[Segment], scope: list[int], *, tries_all: bool) -> Balance:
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

    def _with_others(self, balance: Balance, segments: list[Segment], scope: list[int]) -> Balance:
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
            if line.index not in line.grid.pointed
        ]
        named = [
            line
            for line in others[-_MOST_CAPITAL_SOUGHT:]
            if _is_called_capital(line, self.leans[line])
        ]
        navs = [nav for nav in self.totals.navs[:2] if named or is_distinctive(nav)]
        for capital in filter(
            None, (named, *(run_adding_to(others[::-1], nav)[::-1] for nav in navs))
        ):
            is_named = not set(named).isdisjoint(capital)
            if not (is_named or all(self.leans[n].is_owed or n.value < 0 for n in capital[:1])):
                continue
            amount = abs(sum((line.value for line in capital), NOTHING))
            if self.totals.navs and amount not in map(abs, self.totals.navs):
                continue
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

    def _cut(self, segments: list[Segment], usual: list[int]) -> Iterator[Balance]:
        """A summary or a footer may share its table with the lines. No line is dropped for that."""
        for at in usual[-1:]:
            for upper, lower in cuts_in(segments[at]):
                parted = [*segments[:at], upper, lower, *segments[at + 1 :]]
                for scope in ([*usual], [at + 1]) if len(upper.lines) > 1 else ([*usual],):
                    found = self._balance(parted, scope, tries_all=False)
                    own = set(found.unexplained) & set(segments[at].lines)
                    # Where both sides have their totals, what follows them is none of their lines.
                    is_trifle = not any(
                        abs(n.value) >= _TRIFLE or self.leans[n].weight for n in own
                    )
                    is_footer = scope == usual and (found.division.hits > 2 or is_trifle)
                    if found.division.fit is Fit.EXACT and (not own or is_footer):
                        yield found

    def _merged(self, segments: list[Segment], usual: list[int]) -> Iterator[Balance]:
        """A summary that the totals do not prove is still not added to its own breakdowns."""
        for at in usual if 1 < len(usual) <= MOST_SEGMENTS else ():
            others = [node for other in usual if other != at for node in segments[other].roots]
            found = Breakdowns(segments[at].roots, self.leans, []).take(others)
            if not any(len(lines_of(link.parts)) > len(link.wholes) == 1 for link in found.links):
                continue
            lines = segments[at].lines + found.unexplained
            unusual = [line for s in segments if not s.is_usual for line in s.lines]
            division = self._divide(lines, self.leans, self.totals)
            yield Balance(division, self.leans, found.links, found.repeats, unusual)

    def _gaps(self) -> Iterator[tuple[Node, Decimal]]:
        """A table that has nothing to do with NAV is not held to add up."""
        balance = self.balance
        sums = [node for node in self.marked if node.role is Role.SUM and node.has_figure]
        if sums and balance.division.fit is Fit.EXACT:
            linked = lines_of(part for link in balance.links for part in link.parts)
            grids = {line.grid for line in (*balance.division.lines, *linked, *balance.repeats)}
            sums = [node for node in sums if node.grid in grids]
        for node in sums:
            if node.parts and (lines := node.sign * sum_of_lines(node.parts)) != node.value:
                yield node, -lines if lines * node.value < 0 else lines
        for link in balance.links:
            if not link.is_exact:
                yield link.wholes[0], link.sign * sum_of_lines(link.parts)
        yield from self._loose_gaps([n for n in sums if not n.parts and n.said not in SIDE_TOTALS])

    def _loose_gaps(self, totals: list[Node]) -> Iterator[tuple[Node, Decimal]]:
        """In a proved reading, a total that is far from every sum is one of something else."""
        known = self._known_sums() if totals else set()
        lines = lines_of(self.roots) if totals else []
        for node in totals:
            if abs(node.value) in known or run_adding_to(lines, node.value):
                continue
            nearest = min(known, key=lambda figure: abs(figure - abs(node.value)))
            is_slip = is_near(nearest - abs(node.value), nearest, len(lines), node.grid)
            if is_slip or self.balance.division.fit is not Fit.EXACT:
                yield node, nearest.copy_sign(node.value)
            else:
                node.role = Role.UNEXPLAINED
                self.balance = replace(self.balance, unexplained=[*self.balance.unexplained, node])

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


def _may_hold_nav(total: Node) -> bool:
    is_after_nav = any(
        said is Said.NAV and at < total.index for at, said in total.grid.said.items()
    )
    return bool(total.parts) or is_after_nav or "пассив" in spaced(total.label)


def _is_called_capital(line: Node, lean: Lean) -> bool:
    texts = (*line.grid.words(line.index), *lean.sections)
    return any(stem("rows", "capital").search(spaced(unnumbered(text))) for text in texts)


def _as_divided(division: Division, leans: dict[Node, Lean]) -> dict[Node, Lean]:
    pairs = zip(division.lines, division.owed, strict=True)
    return {
        line: replace(leans[line], is_owed=owed)
        for line, owed in pairs
        if leans[line].is_owed != owed
    }
