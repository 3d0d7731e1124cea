"""One archive of a case for an auditor, from which `recon compare` reproduces every result."""

import hashlib
import io
import shlex
import zipfile
from collections.abc import Iterator

import msgspec
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon import __version__
from recon.core.results.comparison import Result
from recon.core.results.recalculation import Recalculation
from recon.core.rules.groups import Agreements
from recon.core.serial import to_json
from recon.i18n import _
from recon.rules.pairs_file import pairs_text
from recon.rules.rulebook import to_toml
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case, lock_fund
from recon.service.agreements.proposals import proposal_view
from recon.service.audit.log import Event, log
from recon.service.cases import lookups
from recon.service.cases.attachments import attachments_for, signature_views
from recon.service.cases.disclosure import Disclosure, may_read, note_opened
from recon.service.cases.threads import discrepancy_view
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import File
from recon.service.disputes.messages import message_views
from recon.service.market.for_fund import files_used
from recon.service.overview.case_view import case_view
from recon.service.paperwork.approving import stored_files
from recon.store import blobs
from recon.store.audit import AuditEntry
from recon.store.blobs import Blob
from recon.store.cases import Case, Comparison, Settlement, Submission
from recon.store.database import Database
from recon.store.disputes import Progress, Proposal, Thread
from recon.store.documents import Document
from recon.store.parties import Fund
from recon.store.recalculations import StoredRecalculation
from recon.store.signatures import TrustFile
from recon.wording import signatures as words

FORMAT = 1

Parts = Iterator[tuple[str, bytes]]


def export_evidence(database: Database, actor: Actor, ref: CaseRef) -> File:
    with database.snapshot() as session:
        fund, case = find_case(session, actor, ref)
        if case.comparison_id is None:
            raise ConflictError(_("There is no archive until both parties have submitted."))
        commands: dict[str, list[str]] = {}
        parts = dict(_files(session, actor, case))
        parts |= _records(session, actor, fund, case)
        parts |= _recalculations(session, case)
        parts |= _signatures(session, actor, case)
        parts |= _results(session, case, commands, shown := _shown(session, actor, case))
        pending = [d.number for d in lookups.documents_of(session, case) if not d.issued_at]
    note_opened(database, actor, ref, list(shown))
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
    parts["manifest.json"] = _json(manifest | {"files": hashes, "commands": commands})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with database.write() as session:
        lock_fund(session, fund.id)
        manifest_hash = hashlib.sha256(parts["manifest.json"]).hexdigest()
        log(session, actor, Event.EXPORTED, fund, case.id, manifest=manifest_hash)
    return File(f"{fund.code}-{case.date}-evidence.zip", buffer.getvalue(), "application/zip")


def _json(value: object) -> bytes:
    return msgspec.json.format(to_json(value), indent=2) + b"\n"


def _stem(submission: Submission) -> str:
    return f"statements/{submission.side}-{submission.version}"


def _shown(session: Session, actor: Actor, case: Case) -> dict[int, Submission]:
    known = Disclosure(session, case)
    return {s.id: s for s in lookups.submissions_of(session, case) if known.shows(actor, s)}


