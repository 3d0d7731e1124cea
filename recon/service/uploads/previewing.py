"""Files dropped in the browser, which their user can preview, submit or discard."""

import datetime as dt
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import delete
from sqlalchemy.orm import defer
from sqlmodel import Session, col, select

from recon.core.comparison.totals import own_findings, totals_of
from recon.core.rules.calendar import is_nav_date
from recon.core.rules.procedure import NavDates
from recon.core.serial import from_json, to_json
from recon.core.statements.statement import Side, nav_of
from recon.i18n import _
from recon.intake.common.mapping import Mapping, mapping_text, parse_mapping
from recon.intake.reader import StatementFile
from recon.intake.statements.fund_and_date import read_option
from recon.problems import BadInputError, refusal
from recon.service.access.actors import Actor
from recon.service.access.tenures import serves
from recon.service.access.visibility import case_on, find_fund
from recon.service.cases.lookups import standing_submissions
from recon.service.cases.statuses import ENDED
from recon.service.cases.summary import CaseSummary, summary_of
from recon.service.common.refusals import NotFoundError
from recon.service.common.user_input import File, file_name, optional_name
from recon.service.funds.rulebooks import rules_on
from recon.service.signatures.statements import require_detached
from recon.service.uploads import submitting
from recon.service.uploads.finding import FundFinder, Match, funds_named, is_open_to
from recon.service.uploads.submitting import Original, Upload
from recon.signatures.file_names import is_signature, signature_names
from recon.store.accounts import StagedFile
from recon.store.cases import Status
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.parties import Fund, Role
from recon.wording.figures import day

KEPT_FOR = dt.timedelta(days=1)


class Summary(Struct, frozen=True):
    date: dt.date | None = None
    nav: Decimal | None = None
    lines: int = 0
    problems: int = 0
    warnings: int = 0
    sha256: str = ""


class Staged(Struct, frozen=True):
    id: int
    name: str
    fund: str | None
    summary: Summary
    # The case that it went to.
    case: CaseSummary | None
    # What submitting it would do that the user may not intend.
    cautions: tuple[str, ...] = ()
    # The manager's own version that it would replace before the depository has seen it.
    replaces_unseen: int | None = None
    # The name of the signature file that came with it.
    signature: str | None = None

    @property
    def ready(self) -> bool:
        """Whether it can be submitted with the rest, without being looked at."""
        is_read = self.fund and self.summary.date and not self.summary.problems
        return bool(is_read and not (self.case or self.cautions or self.replaces_unseen))


def stage(
    database: Database, actor: Actor, files: Sequence[File], fund: str | None, date: str | None
) -> list[int]:
    actor.require(Role.OPERATOR)
    with database.write() as session:
        session.exec(delete(StagedFile).where(col(StagedFile.created_at) < now() - KEPT_FOR))
        chosen = find_fund(session, actor, fund) if fund else None
    ids, served = [], submitting.all_funds(database, actor)
    finder = FundFinder(served)
    for file, signature in _with_signatures(files):
        upload = Upload(
            file.content, file_name(file.name), optional_name("date", date), signature=signature
        )
        opened = _opened(upload)
        matches = funds_named(opened.entries, served, actor) if opened else []
        parts = []
        if opened and any(entry.excerpt for entry in opened.entries):
            parts = _parts(opened, upload, matches, chosen)
        original = _keep(database, actor, upload, None, is_original=True) if parts else None
        if not parts:
            is_named = opened and any(entry.names for entry in opened.entries)
            meant = _sure(matches[0]) if is_named else _plain_files_fund(served, finder, upload)
            parts = [(upload, chosen or (meant if meant and is_open_to(actor, meant) else None))]
        ids += [_keep(database, actor, part, meant, original) for part, meant in parts]
    return ids


def _sure(match: Match | None) -> Fund | None:
    return match.fund if match and match.is_sure else None


def _plain_files_fund(served: Sequence[Fund], finder: FundFinder, upload: Upload) -> Fund | None:
    return served[0] if len(served) == 1 else finder.fund_of(upload)


