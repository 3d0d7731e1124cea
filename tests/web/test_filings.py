"""A depository drops its one file for the day."""

from recon.service.accounts.sign_in import reset_password
from recon.store.parties import Role
from tests.service.uploads.test_filings import DAILY
from tests.support.world import ADMIN, World
from tests.web.driver import serving


def test_one_dropped_instance_submits_each_served_fund(sqlite_database, visit):
    world = World(sqlite_database)
    world.add_fund("SOUTH", "UK2", name="ЗПИФ «Юг»")
    world.person("SD", Role.OPERATOR)
    password = reset_password(world.database, ADMIN, "sd-operator", temporary=False)
    with serving(world.app) as address:
        depository = visit(address, "sd-operator", password)
        depository.page.goto("/upload")
        depository.drop({"daily.xbrl": DAILY})
        depository.sees("Выберите фонд")
        depository.snap("daily-parts")
        depository.follow("SOUTH-2024-02-14.xbrl")
        depository.sees("7 777,77")
        depository.snap("form-preview")
        depository.page.goto("/upload")
        depository.send("Отправить готовые: 3")
        depository.page.goto("/funds/SOUTH/cases/2024-02-14/statements/depository/1")
        depository.snap("form-statement")
        whole, part = (
            depository.download(depository.page.get_by_role("link", name=name))
            for name in ("Весь отправленный вами файл", "SOUTH-2024-02-14.xbrl")
        )
    assert whole == DAILY
    assert ("Юг".encode() in part, "Северный".encode() in part) == (True, False)
