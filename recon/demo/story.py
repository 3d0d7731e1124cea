"""Plays both parties until each invented fund stands in a different state."""

import datetime as dt

from sqlmodel import select

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.rules.calendar import DAY, days_between, is_working_day, moscow_date
from recon.core.rules.procedure import Calendar
from recon.core.statements.statement import Side
from recon.demo import portfolio as slips
from recon.demo.portfolio import Slip, statement_file
from recon.i18n import _
from recon.rules.rulebook import preset
from recon.service.access.actors import Actor, actor_of
from recon.service.access.visibility import CaseRef
from recon.service.accounts.administration import by_code
from recon.service.accounts.sign_in import reset_password
from recon.service.accounts.users import UserDetails, add_user
from recon.service.agreements import pairing
from recon.service.agreements.open_groups import Choice
from recon.service.common.user_input import File
from recon.service.disputes import messages, notifying
from recon.service.funds import directory
from recon.service.jobs.dispatching import run_next
from recon.service.jobs.running import run_job
from recon.service.market.files import add_files
from recon.service.market.witnesses import add_witnesses
from recon.service.overview import case_view
from recon.service.paperwork import approving
from recon.service.recalculations.running import Request, order_recalculation
from recon.service.reconciling import settling
from recon.service.uploads import submitting
from recon.store.columns import now
from recon.store.database import Database
from recon.store.documents import DocumentKind
from recon.store.jobs import Job, JobKind
from recon.store.parties import Role, User

_SET_UP = Actor("recon demo", Role.ADMIN)
_FIRMS = {
    Side.MANAGER: (
        "OWL",
        "ООО «УК Полярная сова»",
        "21-000-0-00000",
        "0000000018",
        "1000000000010",
    ),
    Side.DEPOSITORY: (
        "HAVEN",
        "АО «Спецдепозитарий Тихая гавань»",
        "22-000-0-00000",
        "0000000025",
        "1000000000021",
    ),
}
_PEOPLE = {"manager": "Анна Совина", "depository": "Пётр Гаванский", "admin": "Вера Ключникова"}
_FUNDS = {
    "MERIDIAN": ("ОПИФ «Северный меридиан»", 1),
    "LADOGA": ("ОПИФ «Ладога – сбалансированный»", 3),
    "ONEGA": ("ОПИФ «Онега – дивиденды»", 2),
    "TAIGA": ("ОПИФ «Тайга – ресурсы»", 1),
    "VOLGA": ("ОПИФ «Волга – рост»", 2),
    "YANTAR": ("ОПИФ «Янтарь – капитал»", 1),
}
_PAST_DATES = 10


def set_up_demo(database: Database) -> list[tuple[str, str, str]]:
    """Returns who can sign in, with their logins and passwords."""
    today = moscow_date(now())
    recent = days_between(today - 40 * DAY, today - DAY)
    dates = [day for day in recent if is_working_day(day, Calendar())][-_PAST_DATES:]
    _add_firms_and_funds(database, dates)
    logins = {
        "manager": _("Management company"),
        "depository": _("Specialised depository"),
        "admin": _("Administrator"),
    }
    play, last = _Players(database), dates[-1]
    market = File("рынок.csv", slips.market_file(dates))
    add_files(database, play.actors[Side.DEPOSITORY], [market])

    for date in dates[:-1]:
        mistaken = {dates[3]: [slips.stale_rate], dates[-2]: [slips.short_coupon]}.get(date, [])
        ref = play.day("MERIDIAN", date, *mistaken)
        if mistaken:
            play.correct(ref, RootCause.EXCHANGE_RATE if date == dates[3] else RootCause.ACCRUAL)
            play.close(ref)
    many = slips.average_price, slips.unsettled_purchase, slips.stale_rate, slips.short_coupon
    ref = play.day("MERIDIAN", last, *many, slips.no_audit_fee)
    play.respond(
        ref, [2], RootCause.SOURCE_ORDER, "Загрузилась средневзвешенная цена вместо цены закрытия."
    )
    for side in Side:
        play.submit(side, "LADOGA", last, slips.stale_rate)
    play.pair(CaseRef("LADOGA", last))
    play.submit(Side.DEPOSITORY, "ONEGA", last)
    custody = File("выписка-депо.csv", slips.custody_file(last, _FUNDS["TAIGA"][1]))
    add_witnesses(database, play.actors[Side.DEPOSITORY], "TAIGA", [custody])
    play.day("TAIGA", last, slips.unsettled_purchase, slips.its_payment)
    play.submit(Side.MANAGER, "VOLGA", last, slips.short_coupon)
    play.submit(Side.DEPOSITORY, "VOLGA", last)
    ref = play.day("YANTAR", last, slips.unsettled_purchase)
    play.correct(ref, RootCause.LATE_DOCUMENT)
    notifying.record_dispatch(database, play.actors[Side.DEPOSITORY], ref, today, "418-СД")
    play.close(ref)
    play.recalculate("MERIDIAN", dates[:-1])
    return [
        (who, login, reset_password(database, _SET_UP, login, temporary=False))
        for login, who in logins.items()
    ]


