"""Both parties and the administrator, in real Chromium."""

import pytest
from playwright.sync_api import expect

from recon.service.accounts.sign_in import reset_password
from recon.store.parties import Role
from tests.recalc.test_following import WEEK, file
from tests.service.recalculations.test_recalculations import agreed_week
from tests.support import pdfs
from tests.support.rules import MARKET, figures, table
from tests.support.statements import csv_file
from tests.support.world import ADMIN, API, World, cash, ok
from tests.web.driver import serving

MARKUP = "<img src=x onerror=alert(1)>{{7*7}}"
ODD = "Фонд;DEMO\nДата;14.02.2024\nГр.;Шифр;Штук;Оценка-2\nД1;STEEL;1000;{}\nДеньги;ACC;;750 000,00"


@pytest.fixture
def site(world):
    assert all((*world.signers, world.admin))
    with serving(world.app) as address:
        yield lambda login: (
            address,
            login,
            reset_password(world.database, ADMIN, login, temporary=False),
        )


def upload_odd_layout(manager):
    manager.follow("Загрузка")
    manager.drop({"выгрузка.csv": ODD.format("252 000,00").encode("cp1251")})
    manager.sees("Файл пока нельзя отправить")
    columns = {"Гр.": "Вид", "Шифр": "Идентификатор", "Штук": "Количество", "Оценка-2": "Стоимость"}
    manager.send("Прочитать заново", columns)
    expect(manager.page.locator("td.fault")).to_contain_text("Д1")
    manager.snap("preview-errors")
    manager.send("Прочитать заново", {"Д1": "Акции"})
    manager.sees("1 002 000,00")
    manager.snap("preview")
    manager.send("Отправить расчёт")
    manager.sees("Ожидается спецдепозитарий")


def test_rows_are_pointed_at_once_and_remembered(site, visit):
    def book(day):
        rows = f"Предмет;Сумма\nЗакрома\nАльфа;1200,37\nБета;830,41\nПовинности\n{MARKUP};95,13"
        return {"книга.csv": f"Фонд;DEMO\nДата;{day}\n{rows}".encode()}

    manager = visit(*site("uk-signer"))
    manager.follow("Загрузка")
    manager.drop(book("14.02.2024"))
    manager.sees("Файл пока нельзя отправить")
    manager.sees(MARKUP)
    for row, role in ((4, "→ Раздел активов"), (7, "→ Раздел обязательств")):
        manager.page.get_by_label(f"Строка {row}", exact=True).select_option(label=role)
    manager.snap("preview-pointing")
    manager.send("Прочитать заново")
    manager.sees("Итоги файла не подтверждают это прочтение")
    manager.sees("1 935,65")
    manager.snap("preview-pointed")
    manager.send("Отправить расчёт")
    manager.follow("Загрузка")
    manager.drop(book("15.02.2024"))
    manager.sees("1 935,65")


def test_rows_with_one_text_cannot_be_pointed_at_two_sides(site, visit):
    rows = "Предмет;Сумма\nЗакрома\nПрочее;830,41\nПовинности\nПрочее;11,07"
    manager = visit(*site("uk-signer"))
    manager.follow("Загрузка")
    manager.drop({"книга.csv": f"Фонд;DEMO\nДата;14.02.2024\n{rows}".encode()})
    for row, role in ((5, "→ Актив"), (7, "→ Обязательство")):
        manager.page.get_by_label(f"Строка {row}", exact=True).select_option(label=role)
    manager.press("Прочитать заново")
    manager.sees("один выбор для всех строк с этим текстом")
    manager.snap("preview-same-text")


