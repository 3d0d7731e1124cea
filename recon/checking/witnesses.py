"""Quantities and balances against custody and bank statements of the same date."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from recon.core.money import total
from recon.core.statements.items import has_isin_key, isin_of
from recon.core.statements.statement import SECURITIES, Kind, Line, Statement, folded
from recon.intake.lists.bank_statements import account_key, accounts_of
from recon.market.data import BALANCE, HELD, UNNAMED_PLACE, WITNESSES, Point
from recon.market.lookup import Market

_MONEY = (Kind.CASH, Kind.DEPOSIT)


class Holding(Struct, frozen=True):
    """What third parties say of one security or account, and the lines that hold it."""

    points: list[Point]
    lines: list[Line]
    suppliers: set[str]

    @property
    def is_money(self) -> bool:
        return self.points[0].type == BALANCE

    @property
    def figure(self) -> Decimal | None:
        """Added up over places of custody; None where two statements of one place disagree."""
        by_place: dict[tuple[str, str], set[Decimal]] = defaultdict(set)
        for point in self.points:
            by_place[point.source, "" if self.is_money else point.part].add(point.value)
        if any(len(figures) > 1 for figures in by_place.values()):
            return None
        return total(figures.pop() for figures in by_place.values())

    @property
    def without_repeats(self) -> Decimal | None:
        """The figure if a file that names no account only repeats another's."""
        is_unnamed = any(point.source.startswith(UNNAMED_PLACE) for point in self.points)
        return total({point.value for point in self.points}) if is_unnamed else self.figure


class Testimony:
    """One statement's lines, matched to what the witnesses list."""

    def __init__(self, statement: Statement, market: Market) -> None:
        self._listed: dict[str, list[Point]] = defaultdict(list)
        self._suppliers: dict[str, set[str]] = defaultdict(set)
        for kind, key_of in ((HELD, folded), (BALANCE, account_key)):
            for point, file in market.all_on(WITNESSES, kind, statement.date):
                self._listed[key_of(point.part)].append(point)
                self._suppliers[key_of(point.part)].add(file.supplied_by)
        self._lines: dict[str, list[Line]] = defaultdict(list)
        # The kinds that have a line which could be any of the witnesses' items.
        self._vague: set[Kind] = set()
        for line in statement.lines if self._listed else ():
            for key in (keys := self._keys(line)):
                self._lines[key].append(line)
            if not keys and not (accounts_of(line) if line.kind in _MONEY else isin_of(line)):
                self._vague.add(line.kind)

    def _keys(self, line: Line) -> list[str]:
        names = (isin_of(line), line.reg_number, line.id, line.name)
        keys = {*map(folded, filter(None, names)), *accounts_of(line)}
        return sorted(keys & self._listed.keys())

    def of(self, line: Line) -> Holding | None:
        sort = HELD if line.kind in SECURITIES else BALANCE if line.kind in _MONEY else None
        keys = self._keys(line) if sort and self._listed else []
        points = [point for key in keys for point in self._listed[key] if point.type == sort]
        kinds = SECURITIES if sort == HELD else {line.kind}
        if line.kind is Kind.DEPOSIT and any(
            x.kind is Kind.CASH for k in keys for x in self._lines[k]
        ):
            # The number is that of the current account, which the deposit was paid from.
            return None
        lots = {id(lot): lot for key in keys for lot in self._lines[key] if lot.kind in kinds}
        # A line that sums several accounts may hold one that no witness lists.
        is_whole = sort == HELD or all(
            len(accounts_of(lot) | set(keys)) == 1 for lot in lots.values()
        )
        suppliers = {name for key in keys for name in self._suppliers[key]}
        return Holding(points, list(lots.values()), suppliers) if points and is_whole else None

    def may_hide(self, kind: Kind) -> bool:
        """Whether an item of this kind could be on a line that does not say what it is."""
        return bool(self._vague & set(_MONEY if kind in _MONEY else SECURITIES))

    def absent(self) -> Iterator[Holding]:
        """What the witnesses list, and no line can be."""
        for key, points in sorted(self._listed.items()):
            holding = Holding(points, [], self._suppliers[key])
            kind = Kind.CASH if holding.is_money else Kind.SHARE
            is_certain = holding.is_money or has_isin_key((kind, key, ""))
            if key not in self._lines and is_certain and holding.figure and not self.may_hide(kind):
                yield holding


def stated_figure(line: Line, currency: str) -> Fraction | None:
    """The line's quantity or balance; None where it is in other units than a witness's."""
    if line.kind in SECURITIES:
        figure = None if line.face_value == 1 else line.quantity
    elif line.amount is not None or line.kind is Kind.DEPOSIT:
        figure = line.amount
    elif line.price is None and line.quantity is not None:
        figure = line.quantity
    else:
        is_plain = line.currency in (None, currency) and not (line.fx_rate or line.accrued)
        figure = line.value if is_plain else None
    return None if figure is None else Fraction(figure)
