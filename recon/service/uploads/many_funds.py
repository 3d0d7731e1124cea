"""Submits a file to the funds that it names: one, or many as in a depository's daily XBRL."""

import datetime as dt
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from recon.i18n import _
from recon.intake.filings.entries import Entry
from recon.intake.reader import StatementFile
from recon.intake.statements.fund_and_date import read_option
from recon.problems import BadInputError, refusal
from recon.service.access.actors import Actor
from recon.service.common.user_input import File, file_name
from recon.service.signatures.statements import checked
from recon.service.uploads import submitting
from recon.service.uploads.finding import FundFinder, Match, funds_named, is_open_to
from recon.service.uploads.submitting import Receipt, Upload, as_given
from recon.store.database import Database
from recon.store.parties import Role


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


def submit_all(database: Database, actor: Actor, sent: Upload) -> BatchReceipt:
    """Each entry is submitted by itself, so that one faulty fund does not hold up the rest."""
    actor.require(Role.OPERATOR)
    served = submitting.all_funds(database, actor)
    file = StatementFile(sent.content, file_name(sent.name))
    if isinstance(sent.signature, File):
        sent = replace(sent, signature=checked(database, actor, sent.content, sent.signature))
    if any(entry.names for entry in file.entries):
        date = read_option("date", sent.date)
        named = zip(file.entries, funds_named(file.entries, served, actor), strict=True)
        receipts = [
            _submit(database, actor, sent, file, entry, owner)
            for entry, owner in named
            if date is None or entry.date in (None, date)
        ]
    elif (fund := FundFinder(served).fund_of(sent)) and is_open_to(actor, fund):
        receipts = [_accepted(fund.name, submitting.submit(database, actor, fund.code, sent))]
    else:
        expected = _("the code or name of one of your funds, in the file's header or in its name")
        raise refusal("no_fund", expected).in_file(file.name)
    return BatchReceipt(file.name, file.source.sha256, receipts)


def _submit(
    database: Database,
    actor: Actor,
    sent: Upload,
    file: StatementFile,
    entry: Entry,
    owner: Match | None,
) -> EntryReceipt:
    if owner is None or not owner.is_sure:
        # Nobody looks before this is stored, and two firms' funds may share a short name.
        advice = _(
            "Only the short name is that of the fund {code}. Have the fund's rules' number "
            "recorded, or send the file to this fund alone.",
            code=owner.fund.code if owner else "",
        )
        problems = [advice] if owner else []
        return EntryReceipt(
            name=entry.name, date=entry.date, outcome=Fate.NOT_SERVED, problems=problems
        )
    fund = owner.fund
    try:
        with submitting.locating_in(file, entry, as_given(fund)):
            upload = submitting.part_of(sent, file, entry, fund.code)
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
    return _accepted(entry.name, receipt)


def _accepted(name: str, receipt: Receipt) -> EntryReceipt:
    outcome = Fate.STORED if receipt.stored else Fate.REPEATED
    return EntryReceipt(
        name=name, date=receipt.date, outcome=outcome, fund=receipt.fund, receipt=receipt
    )
