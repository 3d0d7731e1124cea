"""Puts a set of lines on the two sides so that they give the file's own totals."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from enum import Enum, IntEnum, auto
from itertools import accumulate, combinations, compress, islice

from msgspec import Struct

from recon.intake.balance.beliefs import is_near
from recon.intake.balance.rows import NOTHING, Node
from recon.intake.balance.sides import Lean, Weight
from recon.intake.common.vocabulary import spaced, stem

# Trying more sets of lines than this would sooner or later hit a total by chance.
_MOST_TRIED = 5000
_MOST_CATEGORIES = 12
_MOST_LINES_TO_SEARCH = 5000


class Fit(IntEnum):
    NONE = 0
    # Off by a slip in the kopecks, or by rounding.
    NEAR = 1
    # It gives the assets and the liabilities, and not the stated NAV.
    SIDES = 2
    EXACT = 3


class Signs(Enum):
    """How the file marks a liability."""

    UNKNOWN = auto()
    UNMARKED = auto()
    MINUS = auto()
    # By the credit column, which no word outranks.
    CREDIT = auto()


class Totals(Struct):
    """Every figure that the file's words give as its NAV, its assets or its liabilities."""

    navs: list[Decimal]
    assets: list[Decimal]
    liabilities: list[Decimal]

    @property
    def count(self) -> int:
        """How many of the three the file states."""
        return sum(map(bool, (self.navs, self.assets, self.liabilities)))

    @property
    def nets(self) -> list[Decimal]:
        """What the lines should come to. Of several totals of a side, the largest is the whole."""
        has_sides = self.assets and self.liabilities
        by_sides = [max(self.assets) - max(map(abs, self.liabilities))] if has_sides else []
        return list(dict.fromkeys([*self.navs[:10], *by_sides]))


class Division(Struct):
    """Lines with their sides."""

    lines: list[Node]
    owed: list[bool]
    # Whether the liabilities are written with a minus.
    is_signed: bool
    assets: Decimal
    liabilities: Decimal
    fit: Fit = Fit.NONE
    # How many of the stated totals it gives.
    hits: int = 0

    @property
    def net(self) -> Decimal:
        return self.assets - self.liabilities


def divide(
    lines: list[Node],
    leans: Sequence[Lean],
    totals: Totals,
    *,
    signs: Signs,
    tries_all: bool,
) -> Division:
    """The first division that gives all the totals; else the best; else what the words say."""
    values = [line.value for line in lines]
    worded = _by_words(leans)
    is_signed = signs in (Signs.MINUS, Signs.CREDIT)
    best = _checked(lines, values, worded, totals, is_signed=is_signed)
    if is_signed or (signs is Signs.UNKNOWN and min(values, default=0) < 0):
        by_signs = _by_signs(lines, leans, heeds_words=signs is not Signs.CREDIT)
        signed = _checked(lines, values, by_signs, totals, is_signed=True)
        is_signed |= not totals.nets and _has_minus_for_owed(lines, leans)
        if is_signed or (signed.fit and (signed.fit, signed.hits) >= (best.fit, best.hits)):
            best = signed
    wanted = totals.count
    others = _others(lines, leans, worded, totals, signs=signs, tries_all=tries_all)
    while not (best.fit is Fit.EXACT and best.hits == wanted) and (other := next(others, None)):
        found = _checked(lines, values, other[0], totals, is_signed=other[1])
        if found.fit and (found.fit, found.hits) > (best.fit, best.hits):
            best = found
    return best


def _has_minus_for_owed(lines: list[Node], leans: Sequence[Lean]) -> bool:
    """Whether there are several liabilities, all with a minus. In our own format it is no mark."""
    owed = [line for line, lean in zip(lines, leans, strict=True) if lean.is_owed and line.value]
    is_own_format = any(
        heading.text == "value" for line in owed[:1] for heading in line.grid.headings
    )
    is_telling = sum(line.value < 0 for line in lines) > 1 and bool(owed)
    return is_telling and not is_own_format and all(line.value < 0 for line in owed)


def _by_words(leans: Sequence[Lean]) -> list[bool]:
    """A line that says nothing is taken to be what the line above it is."""
    owed, last = [], False
    for lean in leans:
        last = lean.is_owed if lean.weight else last
        owed.append(last)
    return owed


def _by_signs(lines: list[Node], leans: Sequence[Lean], *, heeds_words: bool) -> list[bool]:
    """A minus marks a liability, unless the line is surely an asset or only lessens one."""

    def is_owed(line: Node, lean: Lean) -> bool:
        is_stated = lean.weight is Weight.FIRM or (lean.weight is Weight.STATED and lean.is_of_kind)
        if (heeds_words and is_stated) or not line.value:
            return lean.is_owed
        texts = (line.label, *lean.sections[-1:]) if line.value < 0 else ()
        return bool(texts) and not stem("rows", "correction").search(spaced(" ".join(texts)))

    return list(map(is_owed, lines, leans))


