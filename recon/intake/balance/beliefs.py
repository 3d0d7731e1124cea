"""How far a row that equals its neighbours is believed to be their sum."""

from decimal import Decimal
from enum import IntEnum

from recon.core.statements.statement import Kind
from recon.intake.balance.rows import LINE, Node, Role
from recon.intake.balance.standing import Standing, are_alike, standing
from recon.intake.common.draft import text_of
from recon.intake.layout.grid import Grid
from recon.intake.layout.row_roles import SIDE_TOTALS, Said, begins_with_total, without_total_word

# A sum of this many digits, not counting the zeros at its end, is hardly a coincidence.
_TELLING_DIGITS = 5

# A row, and whether it is taken as standing above its parts. A negative row is one that does
# not add up to them.
Question = tuple[Grid, int, bool]


class Belief(IntEnum):
    NONE = 0
    # These two are believed only if the file's totals need it, and the first only one at a time.
    FAINT = 1
    SLIGHT = 2
    # These two are given up only if the totals need it, and the second only one at a time.
    LIKELY = 3
    STRONG = 4
    SURE = 5


class Stage(IntEnum):
    """Each stage works on what the earlier ones have left, and is less sure than they."""

    EVIDENT = 0
    EQUAL_NEIGHBOURS = 1
    TOTALS_AS_PARTS = 2
    BROKEN_SUMS = 3


class Beliefs:
    """What is not sure is a question. `answers` decide some; the rest need the `least` belief."""

    def __init__(self, answers: dict[Question, bool], least: Belief) -> None:
        self.answers, self.least, self.stage = answers, least, Stage.EVIDENT
        # Each question that came up, with its belief and the answer that was taken.
        self.asked: dict[Question, tuple[Belief, bool]] = {}
        # The grids that have sums with no «Итого», above their parts or below them.
        self.habits: set[tuple[Grid, bool]] = set()

    def accept(self, question: Question, belief: Belief) -> bool:
        if belief in (Belief.NONE, Belief.SURE):
            return belief is Belief.SURE
        answer = self.answers.get(question, belief >= self.least)
        self.asked[question] = belief, answer
        return answer

    def in_sum(self, node: Node, nearest: list[Node], *, above: bool) -> Belief:
        """`nearest` are the rows that add up to the node, from it outwards."""
        parts = [part for part in nearest if part.share]
        if not self._may_be_parts(node, nearest, above=above):
            return Belief.NONE
        if node.is_total_by_words:
            return self._in_total(node, parts, above=above)
        is_announced = above and nearest[0].said is Said.PART
        level = Standing.ABOVE if is_announced else standing(node, parts[0])
        is_telling = is_distinctive(node.value) and len(parts) > 1
        if parts[-1].grid is not node.grid and not is_telling:
            return Belief.NONE
        if node.grid.items[node.index] and level is not Standing.ABOVE:
            return Belief.SLIGHT if is_telling and not _states_kind(node) else Belief.NONE
        if len(parts) == 1:
            waits = self.stage is Stage.EVIDENT and self.least is not Belief.SLIGHT
            if waits and level <= Standing.LEVEL:
                return Belief.NONE
            return self.in_twin(node, nearest, level, above=above)
        if level is Standing.BELOW:
            return Belief.SLIGHT
        if is_telling:
            return Belief.SURE if level is Standing.ABOVE else Belief.STRONG
        return Belief.LIKELY if level or (node.grid, above) in self.habits else Belief.SLIGHT

    def _may_be_parts(self, node: Node, nearest: list[Node], *, above: bool) -> bool:
        takes_totals = self.stage >= Stage.TOTALS_AS_PARTS
        if any(
            p.is_open_total and p.has_figure and not (takes_totals and may_be_line(p))
            for p in nearest
        ):
            return False
        if node.is_total_by_words:
            return takes_totals or not (above and begins_with_total(node.label))
        sides = [part for part in nearest if part.said in SIDE_TOTALS]
        if not sides:
            return True
        # A side is part of nothing but a grand total, or of a heading over the same lines.
        count = sum(bool(part.share) for part in nearest)
        if not all(side.has_figure for side in sides):
            return False
        return count == 1 and not sides[0].is_heading if above else count > 1

    def _in_total(self, node: Node, parts: list[Node], *, above: bool) -> Belief:
        if len(parts) > 1:
            return Belief.SURE
        (part,) = parts
        if part.said in SIDE_TOTALS and node.said in SIDE_TOTALS and part.said is not node.said:
            return Belief.NONE
        if part.grid is not node.grid and part.role is LINE:
            return Belief.LIKELY if self.stage >= Stage.TOTALS_AS_PARTS else Belief.NONE
        if above:
            return Belief.LIKELY
        if begins_with_total(node.label or "итого") or part.role is Role.SUM:
            return Belief.SURE
        # «Депозиты – всего» may head the row below it as well as close the row above.
        return Belief.LIKELY if self.stage > Stage.EVIDENT else Belief.NONE

    def in_twin(self, node: Node, nearest: list[Node], level: Standing, *, above: bool) -> Belief:
        """A section of one line looks like two equal lines."""
        twin = next(part for part in nearest if part.share)
        between = nearest[: nearest.index(twin)]
        if level is Standing.ABOVE and above:
            return Belief.LIKELY
        if level is Standing.BELOW or any(n.role is Role.SECTION and not n.said for n in between):
            return Belief.NONE
        is_habit = (node.grid, above) in self.habits
        if twin.role is Role.SUM:
            is_around = above and not twin.is_heading
            return Belief.LIKELY if is_habit or level or is_around else Belief.SLIGHT
        if level or (is_habit and not are_alike(node, twin)):
            is_usual = is_habit or (above and (node.grid, False) not in self.habits)
            return Belief.LIKELY if is_usual else Belief.SLIGHT
        if not is_habit and (not above or node.label == twin.label):
            return Belief.NONE
        return Belief.FAINT if are_alike(node, twin) else Belief.SLIGHT


def is_distinctive(figure: Decimal) -> bool:
    return len(figure.normalize().as_tuple().digits) >= _TELLING_DIGITS


def is_near(miss: Decimal, value: Decimal, count: int, grid: Grid) -> bool:
    """Whether rounding, or a slip in the kopecks, may account for the miss."""
    scale = max([0, grid.scale, *(heading.scale for heading in grid.headings)])
    return bool(abs(miss) <= count * 10**scale and 500 * abs(miss) <= abs(value))


def may_be_line(node: Node) -> bool:
    """A summary may call its lines «Итого депозиты». A bare «Итого» is never one."""
    if node.said is not Said.TOTAL or node.index in node.grid.pointed:
        return False
    return any(map(str.isalpha, without_total_word(node.label)))


def _states_kind(node: Node) -> bool:
    cells = (text_of(node.grid.rows[node.index][at]) for at in node.grid.having("kind"))
    return not set(Kind).isdisjoint(cells)
