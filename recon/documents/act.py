"""The discrepancy act, or for a match the reconciliation protocol."""

from recon.core.result import Result, Verdict
from recon.documents.findings_xlsx import findings_xlsx
from recon.documents.pdf import render_pdf
from recon.documents.report import Particulars, report_of

ATTACHMENT_NAME = "findings.xlsx"
# So many warnings fit on the protocol's one page.
_NOTES_IN_PROTOCOL = 3


def act_pdf(result: Result, particulars: Particulars) -> bytes:
    matched = result.verdict is Verdict.MATCH
    report = report_of(result, most_notes=_NOTES_IN_PROTOCOL) if matched else report_of(result)
    attachments = {}
    if not matched or report.omitted_notes:
        attachments[ATTACHMENT_NAME] = findings_xlsx(result, particulars.issued_on)
    return render_pdf(
        "protocol.html" if matched else "act.html",
        attachments,
        report=report,
        result=result,
        particulars=particulars,
        attachment=ATTACHMENT_NAME,
    )
