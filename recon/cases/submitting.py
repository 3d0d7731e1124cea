"""A party submits its statement. Once both have, the comparison is queued."""

import hashlib

from msgspec import Struct
from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.cases.access import Actor, case_on, find_fund, lock_fund
from recon.cases.comparing import queue_comparison
from recon.cases.views import Receipt, submission_view
from recon.core.money import as_money
from recon.core.serial import to_json
from recon.core.statement import Side, SourceFile, Statement, nav_of
from recon.i18n import _
from recon.intake.header import given_from
from recon.intake.reader import read_statement
from recon.problems import BadInputError, Problem
from recon.store import blobs
from recon.store.cases import Case, Status, Submission
from recon.store.database import Database, save
from recon.wording.notices import notice_text

_AWAITING = {Side.MANAGER: Status.AWAITING_MANAGER, Side.DEPOSITORY: Status.AWAITING_DEPOSITORY}


class Upload(Struct, frozen=True):
    content: bytes
    name: str
    date: str | None = None
    currency: str | None = None


def submit(database: Database, actor: Actor, fund_code: str, upload: Upload) -> Receipt:
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
    given = given_from(fund.code, upload.date, upload.currency, fund_names=(fund.name,))
    statement = read_statement(upload.content, upload.name, given).statement
    file, understood = blobs.pack(upload.content), blobs.pack_value(statement)
    unnamed = replace(statement, file=SourceFile("", statement.file.sha256))
    fingerprint = hashlib.sha256(to_json(unnamed)).hexdigest()

    with database.write() as session:
        lock_fund(session, fund.id)
        case = case_on(session, fund, statement.date) or save(
            session, Case(fund_id=fund.id, date=statement.date, status=_AWAITING[actor.side.other])
        )
        ours, theirs = (
            latest_submission(session, case, side) for side in (actor.side, actor.side.other)
        )
        if ours is not None and ours.fingerprint == fingerprint:
            return _receipt(case, ours, statement, stored=False)
        if theirs is not None:
            _require_currency(statement, theirs.currency)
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
            currency=statement.currency,
            nav=as_money(nav_of(statement)),
        )
        save(session, ours)
        if theirs is not None:
            queue_comparison(session, case, {ours.side: ours, theirs.side: theirs})
        return _receipt(case, ours, statement, stored=True)


def latest_submission(session: Session, case: Case, side: Side) -> Submission | None:
    query = select(Submission).where(Submission.case_id == case.id, Submission.side == side)
    return session.exec(query.order_by(col(Submission.version).desc()).limit(1)).first()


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


def _receipt(case: Case, submission: Submission, statement: Statement, *, stored: bool) -> Receipt:
    return Receipt(
        fund=statement.fund,
        date=case.date,
        status=case.status,
        stored=stored,
        side=submission.side,
        version=submission.version,
        statement=submission_view(submission, disclosed=True),
        warnings=[notice_text(notice) for notice in statement.warnings],
    )
