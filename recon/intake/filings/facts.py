"""One fund's XBRL facts for one date, laid out in the tables of form 0420502."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from msgspec import Struct

from recon.core.statements.statement import Notice, Place
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError, Draft, HeaderCell
from recon.intake.common.draft import Heading as FieldHeading
from recon.intake.filings import labels
from recon.intake.filings.tables import FormRow, FormTable
from recon.intake.filings.taxonomy import (
    FUND_AXIS,
    Heading,
    Members,
    Table,
    Taxonomy,
    figures_of,
    member_texts,
    particulars_of,
)
from recon.problems import refusal

INSTANCE = "http://www.xbrl.org/2003/instance"
_MEMBERS = {f"{{http://xbrl.org/2006/xbrldi}}{sort}Member" for sort in ("explicit", "typed")}
_TYPED = "{http://xbrl.org/2006/xbrldi}typedMember"
_CURRENCY_AXIS = "Kod_ValyutyAxis"


class _Fact(Struct, gc=False):
    cell: Cell
    line: int
    unit: str | None
    decimals: str | None
    is_read: bool = False


def tables_in(
    instance: bytes, lines: list[int], day: str, taxonomy: Taxonomy, draft: Draft, *, is_known: bool
) -> tuple[list[FormTable], list[Place]]:
    """The tables, and the places of the amounts that none of them took, and that may be lines.

    `lines` are where the instance's elements stood in the user's file. `is_known` says whether
    the instance is of the taxonomy's own edition.
    """
    try:
        # The whole file has been through the guarded parser, which refuses a DOCTYPE.
        root = ElementTree.fromstring(instance)  # noqa: S314
    except ElementTree.ParseError as error:
        raise refusal("xml", _("valid XML ({reason})", reason=error.msg)) from None
    concepts = figures_of(taxonomy)
    of_figures = [n for element, n in zip(root, lines, strict=False) if element.tag in concepts]
    if len(set(of_figures)) < len(of_figures):
        # The file has no line breaks, and each of a statement's lines needs a place of its own.
        lines = list(range(1, len(lines) + 1))
    facts = _Facts(root, lines, taxonomy, draft)
    tables = [found for table in taxonomy.tables if (found := facts.laid_out(table)).rows]
    facts.complete_header(day)
    return tables, facts.lost_amounts(root, lines, is_known=is_known)


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    """Prefixes are the filer's own, and the Bank's axes and members are unique without them."""
    return name.strip().rpartition(":")[2].rpartition("#")[2]


class _Facts:
    def __init__(self, root: Element, lines: list[int], taxonomy: Taxonomy, draft: Draft) -> None:
        self.taxonomy, self.draft, self.texts = taxonomy, draft, member_texts(taxonomy)
        self.units = {
            unit.get("id"): _local(measure)
            for unit in root.iterfind(f"{{{INSTANCE}}}unit")
            if (measure := unit.findtext(f"{{{INSTANCE}}}measure"))
        }
        self.facts: dict[Members, dict[str, _Fact]] = defaultdict(dict)
        # Two ids may stand for one context.
        self.contexts = {
            context.get("id"): self.facts[frozenset(self._members(context))]
            for context in root.iterfind(f"{{{INSTANCE}}}context")
        }
        known = {concept for table in taxonomy.tables for concept in table.concepts()}
        for element, line in zip(root, lines, strict=False):
            # A nil fact has no text, and is a blank.
            if element.tag in known and (text := (element.text or "").strip()):
                self._add(self.contexts.get(element.get("contextRef"), {}), element, text, line)
        self.by_axes: dict[frozenset[str], list[Members]] = defaultdict(list)
        for members, found in self.facts.items():
            if found:
                self.by_axes[frozenset(axis for axis, _member in members)].append(members)

    def _members(self, context: Element) -> Iterator[tuple[str, str]]:
        for found in context.iter():
            if found.tag in _MEMBERS:
                axis = _local(found.get("dimension", ""))
                typed = "".join(found[0].itertext()).strip() if len(found) else None
                member = _local(found.text or "") if typed is None else typed
                if axis != FUND_AXIS and self.taxonomy.defaults.get(axis) != member:
                    yield axis, member

    def _add(self, context: dict[str, _Fact], element: Element, text: str, line: int) -> None:
        unit, cell = element.get("unitRef"), _cell(text, element, self.texts)
        fact = _Fact(
            cell, line, self.units.get(unit), element.get("decimals") or _decimals(element, cell)
        )
        if (first := context.setdefault(element.tag, fact)) is fact or first.cell == cell:
            return
        if finer := _finer(first, fact):
            context[element.tag] = finer
            return
        # A text is not quoted: it may be a passport's details.
        quoted = cell if isinstance(cell, Decimal) else None
        expected = _("the same value as this fact has in row {row}", row=first.line)
        name = element.tag.rpartition("}")[2]
        self.draft.complain(CellError("repeated_fact", expected), Place(line), name, quoted)

    def laid_out(self, table: Table) -> FormTable:
        heads = [column.label for column in table.columns]
        by_currency = any(_CURRENCY_AXIS in row.axes for row in table.rows)
        fields = list(map(labels.column_field, heads))
        main = fields.index("value") if "value" in fields else 0
        rows = []
        for heading in table.rows:
            for members in self._rows_under(heading):
                facts = [self._at(members, heading, column) for column in table.columns]
                if (first := facts[main] or next(filter(None, facts), None)) is None:
                    continue
                keys = {axis: key for axis, key in sorted(members) if axis in heading.open_axes}
                cells = [fact.cell if fact else "" for fact in facts]
                cells += [self.texts.get(keys.pop(_CURRENCY_AXIS, ""), "")] if by_currency else []
                stub = ["", *keys.values()] if heading.open_axes else [heading.label, heading.code]
                rows.append(FormRow(Place(first.line), stub, cells))
        heads += ["Код валюты"] if by_currency else []
        return FormTable(table.title, heads, rows, labels.side_in(table.title) or "assets")

    def _rows_under(self, heading: Heading) -> Iterator[Members]:
        fixed = frozenset(heading.members.items())
        if not heading.open_axes:
            yield fixed
            return
        for axes, contexts in self.by_axes.items():
            # A security that is traded nowhere may have no key for the exchange.
            added = axes - heading.members.keys()
            if added and added <= heading.open_axes:
                yield from (members for members in contexts if fixed <= members)

    def _at(self, members: Members, row: Heading, column: Heading) -> _Fact | None:
        if column.members:
            members = members.union(column.members.items())
        context = self.facts.get(members)
        if fact := context.get(column.concept or row.concept) if context else None:
            fact.is_read = True
        return fact

    def lost_amounts(self, root: Element, lines: list[int], *, is_known: bool) -> list[Place]:
        """Amounts in rows of which nothing was read. A known edition's other concepts are none."""
        figures = figures_of(self.taxonomy)
        # For each such context, whether it is a row that the filer added.
        unread: dict[str | None, bool] = {}
        for context in root.iterfind(f"{{{INSTANCE}}}context"):
            facts = self.contexts[context.get("id")]
            own = [fact for concept, fact in facts.items() if concept in figures]
            is_unread = (own or not is_known) and not any(fact.is_read for fact in own)
            if is_unread and facts is not self.facts.get(frozenset()):
                axes = {_local(member.get("dimension", "")) for member in context.iter(_TYPED)}
                unread[context.get("id")] = bool(axes - {FUND_AXIS})
        lost = [
            (Place(line), unread[element.get("contextRef")])
            for element, line in zip(root, lines, strict=False)
            if element.get("contextRef") in unread and (element.text or "").strip("0. \n")
            if len(self.units.get(element.get("unitRef"), "")) == 3
        ]
        # A lone line of the form that is lost is simply its section's remainder.
        is_harmless = len(lost) == 1 and not lost[0][1]
        return [] if is_harmless else [place for place, _is_added in lost]

    def complete_header(self, day: str) -> None:
        """The contexts give the date if no fact does. The units must be in the stated currency."""
        concepts = figures_of(self.taxonomy)
        figures = [f for found in self.facts.values() for c, f in found.items() if c in concepts]
        stated = {particulars_of(self.taxonomy).get(c) for c in self.facts.get(frozenset(), ())}
        if "date" not in stated:
            self.draft.header.append(HeaderCell(FieldHeading("date", "date"), day))
        money = [fact for fact in figures if len(fact.unit or "") == 3]
        if money:
            currency = FieldHeading("currency", "currency")
            self.draft.header.append(
                HeaderCell(currency, money[0].unit or "", Place(money[0].line))
            )
        for fact in [fact for fact in money if fact.unit != money[0].unit][:1]:
            expected = _("an amount in the fund's currency, {code}", code=money[0].unit)
            error = CellError("other_currency", expected)
            self.draft.complain(error, Place(fact.line), "unitRef", fact.unit)
        if unread := tuple(Place(fact.line) for fact in figures if not fact.is_read):
            self.draft.warnings.append(Notice("unread_facts", {"count": str(len(unread))}, unread))


