"""One fund in many layouts, with words that no list has. Each must give the same six lines."""

import textwrap
from decimal import Decimal

import pytest

from recon.core.statements.statement import LIABILITIES, Kind
from tests.support.statements import problems, read, reading
from tests.support.workbooks import xlsx

ASSETS = ["1200.37", "830.41", "5400.19", "2750.66"]
OWED = ["310.25", "95.13"]
# The first two assets come to 2030.78 and the last two to 8150.85.
# Assets are 10181.63, liabilities 405.38, and NAV 9776.25.

LAYOUTS = {
    "sums above their lines": """
        Предмет;Цифра
        Закрома;2030,78
        Альфа;1200,37
        Бета;830,41
        Угодья;8150,85
        Гамма;5400,19
        Дельта;2750,66
        Повинности;405,38
        Эпсилон;310,25
        Дзета;95,13
        СЧА;9776,25""",
    "sums below, with no word for a total": """
        Предмет;Цифра
        Альфа;1200,37
        Бета;830,41
        Закрома;2030,78
        Гамма;5400,19
        Дельта;2750,66
        Угодья;8150,85
        Добро;10181,63
        Эпсилон;310,25
        Дзета;95,13
        Повинности;405,38
        Остаётся пайщикам;9776,25""",
    "sums both above and below": """
        Предмет;Цифра
        Закрома;2030,78
        Альфа;1200,37
        Бета;830,41
        Итого;2030,78
        Угодья;8150,85
        Гамма;5400,19
        Дельта;2750,66
        Итого;8150,85
        Повинности;405,38
        Эпсилон;310,25
        Дзета;95,13
        Итого;405,38
        СЧА;9776,25""",
    "a numbered tree with sections of one line": """
        №;Предмет;Цифра
        1;Добро;10181,63
        1.1;Закрома;2030,78
        1.1.1;Альфа;1200,37
        1.1.2;Бета;830,41
        1.2;Угодья;5400,19
        1.2.1;Гамма;5400,19
        1.3;Луга;2750,66
        1.3.1;Дельта;2750,66
        2;Повинности;405,38
        2.1;Эпсилон;310,25
        2.2;Дзета;95,13
        3;Стоимость чистых активов (1 − 2);9776,25""",
    "totals in a block under a flat list": """
        Предмет;Цифра
        Альфа;1200,37
        Бета;830,41
        Гамма;5400,19
        Дельта;2750,66
        Эпсилон;310,25
        Дзета;95,13
        Добро;10181,63
        Повинности;405,38
        Остаётся пайщикам;9776,25""",
    "totals in a block above": """
        Чистые активы;9776,25
        Всего имущества;10181,63
        Всего долгов;405,38
        Доходность за месяц;1,37

        Предмет;Цифра
        Альфа;1200,37
        Бета;830,41
        Гамма;5400,19
        Дельта;2750,66
        Эпсилон;310,25
        Дзета;95,13""",
    "sides mixed, and told by a code": """
        T;Предмет;Цифра
        X1;Альфа;1200,37
        X2;Эпсилон;310,25
        X1;Бета;830,41
        X1;Гамма;5400,19
        X2;Дзета;95,13
        X1;Дельта;2750,66
        ;NAV;9776,25""",
    "liabilities with a minus": """
        Предмет;Цифра
        Альфа;1200,37
        Эпсилон;-310,25
        Бета;830,41
        Гамма;5400,19
        Дзета;(95,13)
        Дельта;2750,66
        Итого;9776,25""",
    "a minus on the lines and none on their total": """
        Предмет;Цифра
        Альфа;1200,37
        Бета;830,41
        Гамма;5400,19
        Дельта;2750,66
        Итого активы;10181,63
        Эпсилон;-310,25
        Дзета;-95,13
        Итого обязательства;405,38""",
    "side by side": """
        АКТИВ;;;ПАССИВ;
        Предмет;Цифра;;Предмет;Цифра
        Альфа;1200,37;;Эпсилон;310,25
        Бета;830,41;;Дзета;95,13
        Гамма;5400,19;;Итого обязательства;405,38
        Дельта;2750,66;;Чистые активы;9776,25
        БАЛАНС;10181,63;;БАЛАНС;10181,63""",
    "side by side, numbered, with the capital among the liabilities": """
        №;Имеем;Сколько;№;Должны;Почём
        1;Альфа;1200,37;1;Паевой капитал;9000,00
        2;Бета;830,41;2;Нераспределённая прибыль;776,25
        3;Гамма;5400,19;3;Эпсилон;310,25
        4;Дельта;2750,66;4;Дзета;95,13
        ;Итого актив;10181,63;;Итого пассив;10181,63""",
    "a trial balance": """
        Счёт;Субконто;Сальдо на начало;;Обороты;;Сальдо на конец;
        ;;Дебет;Кредит;Дебет;Кредит;Дебет;Кредит
        51;Закрома;2000,00;;50,78;20,00;2030,78;
        ;Альфа;1200,00;;0,37;;1200,37;
        ;Бета;800,00;;50,41;20,00;830,41;
        58;Гамма;5000,00;;400,19;;5400,19;
        76;Разное;2700,00;400,00;50,66;5,38;2750,66;405,38
        ;Дельта;2700,00;;50,66;;2750,66;
        ;Эпсилон;;310,00;;0,25;;310,25
        ;Дзета;;90,00;;5,13;;95,13
        80;Паевой капитал;;9300,00;;476,25;;9776,25
        ;Итого;9700,00;9700,00;501,63;501,63;10181,63;10181,63""",
    "a column for each side": """
        Предмет;Имеем;Должны
        Альфа;1200,37;
        Эпсилон;;310,25
        Бета;830,41;
        Гамма;5400,19;
        Дзета;;95,13
        Дельта;2750,66;
        Итого;10181,63;405,38
        СЧА;9776,25;""",
    "subtotals a step to the right": """
        Предмет;Сумма;Итого
        Альфа;1200,37;
        Бета;830,41;
        Закрома;;2030,78
        Гамма;5400,19;
        Дельта;2750,66;
        Угодья;;8150,85
        Эпсилон;310,25;
        Дзета;95,13;
        Повинности;;405,38
        СЧА;;9776,25""",
    "several tables with their own columns": """
        Закрома
        Кто;Где;Почём
        Альфа;тут;1200,37
        Бета;там;830,41
        Итого;;2030,78

        Угодья
        Что;Мера;Было;Прибавка;Вышло
        Гамма;12;5000,00;400,19;5400,19
        Дельта;7;2700,00;50,66;2750,66
        Итого;;7700,00;450,85;8150,85

        Повинности
        Кому;Почём
        Эпсилон;310,25
        Дзета;95,13

        Стоимость чистых активов: 9 776,25 руб.""",
    "a summary with breakdowns under it": """
        Предмет;Цифра
        Закрома;2030,78
        Угодья;8150,85
        Итого активы;10181,63
        Эпсилон;310,25
        Дзета;95,13
        Итого обязательства;405,38
        СЧА;9776,25

        Справка 1
        Кто;Где;Почём
        Альфа;тут;1200,37
        Бета;там;830,41

        Справка 2
        Что;Мера;Вышло
        Гамма;12;5400,19
        Дельта;7;2750,66
        Итого;;8150,85""",
    "breakdowns with a summary under them": """
        Предмет;Цифра
        Закрома
        Альфа;1200,37
        Бета;830,41
        Угодья
        Гамма;5400,19
        Дельта;2750,66
        Повинности
        Эпсилон;310,25
        Дзета;95,13

        Свод;Цифра
        Закрома;2030,78
        Угодья;8150,85
        Повинности;405,38
        СЧА;9776,25""",
    "last month beside this one": """
        Предмет;14.02.2024;31.01.2024;Разница
        Альфа;1200,37;1200,00;0,37
        Бета;830,41;800,00;30,41
        Гамма;5400,19;5000,00;400,19
        Дельта;2750,66;2700,00;50,66
        Эпсилон;310,25;310,00;0,25
        Дзета;95,13;90,00;5,13
        СЧА;9776,25;9300,00;476,25""",
    "interest beside the value, and no column for both": """
        Предмет;Стоимость;НКД
        Альфа;1200,37;
        Бета;830,41;
        Гамма;5000,00;400,19
        Дельта;2700,00;50,66
        Эпсилон;310,25;
        Дзета;95,13;
        СЧА;9776,25;""",
    "thousands, said in a footnote": """
        Предмет;Цифра
        Альфа;1,20037
        Бета;0,83041
        Гамма;5,40019
        Дельта;2,75066
        Эпсилон;0,31025
        Дзета;0,09513
        СЧА;9,77625
        Все суммы указаны в тыс. руб., если не сказано иное""",
    "no column names": """
        Альфа;1200,37
        Бета;830,41
        Гамма;5400,19
        Дельта;2750,66
        Итого активы;10181,63
        Эпсилон;310,25
        Дзета;95,13
        Итого обязательства;405,38
        СЧА;9776,25""",
    "page totals across a section": """
        Предмет;Цифра
        Альфа;1200,37
        Бета;830,41
        Гамма;5400,19
        Итого по странице;7430,97
        Предмет;Цифра
        Дельта;2750,66
        Итого активы;10181,63
        Эпсилон;310,25
        Дзета;95,13
        СЧА;9776,25""",
    "parts of a line, and rows for reference": """
        Предмет;Цифра
        Альфа;1200,37
        в т.ч. под арестом;200,00
        Бета;830,41
        Гамма;5400,19
        Дельта;2750,66
        Итого активы;10181,63
        Эпсилон;310,25
        Дзета;95,13
        СЧА;9776,25
        Среднегодовая СЧА;9500,11
        Владельцев паёв;17""",
    "NAV on every row of a flat export": """
        PORTF;DT;SIDE;DESCR;AMT;NAV
        DEMO;2024-02-14;A;Альфа;1200.37;9776.25
        DEMO;2024-02-14;A;Бета;830.41;9776.25
        DEMO;2024-02-14;L;Эпсилон;310.25;9776.25
        DEMO;2024-02-14;A;Гамма;5400.19;9776.25
        DEMO;2024-02-14;A;Дельта;2750.66;9776.25
        DEMO;2024-02-14;L;Дзета;95.13;9776.25""",
}
NAMES = ["Альфа", "Бета", "Гамма", "Дельта", "Эпсилон", "Дзета"]
EXPECTED = {
    name: (value in OWED, Decimal(value)) for name, value in zip(NAMES, ASSETS + OWED, strict=True)
}


