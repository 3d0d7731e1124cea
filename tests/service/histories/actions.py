"""Everything that a user can ask for. What is not given is left to the history's chance."""

import datetime as dt
from typing import NamedTuple

from msgspec.structs import replace

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from recon.service.agreements import finishing, open_groups, pairing, proposals
from recon.service.audit import timeline
from recon.service.audit.log import Event
from recon.service.cases.statements import VersionRef, download_statement
from recon.service.common.paging import WHOLE
from recon.service.common.user_input import File
from recon.service.disputes import messages, notifying
from recon.service.funds import directory, handover, mappings, standing_groups
from recon.service.jobs import retrying
from recon.service.market import checking, witnesses
from recon.service.market import files as market
from recon.service.overview import calendar
from recon.service.paperwork import approving, numbering
from recon.service.recalculations import results, running
from recon.service.reconciling import comparing, settling
from recon.service.uploads import many_funds, previewing, submitting, withdrawing
from recon.service.uploads.submitting import Upload
from recon.store.parties import Role
from tests.service.histories import files
from tests.service.histories.files import markers_in
from tests.service.histories.history import Request
from tests.service.histories.looking import fetch
from tests.service.histories.memory import NAV, MarketFile, breaches, largest
from tests.service.histories.promises import (
    COVERS_WHAT_IT_REPORTED,
    DISPUTED,
    NOTHING_AGREED_UNSEEN,
    NOTHING_LEAKS,
    PROCEDURE,
    SETTLED,
    require,
    standing_deviations,
)
from tests.service.histories.world import (
    FILING_DATE,
    FIRST_DAY,
    FUND_NAMES,
    MANAGERS,
    NAV_DATES,
    RULES,
    funds_of,
)

UNDER_WAY = (*DISPUTED, "resolved")
COMPARED = (*DISPUTED, *SETTLED, "matched")
_CAUSE = RootCause.DATA_ENTRY
# What a filing may hold, by name and rules' number. The last two are not in the service.
_FILED = {
    "OPEN": (FUND_NAMES["OPEN"], "0001"),
    "CLOSED": (FUND_NAMES["CLOSED"], "0002"),
    "NAMESAKE": ("ИПИФ «Юг»", "0008"),
    "UNRELATED": ("ОПИФ «Север»", "0009"),
}


class Action(NamedTuple):
    # Takes the history, the person and the case. Gives a request, or None if there is none to make.
    make: object
    weight: int
    role: Role
    side: Side | None
    # Those in which it is likely to be allowed; None if it needs no case.
    statuses: tuple | None


ACTIONS = []


def action(weight, statuses=None, role=Role.OPERATOR, side=None):
    def register(make):
        ACTIONS.append(Action(make, weight, role, side, statuses))
        return make

    return register


def _request(by, text, ref, function, *arguments, **details):
    """Of a use case that takes the database, the actor and then these arguments."""
    return Request(
        by, f"{text} [{ref.fund} {ref.date:%d.%m}]", lambda *r: function(*r, *arguments), **details
    )


def _given(history, value, options):
    if value is not None:
        return value
    return history.chance.choice(options) if (options := list(options)) else None


def _if_compared_since(history, ref):
    seen = history.case(ref).comparison
    stale = NOTHING_AGREED_UNSEEN, "the statements have been compared again since"
    return lambda: stale if seen not in (None, history.case(ref).comparison) else None


def _any_books(history, by, ref):
    theirs, chance = history.memory.case(ref).books(by.side.other), history.chance
    books = chance.choice([*files.BOOKS, files.TRUE, theirs or files.TRUE])
    has_debtor = chance.random() < (0.8 if theirs and theirs.debtor else 0.1)
    return books._replace(debtor=f"{by.side}-debt" if has_debtor else None)


