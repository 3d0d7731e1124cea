import pytest
from playwright.sync_api import expect

from recon.service.accounts.sign_in import reset_password
from recon.store.parties import Role
from tests.service.agreements.test_pairing import BANKS, NEXT, OURS, THEIRS, groups, merge_banks
from tests.support.processes import wait_for
from tests.support.statements import DAY
from tests.support.world import ADMIN, CASE, World, ok
from tests.web.driver import serving

PAGE = f"/funds/DEMO/cases/{DAY}"


@pytest.fixture
def parties(sqlite_database, visit):
    world = World(sqlite_database)
    with serving(world.app) as address:
        people = []
        for firm in ("UK", "SD"):
            world.person(firm, Role.OPERATOR)
            login = f"{firm.lower()}-operator"
            password = reset_password(world.database, ADMIN, login, temporary=False)
            people.append(visit(address, login, password))
        yield world, *people
        for person in people:
            person.leave()


def compared(world, date=DAY):
    """The server's own thread may have taken the job."""
    return wait_for(lambda: (case := world.case(date))["status"] != "comparing" and case)


def open_pairing(person):
    person.open(PAGE)
    person.follow("Сопоставить строки")


def test_a_first_day_takes_one_press_from_each_party_and_the_next_day_none(parties):
    world, manager, depository = parties
    world.compare(OURS, THEIRS)
    compared(world)
    manager.open(PAGE)
    manager.sees("Уведомление при отказе от сопоставления")
    manager.snap("undecided")
    open_pairing(manager)
    manager.snap("pairing")
    manager.send("Согласовать сопоставление")
    open_pairing(depository)
    depository.send("Подтвердить сопоставление")
    assert compared(world)["status"] == "matched"
    world.compare(OURS, THEIRS.replace("B,ООО «Бета»", "C,ООО «Гамма»"), date=NEXT)
    assert compared(world, NEXT)["status"] == "matched"
    depository.open(f"/funds/DEMO/cases/{NEXT}")
    depository.unfold("Новых групп принято как точные: 1")
    depository.sees("ООО «Гамма» (C), новая строка")
    depository.snap("accepted")
    depository.send("Отменить группу")
    assert compared(world, NEXT)["verdict"] == "recalculation"
    manager.open("/funds/DEMO")
    manager.sees("Стороны договорились принимать точные новые группы")
    manager.sees("Дебиторская задолженность (76) = ООО «Альфа» (A) + ООО «Бета» (B)")
    manager.snap("groups")
    manager.send("Отменить группу")
    assert [group["refused_by"] for group in groups(world)].count(None) == 1


def outcome(person):
    return expect(person.page.locator("#outcome"))


def test_a_party_splits_searches_and_groups_with_the_verdict_in_view(parties):
    world, manager, depository = parties
    world.compare(
        OURS + "\nloan,58,Заём <b>сотруднику</b>,7000.5\npayable,60,Охрана,300",
        THEIRS + "\nreal_estate,X,Гараж,7001",
    )
    compared(world)
    page = manager.page
    page.goto(PAGE + "/pairing")
    outcome(manager).to_contain_text("Ниже порога. Расхождений: 3.")
    expect(page.get_by_text("Р/с в ПАО «Нева»")).to_be_hidden()

    page.get_by_role("searchbox").fill("500 000")
    page.get_by_role("searchbox").press("Enter")
    expect(page.get_by_text("Р/с в ПАО «Нева»")).to_be_visible()
    expect(page.get_by_text("Гараж")).to_have_count(0)
    assert compared(world)["manager_step"] == "pair"
    page.get_by_label("Одна позиция: Р/с").uncheck()
    outcome(manager).to_contain_text("Перерасчёт")
    page.get_by_label("Одна позиция: Р/с").check()
    outcome(manager).to_contain_text("Ниже порога")
    page.get_by_role("searchbox").fill("")
    manager.press("Найти")
    expect(page.get_by_text("Гараж")).to_be_visible()

    manager.unfold("Точные и надёжные группы")
    manager.press("Разбить: Дебиторская задолженность")
    outcome(manager).to_contain_text("Перерасчёт")
    for name in ("Дебиторская задолженность (76)", "ООО «Альфа»"):
        page.get_by_label(name).check()
    expect(page.locator("#picked output")).to_have_text(["90 000,00", "50 000,00", "40 000,00"])
    page.get_by_label("ООО «Бета»").check()
    manager.snap("pairing-ticked")
    manager.press("Объединить")
    outcome(manager).to_contain_text("Ниже порога. Расхождений: 3.")
    for name in ("Заём <b>сотруднику</b>", "Гараж"):
        page.get_by_label(name).check()
    expect(page.locator("[data-sum=difference]")).to_have_text("−0,50")
    manager.press("Объединить")
    outcome(manager).to_contain_text("Расхождений: 2.")
    page.get_by_label("Охрана").check()
    manager.press("Оставить без пары")
    expect(page.locator("#lines .badge")).to_have_text("без пары")
    page.get_by_label("принимать новую группу без согласования").uncheck()
    manager.snap("pairing-edited")
    manager.send("Согласовать сопоставление")

    open_pairing(depository)
    first = depository.page.locator("#to-look-at tbody tr").first
    expect(first).to_contain_text("Составлена другой стороной")
    depository.send("Подтвердить сопоставление")
    items = compared(world)["result"]["items"]
    assert [(item["id"], item["difference"]) for item in items] == [
        ("60", "300.00"),
        ("X", "-0.50"),
    ]
    assert ok(world.manager.get(f"{CASE}/pairing"))["accept_exact"] is False
    assert manager.errors == depository.errors == []


def test_a_group_that_takes_in_a_breach_says_so_and_starts_unticked(parties):
    world, _manager, depository = parties
    world.compare(*BANKS)
    compared(world)
    merge_banks(world.signers[0])
    compared(world)
    open_pairing(depository)
    depository.sees("поглощает расхождения, достигшие порога")
    box = depository.page.locator("#to-look-at [name=ticked]")
    expect(box).not_to_be_checked()
    depository.snap("pairing-covers")
    box.check()
    outcome(depository).to_contain_text("Расхождений нет")
    depository.press("Подтвердить сопоставление")
    depository.sees("Эта группа поглощает расхождения")
    assert compared(world)["verdict"] == "recalculation"