def lines_of(statement):
    found = {line.name: (line.kind in LIABILITIES, line.value) for line in statement.lines}
    assert len(found) == len(statement.lines)
    return found


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_lines_and_is_proved(layout):
    understood = reading(LAYOUTS[layout])
    assert lines_of(understood.statement) == EXPECTED
    assert (understood.proved, understood.statement.gaps) == (True, ())
    assert understood.statement.nav in (None, Decimal("9776.25"))


KEEP_THEIR_SHAPE = [
    name for name in LAYOUTS if "СЧА;" in LAYOUTS[name] and "5400,19" in LAYOUTS[name]
]


@pytest.mark.parametrize("layout", KEEP_THEIR_SHAPE)
def test_a_file_one_kopeck_off_is_still_read_and_not_proved(layout):
    understood = reading(LAYOUTS[layout].replace("9776,25", "9776,26"))
    assert lines_of(understood.statement) == EXPECTED
    assert (understood.proved, understood.statement.nav) == (False, Decimal("9776.26"))


def test_a_line_one_kopeck_off_its_heading_leaves_it_a_heading():
    statement = read(LAYOUTS["sums above their lines"].replace("830,41", "830,42"))
    assert lines_of(statement) == EXPECTED | {"Бета": (False, Decimal("830.42"))}
    assert [(gap.label, gap.computed) for gap in statement.gaps] == [
        ("Закрома", Decimal("2030.79"))
    ]