def _remember_receipt(history, by, receipt, books):
    ref = CaseRef(receipt.fund, receipt.date)
    if receipt.stored:
        version = VersionRef(ref, by.side, receipt.version)
        sent = download_statement(history.world.database, by.actor, version, part=True)
        markers = markers_in(sent)
        is_own = all(history.memory.origins[marker][1] == {ref.fund} for marker in markers)
        require(NOTHING_LEAKS, is_own, "one fund's statement has gone to another", ref)
        history.memory.add_version(ref, by.side, books, markers)


def _statement(history, by, ref, books):
    marker = history.memory.new_marker(by.organisation, ref.fund)
    return files.statement(ref, books, marker), f"{books!r} as {marker}"


@action(14)
def submit(history, by, ref, books=None):
    books = books or _any_books(history, by, ref)
    file, text = _statement(history, by, ref, books)
    request = _request(
        by, f"submits {text}", ref, submitting.submit, ref.fund, Upload(file.content, file.name)
    )
    request.remember = lambda receipt: _remember_receipt(history, by, receipt, books)
    return request


@action(2)
def check_before_submitting(history, by, ref):
    file, _text = _statement(history, by, ref, files.MORE_SHARES)

    def check(*asker):
        read = submitting.preview(*asker, ref.fund, Upload(file.content, file.name))
        return checking.check_own(*asker, ref.fund, read.statement)

    def remember(found):
        memory = history.memory
        usable = {f.marker for f in memory.market.values() if memory.may_open(by.organisation, f)}
        is_faulted = any(line.status == "contradicted" for line in found.lines)
        is_own = markers_in(found.market) <= usable and (usable or not is_faulted)
        require(NOTHING_LEAKS, is_own, "the preview uses the other party's closed file")

    return _request(by, "checks a statement", ref, check, remember=remember)


def _own_version(history, by, ref, number, is_likely):
    own = history.memory.case(ref).versions[by.side]
    likely = [n for n, version in enumerate(own, 1) if is_likely(version, n < len(own))]
    number = _given(history, number, likely or range(1, len(own) + 1))
    return number and (VersionRef(ref, by.side, number), own[number - 1])


@action(4, ("awaiting_manager", "awaiting_depository"))
def withdraw(history, by, ref, number=None):
    if not (found := _own_version(history, by, ref, number, lambda v, _old: not v.disclosed)):
        return None
    where, version = found
    return _request(
        by,
        f"withdraws v{where.version}",
        ref,
        withdrawing.withdraw,
        where,
        "Не тот файл",
        remember=lambda _reply: setattr(version, "withdrawn", True),
        forbidden=lambda: version.disclosed and (PROCEDURE, "the other party could see it"),
        hides=True,
    )


@action(5, COMPARED, Role.SIGNER)
def seal(history, by, ref, number=None):
    if not (found := _own_version(history, by, ref, number, lambda v, old: old and not v.sealed)):
        return None
    where, version = found

    def remember(_reply):
        version.sealed = True
        reader = history.world.database, by.actor
        event = timeline.list_events(*reader, ref.fund, WHOLE, ref.date, Event.SEALED).items[0]
        shown = {name for marker in version.markers for name in history.memory.shown_to[marker]}
        own = {p.actor.name for p in history.world.people.values() if p.side is by.side}
        unnamed = shown - own - set(event.facts["opened_by"])
        require(NOTHING_LEAKS, not unnamed, "the log omits one who saw a sealed file", unnamed)

    def forbidden():
        is_tested = by.side is Side.MANAGER and not (version.withdrawn or version.sealed)
        is_tested = is_tested and history.memory.cases[ref].used == where.version
        return is_tested and (PROCEDURE, "the final test is on this version")

    return _request(
        by,
        f"seals v{where.version}",
        ref,
        withdrawing.seal,
        where,
        "Чужой файл",
        remember=remember,
        forbidden=forbidden,
        hides=True,
    )


def _stage(history, by, ref, file, text, fund, books):
    if by.actor.user_id is None:
        return None

    def remember(ids):
        history.memory.staged |= dict.fromkeys(ids, (by, books))

    arguments = [file], fund, None
    return _request(by, f"stages {text}", ref, previewing.stage, *arguments, remember=remember)