def _checked(
    lines: list[Node], values: list[Decimal], owed: list[bool], totals: Totals, *, is_signed: bool
) -> Division:
    written = sum(compress(values, owed), NOTHING)
    assets = sum(values, NOTHING) - written
    found = Division(lines, owed, is_signed, assets, -written if is_signed else written)
    owed_stated = [abs(figure) for figure in totals.liabilities]
    checks = [(found.net, totals.navs), (assets, totals.assets), (abs(written), owed_stated)]
    hits = [figure in stated for figure, stated in checks]
    found.hits = sum(hits)
    if is_signed and written > 0:
        return found
    # Without a NAV, the total of the only side that has lines stands for it.
    nets = totals.nets or ([] if written else totals.assets)
    if hits[0] or (hits[1] and not written and not totals.nets):
        found.fit = Fit.EXACT
    elif hits[1] and hits[2] and found.net in totals.nets:
        found.fit = Fit.SIDES if totals.navs else Fit.EXACT
    elif lines and any(is_near(net - found.net, net, len(lines), lines[0].grid) for net in nets):
        found.fit = Fit.NEAR
    return found


def _others(
    lines: list[Node],
    leans: Sequence[Lean],
    worded: list[bool],
    totals: Totals,
    *,
    signs: Signs,
    tries_all: bool,
) -> Iterator[tuple[list[bool], bool]]:
    if not totals.nets:
        return
    values = [line.value for line in lines]
    whole = sum(values, NOTHING)
    may_be_signed = signs is not Signs.UNMARKED and any(value < 0 for value in values)
    if may_be_signed:
        yield [value < 0 for value in values], True
        yield _by_signs(lines, leans, heeds_words=True), True
        yield worded, True
    is_firm = {lean.weight for lean in set(leans)} == {Weight.FIRM}
    if is_firm and not may_be_signed:
        return
    # What the liabilities must come to as they are written.
    may_be_unsigned = signs in (Signs.UNKNOWN, Signs.UNMARKED)
    wanted = [((whole - net) / 2, False) for net in totals.nets if may_be_unsigned]
    if may_be_signed and whole in totals.nets:
        wanted += [(-abs(figure), True) for figure in totals.liabilities[:2]]
        wanted += [(whole - figure, True) for figure in totals.assets[:2]]
    for amount, signed in wanted:
        if not amount and any(lean.is_owed and lean.weight for lean in leans):
            # The file has added its liabilities.
            continue
        found = _runs(lines, amount)
        for owed in (*found, *(_regrouped(lines, leans, worded, amount) if tries_all else ())):
            pairs = zip(leans, owed, strict=True)
            if all(lean.is_owed == side for lean, side in pairs if lean.weight is Weight.FIRM):
                yield owed, signed


def _runs(lines: list[Node], amount: Decimal) -> Iterator[list[bool]]:
    """The liabilities as the last lines or, more rarely, as the first."""
    count, running = len(lines), [NOTHING, *accumulate(line.value for line in lines)]
    if not amount:
        yield [False] * count
    for is_last, wanted in ((True, running[-1] - amount), (False, amount)):
        if count > 1:
            misses = [abs(figure - wanted) for figure in running[count - 1 : 0 : -1]]
            cut = count - 1 - misses.index(min(misses))
            if is_near(running[cut] - wanted, running[-1], count, lines[0].grid):
                yield [(at >= cut) == is_last for at in range(count)]


def _regrouped(
    lines: list[Node], leans: Sequence[Lean], worded: list[bool], amount: Decimal
) -> Iterator[list[bool]]:
    """The sides by some column's codes, or by the words with a few groups on the other side."""
    if len(lines) > _MOST_LINES_TO_SEARCH:
        return
    cells = [line.grid.rows[line.index] for line in lines]
    for at in range(min(map(len, cells), default=0)):
        keys = [row[at] for row in cells]
        if 1 < len(set(keys)) <= min(_MOST_CATEGORIES, len(lines) // 2):
            yield from _flipped(lines, [False] * len(lines), enumerate(keys), amount)
    start = [side and bool(lean.weight) for side, lean in zip(worded, leans, strict=True)]
    for most in (Weight.NONE, Weight.HINT, Weight.STATED):
        doubtful = [(at, lean) for at, lean in enumerate(leans) if lean.weight <= most]
        yield from _flipped(
            lines, start, ((at, (lean.sections, lean.group)) for at, lean in doubtful), amount
        )
        yield from _flipped(lines, start, ((at, at) for at, _lean in doubtful), amount)


def _flipped(
    lines: list[Node], start: list[bool], keys: Iterable[tuple[int, Hashable]], amount: Decimal
) -> Iterator[list[bool]]:
    """Moves the fewest groups to the other side that give the amount, if only one choice does."""
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for at, key in keys:
        groups[key].append(at)
    shifts = [
        (sum(-lines[at].value if start[at] else lines[at].value for at in group), group)
        for group in groups.values()
    ]
    shifts = [(shift, group) for shift, group in shifts if shift]
    missing = amount - sum(line.value for line in compress(lines, start))
    allowance = _MOST_TRIED
    for size in range(len(shifts) + 1):
        tried = list(islice(combinations(shifts, size), allowance + 1))
        if (allowance := allowance - len(tried)) < 0:
            return
        fitting = [chosen for chosen in tried if sum(shift for shift, _ in chosen) == missing]
        if len(fitting) == 1:
            moved = {at for _shift, group in fitting[0] for at in group}
            yield [side != (at in moved) for at, side in enumerate(start)]
        if fitting:
            return
