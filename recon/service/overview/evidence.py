"""One archive of a case for an auditor, from which `recon compare` reproduces every result."""

import hashlib
import io
import shlex
import zipfile
from collections.abc import Iterable

from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon import __version__
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.visibility import CaseRef
from recon.service.agreements.proposals import proposal_view
from recon.service.audit.log import Event, log
from recon.service.cases import lookups
from recon.service.cases.attachments import attachments_for, signature_views
from recon.service.cases.reading import Reader, reading_case
from recon.service.cases.threads import discrepancy_view
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import File
from recon.service.disputes.messages import message_views
from recon.service.market.disclosure import log_opened
from recon.service.overview.case_view import case_view
from recon.service.overview.reproducing import Parts, ReproducibleResults, as_json, stem_of
from recon.service.paperwork.approving import opens_document, stored_files
from recon.service.recalculations.results import read_result
from recon.store import blobs
from recon.store.audit import AuditEntry
from recon.store.cases import Case, Submission
from recon.store.database import Database
from recon.store.disputes import Progress, Proposal, Thread
from recon.store.documents import Document
from recon.store.parties import Role
from recon.store.recalculations import StoredRecalculation
from recon.store.signatures import TrustFile
from recon.wording import signatures as words

FORMAT = 1


def export_evidence(database: Database, actor: Actor, ref: CaseRef) -> File:
    with reading_case(database, actor, ref) as (reader, case):
        session, fund = reader.session, reader.fund
        if case.comparison_id is None:
            raise ConflictError(_("There is no archive until both parties have submitted."))
        shown = {s.id: s for s in lookups.submissions_of(session, case) if reader.opens(s.id)}
        results = ReproducibleResults(reader, case, shown)
        parts = dict(_files(reader, case, shown.values()))
        parts |= _records(reader, case)
        parts |= _recalculations(reader, case)
        parts |= _signatures(session, actor, case)
        parts |= results.parts()
        pending = [d.number for d in lookups.documents_of(session, case) if not d.issued_at]
    log_opened(database, actor, results.market_files)
    commands = results.commands
    lines = [
        _(
            "Run each command in this folder. Its output is the result named above it, except "
            "that it cannot say who supplied the market data."
        )
    ]
    if pending:
        lines.append(
            _(
                "Not yet issued, and so missing here: documents No. {numbers}.",
                numbers=", ".join(pending),
            )
        )
    lines += results.remarks
    lines += (f"\n# {path}\n{shlex.join(command)}" for path, command in commands.items())
    parts["README.txt"] = "\n".join(lines).encode() + b"\n"
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}
    manifest = {
        "format": FORMAT,
        "product_version": __version__,
        "fund": fund.code,
        "date": case.date,
        "not_issued": pending,
    }
    parts["manifest.json"] = as_json(manifest | {"files": hashes, "commands": commands})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with changing(database, actor, ref.fund, Role.VIEWER) as (session, fund):
        manifest_hash = hashlib.sha256(parts["manifest.json"]).hexdigest()
        log(session, actor, Event.EXPORTED, fund, case.id, manifest=manifest_hash)
    return File(f"{fund.code}-{case.date}-evidence.zip", buffer.getvalue(), "application/zip")


def _files(reader: Reader, case: Case, shown: Iterable[Submission]) -> Parts:
    session, actor = reader.session, reader.actor
    for submission in shown:
        yield (
            f"{stem_of(submission)}/{submission.file_name}",
            blobs.load(session, submission.file_id),
        )
        yield f"{stem_of(submission)}.mapping.toml", submission.mapping.encode()
    for found in attachments_for(session, actor, case):
        yield f"attachments/{found.id}/{found.name}", blobs.load(session, found.file_id)
    for document in lookups.documents_of(session, case):
        for extension, blob_id in (
            stored_files(document).items() if opens_document(reader, case, document) else ()
        ):
            yield _path_of(document, extension), blobs.load(session, blob_id)


def _path_of(document: Document, extension: str) -> str:
    return f"documents/{document.year}-{document.serial}-{document.kind}.{extension}"


def _signatures(session: Session, actor: Actor, case: Case) -> Parts:
    """Each one's signer and outcome, and the certificates and lists that it was checked with."""
    lines, listed = [_(words.CAVEAT)], []
    for found, view in signature_views(session, actor, case):
        check, path, is_here = view.check, f"attachments/{found.id}/{found.name}", True
        if found.document_id:
            signed = _path_of(session.get_one(Document, found.document_id), "pdf")
        else:
            statement = session.get_one(Submission, found.submission_id)
            signed, is_here = (
                f"{stem_of(statement)}/{statement.file_name}",
                not statement.original_id,
            )
        relied_on = session.exec(
            select(TrustFile).where(col(TrustFile.sha256).in_(check.relied_on))
        )
        trust = {f"trust/{file.sha256[:12]}/{file.name}": file.file_id for file in relied_on}
        yield from ((name, blobs.load(session, key)) for name, key in trust.items())
        lines += ["", f"{path} → {signed}", view.text, *map(words.signer_text, check.signers)]
        lines += map(words.certificate_text, check.signers)
        if not is_here:
            lines.append(_("It signs the larger file that this statement was cut out of."))
        elif trust and check.party:
            numbers = {"--inn": check.party.inn, "--ogrn": check.party.ogrn}
            command = ["recon", "verify-signature", signed, path, "--at", check.as_of.isoformat()]
            command += (f"{flag}={number}" for flag, number in numbers.items() if number)
            lines.append(shlex.join([*command, "--trust", *trust]))
        listed.append({"signature": path, "signed": signed, "side": found.side, "check": check})
    if listed:
        yield "signatures.json", as_json(listed)
        yield "signatures.txt", "\n".join(lines).encode() + b"\n"


def _records(reader: Reader, case: Case) -> Parts:
    session, fund, view = reader.session, reader.fund, case_view(reader, case)
    final = view.final and replace(view.final, first_result=None)
    yield "case.json", as_json(replace(view, result=None, final=final, actions=[]))
    threads = (
        select(Thread)
        .where(Thread.case_id == case.id, Thread.progress != Progress.SEALED)
        .order_by(col(Thread.number))
    )
    proposals = select(Proposal).where(Proposal.case_id == case.id).order_by(col(Proposal.id))
    thread = {
        "discrepancies": list(map(discrepancy_view, session.exec(threads))),
        "messages": message_views(session, case),
        "proposals": [
            proposal_view(session, fund, found) for found in session.exec(proposals).all()
        ],
    }
    yield "thread.json", as_json(thread)
    entries = (
        select(AuditEntry).where(AuditEntry.case_id == case.id).order_by(col(AuditEntry.serial))
    )
    yield "audit.json", as_json([entry.model_dump() for entry in session.exec(entries)])


def _recalculations(reader: Reader, case: Case) -> Parts:
    """Those whose documents are filed in this case. Each result names its statements' digests."""
    filed = select(StoredRecalculation).where(StoredRecalculation.case_id == case.id)
    for stored in reader.session.exec(filed).all():
        if found := read_result(reader, stored, with_schedule=True):
            yield f"recalculations/{stored.id}.json", as_json(found)
            if found.operations_file and stored.operations_file_id:
                yield (
                    f"recalculations/{stored.id}/{found.operations_file.name}",
                    blobs.load(reader.session, stored.operations_file_id),
                )
