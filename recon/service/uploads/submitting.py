"""A party submits its statement. Once both have, the comparison is queued."""

import datetime as dt
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, select

from recon.core.money import as_money
from recon.core.rules.calendar import moscow_date
from recon.core.serial import to_json
from recon.core.statements.statement import Side, SourceFile, Statement, nav_of
from recon.i18n import _
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping, mapping_text
from recon.intake.filings.entries import Entry, Likeness, owners_of
from recon.intake.reader import StatementFile, read_statement
from recon.intake.statements.assemble import Reading
from recon.intake.statements.fund_and_date import given_from
from recon.problems import BadInputError, Problem, refusal
from recon.service.access.actors import Actor
from recon.service.access.changing import changing
from recon.service.access.tenures import serves
from recon.service.access.visibility import case_on, find_fund, funds_of
from recon.service.audit.log import Event
from recon.service.cases.attachments import signature_views
from recon.service.cases.lookups import latest_submissions, standing_submissions, submissions_of
from recon.service.cases.next_steps import refresh_steps
from recon.service.cases.statements import SubmissionView, submission_view
from recon.service.cases.statuses import awaiting
from recon.service.cases.transaction import Desk
from recon.service.common.user_input import File, file_name
from recon.service.funds.mappings import saved_mapping
from recon.service.market.disclosure import has_opened_figures
from recon.service.reconciling.comparing import queue_comparison
from recon.service.signatures import statements as signed
from recon.service.signatures.statements import Checked
from recon.service.uploads.withdrawing import withdraw_version
from recon.store import blobs
from recon.store.cases import Case, Status, Submission
from recon.store.columns import now
from recon.store.database import Database, save
from recon.store.parties import Fund, Role
from recon.wording.figures import day
from recon.wording.notices import notice_text

_LATEST = dt.timedelta(days=14)
# A shorter name may stand in a title by chance.
_SHORTEST_NAME = 7


class Original(Struct, frozen=True):
    """A file of several funds or dates. It is stored once, and only its sender may get it."""

    name: str
    sha256: str
    load: Callable[[], bytes]


class Upload(Struct, frozen=True):
    content: bytes
    name: str
    date: str | None = None
    currency: str | None = None
    # In place of the one saved for the fund.
    mapping: Mapping | None = None
    # The file that this one was cut out of.
    original: Original | None = None
    # With this reason, the unseen version that it replaces is withdrawn as never used.
    unused_because: str | None = None
    # Of the file as it was sent. One that is `Checked` serves for each of its parts.
    signature: File | Checked | None = None
    # A file that has been any version of its case is not stored again.
    once: bool = False


class Receipt(Struct, frozen=True, kw_only=True):
    fund: str
    date: dt.date
    status: Status
    stored: bool
    side: Side
    version: int
    statement: SubmissionView
    warnings: list[str]
    # For a repeat: whether that version has since been replaced or withdrawn.
    superseded: bool = False


def preview(database: Database, actor: Actor, fund_code: str, upload: Upload) -> Reading:
    """How the file would be understood. Nothing is stored."""
    return _read(database, actor, fund_code, upload)[2]


def as_given(fund: Fund, upload: Upload | None = None) -> Given:
    date, currency = (upload.date, upload.currency) if upload else (None, None)
    given = given_from(fund.code, date, currency, (fund.name,))
    return replace(given, rules_number=fund.reg_number)


def part_of(upload: Upload, file: StatementFile, entry: Entry, label: str) -> Upload:
    """The entry as a file of its own, which is then read and shown to the other party."""
    if entry.excerpt is None:
        return upload
    excerpt = entry.excerpt()
    name = "-".join(map(str, filter(None, (label[:80], entry.date)))) + excerpt.suffix
    original = Original(file.name, file.source.sha256, lambda: file.content)
    return replace(upload, content=excerpt.content, name=file_name(name), original=original)


