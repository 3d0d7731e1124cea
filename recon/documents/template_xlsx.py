"""A blank statement to fill in by hand, with drop-down lists."""

import datetime as dt
import io
from typing import Any

import xlsxwriter

from recon.core.statements.facts import Event, Nature
from recon.i18n import _
from recon.intake.common.fields import DERIVED_FIELDS, HEADER_FIELDS, LINE_FIELDS
from recon.wording.names import KINDS, field_name, term

_ROWS = 2000
_FIRST = ("kind", "id", "name", "value")
_FORMATS = {"identifier": "@", "particular": "@", "date": "dd.mm.yyyy"}


def _choices() -> dict[str, list[str]]:
    return {
        "kind": [_(name) for name in KINDS.values()],
        "currency": ["RUB", "USD", "EUR", "CNY", "HKD", "GBP", "CHF", "JPY"],
        "source": [term(name) for name in ("MOEX", "CBR", "NSD", "appraiser")],
        "price_type": [
            term(name) for name in ("bid", "close", "waprice", "previous", "appraisal", "model")
        ],
        "level": ["I", "II", "III"],
        "flag": [_("yes"), _("no")],
        "optional_flag": [_("yes"), _("no")],
        "event": list(map(term, Event)),
        "nature": list(map(term, Nature)),
    }


def template_xlsx() -> bytes:
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": dt.datetime(2024, 1, 1, tzinfo=dt.UTC)})
    sheet, lists = book.add_worksheet(_("Statement")), book.add_worksheet("lists")
    lists.hide()
    label = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8ECF1"}
    )
    formats = {sort: book.add_format({"num_format": code}) for sort, code in _FORMATS.items()}
    rules = {
        sort: _list_rule(lists, n, sort, names)
        for n, (sort, names) in enumerate(_choices().items())
    }

    for row, (field, sort) in enumerate(HEADER_FIELDS.items()):
        sheet.write_string(row, 0, field_name(field), label)
        entry = {"bottom": 4, "align": "left", "num_format": _FORMATS.get(sort, "General")}
        sheet.write_blank(row, 1, None, book.add_format(entry))
        if sort in rules:
            sheet.data_validation(row, 1, row, 1, dict(rules[sort]))
    top = len(HEADER_FIELDS) + 1
    unasked = (*_FIRST, *DERIVED_FIELDS, "accrued_per_unit")
    others = (field for field in LINE_FIELDS if field not in unasked)
    for column, field in enumerate((*_FIRST, *others)):
        sort = LINE_FIELDS[field]
        sheet.set_column(column, column, 34 if field in _FIRST[:3] else 16, formats.get(sort))
        sheet.write_string(top, column, field_name(field), label)
        if sort in rules:
            sheet.data_validation(top + 1, column, top + _ROWS, column, dict(rules[sort]))
    sheet.set_row(top, 32)
    sheet.freeze_panes(top + 1, 0)
    book.close()
    return buffer.getvalue()


def _list_rule(lists: Any, column: int, sort: str, names: list[str]) -> dict[str, object]:
    # On a sheet of their own, since a list written into the rule may have only 255 characters.
    lists.write_column(0, column, names)
    letter = chr(ord("A") + column)
    return {
        "validate": "list",
        "source": f"=lists!${letter}$1:${letter}${len(names)}",
        # Other currencies, sources and price types may be typed in.
        "show_error": sort not in ("currency", "source", "price_type"),
    }
