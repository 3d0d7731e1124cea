"""A list of cases as a workbook."""

from recon.core.rules.calendar import moscow_date
from recon.documents.spreadsheet import Spreadsheet, Value
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.cases.duties import STATES
from recon.service.cases.next_steps import STEPS
from recon.service.cases.statuses import STATUSES
from recon.service.cases.summary import CaseSummary, percent_of_nav
from recon.service.common.paging import Window
from recon.service.common.user_input import XLSX, File
from recon.service.overview.case_view import CaseFilter, list_cases
from recon.store.columns import now
from recon.store.database import Database
from recon.wording.names import VERDICTS

# A sheet holds no more rows.
_MOST = 1_000_000


def export_cases(database: Database, actor: Actor, wanted: CaseFilter) -> File:
    cases, today = list_cases(database, actor, wanted, Window(_MOST)).items, moscow_date(now())
    columns = [
        *((_("NAV date"), 12), (_("Fund code"), 16), (_("Fund"), 40), (_("State"), 22)),
        *((_("Verdict"), 24), (_("NAV difference"), 18), (_("Deviation, % of NAV"), 14)),
        *((_("Manager"), 34), (_("Depository"), 34), (_("Discrepancy detected"), 14)),
        *((_("Notification to the Bank of Russia by"), 16), (_("Sent on"), 14)),
        (_("Recalculation"), 30),
    ]
    book = Spreadsheet(today)
    book.add_table(_("All cases"), columns, map(_row, cases))
    return File(f"cases-{today}.xlsx", book.finish(), XLSX)


def _row(case: CaseSummary) -> list[Value]:
    return [
        *(case.date, case.fund, case.fund_name, _(STATUSES[case.status])),
        *(case.verdict and _(VERDICTS[case.verdict]), case.nav_difference, percent_of_nav(case)),
        *(step and _(STEPS[step]) for step in (case.manager_step, case.depository_step)),
        *(case.detected_on, case.notify_by, case.notified_on),
        case.recalculation_state and _(STATES[case.recalculation_state]),
    ]
