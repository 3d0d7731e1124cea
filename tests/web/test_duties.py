"""A recalculation's steps, a contested point and a stale form, in the browser."""

from playwright.sync_api import expect

from tests.recalc.test_following import WEEK, file
from tests.service.market.test_contests import HELD, witness
from tests.service.recalculations.test_duty import OPERATIONS
from tests.support.processes import wait_for
from tests.support.world import CASE, ok, upload
from tests.web.test_ordinary_day import signers  # noqa: F401
from tests.web.test_pairing import PAGE, compared


def test_both_parties_are_led_from_the_verdict_to_the_notice(signers):  # noqa: F811
    world, manager, depository = signers
    for date, excess in ((WEEK[1], 300), (WEEK[2], 8000)):
        ok(upload(world.depository, file(date)))
        for content in (file(date, excess), file(date)):
            ok(upload(world.manager, content))
            compared(world, date)
    manager.open(PAGE)
    manager.snap("duty-owed")
    manager.follow("Пересчитайте СЧА за период ошибки")
    expect(manager.page.locator("[name=date_from]")).to_have_value("2024-02-13")
    manager.snap("duty-form")
    manager.send("Пересчитать")
    manager.sees("Шаги перерасчёта")
    manager.snap("duty-operations")
    content = OPERATIONS["operations"].encode()
    operations = {"name": "операции.csv", "mimeType": "text/csv", "buffer": content}
    manager.page.locator("#tasks [name=operations]").set_input_files(operations)
    manager.send("Рассчитать возмещение")
    manager.sees("800,00")
    manager.send("Утвердить")

    depository.open("/")
    depository.snap("duty-today")
    depository.follow("Уведомите Банк России")
    depository.send("Утвердить")
    depository.send("Отметить", {"Исходящий номер": "12"})
    manager.page.reload()
    manager.snap("duty-pay")
    manager.send("Отметить выплату", {"Платёжные документы": "п/п 15"})
    manager.open("/")
    manager.sees("Перерасчёт: ход второй стороны")
    manager.open("/funds/DEMO/cases/2024-02-13")
    manager.sees("Идёт перерасчёт")
    manager.sees("дата входит в период")
    manager.snap("duty-covered")
    depository.page.reload()
    depository.send("Отметить", {"Исходящий номер": "13"})
    depository.sees("Перерасчёт завершён")
    depository.snap("duty-done")


def test_a_contested_point_shows_both_readings_and_a_stale_form_is_refused(signers):  # noqa: F811
    world, manager, depository = signers
    big = "\ncash,ACC,,,1000000"
    witness(world.depository, 100)
    witness(world.manager, 120)
    world.compare(HELD.format(120) + big, HELD.format(100) + big)
    compared(world)
    depository.open(PAGE)
    depository.page.locator("#d1 summary").click()
    depository.sees("Без спорных файлов УК: прав депозитарий")
    depository.snap("contested")
    depository.send("Принять эти файлы")
    wait_for(lambda: ok(world.manager.get(CASE))["status"] == "in_dispute")

    form = {"Причина расхождения": "Округление", "Наши меры для предотвращения повторения": "Меры"}
    for person, blame in ((manager, "Ошибка депозитария"), (depository, "Ошибка УК")):
        person.open(PAGE)
        person.page.get_by_role("radio", name=blame).click()
        person.fill(form)
    manager.send("Согласовать и утвердить акт")
    depository.press("Согласовать и утвердить акт")
    depository.sees("Сверка изменилась")
    depository.open(PAGE)
    depository.sees("Вторая сторона считает, что ошибся депозитарий")
    expect(depository.page.locator("#finish input:checked")).to_have_count(0)
    depository.snap("finish-other-view")
    depository.open("/market")
    expect(depository.page.locator("form[action$=witnesses] select")).to_have_value("")