def test_from_upload_to_an_approved_act_and_a_notification(site, visit):
    manager, depository = visit(*site("uk-signer")), visit(*site("sd-signer"))
    upload_odd_layout(manager)
    depository.page.reload()
    depository.follow("ОПИФ «Север»")
    depository.sees("пока не раскрыто")
    assert "1\u00a0002" not in depository.page.content()
    depository.follow("Загрузите расчёт")
    lines = f"kind,id,name,value\nshare,STEEL,{MARKUP},250000\ncash,ACC,,750000"
    depository.drop({"sd.csv": csv_file(lines)})
    depository.send("Отправить расчёт")
    depository.sees("требуется перерасчёт СЧА")
    depository.unfold("Запросить документы")
    depository.send("Отправить", {"Какие документы нужны": MARKUP})

    manager.page.reload()
    manager.sees("Требуется: Ответьте на запрос документов")
    manager.page.locator("#requests input[type=file]").set_input_files(
        {"name": "a.html", "mimeType": "text/html", "buffer": b"<script>1</script>"}
    )
    manager.send("Ответить на запрос", {"Ваш ответ": "Отчёт биржи"})
    assert (
        manager.download(manager.page.get_by_role("link", name="a.html")) == b"<script>1</script>"
    )
    manager.unfold(MARKUP)
    manager.page.get_by_label("Наша ошибка").first.check()
    manager.fill({"Комментарий": "Старая котировка"})
    manager.press("Ответить")
    manager.sees("причина признаваемой ошибки")
    manager.send("Ответить", {"Причина": "Неверные или устаревшие рыночные данные"})
    manager.follow("Загрузите исправленный расчёт")
    manager.drop({"выгрузка.csv": ODD.format("250 000,00").encode("cp1251")})
    manager.send("Отправить расчёт")
    manager.sees("Урегулирована")

    for person in (manager, depository):
        person.page.reload()
        person.send(
            "Сохранить",
            {"Что мы сделаем, чтобы это не повторилось": "Контроль"},
            person.page.locator("#requests"),
        )
    for person in (manager, depository):
        person.page.reload()
        person.sees("Акт о причинах")
        expect(person.page.locator("#current-documents")).not_to_contain_text("Готовится")
        for kind in ("causes_act", "deviation_act"):
            person.send(
                "Утвердить", within=person.page.locator(f"#current-documents [data-kind={kind}]")
            )
    depository.snap("case-resolved")
    act = depository.page.locator("#current-documents [data-kind=causes_act]")
    assert "Старая котировка" in pdfs.text(depository.download(act.get_by_role("link", name="PDF")))
    draft = depository.download(depository.page.get_by_role("link", name="DOCX").first)
    assert "1 002 000,00 1 000 000,00 +2 000,00" in pdfs.docx_text(draft)
    depository.send("Отметить отправку", {"Исходящий номер": "17-СД"})
    depository.send("Закройте сверку")
    depository.sees("Закрыта")


def test_a_whole_days_files_find_their_funds_and_a_bulk_response_covers_those_ticked(
    world, site, visit
):
    world.add_fund("SOUTH", name="ОПИФ «Юг»")
    world.compare(depository="kind,id,value\ncash,A,1\ncash,B,1\ncash,C,1")
    manager = visit(*site("uk-signer"))
    manager.follow("Загрузка")
    lines = csv_file("kind,id,value\ncash,A,4\ncash,B,3\ncash,C,2")
    manager.drop(
        {
            "1.csv": lines,
            "2.csv": cash(5, fund="ОПИФ «Юг»"),
            "SOUTH_bad.csv": b"kind,id,value\ncash,A,x",
            "4.csv": b"?",
        }
    )
    expect(manager.page.locator("#staged tbody td:last-child")).to_contain_text(
        ["Готов", "Готов", "Ошибок", "Выберите фонд"]
    )
    manager.snap("upload")
    manager.send("Отправить готовые: 2")
    expect(manager.page.locator("#staged tbody td:last-child")).to_contain_text(
        ["Расхождения", "Ожидается"]
    )

    manager.follow("Сегодня")
    manager.page.keyboard.press("/")
    manager.page.keyboard.type("север")
    expect(manager.page.locator("#day tbody tr")).to_have_count(1)
    manager.follow("ОПИФ «Север»")
    for number in (1, 3):
        manager.page.get_by_label(f"№ {number}", exact=True).check()
    manager.unfold("Ответить сразу по нескольким")
    bulk = manager.page.locator("#bulk")
    bulk.get_by_label("Наша ошибка").check()
    manager.send("Ответить", {"Причина": "Округление"}, bulk)
    manager.fill({"Ответ": "Без ответа"})
    expect(
        manager.page.locator("#discrepancies details.bulk, #discrepancies .item details")
    ).to_have_count(2)
    assert [found["number"] for found in world.discrepancies(state="accepted")] == [1, 3]