@action(2)
def stage(history, by, ref):
    books = _any_books(history, by, ref)
    return _stage(history, by, ref, *_statement(history, by, ref, books), ref.fund, books)


def _filing(history, by, names):
    names = names or history.chance.sample(sorted(_FILED), 2)
    entries = [(*_FILED[name], history.memory.new_marker(by.organisation, name)) for name in names]
    return files.filing(entries), f"a filing of {entries}"


@action(1, side=Side.DEPOSITORY)
def stage_filing(history, by, ref, names=None):
    where = CaseRef(ref.fund, FILING_DATE)
    by = history.world.limited_to_closed if not names and history.chance.random() < 0.4 else by
    return _stage(history, by, where, *_filing(history, by, names), None, None)


@action(1, side=Side.DEPOSITORY)
def submit_filing(history, by, ref):
    file, text = _filing(history, by, None)

    def remember(batch):
        for entry in (entry for entry in batch.entries if entry.receipt):
            _remember_receipt(history, by, entry.receipt, None)

    upload, where = Upload(file.content, file.name), CaseRef(ref.fund, FILING_DATE)
    return _request(by, f"submits {text}", where, many_funds.submit_all, upload, remember=remember)


def _if_anothers(history, by, key):
    is_anothers = history.memory.staged[key][0] != by
    return lambda: is_anothers and (NOTHING_LEAKS, "another user staged it")


@action(4)
def submit_staged(history, by, ref, key=None):
    is_chosen = key is None
    if not (key := _given(history, key, history.memory.staged)):
        return None
    owner, books = history.memory.staged[key]
    by = owner if is_chosen and history.chance.random() < 0.7 else by
    return _request(
        by,
        f"submits staged file {key}",
        ref,
        previewing.submit_staged,
        key,
        remember=lambda receipt: _remember_receipt(history, by, receipt, books),
        forbidden=_if_anothers(history, by, key),
    )


@action(2)
def open_staged(history, by, ref, key=None):
    if not (key := _given(history, key, history.memory.staged)):
        return None
    return _request(
        by,
        f"opens staged file {key}",
        ref,
        previewing.open_staged,
        key,
        forbidden=_if_anothers(history, by, key),
    )


@action(1)
def discard_staged(history, by, ref):
    if not (key := _given(history, None, history.memory.staged)):
        return None
    owner = history.memory.staged[key][0]

    def discard(database, actor):
        before = previewing.list_staged(database, owner.actor)
        previewing.discard(database, actor, key)
        is_kept = by == owner or before == previewing.list_staged(database, owner.actor)
        require(NOTHING_LEAKS, is_kept, "one user discards another's staged file")

    return _request(by, f"discards staged file {key}", ref, discard)


@action(6, UNDER_WAY)
def respond(history, by, ref, stance=None):
    numbers = None if stance else history.chance.choice([None, None, [1]])
    stance, case = _given(history, stance, Stance), history.memory.cases[ref]
    response = messages.Response(
        numbers=numbers,
        stance=stance,
        cause=_CAUSE,
        comment="Сверили",
        comparison_id=history.case(ref).comparison,
    )
    return _request(
        by,
        f"responds to {numbers or 'all'}: {stance}",
        ref,
        messages.respond,
        ref,
        response,
        remember=lambda _reply: stance is Stance.ACCEPT and case.blames.add((by.side, by.side)),
        forbidden=_if_compared_since(history, ref),
    )


@action(1, UNDER_WAY)
def request_documents(_history, by, ref):
    return _request(by, "requests documents", ref, messages.request_documents, ref, "Выписку")


@action(1, COMPARED)
def answer(history, by, ref):
    written = fetch(history.world, by, lambda *r: messages.list_messages(*r, ref, WHOLE).items)
    asked = [m.id for m in written or () if m.open and m.side is not by.side]
    reply = "Прилагаем", [File("ответ.txt", b"1")]
    return asked and _request(by, "answers", ref, messages.answer_request, ref, asked[0], *reply)