def _with_signatures(files: Sequence[File]) -> list[tuple[File, File | None]]:
    signatures = {file.name: file for file in files if is_signature(file.name)}
    pairs = []
    for file in (file for file in files if file.name not in signatures):
        name = next(filter(signatures.__contains__, signature_names(file.name)), "")
        pairs.append((file, signatures.get(name)))
    for signature in signatures.values():
        if all(signature is not own for _file, own in pairs):
            expected = _("the signed file along with it, under the same name")
            raise refusal("signature", expected).in_file(file_name(signature.name))
        require_detached(signature)
    return pairs


def _opened(upload: Upload) -> StatementFile | None:
    try:
        return StatementFile(upload.content, upload.name)
    except BadInputError:
        # The preview says what is wrong with it.
        return None


def _parts(
    file: StatementFile, upload: Upload, matches: Sequence[Match | None], chosen: Fund | None
) -> list[tuple[Upload, Fund | None]]:
    """A file of several funds or dates is previewed and submitted entry by entry.

    As in the API, a short name alone finds no fund, unless the user has chosen that very one.
    """
    date, parts = read_option("date", upload.date), []
    for entry, match in zip(file.entries, matches, strict=True):
        is_wanted = chosen is None or (match and match.fund.id == chosen.id)
        if is_wanted and (date is None or entry.date in (None, date)):
            fund = chosen or _sure(match)
            label = fund.code if fund else entry.name
            parts.append((submitting.part_of(upload, file, entry, label), fund))
    return parts


def _keep(
    database: Database,
    actor: Actor,
    upload: Upload,
    fund: Fund | None,
    original_id: int | None = None,
    *,
    is_original: bool | None = None,
) -> int:
    staged = StagedFile(
        user_id=actor.person,
        name=upload.name,
        content=zlib.compress(upload.content, 1),
        fund_id=fund.id if fund else None,
        date=upload.date,
        summary="{}" if is_original else _summarise(database, actor, fund, upload),
        is_original=is_original,
        original_id=original_id,
        original_sha256=upload.original.sha256 if upload.original else None,
    )
    if isinstance(signature := upload.signature, File):
        staged.signature_name, staged.signature = file_name(signature.name), signature.content
    with database.write() as session:
        return save(session, staged).id


def _summarise(database: Database, actor: Actor, fund: Fund | None, upload: Upload) -> str:
    summary = Summary()
    try:
        if fund:
            read = submitting.preview(database, actor, fund.code, upload).statement
            remarks = len(read.warnings) + len(own_findings(totals_of(read, 2)))
            summary = Summary(
                read.date, nav_of(read), len(read.lines), 0, remarks, read.file.sha256
            )
        else:
            StatementFile(upload.content, upload.name)
    except BadInputError as error:
        summary = Summary(problems=len(error.problems) + error.omitted)
    return to_json(summary).decode()


def list_staged(database: Database, actor: Actor) -> list[Staged]:
    actor.require(Role.OPERATOR)
    query = select(StagedFile, Fund).outerjoin(Fund).where(StagedFile.user_id == actor.person)
    query = query.where(col(StagedFile.is_original).is_(None))
    query = query.options(defer(StagedFile.content)).order_by(col(StagedFile.id))  # type: ignore[arg-type]
    with database.read() as session:
        return [_view(session, actor, staged, fund) for staged, fund in session.exec(query).all()]


def open_staged(database: Database, actor: Actor, staged_id: int) -> tuple[Staged, Upload]:
    with database.read() as session:
        staged = _find(session, actor, staged_id)
        fund = session.get_one(Fund, staged.fund_id) if staged.fund_id else None
        mapping = None if staged.mapping is None else parse_mapping(staged.mapping.encode())
        content, original = zlib.decompress(staged.content), _original(database, session, staged)
        upload = Upload(content, staged.name, staged.date, staged.currency, mapping, original)
        if staged.signature_name and staged.signature:
            upload = replace(upload, signature=File(staged.signature_name, staged.signature))
        return _view(session, actor, staged, fund), upload


