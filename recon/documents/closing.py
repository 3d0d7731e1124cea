"""The documents that end a dispute. `first` tests version 1, and `final` the version used."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from recon.core.money import total
from recon.core.results.comparison import Result
from recon.core.statements.statement import LIABILITIES, Kind, Statement, balance_of
from recon.documents.act import ATTACHMENT_NAME
from recon.documents.dossier import Explanation, Particulars
from recon.documents.findings_xlsx import findings_xlsx
from recon.documents.pdf import render_pdf
from recon.documents.report import PRINTED_ITEMS, report_of, within_recalculation
from recon.documents.spreadsheet import Spreadsheet, Value
from recon.i18n import _
from recon.wording.names import DOCUMENTS, KINDS, ROOT_CAUSES, SHORT_SIDES, field_name

_CAUSES_FILE, _LINES_FILE = "causes.xlsx", "statement.xlsx"
_LINE_FIELDS = ("isin", "name", "quantity", "price", "currency", "value")


def causes_act_pdf(first: Result, final: Result, about: Particulars) -> bytes:
    explanations = sorted(about.dossier.explanations, key=lambda e: -e.nav_effect.copy_abs())
    columns = [(_("No."), 7), (_("Item"), 40), (_("Effect on NAV"), 18), (_("Cause"), 36)]
    columns += [(_("Comment"), 60), (_("Error accepted by"), 24), (_("Outcome"), 22)]
    rows = list(map(_explanation_row, explanations))
    book = Spreadsheet(about.issued_on)
    book.add_table(_("Causes"), columns, rows)
    printed = sorted(rows[:PRINTED_ITEMS], key=lambda row: str(row[0]).zfill(9))
    return _render(
        "causes_act",
        first,
        final,
        about,
        {_CAUSES_FILE: book.finish()},
        rows=printed,
        count=len(rows),
    )


def deviation_act_pdf(first: Result, final: Result, about: Particulars) -> bytes:
    findings = {ATTACHMENT_NAME: findings_xlsx(final, about.issued_on)}
    return _render("deviation_act", first, final, about, findings)


def nav_statement_pdf(agreed: Statement, final: Result, about: Particulars) -> bytes:
    lines = [line for line in agreed.lines if line.recognized]
    by_kind: dict[Kind, list[Decimal]] = defaultdict(list)
    for line in lines:
        by_kind[line.kind].append(line.booked)
    sums = [(kind, total(by_kind[kind])) for kind in Kind if kind in by_kind]
    book = Spreadsheet(about.issued_on)
    book.add_table(
        _("Statement"),
        [(field_name(field), 26) for field in ("kind", "id", *_LINE_FIELDS)],
        ([_(KINDS[x.kind]), x.id, *(getattr(x, field) for field in _LINE_FIELDS)] for x in lines),
    )
    return _render(
        "nav_statement",
        final,
        final,
        about,
        {_LINES_FILE: book.finish()},
        assets=[(_(KINDS[kind]), amount) for kind, amount in sums if kind not in LIABILITIES],
        liabilities=[(_(KINDS[kind]), amount) for kind, amount in sums if kind in LIABILITIES],
        balance=balance_of(agreed),
        count=len(lines),
    )


def _render(
    kind: str,
    first: Result,
    final: Result,
    about: Particulars,
    files: dict[str, bytes],
    **context: object,
) -> bytes:
    report = report_of(final)
    return render_pdf(
        f"{kind}.html",
        files,
        title=_(DOCUMENTS[kind]),
        result=final,
        report=within_recalculation(report) if about.dossier.within_recalculation else report,
        first=report_of(first, 0, 0) if first.files != final.files else None,
        particulars=about,
        attachment=next(iter(files)),
        **context,
    )


def _explanation_row(found: Explanation) -> list[Value]:
    def names() -> Iterator[str]:
        yield field_name(found.id) if found.is_total else found.name or found.id
        if found.name and found.name != found.id:
            yield f"({found.id})"

    return [
        found.number,
        " ".join(names()),
        found.nav_effect,
        _(ROOT_CAUSES[found.cause]) if found.cause else "",
        found.comment,
        ", ".join(_(SHORT_SIDES[side]) for side in found.accepted_by),
        _("removed") if found.removed else _("remains, by agreement"),
    ]
