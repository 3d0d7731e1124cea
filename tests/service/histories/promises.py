"""The seven promises, each checked on what the parties see and on what they have done."""

from typing import NamedTuple

from recon.core.results.comparison import Verdict
from recon.core.statements.statement import Side
from recon.service.access.visibility import CaseRef
from recon.service.agreements import finishing
from recon.service.market import files as market
from recon.service.paperwork import approving
from tests.service.histories.files import markers_in, texts_in
from tests.service.histories.looking import fetch
from tests.service.histories.memory import NAV, breaches, deviations, largest
from tests.service.histories.world import DEPOSITORY, FILING_DATE, NAV_DATES, party_of

CARRIED_THROUGH = "1. A required recalculation is carried through"
COVERS_WHAT_IT_REPORTED = "2. A notification covers only what it reported"
EVIDENCE_STAYS = "3. One party's evidence does not erase the other's"
NOTHING_LEAKS = "4. Nobody sees what is not theirs"
NOTHING_AGREED_UNSEEN = "5. Nobody agrees to what they have not seen"
WAY_FORWARD = "6. A case always has a way forward, and the step shown is it"
ONE_DEADLINE = "7. A deadline is derived in one place"
PROCEDURE = "The procedure"

DISPUTED = ("in_dispute", "reopened")
SETTLED = ("resolved", "closed")
_TASKS = ("operations", "approve", "notify", "pay", "send_notice")
_RECONCILE_DAYS, _NOTIFY_DAYS = 1, 3


def require(promise, holds, fault, subject=""):
    if not holds:
        raise AssertionError(f"{promise}: {fault}. {subject}")


def _in_force(history, fund):
    return [found for found in history.recalculations(fund).values() if found.in_force]


def recalculations_are_carried_through(history):
    for ref, view in history.cases():
        if view.status in SETTLED and view.final:
            _final_test_is_true(history, ref, view)
            if view.final.verdict is Verdict.RECALCULATION:
                _duty_is_shown(history, ref, view)
        for found in _in_force(history, ref.fund):
            period = found.required and found.result.period
            if period and period.first <= ref.date <= period.last:
                fault = "a date of a required recalculation does not say so"
                require(CARRIED_THROUGH, view.recalculation_state, fault, ref)
        if view.recalculation_state == "done":
            _all_is_recorded(history, ref, history.recalculations(ref.fund)[view.recalculation])
        for document in history.new_documents(ref, "removal_notice"):
            reader = history.world.database, history.reader(DEPOSITORY).actor
            text = texts_in(approving.download_document(*reader, ref, document.id, "pdf")).decode()
            is_true = document.recalculation or "активов пересчитана" not in text
            require(CARRIED_THROUGH, is_true, "a case's notice says that NAV is recalculated", ref)


def _final_test_is_true(history, ref, view):
    case, final = history.memory.cases[ref], view.final
    require(CARRIED_THROUGH, final.used_version == case.used, "another version is tested", ref)
    agreed = case.books(final.agreed_side, final.agreed_version)
    if (found := breaches(case.books(Side.MANAGER, case.used), agreed)) is not None:
        is_required = final.verdict is Verdict.RECALCULATION
        require(CARRIED_THROUGH, is_required == bool(found), "the final verdict is wrong", ref)


def _duty_is_shown(history, ref, view):
    state = view.recalculation_state
    require(CARRIED_THROUGH, state in ("owed", "under_way", "done"), "no duty is shown", ref)
    dates = {ref.date}
    if state == "owed":
        has_steps = view.manager_step and view.depository_step
        require(CARRIED_THROUGH, has_steps, "a party is told that nothing is needed", ref)
    elif state:
        found = history.recalculations(ref.fund)[view.recalculation]
        _has_taken_in(history, ref, view, found)
        dates.add(found.asked.last)
    for side in Side if state != "done" else ():
        tasks = history.sights[party_of(ref.fund, side)].tasks
        is_listed = any(fund == ref.fund and date in dates for fund, date, _step in tasks)
        require(CARRIED_THROUGH, is_listed, f"the duty is not on the {side}'s list", ref)


