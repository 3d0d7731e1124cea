"""Ordinary layouts in which a careless reader would give a wrong figure without a word."""

import pytest

from recon.core.statements.statement import Kind, balance_of
from recon.intake.common.given import Given
from tests.support.statements import DAY, problems, read
from tests.support.workbooks import xlsx

NET = {
    "thousands in a title": ("(в тыс. руб.)\nВид;Код;Стоимость\nАкции;A;1,5\nСЧА;;1,5", 1500),
    "a unit of measure": ("Единица измерения: млн руб.\nВид;Код;Стоимость\nАкции;A;2", 2_000_000),
    "a rouble equivalent": (
        "Вид;Код;Валюта;Стоимость;Курс;Эквивалент в рублях\nДеньги;A;USD;10;90;900",
        900,
    ),
    "currency and roubles under one heading": (
        "Вид;Код;Валюта;Стоимость;\n;;;в валюте;в рублях\nДеньги;A;USD;10;900",
        900,
    ),
    "a total after the interest": (
        "Вид;Код;Рыночная стоимость;НКД;Итого, руб.\nОблигации;A;100;5;105",
        105,
    ),
    "two dates": ("Вид;Код;Стоимость на 14.02.2024;Стоимость на 13.02.2024\nАкции;A;5;4", 5),
    "previous and reporting dates": (
        "Вид;Код;Сумма на предыдущую дату;Сумма на отчетную дату\nАкции;A;4;5",
        5,
    ),
    "start and end of a period": (
        "Вид;Код;На начало периода;;На конец периода;\n;;Цена;Стоимость;Цена;Стоимость\n"
        "Акции;A;2;4;1;5",
        5,
    ),
    "a column for the side": ("Код;Тип;Актив/Пассив;Сумма\nA;Займы;А;100\nB;Займы;П;30", 70),
    "a section column beside the kind": (
        "Раздел;Вид;Код;Стоимость\nАктивы;Налоги;A;100\nОбязательства;Авансы;B;30",
        70,
    ),
    "a debt in a section of cash": (
        "Наименование;Стоимость\nДенежные средства;\nБанк;100\nЗадолженность перед аудитором;30",
        70,
    ),
    "a part of a line": (
        "Наименование;Количество;Стоимость\nАкции;;\nA;10;100\nв т.ч. заблокировано;2;20\nB;1;5",
        105,
    ),
    "all the parts of a line": (
        "Наименование;Стоимость\nДепозиты;\nБанк;100\nв том числе:;\nДП-1;60\nДП-2;40\nБанк 2;5",
        105,
    ),
    "rows for reference": (
        "Наименование;Стоимость\nАкции;\nA;100\nСправочно:;\nОбеспечение полученное;50",
        100,
    ),
    "tables one under another": (
        "1. Денежные средства на счетах\nБанк;Номер счета;Сумма\nЗаря;1;100\nИтого;;100\n"
        "2. Кредиторская задолженность\nКонтрагент;Основание;Сумма\nУК;Договор;30",
        70,
    ),
    "an asset that happens to equal the liabilities": (
        "Наименование;Сумма\nДебиторская задолженность;12\nОбязательства;\nА;7\nБ;5",
        0,
    ),
    "a printed certificate": (
        """Вид имущества;Код стр.;Сумма (оценочная стоимость) на 14.02.2024
        Активы:;;
        Денежные средства на счетах - всего;010;30
        в том числе:;;
        - в рублях;011;21
        - в иностранной валюте;012;9
        Денежные средства во вкладах - всего;020;50
        Ценные бумаги, имеющие котировку - всего;030;100
        - акции;031;60
        - облигации;032;40
        Итого сумма активов;270;180
        Обязательства:;;
        Кредиторская задолженность;300;7
        Итого обязательства;330;7
        Стоимость чистых активов;400;173""",
        173,
    ),
}


@pytest.mark.parametrize("layout", NET)
def test_the_lines_add_up_to_the_right_nav(layout):
    table, nav = NET[layout]
    statement = read(table)
    assert (balance_of(statement).net, statement.gaps) == (nav, ())
    assert statement.nav in (None, nav)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("Вид;Код;Валюта;Сумма\nДеньги;A;USD;10\nДеньги;B;RUB;5", "other_currency"),
        ("Вид;Код;Валюта;Стоимость;Курс;Пересчёт\nДеньги;A;USD;10;90;900", "other_currency"),
        ("Вид;Код;Валюта;Количество;Цена;Курс;Стоимость\nАкции;A;USD;2;5;90;10", "other_currency"),
        ("Вид;Код;Стоимость на 13.02.2024\nАкции;A;4", "other_date"),
        ("Наименование;Стоимость\nАкции;100\nв том числе:;\nA;60\nB;30", "parts_differ"),
        ("Наименование;Стоимость\nДивиденды к получению;8\nЗадолженность по сделкам;9", "kind"),
    ],
)
def test_what_cannot_be_told_is_refused(table, code):
    assert problems(table)[0].code == code