def _read(
    database: Database, actor: Actor, code: str, upload: Upload
) -> tuple[Fund, Mapping, Reading, Upload]:
    with database.read() as session:
        fund = find_fund(session, actor, code, Role.OPERATOR)
        mapping = upload.mapping or saved_mapping(session, fund, actor)
    mapping = replace(mapping, fund_names=(*mapping.fund_names, fund.name))
    given, file = (
        as_given(fund, upload),
        StatementFile(upload.content, file_name(upload.name), mapping),
    )
    entry = file.entry_for(given) if file.entries else None
    if entry and (entry.excerpt or upload.original):
        _require_own(database, actor, fund, file, entry)
    if entry and entry.excerpt and not upload.original:
        upload = part_of(upload, file, entry, fund.code)
        with locating_in(file, entry, given):
            reading = read_statement(upload.content, upload.name, given, mapping)
    else:
        reading = file.read(given, entry)
    _refuse_other_funds_title(database, actor, fund, reading)
    if entry and entry.likeness(given) is Likeness.RULES_NUMBER:
        # The command line knows no rules' numbers, and must read the file as it was read here.
        mapping = replace(mapping, fund_names=(*mapping.fund_names, entry.name))
    if reading.statement.date > moscow_date(now()) + _LATEST:
        # A case cannot be deleted, so a mistyped year must not open one.
        raise refusal(
            "future_date", _("a NAV date that is not in the future"), day(reading.statement.date)
        ).in_file(reading.statement.file.name)
    with database.read() as session:
        _require_served(session, actor, fund, reading.statement)
    if given.currency:
        mapping = replace(mapping, header=mapping.header | {"currency": given.currency})
    return fund, mapping, reading, upload


def _require_served(session: Session, actor: Actor, fund: Fund, statement: Statement) -> None:
    if not serves(session, actor, fund, statement.date):
        expected = _("a date on which your organisation serves this fund")
        raise refusal("not_served", expected, day(statement.date)).in_file(statement.file.name)


def all_funds(database: Database, actor: Actor) -> Sequence[Fund]:
    """Whatever the user is limited to: a file must not be taken for a fund that it is not of."""
    with database.read() as session:
        return session.exec(select(Fund).where(funds_of(replace(actor, funds=())))).all()


@contextmanager
def locating_in(file: StatementFile, entry: Entry, given: Given) -> Iterator[None]:
    """A fault in an entry is reported by its row in the user's own file, not in the excerpt."""
    try:
        yield
    except BadInputError:
        file.read(given, entry)
        raise


def _require_own(
    database: Database, actor: Actor, fund: Fund, file: StatementFile, entry: Entry
) -> None:
    """Refuses the entry if its name fits another of the sender's funds better than this one."""
    served = all_funds(database, actor)
    (owner,) = owners_of([entry], list(map(as_given, served)))
    if owner and served[owner[0]].id != fund.id:
        expected = _(
            "the fund {code}, but this is {other}", code=fund.code, other=served[owner[0]].code
        )
        raise refusal("other_fund", expected, entry.name).in_file(file.name)


def _refuse_other_funds_title(
    database: Database, actor: Actor, fund: Fund, reading: Reading
) -> None:
    """An unknown name in a title only warns, but another client's must not reach this one."""
    statement = reading.statement
    picked = [n.facts["text"] for n in statement.warnings if n.code == "other_fund_in_title"]
    if not (picked or reading.titles):
        return
    others = [other for other in all_funds(database, actor) if other.id != fund.id]
    # A full name may be part of a longer one, so the longest that the titles hold counts.
    titles = _letters(" ".join(reading.titles))
    own = len(_letters(fund.name)) * (_letters(fund.name) in titles)
    for other in others:
        name = _letters(other.name)
        is_titled = len(name) > max(own, _SHORTEST_NAME) and name in titles
        if is_titled or as_given(other).names_fund(picked):
            expected = _("the fund {code}, but this is {other}", code=fund.code, other=other.code)
            raise refusal("other_fund", expected, other.name).in_file(statement.file.name)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).casefold().replace("ё", "е")