def _add_firms_and_funds(database: Database, dates: list[dt.date]) -> None:
    for side, (code, *facts) in _FIRMS.items():
        details = dict(zip(("name", "licence", "inn", "ogrn"), facts, strict=True))
        directory.add_organisation(database, _SET_UP, code, side, details)
        add_user(database, _SET_UP, side.value, code, UserDetails(_PEOPLE[side], role=Role.SIGNER))
    add_user(database, _SET_UP, "admin", None, UserDetails(_PEOPLE["admin"], role=Role.ADMIN))
    parties = {side: firm[0] for side, firm in _FIRMS.items()}
    for number, (code, (name, _size)) in enumerate(_FUNDS.items(), 1):
        facts_of_fund = {
            "name": name,
            "reg_number": f"0000-{number:08}",
            "active_from": dates[0 if number == 1 else -1],
        }
        directory.add_fund(
            database, _SET_UP, code, parties, preset("open-market-2017"), facts_of_fund
        )


class _Players:
    def __init__(self, database: Database) -> None:
        self.database = database
        with database.read() as session:
            self.actors = {
                side: actor_of(session, by_code(session, User, side.value)) for side in Side
            }

    def submit(self, side: Side, fund: str, date: dt.date, *mistakes: Slip) -> None:
        habits = [slips.own_ledger] if side is Side.MANAGER else []
        content = statement_file(fund, date, _FUNDS[fund][1], *mistakes, *habits)
        upload = submitting.Upload(content, f"{fund}-{date}-{side}.csv")
        submitting.submit(self.database, self.actors[side], fund, upload)
        self._compare()

    def _compare(self) -> None:
        while run_next(self.database, "verdicts"):
            pass

    def pair(self, ref: CaseRef) -> None:
        """Only a fund's first date needs this."""
        if case_view.view_case(self.database, self.actors[Side.MANAGER], ref).verdict_if_agreed:
            for actor in self.actors.values():
                pairing.agree(self.database, actor, ref, Choice())
            self._compare()

    def day(self, fund: str, date: dt.date, *mistakes: Slip) -> CaseRef:
        self.submit(Side.MANAGER, fund, date, *mistakes)
        self.submit(Side.DEPOSITORY, fund, date)
        self.pair(ref := CaseRef(fund, date))
        return ref

    def respond(
        self, ref: CaseRef, numbers: list[int] | None, cause: RootCause, comment: str = ""
    ) -> None:
        response = messages.Response(
            numbers=numbers, stance=Stance.ACCEPT, cause=cause, comment=comment
        )
        messages.respond(self.database, self.actors[Side.MANAGER], ref, response)

    def correct(self, ref: CaseRef, cause: RootCause) -> None:
        self.respond(ref, None, cause)
        self.submit(Side.MANAGER, ref.fund, ref.date)
        measures = {
            Side.MANAGER: "Добавлен контроль исходных данных вторым сотрудником до расчёта СЧА.",
            Side.DEPOSITORY: "Позиция включена в ежедневную выборочную проверку.",
        }
        for side, text in measures.items():
            messages.state_measures(self.database, self.actors[side], ref, text)

    def close(self, ref: CaseRef) -> None:
        database, manager = self.database, self.actors[Side.MANAGER]
        for document in case_view.view_case(database, manager, ref).documents:
            if document.current and document.kind in (
                DocumentKind.CAUSES_ACT,
                DocumentKind.DEVIATION_ACT,
            ):
                self._approve(ref, document.id)
        settling.close(database, manager, ref, None)

    def recalculate(self, fund: str, dates: list[dt.date]) -> None:
        errors, operations = slips.late_error(dates), slips.operations_file(fund, dates)
        request = Request(
            first=dates[0],
            last=dates[-1],
            errors=File("ошибки.csv", errors),
            operations=File("операции.csv", operations),
            causes="Списание акций после частичного выкупа не было отражено обеими сторонами.",
        )
        key = order_recalculation(self.database, self.actors[Side.DEPOSITORY], fund, request)
        self._run(JobKind.RECALCULATE, key)

    def _run(self, kind: JobKind, subject_id: int) -> None:
        with self.database.read() as session:
            job_id = session.exec(
                select(Job.id).where(Job.kind == kind, Job.subject_id == subject_id)
            ).one()
        run_job(self.database, job_id)

    def _approve(self, ref: CaseRef, document_id: int) -> None:
        self._run(JobKind.RENDER, document_id)
        for actor in self.actors.values():
            issued = case_view.view_case(self.database, actor, ref).documents
            sha256 = next(found.sha256 for found in issued if found.id == document_id)
            approving.approve(self.database, actor, ref, document_id, sha256 or "", None)