def test_breakdowns_on_other_sheets_take_the_side_and_the_kind_of_their_summary():
    summary = [
        ["Статья", "Итог"],
        ["Акции", 2030.78],
        ["Облигации", 8150.85],
        ["Повинности", 405.38],
    ]
    papers = [["Род", "Что", "Почём"]]
    papers += [["р1", "Альфа", 1200.37], ["р2", "Гамма", 5400.19]]
    papers += [["р1", "Бета", 830.41], ["р2", "Дельта", 2750.66]]
    debts = [["Кому", "Почём"], ["Эпсилон", -310.25], ["Дзета", -95.13]]
    statement = read(xlsx({"Свод": [*summary, ["СЧА", 9776.25]], "Р1": papers, "Р2": debts}))
    assert lines_of(statement) == EXPECTED
    assert [line.kind for line in statement.lines[:4]] == [Kind.SHARE, Kind.BOND] * 2


def test_a_table_that_no_total_accounts_for_is_named_and_not_counted():
    trades = "\n\nСделки дня\nС кем;Почём\nОмега;777,71\nСигма;12,05"
    statement = read(textwrap.dedent(LAYOUTS["sums above their lines"]) + trades)
    assert lines_of(statement) == EXPECTED
    (notice,) = [notice for notice in statement.warnings if notice.code == "row_unexplained"]
    assert notice.facts == {"text": "Омега", "count": "2"}


