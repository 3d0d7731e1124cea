"""Finds the rows that are sums: each equals a run of the rows just above or just below it."""

from collections.abc import Iterator
from decimal import Decimal
from enum import IntEnum
from functools import cache

from recon.core.statements.statement import Kind
from recon.intake.balance.rows import NOTHING, Node, Role, sum_of_lines
from recon.intake.balance.standing import Standing, are_alike, shows_depth, standing
from recon.intake.common.draft import text_of
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total, without_total_word

# A sum of this many digits, not counting the zeros at its end, is hardly a coincidence.
_TELLING_DIGITS = 5
# A sum that does not hold is looked for within this many rows.
_REACH = 2000
_MOST_LEVELS = 40

# A row, and whether it is taken as standing above its parts.
Question = tuple[Grid, int, bool]


class Belief(IntEnum):
    NONE = 0
    # These two are believed only if the file's totals need it, and the first only one at a time.
    FAINT = 1
    SLIGHT = 2
    LIKELY = 3
    SURE = 4


class _Stage(IntEnum):
    """Each stage works on what the earlier ones have left, and is less sure than they."""

    EVIDENT = 0
    EQUAL_NEIGHBOURS = 1
    TOTALS_AS_PARTS = 2
    BROKEN_SUMS = 3


class Sums:
    """Builds a tree. What is not sure is a question, which `answers` may decide otherwise."""

    def __init__(self, answers: dict[Question, bool], least: Belief) -> None:
        self.answers, self.least = answers, least
        # Each question that came up, with its belief and the answer that was taken.
        self.asked: dict[Question, tuple[Belief, bool]] = {}
        # The grids that have sums without a word for it, above their parts or below them.
        self._habits: set[tuple[Grid, bool]] = set()
        # What the file gives as its assets, liabilities and NAV.
        self._wholes: set[Decimal] = set()
        self._shows_depth = cache(shows_depth)
        self._stage = _Stage.EVIDENT

    def roots(self, tables: list[list[Node]]) -> list[Node]:
        """The nodes that are part of no sum. A sum is first looked for in its own table."""
        self._stage = _Stage.EVIDENT
        wholes = (*SIDE_TOTALS, Said.NAV)
        self._wholes = {
            abs(node.value) for table in tables for node in table if node.said in wholes
        }
        nodes = [node for table in tables for node in self._reduced(table)]
        for stage in list(_Stage)[len(tables) == 1 :]:
            self._stage = stage
            nodes = self._reduced(nodes)
        return nodes

    def _reduced(self, nodes: list[Node]) -> list[Node]:
        for _level in range(_MOST_LEVELS):
            count = len(nodes)
            for above in (True, False):
                nodes = self._pass(nodes, above=above)
            if len(nodes) == count:
                break
        return nodes

    def _pass(self, nodes: list[Node], *, above: bool) -> list[Node]:
        """Walks towards the sums, so that inner ones are found before the outer."""
        candidates = set(filter(self._may_be_sum, nodes))
        if not candidates:
            return nodes
        stack: list[Node] = []
        running, starts = [NOTHING], {NOTHING: 0}
        for node in reversed(nodes) if above else nodes:
            if node in candidates and stack:
                count = self._exact(node, stack, running, starts, above=above)
                count = count or self._inexact(node, stack, above=above)
                if count:
                    self._adopt(node, stack, count, above=above)
                    del running[len(stack) + 1 :]
                    starts[running[-1]] = len(stack)
            stack.append(node)
            running.append(running[-1] + node.share)
            starts[running[-1]] = len(stack)
        return stack[::-1] if above else stack

    def _may_be_sum(self, node: Node) -> bool:
        if node.parts is not None or node.role is not Role.LINE:
            return False
        grid = node.grid
        if grid.pointed and grid.pointed.get(node.index) in ("asset", "liability"):
            return False
        if node.said is None and grid.items[node.index]:
            return self.least is Belief.SLIGHT or self._shows_depth(grid) or grid.has_parts
        return True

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
            if node.value and start < len(stack) and running[start] == wanted:
                belief = self._belief(
                    node, stack[: start - 1 : -1] if start else stack[::-1], above=above
                )
                if self._accepts(node, belief, above=above):
                    node.sign = sign
                    return len(stack) - start
        return 0

    def _belief(self, node: Node, nearest: list[Node], *, above: bool) -> Belief:
        """`nearest` are the rows that add up to the node, from it outwards."""
        parts = [part for part in nearest if part.share]
        if not self._may_be_parts(node, parts, above=above):
            return Belief.NONE
        if node.is_total_by_words:
            return self._belief_in_total(node, parts, above=above)
        if any(part.said in SIDE_TOTALS and not part.has_figure for part in nearest):
            return Belief.NONE
        is_announced = above and nearest[0].said is Said.PART
        level = Standing.ABOVE if is_announced else standing(node, parts[0])
        is_telling = is_distinctive(node.value)
        if parts[-1].grid is not node.grid and not (is_telling and len(parts) > 1):
            return Belief.NONE
        if node.grid.items[node.index] and level is not Standing.ABOVE:
            return Belief.SLIGHT if len(parts) > 1 and not _states_kind(node) else Belief.NONE
        if len(parts) == 1:
            waits = level <= Standing.LEVEL and self.least is not Belief.SLIGHT
            if waits and self._stage is _Stage.EVIDENT:
                return Belief.NONE
            return self._belief_in_twin(node, nearest, level, above=above)
        if level is Standing.BELOW:
            return Belief.SLIGHT
        is_habit = (node.grid, above) in self._habits
        return Belief.LIKELY if is_telling or is_habit or level else Belief.SLIGHT

    def _may_be_parts(self, node: Node, parts: list[Node], *, above: bool) -> bool:
        for part in parts:
            if part.is_open_total and not (
                self._stage >= _Stage.TOTALS_AS_PARTS and may_be_line(part)
            ):
                return False
            # A side's total is part of nothing but a grand total, or of a heading over the same.
            is_inside = len(parts) == 1 and above and not part.is_heading
            if part.said in SIDE_TOTALS and not (node.is_total_by_words or is_inside):
                if above or len(parts) < 2:
                    return False
        is_closing = node.is_total_by_words and begins_with_total(node.label)
        return not (above and is_closing and self._stage < _Stage.TOTALS_AS_PARTS)

    def _belief_in_total(self, node: Node, parts: list[Node], *, above: bool) -> Belief:
        if len(parts) > 1:
            return Belief.SURE
        (part,) = parts
        if part.said in SIDE_TOTALS and node.said in SIDE_TOTALS and part.said is not node.said:
            return Belief.NONE
        if part.grid is not node.grid and part.role is Role.LINE:
            return Belief.LIKELY if self._stage >= _Stage.TOTALS_AS_PARTS else Belief.NONE
        if begins_with_total(node.label) or above or part.role is Role.SUM:
            return Belief.LIKELY if above else Belief.SURE
        # «Депозиты – всего» may head the row below it as well as close the row above.
        return Belief.LIKELY if self._stage > _Stage.EVIDENT else Belief.NONE

    def _belief_in_twin(
        self, node: Node, nearest: list[Node], level: Standing, *, above: bool
    ) -> Belief:
        """A section of one line looks like two equal lines."""
        twin = next(part for part in nearest if part.share)
        is_parted = any(
            part.role is Role.SECTION and not part.said for part in nearest[: nearest.index(twin)]
        )
        if level is Standing.ABOVE and above:
            return Belief.LIKELY
        if level is Standing.BELOW or is_parted:
            return Belief.NONE
        is_habit = (node.grid, above) in self._habits
        if twin.role is Role.SUM:
            is_around = above != twin.is_heading
            return Belief.LIKELY if is_habit or level or (above and is_around) else Belief.SLIGHT
        if level or (is_habit and not are_alike(node, twin)):
            is_other_habit = (node.grid, not above) in self._habits and not is_habit
            is_usual = is_habit or (above and not is_other_habit)
            return Belief.LIKELY if is_usual else Belief.SLIGHT
        if not (above or is_habit) or (node.label == twin.label and not is_habit):
            return Belief.NONE
        return Belief.FAINT if are_alike(node, twin) else Belief.SLIGHT

    def _accepts(self, node: Node, belief: Belief, *, above: bool) -> bool:
        if belief in (Belief.NONE, Belief.SURE):
            return belief is Belief.SURE
        question = (node.grid, node.index, above)
        answer = self.answers.get(question, belief >= self.least)
        self.asked[question] = belief, answer
        return answer

    def _inexact(self, node: Node, stack: list[Node], *, above: bool) -> int:
        """How many of the nearest rows the node stands for, although they do not add up to it."""
        announced = above and stack[-1].said is Said.PART and node.said is not Said.PART
        if announced and self._stage > _Stage.EVIDENT and node.has_figure:
            return _count_below(node, stack, Standing.SEEMS_ABOVE) or _count_within(node, stack)
        if self._stage < _Stage.BROKEN_SUMS or not node.value:
            return 0
        count, miss = _nearest_run(node, stack)
        if count and is_near(miss, node.value, count, node.grid):
            run = stack[: -count - 1 : -1]
            if self._accepts(node, self._belief(node, run, above=above), above=above):
                return count
        if node.is_total_by_words and not above:
            # «Итого обязательства и капитал» repeats the assets.
            return 0 if abs(node.value) in self._wholes else _count_closed(node, stack)
        if not above or begins_with_total(node.label):
            return 0
        marked = _count_below(node, stack, Standing.ABOVE)
        is_habit = (node.grid, True) in self._habits and not node.grid.items[node.index]
        count = marked or _count_below(node, stack, Standing.SEEMS_ABOVE)
        count = count or (_count_plain(stack) if is_habit else 0)
        belief = Belief.LIKELY if marked and (is_habit or node.said) else Belief.SLIGHT
        question = (node.grid, ~node.index, True)
        if count:
            answer = self.answers.get(question, belief >= max(self.least, Belief.LIKELY))
            self.asked[question] = belief, answer
            return count if answer else 0
        return 0

    def _join_twins(self, stack: list[Node], edge: int, *, above: bool) -> bool:
        """A run that ends with a section of one line takes only one of its two rows. Adds the other."""
        inner, outer = stack[edge], stack[edge - 1]
        if not inner.share or inner.share != outer.share or inner.grid is not outer.grid:
            return False
        upper, lower = (inner, outer) if above else (outer, inner)
        for whole, part, is_heading in ((upper, lower, True), (lower, upper, False)):
            if (
                not self._may_be_sum(whole)
                or whole.said
                or part.is_open_total
                or part.said in SIDE_TOTALS
            ):
                continue
            level = standing(whole, part)
            if whole.grid.items[whole.index] and level is not Standing.ABOVE:
                continue
            belief = self._belief_in_twin(whole, [part], level, above=is_heading)
            if self._accepts(whole, belief, above=is_heading):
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
        parts = stack[-count:]
        del stack[-count:]
        if above and stack and _closes_too(stack[-1], node):
            closing = stack.pop()
            closing.parts, closing.role = parts[::-1], Role.SUM
            self._habits.add((node.grid, True))
            parts = [closing]
        node.parts, node.is_heading = parts[::-1] if above else parts, above
        if above and _is_counted_whole(node, node.parts):
            for part in _all_under(node):
                part.role = Role.PART if part.role is Role.LINE else part.role
            return
        node.role = Role.SUM
        if not node.is_total_by_words and sum(bool(part.share) for part in parts) > 1:
            self._habits.add((node.grid, above))
        elif above and node.is_total_by_words:
            self._habits.add((node.grid, True))


