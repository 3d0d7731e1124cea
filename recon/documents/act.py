"""The discrepancy act, the protocol of a match, or the notice that pairing is awaited."""

from recon.core.results.comparison import Result, Verdict
from recon.documents.dossier import Particulars
from recon.documents.findings_xlsx import findings_xlsx
from recon.documents.pdf import render_pdf
from recon.documents.report import kind_of_act, report_of, with_earlier_breach

ATTACHMENT_NAME = "findings.xlsx"
# So many warnings fit on the protocol's one page, unless names or advice take their room.
_NOTES_IN_PROTOCOL = 3
_LONG_NAMES = 400
_TEMPLATES = {
    "protocol": "protocol.html",
    "pairing_notice": "pairing_notice.html",
    "discrepancy_act": "act.html",
}


def act_pdf(result: Result, particulars: Particulars) -> bytes:
    matched = result.verdict is Verdict.MATCH
    dossier = particulars.dossier
    names = (result.fund, dossier.fund_name, dossier.manager.name, dossier.depository.name)
    warned = bool(result.advice and result.advice.shared_errors)
    # The warning of identical files is printed with the verdict.
    is_copy = result.files.manager.sha256 == result.files.depository.sha256
    notes = (
        0
        if warned or is_copy or sum(map(len, filter(None, names))) > _LONG_NAMES
        else _NOTES_IN_PROTOCOL
    )
    report = report_of(result, most_notes=notes) if matched else report_of(result)
    attachments = {}
    if not matched or warned or report.omitted_notes or report.totals or report.accepted:
        attachments[ATTACHMENT_NAME] = findings_xlsx(result, particulars.issued_on)
    return render_pdf(
        _TEMPLATES[kind_of_act(result, dossier.breaching_version)],
        attachments,
        report=with_earlier_breach(report, dossier.breaching_version),
        result=result,
        particulars=particulars,
        attachment=ATTACHMENT_NAME,
    )