def _original(database: Database, session: Session, staged: StagedFile) -> Original | None:
    def load() -> bytes:
        with database.read() as later:
            return zlib.decompress(later.get_one(StagedFile, staged.original_id).content)

    name = session.exec(select(StagedFile.name).where(StagedFile.id == staged.original_id)).first()
    return Original(name, staged.original_sha256, load) if name and staged.original_sha256 else None


def adjust(
    database: Database, actor: Actor, staged_id: int, fund_code: str, upload: Upload
) -> None:
    """Read the file again, for this fund and with the upload's date, currency and mapping."""
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
    summary = _summarise(database, actor, fund, upload)
    with database.write() as session:
        staged = _find(session, actor, staged_id)
        staged.fund_id, staged.summary = fund.id, summary
        staged.date, staged.currency = (
            optional_name("date", upload.date),
            optional_name("currency", upload.currency),
        )
        staged.mapping = (
            mapping_text(upload.mapping) if isinstance(upload.mapping, Mapping) else None
        )


def submit_staged(
    database: Database, actor: Actor, staged_id: int, unused_because: str | None = None
) -> submitting.Receipt:
    staged, upload = open_staged(database, actor, staged_id)
    receipt = submitting.submit(
        database, actor, staged.fund or "", replace(upload, unused_because=unused_because)
    )
    with database.write() as session:
        done = _find(session, actor, staged_id)
        done.submitted, done.content = True, b""
        done.summary = to_json(
            Summary(receipt.date, receipt.statement.nav, staged.summary.lines)
        ).decode()
    return receipt


def submit_ready(database: Database, actor: Actor) -> Iterator[BadInputError]:
    """Submit every file that reads cleanly, and give the refusals of those that still fail."""
    for staged in filter(lambda found: found.ready, list_staged(database, actor)):
        try:
            with suppress(NotFoundError):
                submit_staged(database, actor, staged.id)
        except BadInputError as error:
            yield error


def discard(database: Database, actor: Actor, staged_id: int | None) -> None:
    """One file or, with None, the whole list. What was submitted stays in its case."""
    actor.require(Role.OPERATOR)
    query = delete(StagedFile).where(col(StagedFile.user_id) == actor.person)
    with database.write() as session:
        session.exec(query.where(col(StagedFile.id) == staged_id) if staged_id else query)


def _find(session: Session, actor: Actor, staged_id: int) -> StagedFile:
    staged = session.get(StagedFile, staged_id)
    if staged is None or staged.user_id != actor.person or staged.submitted or staged.is_original:
        raise NotFoundError(_("This file has been submitted or removed from the list."))
    return staged


def _view(session: Session, actor: Actor, staged: StagedFile, fund: Fund | None) -> Staged:
    summary = from_json(staged.summary.encode(), Summary)
    view = Staged(
        staged.id,
        staged.name,
        fund.code if fund else None,
        summary,
        None,
        signature=staged.signature_name,
    )
    if fund is None or summary.date is None or not serves(session, actor, fund, summary.date):
        return view
    case = case_on(session, fund, summary.date)
    if staged.submitted:
        return replace(view, case=case and summary_of(fund, case))
    if case is None or case.status is Status.WITHDRAWN:
        return replace(view, cautions=_if_no_nav_date(session, fund, summary.date))
    own = standing_submissions(session, case).get(actor.side)
    if own is None or own.sha256 == summary.sha256:
        return view
    if case.status in ENDED:
        caution = _("The case of this date has ended. A new version will reopen it.")
        return replace(view, cautions=(caution,))
    is_unseen = case.comparison_id is None and actor.side is Side.MANAGER
    return replace(view, replaces_unseen=own.version if is_unseen else None)


def _if_no_nav_date(session: Session, fund: Fund, date: dt.date) -> tuple[str, ...]:
    rules = rules_on(session, fund, date)
    if rules.nav_dates is NavDates.UNSCHEDULED or is_nav_date(date, rules):
        return ()
    return (_("The fund's rulebook sets no NAV for {date}. Check the date.", date=day(date)),)