@action(2, UNDER_WAY)
def state_measures(history, by, ref):
    text = history.chance.choice(["Второй контроль", "Обучение"])
    return _request(by, "states measures", ref, messages.state_measures, ref, text)


@action(8, UNDER_WAY)
def finish(history, by, ref, at_fault=None, has_token=None):
    view, case = history.case(ref), history.memory.cases[ref]
    at_fault = _given(history, at_fault, Side)
    has_token = _given(history, has_token, [True, True, False])
    form = finishing.Finish(
        at_fault=at_fault,
        cause=_CAUSE,
        measures="Второй контроль",
        comparison_id=view.comparison,
        seen=history.sights[by.organisation].cases.get(ref, view).seen if has_token else None,
    )
    seen = {found.id for found in history.open_proposals(ref, "remainder", by.side.other)}

    def remember(_reply):
        case.blames.add((by.side, at_fault))
        if by.actor.role is Role.SIGNER:
            case.consents.add((by.side, view.comparison))
        theirs = {found.id for found in history.open_proposals(ref, "remainder", by.side.other)}
        now = proposals.list_proposals(history.world.database, by.actor, ref.fund, WHOLE).items
        declined = {found.id for found in now if found.state == "declined"} & theirs
        is_seen = declined <= (seen if has_token else set())
        require(NOTHING_AGREED_UNSEEN, is_seen, "the form has declined a proposal unseen")
        is_fresh = not has_token or theirs <= seen
        require(NOTHING_AGREED_UNSEEN, is_fresh, "a form from before a proposal is taken")

    text = f"sends the form, blaming the {at_fault}{'' if has_token else ', with no token'}"
    stale = _if_compared_since(history, ref)
    return _request(by, text, ref, finishing.finish, ref, form, remember=remember, forbidden=stale)


@action(4, DISPUTED, Role.SIGNER)
def propose_remainder(history, by, ref, correct=None):
    correct, case = _given(history, correct, Side), history.memory.cases[ref]
    if (amount := history.case(ref).nav_difference) is None:
        return None

    def forbidden():
        reached = breaches(case.books(correct.other), case.books(correct))
        return reached and (PROCEDURE, f"the remainder reaches the threshold: {reached}")

    return _request(
        by,
        f"proposes a remainder of {amount}, the {correct} being right",
        ref,
        proposals.propose_remainder,
        ref,
        amount,
        correct,
        "Округление",
        remember=lambda _reply: case.blames.add((by.side, correct.other)),
        forbidden=forbidden,
    )


@action(4, UNDER_WAY, Role.SIGNER)
def propose_used_version(history, by, ref, number=None):
    count = len(history.memory.cases[ref].versions[Side.MANAGER])
    number = _given(history, number, range(1, count + 1)) or 1
    text = f"proposes v{number} as used"
    return _request(by, text, ref, proposals.propose_used_version, ref, number, "Опубликована")


@action(1, role=Role.SIGNER)
def propose_rulebook(_history, by, ref):
    terms = replace(RULES, name="amended"), ref.date, "Новая редакция"
    return _request(by, "proposes a rulebook", ref, proposals.propose_rulebook, ref.fund, *terms)


@action(1, UNDER_WAY)
def propose_alias(_history, by, ref):
    ids = {side: f"{side}-debt" for side in Side}
    return _request(by, "proposes an alias", ref, pairing.propose_alias, ref, ids, "")


@action(1)
def propose_alias_withdrawal(_history, by, ref):
    use_case, terms = proposals.propose_alias_withdrawal, (ref.fund, "manager-debt", "Разные")
    return _request(by, "proposes to end an alias", ref, use_case, *terms)