def _has_taken_in(history, ref, view, found):
    fault = "the duty is met by a recalculation that is not required and in force"
    require(CARRIED_THROUGH, found.in_force and found.required, fault, ref)
    tests, final = {test.date: test for test in found.result.dates}, view.final.result
    test = tests.get(ref.date)
    # Stated errors and earlier recalculations change the figures on top of the statements.
    is_alone = len(history.recalculations(ref.fund)) == 1 and not found.result.stated_errors
    figures = final.nav.manager, final.nav.depository
    is_present = test and (not is_alone or (test.nav_used, test.nav_correct) == figures)
    require(CARRIED_THROUGH, is_present, "the duty is met on other figures", ref)
    wrong = {item.id for item in final.items if item.breached}
    followed = {test.date for found in _in_force(history, ref.fund) for test in found.result.dates}
    for other, beside in history.cases():
        is_beside = other.fund == ref.fund and abs((other.date - ref.date).days) == 1
        # A date that reaches the threshold has a duty of its own.
        if is_beside and beside.status in SETTLED and beside.verdict is Verdict.BELOW_THRESHOLD:
            is_same = any(i.id in wrong and i.difference for i in beside.final.result.items)
            fault = "the error is not followed to the next date"
            require(CARRIED_THROUGH, other.date in followed or not is_same, fault, ref)


def _all_is_recorded(history, ref, found):
    memory, owed = history.memory, found.result.owed
    acts = [d for d in found.documents if d.kind == "period_act" and d.current]
    done = {
        "the operations": found.result.operations_file or ref.fund in memory.without_operations,
        "both approvals": acts and all((acts[0].sha256, s) in memory.approvals for s in Side),
        "the payment": not (owed and (owed.to_holders or owed.to_fund))
        or (ref.fund, found.paid_on) in memory.payments,
        "the notification": found.notified_on or not found.notify_by,
        "the notice": not found.notified_on or (ref.fund, found.notice_sent_on) in memory.notices,
    }
    for what, is_recorded in done.items():
        require(CARRIED_THROUGH, is_recorded, f"it is called done without {what}", ref)


def _sizes(result):
    items = {item.id: abs(item.difference) for item in result.items}
    return items | {NAV: abs(result.nav.difference)}


def standing_deviations(history, ref):
    """All that a notification sent now could report."""
    view, case = history.case(ref), history.memory.cases[ref]
    results = [found for found in (view.result, view.final and view.final.result) if found]
    results += [found.as_agreed for found in results]
    used, theirs = case.books(Side.MANAGER, case.used), case.books(Side.DEPOSITORY)
    if used and theirs:
        results_of_used = deviations(used._replace(debtor=theirs.debtor), theirs)
        debts = {b.debtor: b.values[b.debtor] for b in (used, theirs) if b.debtor}
        unpaired = debts | {NAV: abs(used.nav - theirs.nav)} if used.debtor != theirs.debtor else {}
        return largest(*map(_sizes, results), results_of_used, unpaired)
    return largest(*map(_sizes, results))


def _present_breaches(history, ref, view):
    result = view.final.result if view.final else view.result
    if view.status not in (*DISPUTED, *SETTLED) or ref.date == FILING_DATE:
        return {}
    if view.verdict is Verdict.RECALCULATION:
        test = result.as_agreed.threshold
        reached = {*test.items_breached, *([NAV] if test.nav_breached else [])}
        return {key: size for key, size in _sizes(result.as_agreed).items() if key in reached}
    case = history.memory.cases[ref]
    used = case.books(Side.MANAGER, case.used)
    return (view.status in DISPUTED and breaches(used, case.books(Side.DEPOSITORY))) or {}


def notifications_cover_what_they_reported(history):
    for ref, view in history.cases():
        case = history.memory.cases[ref]
        for draft in (d for d in view.documents if d.kind == "notification"):
            if draft.id not in case.drafted:
                case.drafted[draft.id] = standing_deviations(history, ref)
        present = _present_breaches(history, ref, view)
        if any(size > case.reported.get(key, 0) for key, size in present.items()):
            fault = "a breach that no notification reported has no duty to notify"
            is_owed = view.notify_by and not view.notified_on
            require(COVERS_WHAT_IT_REPORTED, is_owed, fault, (ref, present, case.reported))
        before = history.earlier_case(ref)
        if before and before.detected_on and before.status != "closed" and view.detected_on:
            fault = "the term has started anew"
            require(COVERS_WHAT_IT_REPORTED, view.detected_on == before.detected_on, fault, ref)
    for fund in history.sights[DEPOSITORY].recalculations:
        for found in _in_force(history, fund):
            if found.required and not found.notify_by:
                _period_was_reported(history, fund, found)


def _period_was_reported(history, fund, found):
    for test in (test for test in found.result.dates if test.breached):
        reported = history.memory.case(CaseRef(fund, test.date)).reported
        is_covered = max(reported.values(), default=0) >= test.largest_item_deviation
        if abs(test.nav_deviation) >= test.limit:
            is_covered &= reported.get(NAV, 0) >= abs(test.nav_deviation)
        fault = "a period calls a date notified that was not"
        require(COVERS_WHAT_IT_REPORTED, is_covered, fault, (fund, test.date, reported))


