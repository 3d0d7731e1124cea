"""The fund, date, currency and totals: from the file's header rows, its titles and the caller."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import Any

from recon.core.statements.fund_names import core_of_fund, may_be_translation
from recon.core.statements.statement import Notice, Place, same_fund
from recon.i18n import _
from recon.intake.common import limits, vocabulary
from recon.intake.common.draft import CellError, Column, Draft, HeaderCell, Heading, text_of
from recon.intake.common.fields import HEADER_FIELDS
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.statements import free_text
from recon.intake.values.converter import Converter
from recon.intake.values.dates import is_date
from recon.problems import BadInputError

DEFAULT_CURRENCY = "RUB"
_CODE_LABEL = re.compile(r"код|code|\bid\b|портфель|portfolio", re.IGNORECASE)
# A short name begins with at least this many letters of the full one.
_SAME_START = 4


class Header:
    def __init__(self, converter: Converter, given: Given) -> None:
        self.converter, self.draft, self.given = converter, converter.draft, given
        self.values: dict[str, Any] = {}
        self.places: dict[str, Place] = {}
        # The label that each field was stated under.
        self.named: dict[str, str] = {}
        self.unreadable: set[str] = set()
        # The currency comes first, as amounts are checked against it.
        self._read({"currency"})
        self.currency_stated = self._settle_currency()
        converter.currency = self.values["currency"]
        self._read(HEADER_FIELDS.keys() - {"currency"})
        self._settle_fund()
        self._settle_date()

    def _read(self, fields: set[str]) -> None:
        mapped = self.converter.mapping.header.items()
        cells = self.draft.header + [HeaderCell(Heading(name, name), text) for name, text in mapped]
        cells += self._from_columns({"fund", "date"} & fields - {c.heading.field for c in cells})
        for found in cells:
            if (field := found.heading.field or "") not in fields:
                continue
            problems = len(self.draft.problems)
            value = self.converter.cell(found.heading, found.cell, found.place)
            if len(self.draft.problems) > problems:
                self.unreadable.add(field)
            elif value is None:
                continue
            elif field not in self.values:
                self.values[field], self.named[field] = value, found.heading.text
                self.places |= {field: found.place} if found.place else {}
            elif field == "fund" and self._is_other_name(found.heading.text, value):
                self.draft.fund_names.append(value)
            elif field == "date" and _is_bare(found.heading.text) != _is_bare(self.named[field]):
                # Beside «Дата СЧА», «Дата» is that of the report.
                if not _is_bare(found.heading.text):
                    self.values[field] = value
            elif not _same(field, value, self.values[field]):
                expected = _(
                    "{value}, as stated above: a file holds one statement", value=self.values[field]
                )
                error = CellError("repeated_header", expected)
                self.draft.complain(error, found.place, found.heading.text, found.cell)

    def _is_other_name(self, label: str, name: str) -> bool:
        """«Код фонда» or a short name may stand beside «Фонд». Another fund's name may not."""
        names = name, self.values["fund"]
        first, second = map(core_of_fund, names)
        is_alike = first[:_SAME_START] == second[:_SAME_START] or may_be_translation(*names)
        is_code = _CODE_LABEL.search(f"{label} {self.named['fund']}")
        return label != self.named["fund"] and bool(is_code or is_alike)

    def _from_columns(self, fields: set[str]) -> Iterator[HeaderCell]:
        """A flat export repeats the fund and the date on every line."""
        if free_text.has_dates(self.draft.titles):
            fields = fields - {"date"}
        for table in self.draft.tables if fields else ():
            free = [c for c in table.columns if c.heading.field is None and table.rows]
            named = {h.field for c in free if (h := vocabulary.header_field(c.heading.text))}
            for column in free:
                heading = vocabulary.header_field(column.heading.text)
                heading = heading or self._named_by_cells(column, fields - named)
                if heading is None or heading.field not in fields:
                    continue
                place, distinct = Place(table.rows[0], table.sheet), set(column.cells) - {""}
                if len(distinct) == 1:
                    yield HeaderCell(heading, distinct.pop(), place)
                elif distinct:
                    facts = {"column": column.heading.text}
                    self.draft.warnings.append(Notice("column_varies", facts, (place,)))

    def _named_by_cells(self, column: Column, wanted: set[str]) -> Heading | None:
        """A column that holds one date throughout is the NAV date, and one fund's name the fund."""
        first, name = column.cells[0], column.heading.text
        if len(column.cells) < 3 or first != column.cells[-1] or len(set(column.cells)) > 1:
            return None
        if isinstance(first, dt.date) or is_date(text_of(first)):
            is_other = (
                "date" not in wanted
                or free_text.names_other_event(name)
                or column.heading.is_earlier
            )
            if is_other or self.given.date:
                return None
            self.draft.warnings.append(Notice("date_from_column", {"column": name[:100]}))
            return Heading(name, "date")
        if "fund" in wanted and free_text.names_fund(text_of(first)):
            self.draft.titles.append((text_of(first), Place(1)))
        return None

    def _must_agree(self, field: str, given: object) -> None:
        stated = self.values.get(field)
        if given is not None and stated is not None and stated != given:
            self._conflict(field, _("{value}, as was asked for", value=given))
        if given is not None:
            self.values[field] = given

    def _conflict(self, field: str, expected: str) -> None:
        error = CellError(f"other_{field}", expected)
        self.draft.complain(error, self.places.get(field), field, str(self.values[field]))

    def _missing(self, field: str, expected: str) -> None:
        if field not in self.values and field not in self.unreadable:
            self.draft.complain(CellError(f"no_{field}", expected), None, field, "")

    def _settle_currency(self) -> bool:
        self._must_agree("currency", self.given.currency)
        columns = (column for table in self.draft.tables for column in table.columns)
        of_values = {c.heading.currency for c in columns if c.heading.field == "value"} - {None}
        if "currency" not in self.values and len(of_values) == 1:
            self.values["currency"] = of_values.pop()
        stated = "currency" in self.values
        self.values.setdefault("currency", DEFAULT_CURRENCY)
        return stated

    def _settle_fund(self) -> None:
        titled = "fund" not in self.values and self._fund_from_title()
        stated, code = self.values.get("fund"), self.given.fund
        if code and stated and not self.given.names_fund([stated, *self.draft.fund_names]):
            if titled:
                # A name picked out of a title is too uncertain to refuse the file on.
                notice = Notice("other_fund_in_title", {"text": stated}, (self.places["fund"],))
                self.draft.warnings.append(notice)
            else:
                expected = _(
                    "the fund {code}; if this is its other name, add that name to the mapping",
                    code=code,
                )
                self._conflict("fund", expected)
        if code:
            self.values["fund"] = code
        if len(self.values.get("fund", "")) > limits.NAME_CHARACTERS:
            self._conflict("fund", _("a name of at most 300 characters"))
        self._missing("fund", _("the fund, in a row `fund` above the table or given separately"))

    def _fund_from_title(self) -> bool:
        if found := free_text.fund_in(self.draft):
            self.values["fund"], self.places["fund"] = found
        return bool(found)

    def _settle_date(self) -> None:
        if "date" not in self.unreadable:
            self._date_from_title()
        self._must_agree("date", self.given.date)
        self._missing(
            "date", _("the NAV date, in a row `date` above the table or given separately")
        )

    def _date_from_title(self) -> None:
        is_known = bool(self.given.date) or "date" in self.values
        as_of, others = free_text.likeliest_dates(self.draft, only_sure=is_known)
        if is_known and not as_of:
            return
        heading = Heading("date", "date")
        days = {self.converter.cell(heading, text, place): place for text, place in as_of or others}
        known = self.values.get("date") or self.given.date
        several_sheets = len({place.sheet for place in days.values()}) > 1
        if len(days) > 1 and (several_sheets or known not in days):
            expected = _(
                "one NAV date; give the date, or for a workbook name its sheets under `sheets` "
                "in a mapping"
            )
            listed = ", ".join(str(day) for day in days if day)
            self.draft.complain(
                CellError("several_dates", expected), [*days.values()][-1], None, listed
            )
            self.unreadable.add("date")
        elif len(days) == 1 and None not in days and self._title_decides(days, is_sure=bool(as_of)):
            ((self.values["date"], self.places["date"]),) = days.items()

    def _title_decides(self, days: dict[dt.date, Place], *, is_sure: bool) -> bool:
        """A bare «Дата» may be that of the report, where a title gives the NAV date."""
        stated = self.values.get("date")
        if stated is None:
            return True
        is_of_nav = is_sure and any(
            free_text.speaks_of_nav(text) and place in days.values()
            for text, place in self.draft.titles
        )
        if stated in days or not (
            is_of_nav and _is_bare(self.named["date"]) and stated > min(days)
        ):
            return False
        places = (self.places["date"],) if "date" in self.places else ()
        self.draft.warnings.append(Notice("date_of_report", {"text": f"{stated:%d.%m.%Y}"}, places))
        return True


def _is_bare(label: str) -> bool:
    return vocabulary.key_of(label) == vocabulary.key_of("дата")


def _same(field: str, first: Any, second: Any) -> bool:
    return same_fund(first, second) if field == "fund" else bool(first == second)


def read_option(field: str, text: str | None, name: str | None = None) -> Any:
    """A flag or form field, read as forgivingly as the file's own header."""
    draft = Draft(format="option")
    value = Converter(draft, Mapping()).cell(
        Heading(name or field, field), (text or "").strip(), None
    )
    if draft.problems:
        raise BadInputError(draft.problems)
    return value


def given_from(
    fund: str | None, date: str | None, currency: str | None, fund_names: tuple[str, ...] = ()
) -> Given:
    return Given(
        read_option("fund", fund),
        read_option("date", date),
        read_option("currency", currency),
        fund_names,
    )
