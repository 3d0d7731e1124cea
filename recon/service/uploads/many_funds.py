"""Submits a file that holds many funds or dates, as a depository's daily XBRL does."""

import datetime as dt
from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct
from sqlmodel import select

from recon.i18n import _
from recon.intake.filings.entries import Entry, Likeness, owners_of
from recon.intake.reader import StatementFile
from recon.problems import BadInputError, refusal
from recon.service.access.actors import Actor
from recon.service.access.visibility import funds_of
from recon.service.common.user_input import File, file_name
from recon.service.uploads import submitting
from recon.service.uploads.submitting import Receipt, Upload, as_given
from recon.store.database import Database
from recon.store.parties import Fund, Role


class Fate(StrEnum):
    STORED = "stored"
    REPEATED = "repeated"
    REFUSED = "refused"
    NOT_SERVED = "not_served"


class EntryReceipt(Struct, frozen=True, kw_only=True):
    # As the file names the fund.
    name: str
    date: dt.date | None
    outcome: Fate
    fund: str | None = None
    receipt: Receipt | None = None
    problems: list[str] = []


class BatchReceipt(Struct, frozen=True):
    file: str
    sha256: str
    entries: list[EntryReceipt]


def funds_named(entries: Sequence[Entry], funds: Sequence[Fund]) -> list[tuple[Fund, bool] | None]:
    """For each entry: its fund, and False if only a shortened name matched, which is not sure."""
    return [
        owner and (funds[owner[0]], owner[1] > Likeness.SHORT_NAME)
        for owner in owners_of(entries, list(map(as_given, funds)))
    ]


def submit_all(database: Database, actor: Actor, sent: File) -> BatchReceipt:
    """Each entry is submitted by itself, so that one faulty fund does not hold up the rest."""
    actor.require(Role.OPERATOR)
    with database.read() as session:
        served = session.exec(select(Fund).where(funds_of(actor))).all()
    file = StatementFile(sent.content, file_name(sent.name))
    if not any(entry.names for entry in file.entries):
        expected = _("a filing that names its funds; send any other file to its fund's own address")
        raise refusal("no_fund", expected).in_file(file.name)
    named = zip(file.entries, funds_named(file.entries, served), strict=True)
    receipts = [_submit(database, actor, file, entry, owner) for entry, owner in named]
    return BatchReceipt(file.name, file.source.sha256, receipts)


def _submit(
    database: Database,
    actor: Actor,
    file: StatementFile,
    entry: Entry,
    owner: tuple[Fund, bool] | None,
) -> EntryReceipt:
    if owner is None or not owner[1]:
        # Nobody looks before this is stored, and two firms' funds may share a short name.
        advice = _(
            "Only the short name is that of the fund {code}. Have the fund's rules' number "
            "recorded, or send the file to this fund alone.",
            code=owner[0].code if owner else "",
        )
        problems = [advice] if owner else []
        return EntryReceipt(
            name=entry.name, date=entry.date, outcome=Fate.NOT_SERVED, problems=problems
        )
    fund = owner[0]
    try:
        with submitting.locating_in(file, entry, as_given(fund)):
            upload = submitting.part_of(Upload(file.content, file.name), file, entry, fund.code)
            receipt = submitting.submit(database, actor, fund.code, upload)
    except BadInputError as error:
        problems = [problem.message for problem in error.problems]
        return EntryReceipt(
            name=entry.name,
            date=entry.date,
            outcome=Fate.REFUSED,
            fund=fund.code,
            problems=problems,
        )
    outcome = Fate.STORED if receipt.stored else Fate.REPEATED
    return EntryReceipt(
        name=entry.name, date=receipt.date, outcome=outcome, fund=fund.code, receipt=receipt
    )
