"""The fund, the NAV date and the scale, among the other things that a heading says."""

import pytest

from recon.intake.common.given import Given
from tests.support.statements import DAY, read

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