def is_distinctive(figure: Decimal) -> bool:
    return len(figure.normalize().as_tuple().digits) >= _TELLING_DIGITS


def is_near(miss: Decimal, value: Decimal, count: int, grid: Grid) -> bool:
    """Whether rounding, or a slip in the kopecks, may account for the miss."""
    scale = max([grid.scale, *(heading.scale for heading in grid.headings)])
    return abs(miss) <= count * 10**scale and 500 * abs(miss) <= abs(value)


def may_be_line(node: Node) -> bool:
    """A summary may call its lines «Итого депозиты». A bare «Итого» is never one."""
    if node.said is not Said.TOTAL or node.index in node.grid.pointed:
        return False
    return any(map(str.isalpha, without_total_word(node.label)))


def _states_kind(node: Node) -> bool:
    cells = (text_of(node.grid.rows[node.index][at]) for at in node.grid.having("kind"))
    return not set(Kind).isdisjoint(cells)


def _closes_too(total: Node, heading: Node) -> bool:
    """A section may have its sum both in its heading and in an «Итого» under it."""
    is_same = total.value == heading.value and total.grid is heading.grid
    return (
        is_same and total.is_open_total and total.said is Said.TOTAL and not may_be_heading(total)
    )


def may_be_heading(node: Node) -> bool:
    return bool(node.label) and not begins_with_total(node.label)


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
    lines = [part for part in parts if part.role is Role.LINE and part.grid is grid]
    is_short = abs(node.value) - abs(sum_of_lines(parts)) > len(parts)
    if parts[0].said is Said.PART and is_short and node.said not in SIDE_TOTALS:
        return True
    if node.is_total_by_words or not lines or parts[0].said is None and not grid.items[node.index]:
        return False
    own = [at for at in grid.having("isin", "quantity") if grid.rows[node.index][at] != ""]
    is_part = parts[0].said is Said.PART and bool(own) and len(lines) == 1
    return is_part or any(all(grid.rows[line.index][at] == "" for line in lines) for at in own)


