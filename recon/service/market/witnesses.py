"""Takes a fund's custody and bank statements. Only its own closing figures are kept."""

from collections.abc import Sequence

from sqlmodel import col, select

from recon.i18n import _
from recon.market.witnesses import extract_of
from recon.service.access.actors import Actor
from recon.service.access.visibility import cases_of, find_fund
from recon.service.cases.lookups import load_statement
from recon.service.common.user_input import File, bad_field, file_name
from recon.service.market.files import MarketFileView, add_files
from recon.store.cases import Case, Submission
from recon.store.database import Database
from recon.store.parties import Role

# The sender's own latest computations show which accounts are the fund's.
_STATEMENTS = 3


def add_witnesses(
    database: Database, actor: Actor, fund_code: str, files: Sequence[File]
) -> list[MarketFileView]:
    if not fund_code:
        raise bad_field("fund", "", _("the fund that these figures belong to"))
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
        actor.require(Role.OPERATOR)
        names = fund.code, fund.name
        own = select(Submission.id).join(Case, col(Case.id) == Submission.case_id)
        own = own.where(Case.fund_id == fund.id, Submission.side == actor.party, cases_of(actor))
        latest = session.exec(own.order_by(col(Submission.id).desc()).limit(_STATEMENTS)).all()
        statements = [load_statement(session, key) for key in latest]
    extracts = [File(*extract_of(f.content, file_name(f.name), names, statements)) for f in files]
    return add_files(database, actor, extracts, fund_code)