def submit(database: Database, actor: Actor, fund_code: str, upload: Upload) -> Receipt:
    fund, mapping, reading, upload = _read(database, actor, fund_code, upload)
    statement, signature = reading.statement, _signature_of(database, actor, upload)
    file, understood = blobs.pack(upload.content), blobs.pack_value(statement)
    unnamed = replace(statement, file=SourceFile("", statement.file.sha256))
    fingerprint = hashlib.sha256(to_json(unnamed)).hexdigest()

    with changing(database, actor, fund.code, Role.OPERATOR) as (session, fund):
        # Again, since a handover may have come while the file was read.
        _require_served(session, actor, fund, statement)
        case = case_on(session, fund, statement.date) or save(
            session, Case(fund_id=fund.id, date=statement.date, status=awaiting([actor.side]))
        )
        ours = latest_submissions(session, case).get(actor.side)
        theirs = standing_submissions(session, case).get(actor.side.other)
        desk = Desk(session, actor, fund, case)
        if ours is not None and ours.fingerprint == fingerprint and not ours.withdrawn_at:
            return _receipt(desk, ours, statement, signature, stored=False)
        if upload.once and (earlier := _earlier_copy(desk, ours, statement)):
            return replace(
                _receipt(desk, earlier, statement, signature, stored=False), superseded=True
            )
        if theirs is not None:
            _require_currency(statement, theirs.currency)
        if ours and upload.unused_because is not None and not ours.withdrawn_at:
            withdraw_version(desk, ours, upload.unused_because)
        ours = Submission(
            case_id=case.id,
            side=actor.side,
            version=ours.version + 1 if ours else 1,
            author=actor.name,
            file_name=statement.file.name,
            sha256=statement.file.sha256,
            file_id=save(session, file).id,
            statement_id=save(session, understood).id,
            fingerprint=fingerprint,
            mapping=mapping_text(mapping),
            currency=statement.currency,
            nav=as_money(nav_of(statement)),
            after_evidence=has_opened_figures(session, actor, fund, case.date) or None,
        )
        if original := upload.original:
            ours.original_id = _stored(session, original)
            ours.original_name, ours.original_sha256 = original.name, original.sha256
        desk.log(Event.SUBMITTED, [save(session, ours)], version=ours.version)
        if theirs is not None:
            queue_comparison(desk, {ours.side: ours, theirs.side: theirs})
        else:
            case.status = awaiting([actor.side])
        refresh_steps(session, case)
        return _receipt(desk, ours, statement, signature, stored=True)


def _signature_of(database: Database, actor: Actor, upload: Upload) -> Checked | None:
    if not isinstance(upload.signature, File):
        return upload.signature
    content = upload.original.load() if upload.original else upload.content
    return signed.checked(database, actor, content, upload.signature)


def _earlier_copy(desk: Desk, latest: Submission | None, statement: Statement) -> Submission | None:
    """The same file as a version that no longer stands. One that stands may be read anew."""
    own = (s for s in submissions_of(desk.session, desk.case) if s.side is desk.actor.side)
    copies = [found for found in own if found.sha256 == statement.file.sha256]
    return copies[-1] if copies and (copies[-1] is not latest or latest.withdrawn_at) else None


def _stored(session: Session, original: Original) -> int:
    earlier = select(Submission.original_id).where(Submission.original_sha256 == original.sha256)
    return session.exec(earlier.limit(1)).first() or save(session, blobs.pack(original.load())).id


def _require_currency(statement: Statement, currency: str) -> None:
    if statement.currency != currency:
        place = statement.header_places.get("currency")
        problem = Problem(
            code="other_currency",
            file=statement.file.name,
            row=place.row if place else None,
            column="currency",
            found=statement.currency,
            expected=_("{value}, as in the other side's statement", value=currency),
        )
        raise BadInputError([problem])


def _receipt(
    desk: Desk,
    submission: Submission,
    statement: Statement,
    signature: Checked | None,
    *,
    stored: bool,
) -> Receipt:
    """Keeps the signature first, since it may come with a repeat of the file."""
    case, signatures = desk.case, []
    if signature:
        signed.keep(desk, submission, signature)
        signatures = signature_views(desk.session, desk.actor, case)
    return Receipt(
        fund=statement.fund,
        date=case.date,
        status=case.status,
        stored=stored,
        side=submission.side,
        version=submission.version,
        statement=submission_view(submission, disclosed=True, signatures=signatures),
        warnings=[notice_text(notice) for notice in statement.warnings],
    )
