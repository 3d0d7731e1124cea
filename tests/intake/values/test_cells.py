import datetime as dt
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum.isin import calc_check_digit

from recon.intake.values.numbers import NumberColumn
from recon.intake.values.texts import read_identifier, read_own_text, read_plain_texts
from tests.support.statements import DAY, problems, read


def lines(column, *cells, mapping=None):
    rows = (f"bond;N{n};{cell};1" for n, cell in enumerate(cells))
    return read("\n".join([f"kind;id;{column};value", *rows]), mapping=mapping).lines


def refusals(column, *cells):
    rows = (f"bond;N{n};{cell};1" for n, cell in enumerate(cells))
    return [(p.code, p.row) for p in problems("\n".join([f"kind;id;{column};value", *rows]))]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1 234 567,89", "1234567.89"),
        ("1\u00a0234,5", "1234.5"),
        ("1\u202f234.50", "1234.50"),
        ("1,234,567.89", "1234567.89"),
        ("1.234.567,89", "1234567.89"),
        ("1'234.56", "1234.56"),
        ("(1 500,00)", "-1500.00"),
        ("−15,5", "-15.5"),
        ("1 500,00 ₽", "1500.00"),
        ("1500 руб.", "1500"),
        ("$1,500.00", "1500.00"),
        ("0", "0"),
        ("0,125", "0.125"),
    ],
)
def test_numbers(text, number):
    assert lines("amount", text)[0].amount == Decimal(number)


@pytest.mark.parametrize("dash", ["-", "–", "—", ""])
def test_a_dash_is_a_blank_and_not_a_zero(dash):
    assert lines("amount", dash)[0].amount is None


def test_the_column_and_then_the_file_settle_the_decimal_mark():
    assert refusals("amount", "1,000") == [("ambiguous_number", 2)]
    assert lines("amount", "1,000", "2,5")[0].amount == 1
    assert lines("amount", "1,000", "2,500.75")[0].amount == 1000
    assert read("kind;id;quantity;value\nshare;A;1,000;10,55").lines[0].quantity == 1
    assert read("kind;id;quantity;value\nshare;A;1,000;10.55").lines[0].quantity == 1000
    assert lines("amount", "1,000", mapping='decimal = "."')[0].amount == 1000
    assert refusals("amount", "1,5", "2,5", "3.5") == [("mixed_numbers", 4)]


@pytest.mark.parametrize("junk", ["#REF!", "=A1+B1", "12abc", "1 23", "1,2,3", "NaN", "н/д", "5%"])
def test_junk_in_an_amount_is_an_error(junk):
    assert [row for _code, row in refusals("amount", junk)] == [2]


@pytest.mark.parametrize(
    "text",
    [
        "14.02.2024",
        "14.02.24",
        "2024-02-14",
        "2024-02-14T00:00:00",
        "14.02.2024 0:00:00",
        "14 февраля 2024 г.",
        "«14» февраля 2024 года",
        "February 14, 2024",
        "14-Feb-24",
        "14/02/2024",
        "02/14/2024",
        "45336",
    ],
)
def test_dates(text):
    assert lines("price_date", text)[0].price_date == DAY


def test_the_file_or_a_mapping_settles_day_and_month():
    assert refusals("due_date", "01/02/2024") == [("ambiguous_date", 2)]
    assert lines("due_date", "01/02/2024", "02/14/2024")[0].due_date == dt.date(2024, 1, 2)
    by_mapping = lines("due_date", "01/02/2024", mapping='date_format = "%d/%m/%Y"')
    assert by_mapping[0].due_date == dt.date(2024, 2, 1)
    assert refusals("due_date", "30.02.2024") == [("date", 2)]


def test_synonyms_are_one_thing():
    sources = lines("Источник цены", "Московская Биржа", "ММВБ", "moex")
    assert {line.price_source for line in sources} == {"MOEX"}
    assert {x.currency for x in lines("Валюта", "RUR", "SUR", "643", "810", "руб.")} == {"RUB"}
    flags = lines("Признан", "да", "Нет", "TRUE", "no", "")
    assert [line.recognized for line in flags] == [True, False, True, False, True]


def test_identifiers_stay_text():
    assert [x.reg_number for x in lines("reg_number", "00123", '"=""007"""')] == ["00123", "007"]
    assert refusals("reg_number", "4,07018E+19") == [("lost_identifier", 2)]


def test_an_isin_is_repaired_or_doubted_with_a_warning():
    statement = read(
        "kind;isin;value\nshare;RU000ZZ00013;1\nshare;RU000А0JX0J2;1\nshare;RU000ZZ00014;1"
    )
    assert [line.isin for line in statement.lines] == [
        "RU000ZZ00013",
        "RU000A0JX0J2",
        "RU000ZZ00014",
    ]
    assert [(notice.code, notice.places[0].row) for notice in statement.warnings] == [
        ("isin_repaired", 3),
        ("isin_invalid", 4),
    ]


@given(st.from_regex(r"\A[A-Z]{2}[A-Z0-9]{9}\Z"), st.integers(0, 9))
def test_an_isins_check_digit_agrees_with_the_reference_library(stem, digit):
    warned = read(f"kind,isin,value\nshare,{stem}{digit},1").warnings
    assert bool(warned) == (calc_check_digit(stem) != str(digit))


@given(st.lists(st.text(" |#='-–E+1.аи\u0306\xa0\n", max_size=6), max_size=3))
def test_a_column_read_at_once_equals_its_cells_read_one_by_one(cells):
    if (at_once := read_plain_texts(cells)) is not None:
        assert at_once == list(map(read_identifier, cells)) == list(map(read_own_text, cells))


@pytest.mark.parametrize("text", ["1.", "-", ".5", "1.2.3", "--1"])
def test_only_bare_numbers_are_read_as_a_whole_column(text):
    assert (NumberColumn(["2", "", "-1.5"]).plain, NumberColumn(["2", text]).plain) == (True, False)
