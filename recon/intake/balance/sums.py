"""Finds the rows that are sums: each equals a run of the rows just above or just below it."""

from decimal import Decimal
from itertools import chain, islice

from recon.intake.balance import broken_sums
from recon.intake.balance.beliefs import Belief, Beliefs, Stage, is_distinctive, is_near
from recon.intake.balance.rows import LINE, NOTHING, Node, Role, run_adding_to, sum_of_lines, walk
from recon.intake.balance.standing import Standing, shows_depth, standing
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total

_MOST_LEVELS = 40
# A difference is looked for from a sum at most this many rows above it.
_REACH_OF_DIFFERENCE, _MOST_SUBTRACTED = 20, 3


class Sums:
    def __init__(self, beliefs: Beliefs) -> None:
        self.beliefs = beliefs
        # What the file gives as its assets, liabilities and NAV.
        self._wholes: set[Decimal] = set()
        self._candidates: set[Node] = set()

    def roots(self, tables: list[list[Node]]) -> list[Node]:
        """The nodes that are part of no sum. A sum is first looked for in its own table."""
        named = (node for table in tables for node in table if node.said)
        self._wholes = {abs(node.value) for node in named if node.said in (*SIDE_TOTALS, Said.NAV)}
        self._candidates = {node for table in tables for node in self._candidates_in(table)}
        nodes = list(chain.from_iterable(map(self._reduced, tables)))
        for stage in list(Stage)[len(tables) == 1 :]:
            self.beliefs.stage = stage
            if stage is Stage.BROKEN_SUMS:
                self._drop_plain_rows([table[-1].grid for table in tables])
            nodes = self._reduced(nodes)
        return nodes

    def _candidates_in(self, table: list[Node]) -> list[Node]:
        """The rows that may be sums. An item is one only where its table has levels."""
        grid = table[-1].grid
        is_guessing = self.beliefs.least is Belief.SLIGHT and not grid.is_long
        has_levels = is_guessing or _has_levels(grid)
        items, pointed = grid.items, grid.pointed
        return [
            node
            for node in table
            if has_levels or node.said or not items[node.index]
            if node.role is LINE and pointed.get(node.index) not in ("asset", "liability")
        ]

    def _drop_plain_rows(self, grids: list[Grid]) -> None:
        """In a long table, a row needs a word or a look to be a sum that does not add up."""
        with_habits = {grid for grid, _above in self.beliefs.habits}
        plain = {grid for grid in grids if grid.is_long and not _has_levels(grid)} - with_habits
        if plain:
            self._candidates = {n for n in self._candidates if n.said or n.grid not in plain}

    def _reduced(self, nodes: list[Node]) -> list[Node]:
        for _level in range(_MOST_LEVELS):
            count = len(nodes)
            if not any(map(self._may_be_sum, self._candidates)):
                break
            nodes = self._pass(self._pass(nodes, above=True), above=False)
            if len(nodes) == count:
                break
        return nodes

    def _pass(self, nodes: list[Node], *, above: bool) -> list[Node]:
        """Walks towards the sums, so that inner ones are found before the outer."""
        stack: list[Node] = []
        running, starts = [NOTHING], {NOTHING: 0}
        for node in reversed(nodes) if above else nodes:
            if stack and self._may_be_sum(node):
                count = self._exact(node, stack, running, starts, above=above)
                if not (count or above) and self._is_difference(node, stack):
                    node.role = Role.DIFFERENCE
                elif count := count or self._inexact(node, stack, above=above):
                    self._adopt(node, stack, count, above=above)
                    del running[len(stack) + 1 :]
                    starts[running[-1]] = len(stack)
            stack.append(node)
            running.append(running[-1] + node.share)
            starts[running[-1]] = len(stack)
        return stack[::-1] if above else stack

    def _may_be_sum(self, node: Node) -> bool:
        return node in self._candidates and node.parts is None and node.role is LINE

    def _exact(
        self,
        node: Node,
        stack: list[Node],
        running: list[Decimal],
        starts: dict[Decimal, int],
        *,
        above: bool,
    ) -> int:
        """How many of the nearest rows add up to the node, if it is believed to be their sum."""
        # Liabilities may have a minus that their total lacks, or the other way round.
        for sign in (1, -1) if node.is_total_by_words else (1,):
            wanted = running[-1] - sign * node.value
            start = starts.get(wanted, len(stack))
            if not (node.value and start < len(stack) and running[start] == wanted):
                continue
            nearest = stack[start:][::-1]
            if sign < 0 and max(nearest, key=lambda part: abs(part.share)).share * node.value > 0:
                continue
            belief = self.beliefs.in_sum(node, nearest, above=above)
            if self.beliefs.accept((node.grid, node.index, above), belief):
                node.sign = sign
                return len(nearest)
        return 0

    def _is_difference(self, node: Node, stack: list[Node]) -> bool:
        """Whether it is a sum above it less all that follows that sum, as NAV is."""
        if self.beliefs.stage is not Stage.TOTALS_AS_PARTS or node.said in SIDE_TOTALS:
            return False
        above = (n for n in stack[: -_REACH_OF_DIFFERENCE - 1 : -1] if n.grid is node.grid)
        less: list[Node] = []
        for other in islice((n for n in above if n.share), _MOST_SUBTRACTED + 1):
            has_sum = any(n.parts is not None or n.said is Said.LIABILITIES for n in less)
            is_sum = other.parts is not None or other.said is Said.ASSETS
            if (
                is_sum
                and has_sum
                and other.share - abs(sum((n.share for n in less), NOTHING)) == node.value
            ):
                return is_distinctive(node.value) and not node.grid.items[node.index]
            less.append(other)
        return False

    def _inexact(self, node: Node, stack: list[Node], *, above: bool) -> int:
        """How many of the nearest rows the node stands for, although they do not add up to it."""
        stage = self.beliefs.stage
        is_announced = above and stack[-1].said is Said.PART and node.said is not Said.PART
        if is_announced and stage > Stage.EVIDENT and node.has_figure:
            marked = broken_sums.count_below(node, stack, Standing.SEEMS_ABOVE)
            return marked or broken_sums.count_within(node, stack)
        if stage < Stage.BROKEN_SUMS or not node.value:
            return 0
        if count := self._nearly(node, stack, above=above):
            return count
        if above:
            return self._headed(node, stack)
        if not node.is_total_by_words or abs(node.value) in self._wholes:
            # «Итого обязательства и капитал» repeats the assets.
            return 0
        lines = [other for other in stack if other.role is LINE and not other.said]
        is_far_off = is_distinctive(node.value) and len(run_adding_to(lines, node.value)) > 1
        return 0 if is_far_off else broken_sums.count_closed(node, stack)

    def _nearly(self, node: Node, stack: list[Node], *, above: bool) -> int:
        count, miss = broken_sums.nearest_run(node, stack)
        if not (count and is_near(miss, node.value, count, node.grid)):
            return 0
        belief = self.beliefs.in_sum(node, stack[-count:][::-1], above=above)
        if not node.is_total_by_words and (node.grid, above) not in self.beliefs.habits:
            belief = min(belief, Belief.LIKELY if belief is Belief.SURE else Belief.SLIGHT)
        return count if self.beliefs.accept((node.grid, node.index, above), belief) else 0

    def _headed(self, node: Node, stack: list[Node]) -> int:
        """The rows that stand under the node by their look."""
        is_habit = (node.grid, True) in self.beliefs.habits and not node.grid.items[node.index]
        count = marked = broken_sums.count_below(node, stack, Standing.ABOVE)
        if not marked and not node.grid.is_long:
            count = broken_sums.count_below(node, stack, Standing.SEEMS_ABOVE)
        if not count and is_habit:
            count = broken_sums.count_plain(node, stack)
        if not count or begins_with_total(node.label):
            return 0
        belief = Belief.LIKELY if marked and (is_habit or node.said) else Belief.FAINT
        return count if self.beliefs.accept((node.grid, ~node.index, True), belief) else 0

    def _join_twins(self, stack: list[Node], edge: int, *, above: bool) -> bool:
        """A run that ends with a section of one line has only one of its two rows. Joins them."""
        inner, outer = stack[edge], stack[edge - 1]
        if not inner.share or inner.share != outer.share or inner.grid is not outer.grid:
            return False
        upper, lower = (inner, outer) if above else (outer, inner)
        for whole, part, is_heading in ((upper, lower, True), (lower, upper, False)):
            is_free = self._may_be_sum(whole) and not whole.said
            if not is_free or part.is_open_total or part.said in SIDE_TOTALS:
                continue
            level = standing(whole, part)
            if whole.grid.items[whole.index] and level is not Standing.ABOVE:
                continue
            belief = self.beliefs.in_twin(whole, [part], level, above=is_heading)
            if self.beliefs.accept((whole.grid, whole.index, is_heading), belief):
                self._adopt(whole, [part], 1, above=is_heading)
                stack[edge - 1 : edge + 1] = [whole]
                return True
        return False

    def _adopt(self, node: Node, stack: list[Node], count: int, *, above: bool) -> None:
        """Moves the nearest rows from the stack into the node."""
        while count < len(stack) and self._join_twins(stack, len(stack) - count, above=above):
            pass
        while count < len(stack) and _goes_with(node, stack[-count - 1], above=above):
            count += 1
            if stack[-count].role is Role.SECTION:
                break
        parts = stack[-count:][::-1] if above else stack[-count:]
        del stack[-count:]
        is_telling = sum(bool(part.share) for part in parts) > 1
        if above and stack and _closes_too(stack[-1], node):
            closing = stack.pop()
            closing.parts, closing.role = parts, Role.SUM
            parts, is_telling = [closing], True
        node.parts, node.is_heading = parts, above
        if above and _is_counted_whole(node, parts):
            for part in walk(parts):
                part.role = Role.PART if part.role is LINE else part.role
            return
        node.role = Role.SUM
        if above if node.is_total_by_words else is_telling:
            self.beliefs.habits.add((node.grid, above))