@action(10)
def decide(history, by, ref, agree=None, offer=None):
    theirs = history.open_proposals(ref, side=by.side.other)
    if not (offer := _given(history, offer, theirs or history.open_proposals(ref))):
        return None
    agree = _given(history, agree, [True, True, False])

    def remember(_reply):
        if agree and offer.kind == "used_version":
            history.memory.cases[ref].named_as_used = offer.terms.version
        if agree and offer.kind == "remainder":
            history.memory.cases[ref].blames.add((by.side, offer.terms.correct_side.other))

    def forbidden():
        if offer.id not in (found.id for found in history.open_proposals(ref)):
            return NOTHING_AGREED_UNSEEN, "the proposal is no longer open"
        return agree and offer.side is by.side and (PROCEDURE, "it is the party's own proposal")

    return _request(
        by,
        f"{'agrees to' if agree else 'declines'} {offer.kind} {offer.id}",
        ref,
        lambda *asker: proposals.decide(*asker, ref.fund, offer.id, agree=agree),
        remember=remember,
        forbidden=forbidden,
    )


@action(4, UNDER_WAY)
def pair(history, by, ref, agree=None):
    view = fetch(history.world, by, lambda *reader: open_groups.view_pairing(*reader, ref))
    if view is None or not (agree or view.proposals):
        return None
    agree = _given(history, agree, [True, False])
    choice = open_groups.Choice(
        refused=() if agree else [group.id for group in view.proposals],
        comparison_id=view.comparison,
        offer_id=view.offer or 0,
    )
    text = "agrees to the groups" if agree else "refuses the groups"
    return _request(by, text, ref, pairing.agree, ref, choice)


@action(1)
def end_group(history, by, ref):
    groups = fetch(history.world, by, lambda *r: standing_groups.list_groups(*r, ref.fund, WHOLE))
    if not (group := _given(history, None, groups.items if groups else ())):
        return None
    return _request(by, "ends a group", ref, standing_groups.end_group, ref.fund, group.id)


@action(1, COMPARED)
def end_accepted_group(history, by, ref):
    result = history.case(ref).result
    if not (group := _given(history, None, result.accepted if result else ())):
        return None
    return _request(by, "ends an exact group", ref, pairing.end_accepted, ref, group.id)


@action(1)
def change_fund_settings(history, by, ref):
    if history.chance.random() < 0.5:
        return _request(by, "saves a mapping", ref, mappings.save_mapping, ref.fund, b"")
    return _request(by, "ends exact groups", ref, standing_groups.end_accept_exact, ref.fund)


@action(5, (*DISPUTED, "matched"))
def compare_again(_history, by, ref):
    return _request(by, "compares again", ref, comparing.compare_again, ref)


@action(1, UNDER_WAY)
def reissue_or_retry(history, by, ref):
    use_case = history.chance.choice([numbering.reissue, retrying.retry_case])
    return _request(by, f"asks to {use_case.__name__}", ref, use_case, ref)


@action(3, COMPARED, Role.SIGNER)
def approve(history, by, ref, document=None):
    acts = [d for d in history.case(ref).documents if d.sha256 and not d.kind.is_notification]
    if not (document := _given(history, document, acts[-3:])):
        return None

    def forbidden():
        is_current = any(d.id == document.id and d.current for d in history.case(ref).documents)
        return not is_current and (NOTHING_AGREED_UNSEEN, "the document is superseded")

    return _request(
        by,
        f"approves {document.kind} {document.id}",
        ref,
        approving.approve,
        ref,
        document.id,
        document.sha256,
        None,
        remember=lambda _reply: history.memory.approvals.add((document.sha256, by.side)),
        forbidden=forbidden,
    )


@action(2, ("resolved",), Role.SIGNER)
def close(history, by, ref):
    seen, stale = history.case(ref).comparison, _if_compared_since(history, ref)
    return _request(by, "closes", ref, settling.close, ref, seen, forbidden=stale)


@action(2, (*DISPUTED, *SETTLED), side=Side.DEPOSITORY)
def draft_letter(history, by, ref):
    if history.chance.random() < 0.7:
        return _request(by, "drafts a notification", ref, notifying.draft_notification, ref, None)
    return _request(by, "drafts a notice of removal", ref, notifying.draft_removal_notice, ref)