def _cell(text: str, element: Element, member_texts: dict[str, str]) -> Cell:
    if "unitRef" in element.attrib:
        try:
            number = Decimal(text)
        except InvalidOperation:
            return text
        return number if number.is_finite() else text
    if element.tag.endswith("Enumerator"):
        return member_texts.get(member := _local(text), member.removesuffix("Member"))
    return text


def _decimals(element: Element, cell: Cell) -> str | None:
    """The decimals that a `precision`, which counts significant digits, comes to."""
    digits = element.get("precision", "")
    if isinstance(cell, Decimal) and digits.isdecimal() and len(digits) < 3:
        return str(int(digits) - cell.adjusted() - 1)
    return None


def _finer(first: _Fact, second: _Fact) -> _Fact | None:
    """XBRL lets a figure be repeated with fewer decimals. None if the two contradict each other."""

    def places(fact: _Fact) -> int:
        stated = fact.decimals or ""
        return int(stated) if stated.removeprefix("-").isdecimal() and len(stated) < 4 else 1000

    coarse, fine = sorted((first, second), key=places)
    if not (isinstance(coarse.cell, Decimal) and isinstance(fine.cell, Decimal)):
        return None
    if places(coarse) == places(fine) or max(abs(f.cell.adjusted()) for f in (coarse, fine)) > 99:  # type: ignore[union-attr]
        return None
    apart = abs(Fraction(coarse.cell) - Fraction(fine.cell))
    return fine if 2 * apart <= Fraction(10) ** -places(coarse) else None