def _has_levels(grid: Grid) -> bool:
    return grid.has_parts or shows_depth(grid)


def _closes_too(total: Node, heading: Node) -> bool:
    """A section may have its sum both in its heading and in an «Итого» under it."""
    is_same = total.value == heading.value and total.grid is heading.grid
    is_closing = total.is_open_total and total.said is Said.TOTAL
    return is_same and is_closing and begins_with_total(total.label or "итого")


def _goes_with(node: Node, other: Node, *, above: bool) -> bool:
    """Sums cannot see a row of zero, or the heading of the section that a total closes."""
    if other.share or other.said or other.role is Role.MEMO:
        return False
    if other.role is Role.SECTION:
        return not above and other.grid is node.grid
    return not above or standing(node, other) > Standing.LEVEL


def _is_counted_whole(node: Node, parts: list[Node]) -> bool:
    """A holding is not given up for parts that lack its ISIN or quantity, or fall short of it."""
    grid = node.grid
    lines = [part for part in parts if part.role is LINE and part.grid is grid]
    is_short = abs(node.value) - abs(sum_of_lines(parts)) > len(parts)
    if parts[0].said is Said.PART and is_short and node.said not in SIDE_TOTALS:
        return True
    if (
        node.is_total_by_words
        or not lines
        or (parts[0].said is None and not grid.items[node.index])
    ):
        return False
    own = [at for at in grid.having("isin", "quantity") if grid.rows[node.index][at] != ""]
    is_part = parts[0].said is Said.PART and bool(own) and len(lines) == 1
    return is_part or any(all(grid.rows[line.index][at] == "" for line in lines) for at in own)