def test_a_title_gives_the_currency_and_the_end_of_a_period():
    text = "NAV за период с 01.02.2024 по 14.02.2024\nAll amounts in USD\nkind,id,value\ncash,A,1"
    statement = read(text, Given("DEMO"))
    assert (statement.currency, statement.date) == ("USD", DAY)


def test_a_balance_in_pieces_is_a_quantity_and_a_rate_may_be_per_100():
    share, yen = read("""
        Вид;Код;Остаток, шт.;Сумма в валюте;Валюта;Курс;Стоимость
        Акции;A;5;;;;10
        Деньги;B;;1000;JPY;61,05;610,50
    """).lines
    assert (share.quantity, yen.fx_nominal) == (5, 100)


def test_a_kind_written_once_covers_its_group():
    statement = read("Вид;Код;Стоимость\nАкции;A;1\n;B;2\nДеньги;C;3")
    assert [line.kind for line in statement.lines] == [Kind.SHARE, Kind.SHARE, Kind.CASH]
    assert [notice.code for notice in statement.warnings] == [
        "kind_from_above",
        "structure_unchecked",
    ]


HOLDINGS = [["Вид", "Код", "Стоимость"], ["Акции", "A", 30], ["Акции", "B", 15]]


def test_a_summary_sheet_is_not_added_to_its_breakdown():
    def workbook(shares):
        summary = [["Наименование", "Стоимость"], ["Денежные средства", 1], ["Акции", shares]]
        return xlsx({"Сводка": summary, "Расшифровка": HOLDINGS})

    assert balance_of(read(workbook(45))).net == 46
    assert [problem.code for problem in problems(workbook(44))] == ["summary_differs"]


def test_sheets_for_other_dates_or_of_trades_are_not_added():
    dated = {day: [[f"СЧА фонда на {day}"], *HOLDINGS] for day in ("13.02.2024", "14.02.2024")}
    assert [problem.code for problem in problems(xlsx(dated))] == ["several_dates"]
    assert balance_of(read(xlsx(dated), mapping='sheets = ["14.02.2024"]')).net == 45
    trades = [["Операция", "Вид", "Код", "Сумма"], ["Покупка", "Акции", "A", 3]]
    assert [p.code for p in problems(xlsx({"Портфель": HOLDINGS, "День": trades}))] == [
        "operations"
    ]


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f"])
def test_an_aligned_report_is_not_split_at_its_decimal_commas(space):
    rows = {"Альфа": "1 100 000,25", "Бета": "2 250 000,30", "СЧА": "3 350 000,55"}
    lines = (f"{name:<20}{value.replace(' ', space):>14}" for name, value in rows.items())
    statement = read("\n".join([f"{'Наименование':<20}{'Стоимость':>14}", *lines]))
    assert [str(line.value) for line in statement.lines] == ["1100000.25", "2250000.30"]


def test_a_bare_total_does_not_prove_that_dollars_are_roubles():
    text = """
        Вид;Наименование;Валюта;Количество;Цена;Курс;Стоимость
        Акции;Альфа;RUB;100;250,00;;25000,00
        Акции;Beta;USD;10;180,00;90,00;1800,00
        Итого;;;;;;26800,00
    """
    assert [problem.code for problem in problems(text)] == ["other_currency"]


@pytest.mark.parametrize(
    "text",
    [
        "kind,id,value\ncash,A,2024-02",
        "kind,id,value\npayable,A,100.00 Кт",
        "Вид;Код;Количество;Стоимость\nАкции;A;10-15;500",
        "Вид;Код;Стоимость\nАкции;A;1,50\nАкции;B;2,50\nАкции;C;2024-02",
    ],
)
def test_a_ledgers_way_with_money_is_not_read_into_a_slip(text):
    assert [problem.code for problem in problems(text)] == ["number"]


def test_a_column_in_a_ledgers_way_is_read():
    statement = read("Вид;Код;Стоимость\nАкции;A;1 234-56\nАкции;B;20-05")
    assert [str(line.value) for line in statement.lines] == ["1234.56", "20.05"]


def test_only_personal_details_are_dropped():
    text = "kind,id,value,Название месторождения,Адрес регистрации,Удостоверение\n"
    text += "loan,A,5,Южное,Лесная 1,00 00 000000"
    assert read(text).lines[0].extra == {"Название месторождения": "Южное"}


def test_a_report_that_borrows_the_forms_columns_is_read_by_its_sums():
    text = """
        Наименование показателя;Код строки;Сумма на текущую отчетную дату
        Ценные бумаги – всего;01;2030,78
        Альфа;01.01;1200,37
        Бета;01.02;830,41
        Общая стоимость активов;02;2030,78
        Комиссия биржи к оплате;03;95,13
        Стоимость чистых активов;04;1935,65
    """
    assert [str(line.value) for line in read(text).lines] == ["1200.37", "830.41", "95.13"]


def test_credits_alone_may_be_marked_where_the_total_bears_them_out():
    text = "Предмет;Сальдо\nАльфа;1200,37\nБета;830,41\nГамма;5,00\nДзета;95,13 Кт\nСЧА;1940,65"
    assert [str(line.value) for line in read(text).lines] == ["1200.37", "830.41", "5.00", "95.13"]
