"""The fund, the NAV date and the scale, among the other things that a heading says."""

import pytest

from recon.intake.common.given import Given
from recon.intake.reader import StatementFile, read_pair
from recon.problems import BadInputError
from tests.support.statements import DAY, csv_file, problems, read

TABLE = "Предмет;Сумма\nАльфа;1200,37\nБета;830,41\nИтого активы;2030,78\nДзета;95,13\nСЧА;1935,65"


@pytest.mark.parametrize(
    "heading",
    [
        "ОПИФ «Север»\nОперационный день: 14.02.2024\nСформировано 15.02.2024 09:14",
        "ОПИФ «Север» (правила № 1 от 01.03.2019)\nРасчёт за 14 февраля 2024 года",
        "Фонд;Север;;Дата;14.02.2024",
        "FUND=Север\nDATE=20240214",
        "Фонд: ОПИФ «Север»   Дата: 14.02.2024   Валюта: RUB",
        "ОПИФ «Север»\nна «14» февраля 2024 г.\nКурс ЦБ на 15.02.2024: 91,20",
        "Имущество фонда Север\nПериод: 01.02.2024 - 14.02.2024",
        "ОПИФ «Север»\nДата: 15.02.2024\nРасчёт СЧА на 14.02.2024",
        "ОПИФ «Север»\nСЧА на 14.02.2024 в сравнении с 31.01.2024",
        "ОПИФ «Север»\nСправка-расчёт стоимости чистых активов № 273 от 14 февраля 2024 г.",
        "Реестр оценки ОПИФ «Север» от 14 февраля 2024\nСЧА по Указанию № 3758-У от 25.08.2015",
        "Север I, closed-end unit fund\nNet assets as at 14 February 2024",
        "Север · открытый фонд облигаций\nДата выдачи 15.02.2024, расчёт на 14.02.2024",
    ],
)
def test_the_nav_date_is_told_from_other_dates(heading):
    statement = read(f"{heading}\n{TABLE}", Given())
    assert "Север" in statement.fund
    assert statement.date == DAY


@pytest.mark.parametrize(
    ("title", "first"),
    [
        ("(в тысячах российских рублей)", 1_200_370),
        ("Суммы даны в тыс. руб., если не указано иное", 1_200_370),
        ("RUB millions", 1_200_370_000),
    ],
)
def test_a_title_gives_the_scale(title, first):
    assert read(f"{title}\n{TABLE}").lines[0].value == first


def test_a_column_of_one_date_yields_to_the_given_date_and_is_pointed_out():
    text = "fund,F\nkind,id,value,Куплено\n" + "".join(f"share,{n},5,2023-05-10\n" for n in "ABC")
    assert read(text, Given(date=DAY)).date == DAY
    assert [notice.code for notice in read(text, Given()).warnings] == ["date_from_column"]


def test_a_header_may_give_a_code_beside_the_name_but_not_two_funds():
    text = "Фонд,ОПИФ Север\n{}\ndate,2024-02-14\nkind,id,value\ncash,A,5"
    assert read(text.format("Код фонда,N-17"), Given()).fund == "ОПИФ Север"
    (problem,) = problems(text.format("Наименование фонда,ЗПИФ Юг"), Given())
    assert problem.code == "repeated_header"


def pair_of(*funds_and_values):
    files = [
        StatementFile(csv_file(f"kind,id,value\ncash,A,{value}", fund), "a.csv")
        for fund, value in funds_and_values
    ]
    return read_pair(lambda: files[0], lambda: files[1], Given())


def test_a_name_in_latin_letters_is_accepted_with_a_warning():
    ours, theirs = pair_of(("Sever Bond Fund", 100), ("ОПИФ «Север Облигации»", 101))
    assert ours.fund == theirs.fund
    assert [notice.code for notice in ours.warnings] == ["other_fund_in_title"]


@pytest.mark.parametrize(
    "sides",
    [
        [("Sever Bond Fund", 100), ("ОПИФ «Север Акции»", 200)],
        [("ОПИФ «Фонд акций» УК «Первая»", 100), ("ЗПИФ «Фонд Юг» УК «Первая»", 100)],
        [("УК «Альфа» Д.У. ЗПИФ «Юг»", 100), ("Фондовый Дом «Альфа» Д.У. ЗПИФ «Север»", 100)],
        [("Sever Open Fund", 100), ("Sever Closed Fund", 100)],
    ],
)
def test_two_funds_are_not_compared(sides):
    with pytest.raises(BadInputError, match="other_fund"):
        pair_of(*sides)


@pytest.mark.parametrize("title", ["по Указанию от 25.08.2015", "на предыдущую дату 13.02.2024"])
def test_another_date_is_not_taken_for_want_of_the_nav_date(title):
    (problem,) = problems(f"ОПИФ «Север»\nРасчёт СЧА {title}\n{TABLE}", Given())
    assert problem.code == "no_date"
