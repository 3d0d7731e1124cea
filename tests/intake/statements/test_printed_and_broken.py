"""Files as printing, Excel and hand-editing leave them. Each is read rightly, or not in silence."""

import datetime as dt
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recon.intake.common.draft import CellError
from recon.intake.common.given import Given
from recon.intake.values.numbers import NumberColumn, read_number
from recon.problems import BadInputError
from recon.rules.rulebook import from_toml
from tests.support.statements import problems, read
from tests.support.workbooks import xlsx

HEAD = ["Вид актива", "Наименование", "Количество", "Стоимость"]


def values(statement):
    return [line.value for line in statement.lines]


def codes(statement):
    return [warning.code for warning in statement.warnings]


@given(
    st.lists(st.text("0123456789 ,.-\xa0z", max_size=9) | st.floats(), max_size=6),
    st.sampled_from([".", ",", None]),
)
def test_a_column_read_at_once_is_the_column_read_cell_by_cell(cells, mark):
    at_once, others = NumberColumn(cells).read_bare(mark)
    for index in set(range(len(cells))) - set(others):
        assert str(at_once[index]) == str(read_number(cells[index], mark)[0])


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *(
            ("1234.5599999999999", "1234.56"),
            ("531059.5600000001", "531059.56"),
            (-5.684341886080801e-14, "0"),
            (1234.56 - 1234, "0.56"),
        ),
        *(('="10.50"', "10.50"), ("\u200e1\u200b0.5", "10.5"), ("Nil", "0")),
        *(("0.00000000012", "0.00000000012"), ("0.123456789012345", "0.123456789012345")),
    ],
)
def test_a_number_is_what_it_was_meant_to_be(cell, number):
    assert read_number(cell, ".")[0] == Decimal(number)


def test_a_word_is_still_no_number():
    with pytest.raises(CellError):
        read_number("Nile", ".")


@pytest.mark.parametrize(
    "rows",
    [
        "ООО Ромашка, излишне уплаченное;500\nвознаграждение депозитария;\nООО Лютик;700",
        "ООО Ромашка, излишне уплаченное;\nвознаграждение депозитария;500\nСтраница;2\nЛютик;700",
    ],
)
def test_half_a_name_is_no_heading(rows):
    statement = read("Наименование;Стоимость\nДебиторская задолженность;\n" + rows)
    assert [(line.kind, line.value) for line in statement.lines] == [
        ("receivable", 500),
        ("receivable", 700),
    ]
    assert statement.lines[0].name.endswith("уплаченное вознаграждение депозитария")
    assert codes(statement) == ["names_wrapped", "structure_unchecked"]


@pytest.mark.parametrize(("order", "grouped"), [((0, 1, 2), (3, 4)), ((1, 2, 0), (2, 3))])
def test_a_row_that_sums_up_its_outline_group_is_not_counted(order, grouped):
    rows = [["Акции", "ПАО Таймыр", 30, 185], ["Акции", "ао", 10, 55], ["Акции", "ап", 20, 130]]
    content = xlsx(
        {"S": [HEAD, *(rows[n] for n in order)]},
        lambda book: book["S"].row_dimensions.group(*grouped),
    )
    assert values(read(content)) == [55, 130]


def test_hidden_rows_and_columns_are_counted_and_pointed_out():
    def hide(book):
        book["S"].row_dimensions[2].hidden = book["S"].column_dimensions["C"].hidden = True

    statement = read(xlsx({"S": [HEAD, ["Акции", "А", 1, 5], ["Акции", "Б", 1, 6]]}, hide))
    assert (values(statement), codes(statement)) == ([5, 6], ["hidden_rows", "hidden_column"])


@pytest.mark.parametrize(
    ("heading", "shown", "value"),
    [
        ("Стоимость, тыс. руб.", "#,##0,", 1250),
        ("Стоимость", "#,##0,", 1250),
        ("Стоимость", '0" тыс. руб."', 1_250_000),
    ],
)
def test_a_number_format_that_scales(heading, shown, value):
    rows = [["Вид актива", "Код", heading], ["Акции", "A", 1250]]
    assert values(
        read(xlsx({"S": rows}, lambda book: setattr(book["S"]["C2"], "number_format", shown)))
    ) == [value]


