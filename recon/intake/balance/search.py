"""Tries readings of a file, the likeliest first, until one gives the file's own totals."""

from collections.abc import Iterator
from decimal import Decimal
from heapq import nlargest
from itertools import combinations, compress, islice, product
from operator import attrgetter, itemgetter

from msgspec import Struct
from msgspec.structs import replace

from recon.intake.balance.attempt import Attempt
from recon.intake.balance.beliefs import Belief, Beliefs, Question, is_distinctive
from recon.intake.balance.proof import Fit, Signs, Totals
from recon.intake.balance.rows import LINE, NOTHING, Node, Role, nodes_of
from recon.intake.balance.sides import Weight
from recon.intake.balance.sums import Sums
from recon.intake.balance.value_columns import Choice, Figures, Way
from recon.intake.common import vocabulary
from recon.intake.common.draft import Draft
from recon.intake.common.vocabulary import lowered, spaced, stem
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import (
    SIDE_TOTALS,
    Said,
    is_signature,
    side_in_brackets,
    whole_named,
)

# The search ends when this many rows have been read in all, or after this many readings.
_ROWS_READ = 60_000
_MOST_ATTEMPTS = 150
_LEAST_ATTEMPTS = 3
# A NAV that no word names is looked for among this many rows at either end of the file.
_LAST_ROWS, _FIRST_ROWS = 6, 3
_MOST_HINTED = 200
_LARGEST_ROWS = 20
# A row accounts for a miss if it is within this part of it.
_NEARNESS = 20


class Plan(Struct, frozen=True):
    """All that one reading takes for granted."""

    choices: dict[Grid, Choice]
    answers: dict[Question, bool] = {}
    least: Belief = Belief.LIKELY
    # The rows that are taken as the file's totals although their words do not say so.
    totals: dict[tuple[Grid, int], Said] = {}


class Found(Struct, frozen=True):
    plan: Plan
    attempt: Attempt
    asked: dict[Question, tuple[Belief, bool]]
    # How many rows have no value, and yet an amount in another column that might be it.
    passed_over: int

    @property
    def rank(self) -> tuple[int, ...]:
        """A sum that is hardly a coincidence is not given up for a tidier reading."""
        fit, *rest = self.attempt.rank
        denied = sum(
            belief is Belief.STRONG and not answer for belief, answer in self.asked.values()
        )
        return fit, -denied, *rest, -self.passed_over

    @property
    def declined(self) -> list[Question]:
        return [question for question, (_belief, answer) in self.asked.items() if not answer]

    @property
    def is_exact(self) -> bool:
        return self.attempt.balance.division.fit is Fit.EXACT