@action(6, (*DISPUTED, *SETTLED), side=Side.DEPOSITORY)
def notify(history, by, ref, sent_on=None):
    case, chance = history.memory.cases[ref], history.chance
    draft = None if sent_on else chance.choice([None, *case.drafted])
    sent_on = _given(history, sent_on, [history.today] * 4 + [ref.date])

    def remember(_reply):
        # One that was sent on an earlier day may have been any draft.
        earlier = case.drafted.values() if sent_on < history.today else ()
        stood = [case.drafted[draft]] if draft else [standing_deviations(history, ref), *earlier]
        case.reported = largest(case.reported, *stood)

    def forbidden():
        is_early = sent_on < (history.case(ref).detected_on or FIRST_DAY)
        return is_early and (COVERS_WHAT_IT_REPORTED, "it is dated before the detection")

    return _request(
        by,
        f"records {f'draft {draft}' if draft else 'a notification'} as sent {sent_on}",
        ref,
        lambda *asker: notifying.record_dispatch(*asker, ref, sent_on, "7", document_id=draft),
        remember=remember,
        forbidden=forbidden,
    )


def _supplied(history, by, marker, fund, date):
    def remember(views):
        file = MarketFile(marker, by.organisation, fund, date)
        history.memory.market.setdefault(views[0].id, file)

    return remember


@action(6)
def supply_witness(history, by, ref, north=None, south=None):
    account = "A-1" if north else history.chance.choice(["A-1", "A-1", "B-2"])
    north, south = _given(history, north, [1000, 1080]), _given(history, south, [500, 462])
    marker = history.memory.new_marker(by.organisation, ref.fund)
    file = files.custody_statement(ref.date, north, south, account, marker)
    return _request(
        by,
        f"supplies {marker}: {account} holds {north} and {south}",
        ref,
        witnesses.add_witnesses,
        ref.fund,
        [file],
        remember=_supplied(history, by, marker, ref.fund, ref.date),
    )


@action(4)
def supply_prices(history, by, ref, south=None):
    fund = ref.fund if south or history.chance.random() < 0.6 else None
    if not south and history.chance.random() < 0.2:
        by, fund = history.world.admin, None
    south = _given(history, south, [100, 92])
    served = [fund] if fund else funds_of(by.organisation) or MANAGERS
    marker = history.memory.new_marker(by.organisation, *served)
    return _request(
        by,
        f"supplies {marker}: a price of {south} for {fund or 'all funds'}",
        ref,
        market.add_files,
        [files.prices(ref.date, south, marker)],
        fund,
        remember=_supplied(history, by, marker, fund, ref.date),
    )


@action(3)
def withdraw_market_file(history, by, ref):
    known = history.memory.market
    own = [key for key, file in known.items() if file.organisation == by.organisation]
    if not (key := _given(history, None, own or known)):
        return None
    return _request(
        by,
        f"withdraws {known[key].marker}",
        ref,
        market.withdraw_file,
        key,
        remember=lambda _reply: setattr(known[key], "withdrawn", True),
        forbidden=lambda: key not in own and (PROCEDURE, "another supplied it"),
    )


@action(3, role=Role.VIEWER)
def download_market_file(history, by, ref):
    known = history.memory.market
    theirs = [key for key, file in known.items() if file.organisation != by.organisation]
    if not (key := _given(history, None, theirs)):
        return None
    return _request(
        by,
        f"downloads {known[key].marker}",
        ref,
        market.download_file,
        key,
        remember=lambda _reply: known[key].opened_by.add(by.organisation),
    )


@action(2, (*DISPUTED, "matched"))
def accept_evidence(history, by, ref):
    case, seen = history.memory.cases[ref], history.case(ref).comparison
    return _request(
        by,
        "accepts the other's evidence",
        ref,
        comparing.accept_evidence,
        ref,
        seen,
        remember=lambda _reply: setattr(case, "acceptances", case.acceptances + 1),
        forbidden=_if_compared_since(history, ref),
    )


def order(by, ref, asked):
    attached = [file.name for file in (asked.errors, asked.operations) if file]
    text = f"orders a recalculation of {asked.first:%d.%m}-{asked.last:%d.%m} {attached}"
    text += f" in place of {asked.replaces}" if asked.replaces else ""
    return _request(by, text, ref, running.order_recalculation, ref.fund, asked)