def test_two_columns_that_each_add_up_are_asked_about():
    table = LAYOUTS["last month beside this one"].replace(
        "14.02.2024;31.01.2024", "Сумма 1;Сумма 2"
    )
    assert [problem.code for problem in problems(table)] == ["repeated_column"]
    assert lines_of(read(table, mapping='columns = { value = "Сумма 1" }')) == EXPECTED


def test_a_wrong_figure_does_not_send_the_reader_to_another_column():
    table = """
        Предмет;Балансовая стоимость;Стоимость
        Активы
        Альфа;1000,11;1200,37
        Бета;800,22;830,41
        Итого активы;1800,33;2130,78
        СЧА;1800,33;2130,78"""
    understood = reading(table)
    assert [line.value for line in understood.statement.lines] == list(map(Decimal, ASSETS[:2]))
    assert not understood.proved


def test_a_party_that_adds_its_liabilities_is_not_read_as_if_it_had_none():
    table = "Статья;Сумма\nАктивы\nАльфа;1200,37\nОбязательства\nДзета;95,13\nСЧА;1295,50"
    understood = reading(table)
    assert lines_of(understood.statement)["Дзета"] == (True, Decimal("95.13"))
    assert not understood.proved


def test_without_totals_or_telling_words_the_user_is_asked_and_may_point():
    table = "Предмет;Сумма\nЗакрома\nАльфа;1200,37\nБета;830,41\nДзета;95,13\nСправка;7,00"
    assert {problem.code for problem in problems(table)} == {"kind"}
    mapping = 'rows = { "Закрома" = "assets", "Дзета" = "liability", "Справка" = "skip" }'
    understood = reading(table, mapping=mapping)
    assert lines_of(understood.statement) == {n: EXPECTED[n] for n in ("Альфа", "Бета", "Дзета")}
    assert not understood.proved


def test_a_section_outranks_a_word_in_a_name_and_a_guess_is_marked():
    hall, money, deposits = read("""
        Предмет;Цифра
        Здания и помещения
        Депозит-холл;5000,10
        Денежные средства
        Облигации-Банк;70,05
        Обязательства
        Депозиты арендаторов;100,01
        СЧА;4970,14""").lines
    assert (hall.kind, hall.kind_guessed, hall.sections) == (
        Kind.REAL_ESTATE,
        True,
        ("Здания и помещения",),
    )
    assert (money.kind, money.kind_guessed) == (Kind.CASH, False)
    assert (deposits.kind, deposits.kind_guessed) == (Kind.OTHER_LIABILITY, True)


def test_columns_are_known_by_their_cells_and_personal_details_are_dropped():
    share, account = read("""
        Что;Шифр 1;Шифр 2;Бумаг, шт;Паспорт владельца;Цифра
        Таймыр Энерго;RU000ZZ00013;1-01-73548-A;10;;4123,50
        Ладога;40701810900000001207;;;4500 123456;76,51
        СЧА;;;;;4200,01""").lines
    assert (share.isin, share.reg_number, share.quantity) == ("RU000ZZ00013", "1-01-73548-A", 10)
    assert account.bank_account == "40701810900000001207"
    assert "4500" not in str(account)