def _files(session: Session, actor: Actor, case: Case) -> Parts:
    for submission in _shown(session, actor, case).values():
        yield f"{_stem(submission)}/{submission.file_name}", blobs.load(session, submission.file_id)
        yield f"{_stem(submission)}.mapping.toml", submission.mapping.encode()
    for found in attachments_for(session, actor, case):
        yield f"attachments/{found.id}/{found.name}", blobs.load(session, found.file_id)
    for document in lookups.documents_of(session, case):
        for extension, blob_id in (
            stored_files(document).items() if may_read(actor, document) else ()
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
            signed, is_here = f"{_stem(statement)}/{statement.file_name}", not statement.original_id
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
        yield "signatures.json", _json(listed)
        yield "signatures.txt", "\n".join(lines).encode() + b"\n"


def _records(session: Session, actor: Actor, fund: Fund, case: Case) -> Parts:
    view = case_view(session, actor, fund, case)
    final = view.final and replace(view.final, first_result=None)
    yield "case.json", _json(replace(view, result=None, final=final, actions=[]))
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
    yield "thread.json", _json(thread)
    entries = (
        select(AuditEntry).where(AuditEntry.case_id == case.id).order_by(col(AuditEntry.serial))
    )
    yield "audit.json", _json([entry.model_dump() for entry in session.exec(entries)])


def _recalculations(session: Session, case: Case) -> Parts:
    """Those whose documents are filed in this case. Each result names its statements' digests."""
    for stored in session.exec(
        select(StoredRecalculation).where(StoredRecalculation.case_id == case.id)
    ).all():
        if stored.result_id:
            found = blobs.load_value(session, stored.result_id, Recalculation)
            yield f"recalculations/{stored.id}.json", _json(found)
            if found.operations_file and stored.operations_file_id:
                yield (
                    f"recalculations/{stored.id}/{found.operations_file.name}",
                    blobs.load(session, stored.operations_file_id),
                )


def _results(
    session: Session, case: Case, commands: dict[str, list[str]], shown: dict[int, Submission]
) -> Parts:
    tests: dict[str, tuple[int | None, int, int]] = {}
    previous: dict[str, int | None] = {}
    for found in session.exec(select(Comparison).where(Comparison.case_id == case.id)):
        tests[f"comparison-{found.id}"] = found.result_id, found.manager_id, found.depository_id
        previous[f"comparison-{found.id}"] = found.previous_id
    for final in session.exec(select(Settlement).where(Settlement.case_id == case.id)):
        tests[f"final-{final.id}"] = final.used_result_id, final.used_id, final.agreed_id
        if final.first_id != final.used_id:
            tests[f"final-{final.id}-first"] = (
                final.first_result_id,
                final.first_id,
                final.agreed_id,
            )
    for name, (result_id, *sides) in sorted(tests.items()):
        if result_id is None or not shown.keys() >= set(sides):
            continue
        result = blobs.load_value(session, result_id, Result)
        ours, theirs = (shown[key] for key in sides)
        yield f"results/{name}.json", _json(result)
        yield f"rules/{name}.toml", to_toml(result.rules.without_agreements()).encode()
        if has_pairs := result.rules.agreements != Agreements():
            yield f"rules/{name}.pairs.toml", pairs_text(result.rules.agreements).encode()
        market = _market_files(session, case, result)
        yield from market.items()
        commands[f"results/{name}.json"] = [
            *("recon", "compare", *(f"{_stem(side)}/{side.file_name}" for side in (ours, theirs))),
            *("--manager-mapping", f"{_stem(ours)}.mapping.toml"),
            *("--depository-mapping", f"{_stem(theirs)}.mapping.toml"),
            *("--rules", f"rules/{name}.toml", "--fund", result.fund, "--date", str(result.date)),
            *("--detected-on", str(result.deadlines.detected_on), "--json"),
            *(["--pairs", f"rules/{name}.pairs.toml"] if has_pairs else []),
            *(["--bare-names"] if ours.file_name == theirs.file_name else []),
            *(["--final"] if name.startswith("final") else []),
            *(part for path in market for part in ("--market", path)),
        ]
        if result.movement and (key := previous.get(name)):
            agreed = session.get_one(Submission, key)
            if not agreed.sealed_at:
                folder = f"previous/{name}"
                yield f"{folder}/{agreed.file_name}", blobs.load(session, agreed.file_id)
                yield f"{folder}.mapping.toml", agreed.mapping.encode()
                commands[f"results/{name}.json"] += [
                    *("--previous", f"{folder}/{agreed.file_name}"),
                    *("--previous-mapping", f"{folder}.mapping.toml"),
                    *("--previous-date", str(result.movement.since)),
                ]


def _market_files(session: Session, case: Case, result: Result) -> dict[str, bytes]:
    sources = result.advice.market if result.advice else ()
    histories = select(Blob.sha256, Blob.id).join(Comparison, col(Comparison.navs_id) == Blob.id)
    stored = files_used(session, sources) | dict(
        session.exec(histories.where(Comparison.case_id == case.id)).all()
    )
    return {
        f"market/{found.sha256[:12]}/{found.name}": blobs.load(session, stored[found.sha256])
        for found in sources
    }