def test_an_administrator_sets_up_a_fund_and_a_user_who_must_choose_a_password(world, site, visit):
    address, *credentials = site("none-admin")
    admin = visit(address, *credentials)
    admin.unfold("Добавить организацию")
    admin.send("Добавить", {"Краткий код": "NEW", "Наименование": "ООО «Новая»"})
    admin.follow("Фонды")
    admin.unfold("Добавить фонд")
    admin.send(
        "Добавить",
        {
            "Краткий код": "FRESH",
            "Наименование": "ОПИФ «Свежий»",
            "Управляющая компания": "ООО «Новая»",
        },
    )
    admin.follow("Токены")
    admin.unfold("Выпустить токен")
    admin.fill({"Назначение": "1С", "Организация": "ООО «Новая»"})
    admin.press("Добавить")
    token = admin.page.locator(".note code").inner_text()
    assert [fund["code"] for fund in ok(world.client(token).get(f"{API}/funds"))["items"]] == [
        "FRESH"
    ]
    admin.follow("Пользователи")
    admin.unfold("Добавить пользователя")
    admin.fill({"Логин": "nina", "Имя и фамилия": "Нина", "Организация": "ООО «Новая»"})
    admin.press("Добавить")
    temporary = admin.page.locator(".note code").inner_text()

    nina = visit(address, "nina", temporary)
    nina.sees("У вас временный пароль")
    new = dict.fromkeys(
        ("Новый пароль, не короче 12 символов", "Новый пароль ещё раз"), "длинный новый пароль"
    )
    nina.send("Сменить пароль", {"Текущий пароль": temporary} | new)
    nina.sees("ОПИФ «Свежий»")


def test_market_data_a_check_before_submitting_and_a_recalculation(sqlite_database, visit):
    world = World(sqlite_database, MARKET)
    agreed_week(world)
    world.person("SD", Role.SIGNER)
    password = reset_password(sqlite_database, ADMIN, "sd-signer", temporary=False)
    with serving(world.app) as address:
        person = visit(address, "sd-signer", password)
        person.follow("Рыночные данные")
        prices = table(*figures("X", WEEK[0], trades=100, turnover=10**6, close=98)).encode()
        person.page.set_input_files(
            "[name=files]", {"name": "prices.csv", "mimeType": "text/csv", "buffer": prices}
        )
        person.send("Добавить")
        held = f"Выписка на {WEEK[0]}\nКод;Остаток\nX;1000".encode()
        person.page.set_input_files(
            "[name=statements]", {"name": "depo.csv", "mimeType": "text/csv", "buffer": held}
        )
        person.send("Загрузить выписки", {"Чьи выписки": "ОПИФ «Север»"})
        person.sees("depo.json")
        person.snap("market")
        person.follow("Загрузка")
        person.drop({"sd.csv": file(WEEK[0])})
        person.sees("Стоимость должна быть 98 000,00")
        person.snap("check")

        person.open("/funds/DEMO/recalculations")
        period = {"С": str(WEEK[0]), "По": str(WEEK[-1]), "Ошибка с": str(WEEK[1])}
        person.send(
            "Пересчитать",
            period
            | {
                "Идентификатор или ISIN позиции": "X",
                "Что известно": "Верная цена",
                "Число": "98,5",
            },
        )
        person.sees("Требуется перерасчёт СЧА за 13.02.2024 – 16.02.2024")
        person.sees("998 500,00")
        person.send("Отметить", {"Исходящий номер": "12"})
        person.sees("№ 12")
