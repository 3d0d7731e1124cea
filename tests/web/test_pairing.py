import pytest

from recon.service.accounts.sign_in import reset_password
from recon.store.parties import Role
from tests.service.agreements.test_pairing import NEXT, OURS, THEIRS, groups
from tests.support.processes import wait_for
from tests.support.statements import DAY
from tests.support.world import ADMIN, World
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
    person.page.goto(PAGE)
    person.follow("Сопоставить строки")


def test_a_first_day_takes_one_press_from_each_party_and_the_next_day_none(parties):
    world, manager, depository = parties
    world.compare(OURS, THEIRS)
    compared(world)
    manager.page.goto(PAGE)
    manager.sees("Уведомление при отказе от сопоставления")
    manager.snap("undecided")
    open_pairing(manager)
    manager.snap("pairing")
    manager.send("Согласовать сопоставление")
    open_pairing(depository)
    depository.send("Подтвердить сопоставление")
    assert compared(world)["status"] == "matched"
    world.compare(OURS, THEIRS, date=NEXT)
    assert compared(world, NEXT)["status"] == "matched"
    manager.page.goto("/funds/DEMO")
    manager.sees("Дебиторская задолженность (76) = ООО «Альфа» (A) + ООО «Бета» (B)")
    manager.snap("groups")
    manager.send("Отменить группу")
    assert len(groups(world)) == 1


def test_a_party_unticks_a_group_and_picks_lines_into_a_new_one(parties):
    world, manager, depository = parties
    world.compare(
        OURS + "\nloan,58,Заём <b>сотруднику</b>,70000", THEIRS + "\nreal_estate,X,Прочее,70001"
    )
    compared(world)
    manager.page.goto(PAGE + "/pairing")
    manager.page.get_by_label("№ 1").uncheck()
    for name in ("Заём <b>сотруднику</b>", "Прочее"):
        manager.page.get_by_label(f"Группа строки: {name}").fill("7")
    manager.snap("pairing-edited")
    manager.send("Согласовать сопоставление")
    open_pairing(depository)
    depository.send("Подтвердить сопоставление")
    items = compared(world)["result"]["items"]
    assert [(item["id"], item["difference"]) for item in items] == [
        *(("51.01", "500000.00"), ("ACC", "-500000.00"), ("X", "-1.00"))
    ]