class Rulings(NamedTuple):
    comparison: int
    # The statements, the rulebook, the pairing and the acceptances.
    grounds: tuple
    files: set
    sides: dict
    shared_errors: set


def evidence_is_not_erased(history):
    for ref, view in history.cases():
        case = history.memory.cases[ref]
        before, result = case.last_rulings, view.result and view.result.as_agreed
        if not (result and result.advice) or (before and before.comparison == view.comparison):
            continue
        standing = {
            key: file
            for key, file in history.memory.market.items()
            if file.serves(ref.fund) and not file.withdrawn
        }
        compared = view.comparisons[-1]
        versions = compared.manager_version, compared.depository_version, compared.rulebook_version
        now = case.last_rulings = Rulings(
            view.comparison,
            (*versions, len(result.groups), case.acceptances),
            set(standing),
            {item.id: item.supported_side for item in result.items},
            {error.check.id for error in result.advice.shared_errors},
        )
        _reasons_name_their_sources(ref, result, standing)
        if before and before.grounds == now.grounds and before.files <= now.files:
            earlier, added = (
                {standing[key].organisation for key in keys}
                for keys in (before.files, now.files - before.files)
            )
            # A party may correct its own data, and the administrator anybody's.
            if None not in added and added.isdisjoint(earlier) and not case.acceptances:
                _rulings_stay(ref, before, now)


def _rulings_stay(ref, before, now):
    for key, side in before.sides.items():
        if side in ("manager", "depository", "neither"):
            fault = "a party's file has overturned a ruling"
            holds = now.sides.get(key) in (side, "contested")
            require(EVIDENCE_STAYS, holds, fault, (ref, key, side, now.sides.get(key)))
    lost = before.shared_errors - now.shared_errors
    require(EVIDENCE_STAYS, not lost, "a party's file has removed a shared error", (ref, lost))


def _reasons_name_their_sources(ref, result, standing):
    suppliers = {file.marker: file.organisation or "administrator" for file in standing.values()}
    named = set()
    for source in result.advice.market:
        (marker,) = markers_in(source.name)
        require(EVIDENCE_STAYS, marker in suppliers, "a withdrawn file is relied on", ref)
        is_true = source.supplied_by.partition(":")[0] == suppliers.get(marker)
        require(EVIDENCE_STAYS, is_true, "a file is put in another's mouth", (ref, source))
        named.add(source.supplied_by)
    checks = [check for item in result.items for check in (item.rule_checks or {}).values()]
    for check in (*checks, *(error.check for error in result.advice.shared_errors)):
        own = {name for reason in check.reasons for name in reason.supplied_by}
        is_named = own <= named and (own or check.status != "contradicted")
        require(EVIDENCE_STAYS, is_named, "a reason does not name its supplier", (ref, check))
    for item in (item for item in result.items if item.supported_side == "contested"):
        is_shown = len(item.readings) > 1 and len(standing) > 1
        require(EVIDENCE_STAYS, is_shown, "a contested item lacks a reading", (ref, item.id))


def holds_no_secret(history, person, page, fetched):
    for marker in markers_in(fetched):
        is_theirs = history.memory.may_know(person.organisation, marker)
        require(NOTHING_LEAKS, is_theirs, f"a file leaks through {page}", f"{person}: {marker}")


def nothing_leaks(history):
    memory = history.memory
    for organisation, sight in history.sights.items():
        reader = history.reader(organisation)
        holds_no_secret(history, reader, "the lists or a case", vars(sight))
        listed = {found.id for found in sight.market}
        for key, file in memory.market.items():
            if not memory.may_open(organisation, file):
                require(NOTHING_LEAKS, key not in listed, "a closed market file is listed", file)
                got = fetch(history.world, reader, lambda *r, k=key: market.download_file(*r, k))
                state = "withdrawn" if file.withdrawn else "closed"
                require(NOTHING_LEAKS, not got, f"a {state} market file is downloaded", file)
        for ref, view in sight.cases.items():
            _versions_are_shown_truly(memory.cases[ref], reader, ref, view)


def _versions_are_shown_truly(case, reader, ref, view):
    for found in view.statements:
        version = case.versions[found.side][found.version - 1]
        is_open = found.side is reader.side or (version.disclosed and not version.sealed)
        require(NOTHING_LEAKS, (found.nav is not None) == is_open, "a NAV is misplaced", ref)
        is_true = version.after_seeing in (None, found.after_seeing)
        require(NOTHING_LEAKS, is_true, "a version's independence is misstated", (ref, found))
    if reader.side is Side.MANAGER:
        drafts = [d for d in view.documents if d.kind.is_notification and d.formats]
        require(NOTHING_LEAKS, not drafts, "the manager is offered the depository's draft", ref)


