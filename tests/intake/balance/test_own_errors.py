"""A book's own error is reported. No other reading is sought that would make it vanish."""

from decimal import Decimal

import pytest

from recon.core.comparison.totals import own_findings, totals_of
from recon.core.serial import to_json
from recon.core.statements.statement import balance_of
from tests.support.statements import read, reading

NAMES, KINDS = "Наименование;Стоимость", "Вид;Наименование;Стоимость"
# Each book, and what its lines come to.
WRONG_NAVS = {
    "a tax on profit left out": (
        f"{NAMES}/Активы/Деньги;900,11/Обязательства/Аудит;50,11/Налог на прибыль;70,00/СЧА;850,00",
        "780.00",
    ),
    "dollars not converted": (
        "Вид;Наименование;Валюта;Сумма в валюте;Стоимость, руб./Деньги;Счёт;RUB;1000,11;1000,11"
        "/Деньги;Счёт 2;USD;10,00;900,00/СЧА;;;;1010,11",
        "1900.11",
    ),
    "a liability added": (
        f"{NAMES}/Деньги;1000,11/Акции;2500,22/Вознаграждение УК к уплате;50,33/СЧА;3550,66",
        "3450.00",
    ),
    "the wrong sign": ("kind;id;value/cash;A;100,00/payable;B;300,00/nav;;200,00", "-200.00"),
    "a line under NAV": ("kind;id;value/cash;A;1000/nav;;1000/payable;B;300", "700"),
    "a round line left out": (
        f"{NAMES}/Деньги;900000,11/Кредиторская задолженность;5000,11/Налоги;7000,00/СЧА;895000,00",
        "888000.00",
    ),
    "a deposit that equals two others left out": (
        f"{KINDS}/Депозиты;А;3000,00/Депозиты;Б;1000,00/Депозиты;В;2000,00/Деньги;Г;123,45"
        "/СЧА;;3123,45",
        "6123.45",
    ),
    "the assets copied into the liabilities": (
        f"{KINDS}/Деньги;А;1000,11/Кредиторская задолженность;Б;50,11/Итого активы;;1000,11"
        "/Итого обязательства;;1000,11/СЧА;;950,00",
        "950.00",
    ),
}


@pytest.mark.parametrize("book", WRONG_NAVS)
def test_a_wrong_total_is_a_finding(book):
    rows, net = WRONG_NAVS[book]
    statement = read(rows.replace("/", "\n"))
    assert balance_of(statement).net == Decimal(net)
    assert "arithmetic" in [finding.code for finding in own_findings(totals_of(statement, 2))]


def test_a_line_that_may_be_a_sum_is_pointed_out_where_no_total_decides():
    statement = read(f"{NAMES}\nДепозиты\nВклад А;3000,00\nВклад Б;1000,00\nВклад В;2000,00")
    assert len(statement.lines) == 3
    assert "like_subtotal" in [notice.code for notice in statement.warnings]


def test_a_name_that_begins_like_a_memo_is_a_line():
    rows = "Деньги;Счёт;1000,11\nКредиторская задолженность;Справочная система;30,00\nСЧА;;970,11"
    assert reading(f"{KINDS}\n{rows}").proved


@pytest.mark.parametrize("heading", ["Паспорт", "Адрес регистрации", "Домашний адрес"])
def test_personal_details_become_neither_a_name_nor_a_section(heading):
    rows = "Займ А;тайна один;50,11\n  транш 1;;20,00\n  транш 2;;30,11\nЗайм Б;тайна два;150,22"
    statement = read(f"Заёмщик;{heading};Стоимость\n{rows}\nСЧА;;200,33")
    assert balance_of(statement).net == Decimal("200.33")
    assert "тайна".encode() not in to_json(statement)