class Search:
    def __init__(self, grids: list[Grid], draft: Draft) -> None:
        self.figures = Figures(grids, draft)
        self.options = {grid: self.figures.choices(grid) for grid in grids}
        self.grids = [grid for grid in grids if self.options[grid] and grid.rows]
        self.stated = Totals(*(self._stated(draft, said) for said in (Said.NAV, *SIDE_TOTALS)))
        size = sum(len(grid.rows) for grid in grids) * (1 + len(grids) // 8)
        self.allowance = max(_LEAST_ATTEMPTS, min(_MOST_ATTEMPTS, _ROWS_READ // (size + 1)))

    def _stated(self, draft: Draft, said: Said) -> list[Decimal]:
        """The totals that stand in header rows, or in the mapping."""
        cells = [(f.cell, f.heading.scale) for f in draft.header if f.heading.field == said]
        cells += [(grid.mapping.header.get(said, ""), 0) for grid in self.grids[:1]]
        figures = (self.figures.cell(cell, scale) for cell, scale in cells)
        return [figure for figure in figures if figure is not None]

    def best(self) -> Found:
        likeliest = Plan({grid: self.options[grid][0] for grid in self.grids})
        best = self.read(likeliest, tries_all=True)
        while (best.passed_over or not best.attempt.is_flawless) and (better := self._better(best)):
            best = better
        is_settled = best.is_exact or best.plan is likeliest or not best.attempt.totals.nets
        if not is_settled and self.allowance > 0:
            best = max(best, self.read(best.plan, tries_all=True), key=lambda f: f.rank)
        return best

    def _better(self, best: Found) -> Found | None:
        """A reading that is one change away, and fits better."""
        leader = best
        for plan in islice(self._changes(best), max(self.allowance, 0)):
            self.allowance -= 1
            found = self.read(plan, tries_all=plan.totals != best.plan.totals)
            is_warranted = plan.totals == best.plan.totals or _bears_out_guess(found)
            if is_warranted and found.rank > leader.rank:
                leader = found
                if found.is_exact:
                    break
        return None if leader is best else leader

    def _changes(self, best: Found) -> Iterator[Plan]:
        plan, attempt = best.plan, best.attempt
        has_totals = attempt.totals.nets or attempt.totals.assets or attempt.gaps
        guesses = [] if plan.totals else list(_unnamed_totals(attempt))
        yield from (replace(plan, totals=totals) for totals in guesses)
        columns = self._other_columns(plan)
        if not has_totals:
            for (grid, choice), totals in product(columns, guesses):
                yield replace(plan, choices=plan.choices | {grid: choice}, totals=totals)
            return
        for question in _accounting_for_miss(best):
            yield replace(plan, answers=plan.answers | {question: True})
        beliefs = {belief for belief, _answer in best.asked.values()}
        may_guess = Belief.SLIGHT in beliefs or not all(grid.is_long for grid in self.grids)
        if plan.least is not Belief.SLIGHT and may_guess:
            yield replace(plan, least=Belief.SLIGHT)
        yield from (
            replace(plan, choices=plan.choices | {grid: choice}) for grid, choice in columns
        )
        with_interest = {g: c for g, c in columns if c.way is Way.PLUS_INTEREST}
        if len(with_interest) > 1:
            yield replace(plan, choices=plan.choices | with_interest)
        if plan.least is not Belief.STRONG and not beliefs <= {Belief.STRONG}:
            yield replace(plan, least=Belief.STRONG)
        # Each section of one line is counted twice until it is found, so the totals need them all.
        twins = [(grid, index, above) for grid, index, above in best.declined if index >= 0]
        if len(twins) > 1:
            yield replace(plan, answers=plan.answers | dict.fromkeys(twins, True))
        questions = sorted(
            best.asked, key=lambda question: abs(best.asked[question][0] - Belief.SLIGHT)
        )
        for size in (1, 2, 3):
            for chosen in combinations(questions, size):
                turned = {question: not best.asked[question][1] for question in chosen}
                yield replace(plan, answers=plan.answers | turned)
            for pair in combinations(columns, 2) if size == 1 else ():
                if pair[0][0] is not pair[1][0]:
                    yield replace(plan, choices=plan.choices | dict(pair))

    def _other_columns(self, plan: Plan) -> list[tuple[Grid, Choice]]:
        """Each grid's second choice, then each one's third, and so on."""
        ranked = [
            (place, grid, choice)
            for grid in self.grids
            for place, choice in enumerate(self.options[grid])
            if choice != plan.choices[grid]
        ]
        return [(grid, choice) for _place, grid, choice in sorted(ranked, key=itemgetter(0))]

    def read(self, plan: Plan, *, tries_all: bool = False) -> Found:
        tables = []
        for grid in self.grids:
            nodes = nodes_of(grid, plan.choices[grid], self.figures)
            for (where, index), said in plan.totals.items():
                if where is grid:
                    nodes[index].said = said
                    nodes[index].role = Role.HEADER if said is Said.NAV else LINE
            tables.append([*_titles(grid, is_only=len(self.grids) == 1), *nodes])
        beliefs = Beliefs(plan.answers, plan.least)
        attempt = Attempt(
            Sums(beliefs).roots(tables), self.stated, signs=_signs(plan), tries_all=tries_all
        )
        return Found(plan, attempt, beliefs.asked, sum(map(self._has_other_amount, attempt.marked)))

    def _has_other_amount(self, node: Node) -> bool:
        if node.role is not Role.SECTION or node.index < 0:
            return False
        columns = (choice.columns[0] for choice in self.options[node.grid] if choice.score >= 0)
        return any(self.figures.column(node.grid, at)[node.index] for at in columns)


def _accounting_for_miss(found: Found) -> Iterator[Question]:
    """A sum that is counted as a line makes the lines exceed NAV by about its own figure."""
    attempt, declined = found.attempt, found.declined
    misses = [abs(net - attempt.balance.division.net) for net in attempt.totals.nets]
    values = {(node.grid, node.index): abs(node.value) for node in attempt.rows if declined}
    for grid, index, above in declined:
        value = values[grid, max(index, ~index)]
        if any(_NEARNESS * abs(value - miss) < miss for miss in misses):
            yield grid, index, above


def _bears_out_guess(found: Found) -> bool:
    """A row is NAV by arithmetic alone only if chance cannot account for it."""
    balance = found.attempt.balance
    division = balance.division
    owed = sum(division.owed)
    is_ample = 0 < owed < len(division.lines) > 2 and is_distinctive(division.net)
    leans = zip(map(balance.leans.__getitem__, division.lines), division.owed, strict=True)
    agrees = not any(lean.weight > Weight.HINT and lean.is_owed != side for lean, side in leans)
    # Any liability is the assets less NAV and the other liabilities. NAV is the largest of them.
    is_largest = all(
        abs(line.value) < division.net for line in compress(division.lines, division.owed)
    )
    return found.is_exact and is_ample and ((agrees and is_largest) or division.hits > 1)


def _signs(plan: Plan) -> Signs:
    for grid, choice in plan.choices.items():
        if grid.mapping.liabilities:
            return Signs.MINUS if grid.mapping.liabilities == "negative" else Signs.UNMARKED
        others = (other for other in plan.choices if other is not grid and other.heading_row)
        if choice.way is Way.DEBIT_LESS_CREDIT and all(
            plan.choices[g].way is choice.way or len(g.said) >= len(g.rows) - len(g.wordy)
            for g in others
        ):
            return Signs.CREDIT
    return Signs.UNKNOWN


def _titles(grid: Grid, *, is_only: bool) -> Iterator[Node]:
    """The sheet's name, the titles above the table and its first heading may say what it lists."""
    first = [grid.headings[at].text for at in grid.text_columns[:1]]
    own = [
        text
        for text in first
        if whole_named(text) is Said.LIABILITIES or (not is_only and grid.mapping.exact_kind(text))
    ]
    for text in dict.fromkeys(
        filter(None, (grid.sheet.name, *(t.text for t in grid.titles[-3:]), *own))
    ):
        is_known = (
            whole_named(text) in SIDE_TOTALS
            or side_in_brackets(text)
            or vocabulary.group(text)
            or grid.mapping.exact_kind(text)
        )
        is_general = stem("rows", "report").search(lowered(text)) or is_signature(text)
        is_named = (
            grid.named_kind(text)
            and text != grid.sheet.name
            and not lowered(text).startswith("fund")
        )
        is_own = not is_only and text in (
            grid.sheet.name,
            *(title.text for title in grid.titles[-1:]),
        )
        if is_known or is_named or (is_own and not is_general):
            yield Node(grid, -1, NOTHING, Role.SECTION, has_figure=False, title=text)


def _unnamed_totals(attempt: Attempt) -> Iterator[dict[tuple[Grid, int], Said]]:
    """Rows that may be NAV by their place, with the two beside them whose difference it is."""
    if attempt.balance.division.fit is Fit.EXACT and not attempt.balance.unexplained:
        return
    grids = list(dict.fromkeys(node.grid for node in attempt.roots))
    rows = sorted(
        (node for node in attempt.rows if node.value and not node.grid.items[node.index]),
        key=lambda node: (grids.index(node.grid) if node.grid in grids else 0, node.index),
    )
    named = [node for node in rows if node.said is Said.NAV]
    plain = [node for node in rows if node.said in (None, Said.TOTAL)]
    hinted = [
        node
        for node in plain[:_MOST_HINTED] + plain[-_MOST_HINTED:]
        if node.role is Role.DIFFERENCE or stem("rows", "about_nav").search(spaced(node.label))
    ]
    at_ends = [*plain[: -_LAST_ROWS - 1 : -1], *plain[:_FIRST_ROWS]]
    if any(node.grid.is_long for node in at_ends):
        # The NAV of thousands of lines is among their largest figures.
        largest = nlargest(_LARGEST_ROWS, attempt.rows, key=attrgetter("value"))
        at_ends = [node for node in at_ends if node in largest]
    for nav in named[:2] or dict.fromkeys([*hinted[:_LAST_ROWS], *at_ends]):
        at = rows.index(nav)
        near = [node for node in rows[max(at - 3, 0) : at + 4] if node is not nav]
        own = {(nav.grid, nav.index): Said.NAV}
        for assets, owed in combinations(near, 2):
            is_known = (nav.said, assets.said, owed.said) == (Said.NAV, *SIDE_TOTALS)
            if assets.value - abs(owed.value) == nav.value and len(rows) > 4 and not is_known:
                sides = {
                    (assets.grid, assets.index): Said.ASSETS,
                    (owed.grid, owed.index): Said.LIABILITIES,
                }
                yield own | sides
        if not named:
            yield own
