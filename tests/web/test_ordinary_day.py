"""The small things of an ordinary day, in the browser."""

import pytest
from sqlalchemy import delete

from recon.service.accounts.sign_in import reset_password
from recon.store.accounts import WebSession
from tests.support.processes import wait_for
from tests.support.statements import DAY
from tests.support.world import ADMIN, FUND, World, cash, ok
from tests.web.driver import Person, serving
from tests.web.test_pairing import PAGE, compared


@pytest.fixture
def signers(sqlite_database, visit):
    world = World(sqlite_database)
    assert world.signers
    with serving(world.app) as address:
        people = []
        for login in ("uk-signer", "sd-signer"):
            password = reset_password(world.database, ADMIN, login, temporary=False)
            people.append(visit(address, login, password))
            people[-1].credentials = login, password
        yield world, *people
        for person in people:
            person.leave()


def presses_of(person):
    """Counts every click and every choice from a list, from here on."""
    count = []
    person.page.expose_function("pressed", lambda: count.append(1))
    person.page.add_init_script(
        "addEventListener('click', () => pressed());"
        "addEventListener('change', (e) => e.target.matches('select') && pressed());"
    )
    return count


def test_a_small_difference_takes_at_most_four_presses_from_each_party(signers):
    world, manager, depository = signers
    world.compare(1_000_010, 1_000_000)
    compared(world)
    measures = {"Наши меры для предотвращения повторения": "Второй контроль"}
    for person, link in ((manager, "Ответить"), (depository, "Рассмотреть")):
        presses = presses_of(person)
        person.open("/")
        person.snap(f"today-{link}")
        with person.page.expect_navigation():
            person.page.locator("#waiting a[href*=cases]").click()
        if person is manager:
            person.page.get_by_role("radio", name="Ошибка УК").click()
            person.fill({"Причина расхождения": "Округление"})
        person.snap(f"finish-{link}")
        person.send("Согласовать и утвердить акт", measures)
        assert 0 < len(presses) <= 4
    wait_for(lambda: world.case()["status"] == "closed")
    world.compare(1_000_020, 1_000_000, date="2024-02-15")
    compared(world, "2024-02-15")
    manager.open("/funds/DEMO/cases/2024-02-15")
    assert manager.page.locator("#finish textarea").input_value() == "Второй контроль"


def test_replacing_an_unseen_version_asks_whether_it_was_used(signers):
    world, manager, _depository = signers
    world.compare(manager=500_000)
    manager.open("/upload")
    manager.drop({"right.csv": cash(1_000_000)})
    manager.page.get_by_label("отправлена по ошибке").check()
    manager.snap("was-it-used")
    manager.send("Отправить", {"Причина отзыва": "Не тот файл"})
    world.compare(depository=1_000_000)
    assert compared(world)["status"] == "matched"
    manager.open(PAGE)
    manager.snap("withdrawn")
    for date, caution in ((DAY, "возобновит её"), ("2024-02-17", "СЧА не определяется")):
        manager.open("/upload")
        manager.drop({"late.csv": cash(7, date=date)})
        manager.sees(caution)


def test_today_has_a_proposed_rulebook_and_every_overdue_deadline(signers):
    world, _manager, depository = signers
    world.compare(manager=1)
    terms = {"effective_from": "2024-03-01", "reason": "Новая редакция"}
    ok(world.signers[0].post(f"{FUND}/proposals/rulebook", json=terms))
    overdue = ok(world.depository.get("/api/v1/deadlines", params={"overdue": True}))["total"]
    depository.open("/")
    for said in ("Новая редакция правил", f"Просрочено: {overdue} ", "14.02.2024"):
        depository.sees(said)


def test_a_forms_text_survives_a_sign_in_that_expired(signers):
    world, manager, _depository = signers
    world.compare(1_005_000, 1_000_000)
    compared(world)
    manager.open(PAGE)
    manager.unfold("Запросить документы")
    manager.page.locator("#requests textarea").first.fill("Длинный текст")
    with world.database.write() as session:
        session.exec(delete(WebSession))
    polling = {"HX-Request": "true", "HX-Trigger": "document-1"}
    assert manager.page.request.get(PAGE, headers=polling).status == 204
    manager.press("Отправить")
    manager.sees("Введённый текст сохранится")
    other = Person.__new__(Person)
    other.page = manager.page.context.new_page()
    other.sign_in(*manager.credentials)
    manager.send("Отправить")
    manager.sees("Длинный текст")
