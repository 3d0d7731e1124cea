"""What each party can fetch through the use cases. Nothing here reads a table."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from recon.service.agreements import drafting, open_groups, proposals
from recon.service.audit import timeline
from recon.service.cases import statements, threads
from recon.service.cases.statements import VersionRef
from recon.service.common.paging import WHOLE
from recon.service.common.refusals import RefusedError
from recon.service.disputes import messages
from recon.service.funds import listing, standing_groups
from recon.service.market import files as market
from recon.service.overview import case_view, deadlines, evidence, fund_history, notes, waiting
from recon.service.paperwork import approving
from recon.service.recalculations import results
from recon.store.parties import Role
from tests.service.histories.world import DEPOSITORY, FILING_DATE, NAV_DATES, funds_of


@dataclass
class Sight:
    """The pages of one organisation."""

    cases: dict
    recalculations: dict
    proposals: dict
    # Only the depository's are fetched, which hold both parties'.
    deadlines: list
    # As fund, date and step.
    tasks: list
    market: list


def look(world, organisation, refs):
    reader = world.database, world.people[organisation, Role.VIEWER].actor
    refs = [ref for ref in refs if ref.fund in funds_of(organisation)]
    funds = sorted({ref.fund for ref in refs})
    due = deadlines.list_deadlines(*reader, WHOLE).items if organisation == DEPOSITORY else []
    tasks = waiting.waiting_for(*reader).tasks if refs else []
    return Sight(
        cases={ref: case_view.view_case(*reader, ref) for ref in refs},
        recalculations={fund: _recalculations(reader, fund) for fund in funds},
        proposals={fund: proposals.list_proposals(*reader, fund, WHOLE).items for fund in funds},
        deadlines=due,
        tasks=[(task.fund.code, task.date, task.what) for task in tasks],
        market=market.list_files(*reader, WHOLE).items,
    )


def _recalculations(reader, fund):
    listed = results.list_recalculations(*reader, fund, WHOLE).items
    return {found.id: results.view_recalculation(*reader, fund, found.id) for found in listed}


def pages_of_case(ref, view):
    """Every way to read the case, by name. `view` says which versions and documents exist."""

    def page(function, *arguments):
        return lambda database, actor: function(database, actor, *arguments)

    pages = {
        "the case": page(case_view.view_case, ref),
        "discrepancies": page(threads.list_discrepancies, ref, threads.DiscrepancyFilter(), WHOLE),
        "the pairing": page(open_groups.view_pairing, ref),
        "the pairing sheet": page(drafting.sheet_of, ref, None),
        "messages": page(messages.list_messages, ref, WHOLE),
        "the act": page(approving.download_act, ref),
        "the archive": page(evidence.export_evidence, ref),
    }
    for found in view.statements:
        version, name = VersionRef(ref, found.side, found.version), f"{found.side} v{found.version}"
        pages[f"lines of {name}"] = page(statements.view_statement, version)
        pages[f"file of {name}"] = page(statements.download_statement, version)
        pages[f"changes in {name}"] = page(statements.view_revision, version)
    for document in view.documents:
        pages[f"{document.kind} {document.id}"] = page(
            approving.download_document, ref, document.id, "pdf"
        )
    return pages


def pages_of_fund(fund):
    whole = {"window": WHOLE}
    return {
        "groups": partial(standing_groups.list_groups, code=fund, **whole),
        "aliases": partial(listing.list_aliases, code=fund, **whole),
        "proposals": partial(proposals.list_proposals, fund_code=fund, **whole),
        "the log": partial(timeline.list_events, fund_code=fund, **whole),
        "the fund's history": partial(fund_history.view_history, code=fund),
        "notes": partial(notes.draft_notes, code=fund, first=FILING_DATE, last=NAV_DATES[-1]),
    }


def fetch(world, person, page):
    """None if it is refused."""
    with suppress(RefusedError):
        return page(world.database, person.actor)
    return None
