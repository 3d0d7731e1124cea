"""A statement's totals: against its own lines, and against the other side's."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from recon.core.money import as_money, decimals, exact, round_half_up, trimmed
from recon.core.results.comparison import Finding
from recon.core.statements.statement import Balance, Place, Side, Statement, balance_of


class Totals(Struct, frozen=True):
    statement: Statement
    balance: Balance
    nav: Decimal
    unitemised: Decimal
    computed_unit_value: Decimal | None

    @property
    def unit_value(self) -> Decimal | None:
        stated = self.statement.unit_value
        return self.computed_unit_value if stated is None else stated

    def places(self, field: str) -> tuple[Place, ...]:
        place = self.statement.header_places.get(field)
        return (replace(place, file=self.statement.file.name),) if place else ()


@exact
def totals_of(statement: Statement, unit_value_places: int) -> Totals:
    balance = balance_of(statement)
    nav = balance.net if statement.nav is None else statement.nav
    unit_value = None
    if statement.units:
        # A side may publish more decimals than the rulebook asks for, but not fewer.
        published = decimals(trimmed(statement.unit_value or Decimal(0)))
        places = max(unit_value_places, published)
        unit_value = round_half_up(Fraction(nav) / Fraction(statement.units), places)
    return Totals(statement, balance, as_money(nav), nav - balance.net, unit_value)


@exact
def own_findings(totals: Totals, side: Side | None = None) -> list[Finding]:
    """Stated totals that do not follow from the side's own lines and units."""
    statement, balance = totals.statement, totals.balance
    checks = (
        ("arithmetic", "total_assets", statement.total_assets, balance.assets),
        ("arithmetic", "total_liabilities", statement.total_liabilities, balance.liabilities),
        ("arithmetic", "nav", statement.nav, balance.net),
        ("unit_value", "unit_value", statement.unit_value, totals.computed_unit_value),
    )
    subtotals = [
        Finding(
            code="arithmetic",
            field="subtotal",
            label=gap.label,
            side=side,
            stated=as_money(gap.stated),
            computed=as_money(gap.computed),
            difference=as_money(gap.stated - gap.computed),
            places=(replace(gap.place, file=statement.file.name),),
        )
        for gap in statement.gaps
    ]
    return subtotals + [
        Finding(
            code=code,
            field=field,
            side=side,
            stated=as_money(stated),
            computed=as_money(computed),
            difference=as_money(stated - computed),
            places=totals.places(field),
        )
        for code, field, stated, computed in checks
        if stated is not None and computed is not None and stated != computed
    ]


@exact
def statement_findings(manager: Totals, depository: Totals) -> tuple[Finding, ...]:
    findings = own_findings(manager, Side.MANAGER) + own_findings(depository, Side.DEPOSITORY)

    def differ(field: str, ours: Decimal, theirs: Decimal) -> Finding:
        return Finding(
            code=field,
            field=field,
            manager=ours,
            depository=theirs,
            difference=ours - theirs,
            places=manager.places(field) + depository.places(field),
        )

    our_units, their_units = manager.statement.units, depository.statement.units
    if our_units is not None and their_units is not None:
        if our_units != their_units:
            findings.append(differ("units", our_units, their_units))
    elif manager.nav == depository.nav:
        # Where a side gives no units, nothing else would notice two different unit values.
        ours, theirs = manager.unit_value, depository.unit_value
        if ours is not None and theirs is not None and not _alike(ours, theirs):
            findings.append(differ("unit_value", ours, theirs))
    return tuple(findings)


def _alike(ours: Decimal, theirs: Decimal) -> bool:
    """Whether two unit values are one number published with different precision."""
    places = max(2, min(decimals(ours), decimals(theirs)))
    return round_half_up(ours, places) == round_half_up(theirs, places)
