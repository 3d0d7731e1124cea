from decimal import Decimal

from recon.core.statements.statement import Kind, balance_of
from recon.intake.common.given import Given
from tests.support.statements import DAY, problems, read, reading

REPORT = """
    ООО «УК Полярная сова»
    Справка о стоимости чистых активов ОПИФ «Север» на 14 февраля 2024 г.
    Дата формирования отчёта: 15.02.2024

    № п/п;Наименование;ISIN;Количество,;Цена;НКД*;Стоимость,
    ;;;шт.;;;руб.
    1;2;3;4;5;6;7
    ;АКТИВЫ;;;;;
    ;1. Акции;;;;;
    1;Таймыр Энерго, ао;RU000ZZ00013;1 000;412,35;-;412 350,00
    2;Волжская сталь, ао;RU000ZZ00021;10;1 284,60;-;12 846,00
    ;Итого по разделу 1;;;;;{shares}

    № п/п;Наименование;ISIN;Количество,;Цена;НКД*;Стоимость,
    ;;;шт.;;;руб.
    ;2. Облигации;;;;;
    3;Лизинг Магистраль;RU000ZZ00120;10;1 011,50;89,60;10 204,60
    ;3. Денежные средства;;;;;
    4;Банк Ладожский;;;;;0,00
    ;Итого активы;;;;;435 400,60
    ;ОБЯЗАТЕЛЬСТВА;;;;;
    5;Резерв на выплату вознаграждения;;;;;400,60
    ;Итого обязательства;;;;;400,60
    ;Стоимость чистых активов;;;;;435 000,00
    ;Количество паёв;;;;;100,00000

    Главный бухгалтер ____________
    * накопленный купонный доход
"""


def summary(statement):
    return [(line.kind, line.label, line.value) for line in statement.lines]


def test_a_printed_report_gives_its_lines_and_its_header():
    statement = read(REPORT.format(shares="425 196,00"), Given())
    assert summary(statement) == [
        (Kind.SHARE, "RU000ZZ00013", 412350),
        (Kind.SHARE, "RU000ZZ00021", 12846),
        (Kind.BOND, "RU000ZZ00120", Decimal("10204.60")),
        (Kind.CASH, "Банк Ладожский", 0),
        (Kind.FEE_RESERVE, "Резерв на выплату вознаграждения", Decimal("400.60")),
    ]
    assert (statement.fund, statement.date) == ("ОПИФ «Север»", DAY)
    assert (statement.nav, statement.units) == (435000, 100)
    assert (statement.total_assets, statement.total_liabilities) == (
        Decimal("435400.60"),
        Decimal("400.60"),
    )
    assert (statement.gaps, statement.warnings) == ((), ())


def test_a_total_is_checked_against_the_lines():
    (gap,) = read(REPORT.format(shares="425 196,01"), Given()).gaps
    assert (gap.stated, gap.computed, gap.place.row) == (Decimal("425196.01"), 425196, 12)


def test_a_heading_in_two_rows():
    (line,) = read("""
        Вид актива;Код;Цена;;Стоимость;
        ;;в валюте;Дата цены;в валюте;руб.
        Акции;A;10;13.02.2024;20;1800
    """).lines
    assert (line.price, line.price_date.day, line.value) == (10, 13, 1800)


def test_sums_in_section_headings_are_not_counted_twice():
    statement = read("""
        Наименование;Количество;Стоимость
        Активы;;160
        Акции;;150
        Таймыр Энерго;1;100
        Волжская сталь;1;50
        Денежные средства;;10
        Банк Ладожский;;10
        Обязательства;;7
        Кредиторская задолженность;;7
    """)
    assert (balance_of(statement).assets, balance_of(statement).liabilities) == (160, 7)
    assert len(statement.lines) == 4


def test_a_company_named_total_is_an_item():
    statement = read("""
        Ticker,Name,Asset Class,Market Value
        FP,TOTAL SA,Equity,10
        NAV,NAVISTAR,Equity,5
        Total,,,15
    """)
    assert ([line.id for line in statement.lines], statement.gaps) == (["FP", "NAV"], ())


def test_thousands_in_a_heading_scale_the_column():
    assert read("Вид;Код;Стоимость, тыс. руб.\nАкции;A;1 234,5").lines[0].value == 1234500


def test_unknown_columns_are_kept_and_listed():
    understood = reading("kind;id;Отрасль;value;Доля, %\nshare;A;Сталь;10;100")
    assert understood.statement.lines[0].extra == {"Отрасль": "Сталь", "Доля, %": "100"}
    columns = understood.layout.tables[0].columns
    assert [name for name, field in columns.items() if field is None] == ["Отрасль", "Доля, %"]


def test_a_line_without_a_value_is_not_taken_for_a_heading():
    (problem,) = problems("Вид;Наименование;Количество;Стоимость\nАкции;А;5;\nАкции;Б;1;10")
    assert (problem.code, problem.row) == ("no_value", 2)


def test_a_kind_that_gives_no_side_is_refused_unless_a_total_does():
    table = "Вид;Код;Стоимость\nДеньги;A;50\nКСУ;B;5"
    (problem,) = problems(table)
    assert (problem.code, problem.found) == ("kind", "КСУ")
    assert read(table + "\nСЧА;;45").lines[1].kind is Kind.OTHER_LIABILITY
    assert read(table + "\nСЧА;;55").lines[1].kind is Kind.OTHER_ASSET


def test_negative_liabilities_are_turned_only_when_a_total_proves_it():
    table = "Вид;Код;Стоимость\nДеньги;A;100\nКредиторская задолженность;B;(30)\n"
    assert read(table + "СЧА;;70").lines[1].value == 30
    assert read(table + "СЧА;;130").lines[1].value == -30
    assert read(table, mapping='liabilities = "negative"').lines[1].value == 30
    assert [problem.code for problem in problems(table)] == ["negative_liabilities"]


def test_interest_per_bond_is_recognised_by_the_arithmetic():
    statement = read("Вид;Код;Количество;Цена;НКД;Стоимость\nОблигации;A;10;1000;12,5;10125")
    assert statement.lines[0].accrued == 125
    assert [notice.code for notice in statement.warnings] == ["accrued_per_unit"]


def test_a_column_of_counts_is_not_the_names():
    table = "Класс;Тикер / название;Позиция;Стоимость\nАкции;SBER;613;1883\nАкции;GAZP;881;1100"
    assert [line.label for line in read(table).lines] == ["SBER", "GAZP"]