def test_a_value_formatted_in_another_currency_is_refused():
    rows = [["kind", "id", "value"], ["cash", "A", 5]]
    content = xlsx(
        {"S": rows}, lambda book: setattr(book["S"]["C2"], "number_format", "[$$-409]0.00")
    )
    assert [problem.code for problem in problems(content)] == ["other_currency"]


def test_an_item_merged_over_two_rows_is_one_line():
    rows = [HEAD, ["Акции", "Таймыр", 1, 5], [None, "Энерго"]]
    statement = read(
        xlsx({"S": rows}, lambda book: [book["S"].merge_cells(r) for r in ("A2:A3", "D2:D3")])
    )
    assert [(line.name, line.value) for line in statement.lines] == [("Таймыр Энерго", 5)]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ('kind;id;name;value\nshare;A;"Т;2\nshare;B;О;3\nshare;C;Труба 5";4\n', "quotes"),
        ("kind,id,value,currency,name\ncash,A,2.50,RUB,Счёт\ncash,C,1420", "cut_short"),
        ("kind,id,value\ncash,ЛС-1,1\ncash,ЛС-2".encode() + b"\xff,2\n", "encoding"),
    ],
)
def test_a_broken_file_is_refused(content, code):
    assert [problem.code for problem in problems(content)] == [code]


def test_inner_quotes_are_part_of_the_name():
    statement = read('kind;name;value\nshare;"ПАО "Таймыр"";2\nshare;"Север" и "Юг";3')
    assert [line.name for line in statement.lines] == ['ПАО "Таймыр"', '"Север" и "Юг"']


@pytest.mark.parametrize("rate", ["105", "1.05"])
def test_pence_are_converted_whichever_way_the_rate_is_quoted(rate):
    (line,) = read(
        f"kind,id,quantity,price,currency,fx_rate,value\nshare,L,1000,243.08,GBp,{rate},255234"
    ).lines
    assert (line.price, line.currency, line.fx_rate) == (Decimal("2.4308"), "GBP", 105)


def test_a_sign_on_a_price_gives_the_lines_currency():
    assert read("kind,id,price,value\nshare,A,$12.50,1000").lines[0].currency == "USD"
    assert (
        problems("kind,id,price,currency,value\nshare,A,$12.50,EUR,1000")[0].code
        == "other_currency"
    )


def test_a_column_that_gives_the_sign_is_applied():
    statement = read("kind,id,Дт/Кт,value\ncash,A,Д,5\ncash,B,К,4\npayable,C,К,3")
    assert (values(statement), codes(statement)) == ([5, -4, 3], ["direction_applied"])


def test_a_heading_one_letter_off_is_pointed_out():
    assert codes(read("Вид актива;Код;Колличество;Стоимость\nАкции;A;1;2")) == ["misspelt_heading"]


@pytest.mark.parametrize(
    ("content", "date"),
    [
        ("fund,F\ndate,2026-03-11T21:00:00Z\nkind,id,value\ncash,A,1", dt.date(2026, 3, 12)),
        ("fund,F\ndate,2026-03-12T01:00+05:00\nkind,id,value\ncash,A,1", dt.date(2026, 3, 11)),
        (
            "fund,F\nHoldings as of 15/09/2025\nExported on 2025-10-07\nkind,id,value\ncash,A,1",
            dt.date(2025, 9, 15),
        ),
        (
            "date,fund,kind,id,value\n2026-03-31,F,cash,A,1\n2026-03-31,F,cash,B,1",
            dt.date(2026, 3, 31),
        ),
    ],
)
def test_the_nav_date(content, date):
    assert read(content, Given()).date == date


def test_a_note_under_the_grand_total_is_no_line():
    statement = read(
        "kind,name,quantity,value\nshare,A,10,100\n,Grand Total,,100\n,Days to maturity,412,"
    )
    assert (values(statement), codes(statement)) == ([100], ["note_row"])


def test_a_mapping_names_a_column_by_letter_and_skips_rows():
    content = "kind;id;Было;Стало\ncash;A;1;2\ncash;B;3;4\ncash;Служебная;5;6"
    mapping = 'skip_rows = [3]\nskip_starting = ["cash служеб"]\ncolumns = {value = "D"}'
    assert values(read(content, mapping=mapping)) == [2]


def test_a_rulebook_may_be_saved_by_any_editor_but_not_empty():
    assert from_toml('name\xa0= "Правила\xa0фонда"'.encode("cp1251"), "x").name == "Правила фонда"
    with pytest.raises(BadInputError):
        from_toml(b"# nothing yet", "x")