def nothing_is_agreed_unseen(history):
    for ref, view in history.cases():
        case = history.memory.cases[ref]
        for document in (d for d in view.documents if d.current):
            for given in document.approvals:
                is_given = (document.sha256, given.side) in history.memory.approvals or (
                    given.in_advance and (given.side, view.comparison) in case.consents
                )
                require(NOTHING_AGREED_UNSEEN, is_given, "an approval was never given", ref)
        may_be_offered = view.verdict is not Verdict.RECALCULATION and case.blames
        for side in Side if may_be_offered else ():
            signer = history.world.person(ref.fund, side).actor
            form = finishing.offered_finish(history.world.database, signer, ref)
            if blamed := form and form.at_fault:
                is_own = (side, blamed) in case.blames
                is_admitted = blamed is side.other and (blamed, blamed) in case.blames
                fault = "the form preselects blame that this party has not stated"
                require(NOTHING_AGREED_UNSEEN, is_own or is_admitted, fault, (ref, side))


def cases_have_a_way_forward(history):
    for ref, view in history.cases():
        steps = {side: getattr(view, f"{side}_step") for side in Side}
        require(WAY_FORWARD, view.status != "failed" and not view.error, "a job has failed", ref)
        if view.status == "comparing":
            require(WAY_FORWARD, history.jobs_may_wait, "it is compared by no job", ref)
        elif view.status not in ("matched", "closed"):
            require(WAY_FORWARD, any(steps.values()), f"nobody has a step: {view.status}", ref)
        case = history.memory.cases[ref]
        for side, step in steps.items():
            if not (case.is_compared or case.standing(side)) and ref.date in NAV_DATES:
                require(WAY_FORWARD, step == "submit", "a missing statement is not asked for", ref)
            if history.open_proposals(ref, "remainder", side):
                require(WAY_FORWARD, step != "correct", "a party that waits must correct", ref)
            tasks = history.sights[party_of(ref.fund, side)].tasks
            is_listed = not step or (ref.fund, ref.date, step) in tasks
            if step == "finish_recalculation":
                is_listed = any(fund == ref.fund and what in _TASKS for fund, _date, what in tasks)
            require(WAY_FORWARD, is_listed, "a step is not on its party's list", (ref, side, step))


def deadlines_follow_the_calendar(history):
    after, due = history.memory.working_days_after, set()
    for ref, view in history.cases():
        terms = {
            "reconcile_by": ("reconciliation", _RECONCILE_DAYS, view.status in DISPUTED),
            "notify_by": ("notification", _NOTIFY_DAYS, not view.notified_on),
            # A letter sent while the pairing is open cannot have reported a breach.
            "notify_by_if_refused": ("pairing", _NOTIFY_DAYS, True),
        }
        for name, (duty, days, is_owed) in terms.items():
            if (date := getattr(view, name)) and view.detected_on:
                is_true = date == after(view.detected_on, days)
                require(ONE_DEADLINE, is_true, f"a case's {name} is wrong", (ref, date))
                due |= {(ref.fund, ref.date, duty, date)} if is_owed else set()
        is_timed = view.reconcile_by or view.status not in DISPUTED or view.verdict == "match"
        require(ONE_DEADLINE, is_timed, "a dispute has no term", ref)
    for fund in history.sights[DEPOSITORY].recalculations:
        for found in (found for found in _in_force(history, fund) if found.notify_by):
            is_true = found.notify_by == after(found.result.detected_on, _NOTIFY_DAYS)
            require(ONE_DEADLINE, is_true, "a recalculation's notify_by is wrong", found.notify_by)
            if not found.notified_on:
                due.add((fund, found.asked.last, "notification", found.notify_by))
    listed = history.sights[DEPOSITORY].deadlines
    for found in listed:
        is_true = found.overdue == (found.due_on < history.today)
        require(ONE_DEADLINE, is_true, "a deadline is not overdue just when it has passed", found)
        if found.duty == "submission":
            require(ONE_DEADLINE, found.due_on == after(found.date, 1), "a wrong term", found)
    shown = {(d.fund, d.date, d.duty, d.due_on) for d in listed if d.duty != "submission"}
    require(ONE_DEADLINE, shown == due, "the list of deadlines differs", shown ^ due)


PROMISES = (
    recalculations_are_carried_through,
    notifications_cover_what_they_reported,
    evidence_is_not_erased,
    nothing_leaks,
    nothing_is_agreed_unseen,
    cases_have_a_way_forward,
    deadlines_follow_the_calendar,
)