@action(5, (*SETTLED, "matched"))
def recalculate(history, by, ref):
    chance = history.chance
    first, last = sorted((ref.date, chance.choice([ref.date, *NAV_DATES])))
    errors = [files.stated_error(ref.date, item) for item in ("BROKER", "UNKNOWN")]
    asked = running.Request(
        first=first,
        last=last,
        errors=chance.choice([None, None, None, *errors]),
        operations=chance.choice([None, files.operations(ref.date)]),
        replaces=chance.choice([None, *history.recalculations(ref.fund)]),
    )
    return order(by, ref, asked)


def _recalculation(history, ref, found):
    return _given(history, found, history.recalculations(ref.fund).values())


@action(3)
def supply_operations(history, by, ref, found=None):
    if not (found := _recalculation(history, ref, found)):
        return None
    file = history.chance.choice([None, *[files.operations(found.case)] * 3])
    return _request(
        by,
        f"supplies {'the' if file else 'no'} operations for {found.id}",
        ref,
        running.supply_operations,
        ref.fund,
        found.id,
        file,
        remember=lambda _reply: file or history.memory.without_operations.add(ref.fund),
    )


@action(3, side=Side.DEPOSITORY)
def notify_period(history, by, ref, found=None):
    if not ((found := _recalculation(history, ref, found)) and found.result):
        return None

    def remember(_reply):
        items = {fix.id: abs(fix.largest_deviation) for fix in found.result.corrections}
        for test in found.result.deviating:
            case = history.memory.case(CaseRef(ref.fund, test.date))
            case.reported = largest(case.reported, items | {NAV: abs(test.nav_deviation)})

    return _request(
        by,
        f"records the notification of {found.id}",
        ref,
        results.record_dispatch,
        ref.fund,
        found.id,
        history.today,
        "8",
        remember=remember,
    )


@action(2, side=Side.MANAGER)
def pay(history, by, ref, found=None):
    if not (found := _recalculation(history, ref, found)):
        return None
    day = history.today
    return _request(
        by,
        f"records the payment of {found.id}",
        ref,
        results.record_payment,
        ref.fund,
        found.id,
        day,
        "п/п 1",
        remember=lambda _reply: history.memory.payments.add((ref.fund, day)),
    )


@action(2, side=Side.DEPOSITORY)
def send_notice(history, by, ref, found=None):
    if not (found := _recalculation(history, ref, found)):
        return None
    day = history.today
    return _request(
        by,
        f"records the notice of {found.id}",
        ref,
        results.record_notice,
        ref.fund,
        found.id,
        day,
        "9",
        remember=lambda _reply: history.memory.notices.add((ref.fund, day)),
    )


@action(6, side=Side.DEPOSITORY)
def amend_calendar(history, by, _ref, days_ahead=None):
    chance, days = history.chance, history.memory.working_days
    by = history.world.admin if chance.random() < 0.3 else by
    day = max(history.today + dt.timedelta(days=days_ahead or chance.randint(-2, 4)), FIRST_DAY)
    working = not days.get(day, day.weekday() < 5)
    return Request(
        by,
        f"makes {day} a {'working day' if working else 'day off'}",
        lambda *asker: calendar.amend(*asker, day, working=working, reason="Указ"),
        remember=lambda _reply: days.update({day: working}),
    )


@action(1, role=Role.ADMIN)
def administer(history, by, ref):
    if history.chance.random() < 0.5:
        details = {"address": f"Тихая, {history.chance.randint(1, 9)}"}
        use_case = directory.change_organisation
        return _request(by, "changes an address", ref, use_case, MANAGERS[ref.fund], details)
    (successor,) = set(MANAGERS.values()) - {MANAGERS[ref.fund]}
    return _request(
        by,
        f"hands the fund to {successor} from next year",
        ref,
        handover.change_party,
        ref.fund,
        successor,
        dt.date(2025, 1, 1),
    )