def _all_under(node: Node) -> Iterator[Node]:
    for part in node.parts or ():
        yield part
        yield from _all_under(part)


def _nearest_run(node: Node, stack: list[Node]) -> tuple[int, Decimal]:
    """The count of rows whose sum is nearest to the node, and what it misses by."""
    best, least, found = 0, node.value, NOTHING
    for count, part in enumerate(stack[: -_REACH - 1 : -1], 1):
        found += part.share
        if abs(miss := abs(node.value) - abs(found)) < abs(least):
            best, least = count, miss
        elif abs(found) > 2 * abs(node.value):
            break
    return best, least


def _count_below(node: Node, stack: list[Node], least: Standing) -> int:
    count = 0
    for part in stack[: -_REACH - 1 : -1]:
        is_inside = part.said is Said.PART or (
            part.role is not Role.SECTION and standing(node, part) >= least
        )
        if not is_inside or part.said in SIDE_TOTALS:
            break
        count += 1
    return count if any(part.share for part in stack[len(stack) - count :]) else 0


def _count_within(node: Node, stack: list[Node]) -> int:
    """The lines under a bare «в том числе» that together are less than the node."""
    count, found = 1, NOTHING
    for part in stack[-2 : -_REACH - 1 : -1]:
        found += part.share
        if part.role is not Role.LINE or part.said or abs(found) > abs(node.value):
            break
        count += 1
    return count if count > 1 else 0


def _count_plain(stack: list[Node]) -> int:
    """The lines up to the next heading or total."""
    nearest = stack[: -_REACH - 1 : -1]
    ends = (n for n, part in enumerate(nearest) if part.role is not Role.LINE or part.said)
    return next(ends, len(nearest))


def _count_closed(node: Node, stack: list[Node]) -> int:
    """What a wrong «Итого» closes: of the runs that begin with a section, the nearest in sum."""
    if node.said in SIDE_TOTALS or not begins_with_total(node.label or "итого"):
        return 0
    misses, found = [], NOTHING
    for count, part in enumerate(reversed(stack), 1):
        if part.is_open_total or part.said in SIDE_TOTALS:
            break
        found += part.share
        before = stack[-count - 1] if count < len(stack) else None
        if (
            before is None
            or before.role is not Role.LINE
            or before.said
            or before.grid is not part.grid
        ):
            misses.append((abs(abs(node.value) - abs(found)), count))
    return min(misses)[1] if misses and min(misses)[0] < abs(node.value) else 0