def test_a_cell_that_does_not_fit_its_column_refuses_no_proved_reading():
    table = "Наименование;Срок погашения;Стоимость\nВклад;до востребования;100,10"
    assert [problem.code for problem in problems(table)] == ["date"]
    statement = read(table + "\nСЧА;;100,10")
    assert statement.lines[0].extra == {"Срок погашения": "до востребования"}
    assert "cells_kept" in [notice.code for notice in statement.warnings]


def test_only_a_known_heading_turns_a_figure():
    statement = read("kind,id,value,Term\ndeposit,D1,1000,Short\ndeposit,D2,3000,Long")
    assert [line.value for line in statement.lines] == [1000, 3000]


def test_a_liability_is_not_taken_for_an_unnamed_nav():
    """The assets less NAV and the other liabilities give any one liability."""
    rows = "Альфа;9200,37\nБета;830,41\nИтого активы;10030,78\nДолги\nЭпсилон;310,25\nДзета;95,13"
    understood = reading(f"Предмет;Сумма\n{rows}\nПричитается;9625,40")
    assert (understood.proved, str(understood.statement.nav)) == (True, "9625.40")
    assert [line.name for line in understood.statement.lines][2:] == ["Эпсилон", "Дзета"]


@pytest.mark.parametrize(("label", "slip"), [("СЧА", 0), ("СЧА", 777_777), ("Остаётся нам", 0)])
def test_thousands_of_lines_keep_their_nav_named_or_not_right_or_wrong(label, slip):
    values = [Decimal(n * n * 7919 % 10**8 + 1000) / 100 for n in range(1, 2501)]
    owed = Decimal("95130.13")
    nav = sum(values) - owed + slip
    loans = [f"Закладная № {n};{value}" for n, value in enumerate(values)]
    rows = ["Наименование;Стоимость", "Займы выданные;", *loans, "Кредиторская задолженность;"]
    understood = reading("\n".join([*rows, f"Дзета;{owed}", f"{label};{nav}"]))
    assert [line.value for line in understood.statement.lines] == [*values, owed]
    assert (understood.statement.nav, understood.proved) == (nav, not slip)


@pytest.mark.parametrize("codes", [("А.1", "А.1.1", "А.2", "А.2.1"), ("А 1", "А 2", "А 3", "А 4")])
def test_several_sections_of_one_line_are_found_together(codes):
    text = """
        Ур.;Код;Наименование;Сумма
        0;СЧА;Чистые активы;2435,76
        1;А;Активы;2435,76
        2;{};Закрома;1200,37
        3;{};Альфа;1200,37
        2;{};Запасы;830,41
        3;{};Бета;830,41
        2;А 5;Кладовые;404,98
        3;А 6;Гамма;300,11
        3;А 7;Дельта;104,87
    """
    statement = read(text.format(*codes))
    assert [line.name for line in statement.lines] == ["Альфа", "Бета", "Гамма", "Дельта"]


@pytest.mark.parametrize("count", [200, 900])
def test_a_heading_far_off_its_many_lines_is_a_gap_and_no_line(count):
    values = [Decimal(n * n * 7919 % 10**8 + 1000) / 100 for n in range(1, 3 * count + 1)]
    rows = ["Наименование;Стоимость"]
    for at, (name, slip) in enumerate((("Закрома", 0), ("Запасы", 50_000), ("Кладовые", 0))):
        own = values[at * count : (at + 1) * count]
        rows += [f"{name};{sum(own) + slip}", *(f"Позиция {at}-{n};{v}" for n, v in enumerate(own))]
    statement = read("\n".join([*rows, f"Итого активы;{sum(values)}", f"СЧА;{sum(values)}"]))
    assert [line.value for line in statement.lines] == values
    assert [gap.label for gap in statement.gaps] == ["Запасы"]
