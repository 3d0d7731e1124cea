import datetime as dt
import json
from decimal import Decimal

import pytest

from recon.core.serial import to_json
from recon.intake.statements.fund_and_date import Given
from tests.support.statements import DAY, EXAMPLES, csv_file, problems, read, reading


def located(found):
    return [(problem.code, problem.row, problem.column, problem.found) for problem in found]


def test_every_problem_is_reported_at_once_with_its_place():
    found = problems(
        csv_file("""
            nav,many
            kind,id,quantity,price_date,level,recognized,value
            share,A,ten,,,,1
            thing,B,,,,,1
            share,,,,,,1
            share,C,,30.02.2024,4,maybe,
        """)
    )
    assert sorted(located(found), key=lambda p: p[1:3]) == [
        ("number", 3, "nav", "many"),
        ("number", 5, "quantity", "ten"),
        ("kind", 6, "kind", "thing"),
        ("no_identifier", 7, "id", ""),
        ("level", 8, "level", "4"),
        ("date", 8, "price_date", "30.02.2024"),
        ("flag", 8, "recognized", "maybe"),
        ("no_value", 8, "value", ""),
    ]
    assert all(problem.expected and problem.file == "file.csv" for problem in found)


@pytest.mark.parametrize(
    "junk", ["#REF!", "#Н/Д", "н/д", "NaN", "Infinity", "1.2.3", "12abc", "1_000", "5%", "٣"]
)
def test_junk_in_an_amount_is_never_zero(junk):
    assert [(p.row, p.column) for p in problems(f"kind,id,value\ncash,A,1\ncash,B,{junk}")] == [
        (3, "value")
    ]


def test_zero_is_a_value_and_an_unrecognised_line_needs_none():
    lines = read("kind,id,recognized,value\ncash,A,,0\nreceivable,B,false,").lines
    assert [line.value for line in lines] == [0, None]


@pytest.mark.parametrize(
    "text",
    [
        "kind,id,value\ncash,A,100,50",
        "kind,id,value,note\ncash,A,100,50,\ncash,B,1,",
        "nav,100,50\nkind,id,value\ncash,A,1",
    ],
)
def test_an_unquoted_decimal_comma_is_not_cut_off(text):
    assert [problem.code for problem in problems(text)] == ["extra_cells"]


def test_an_unclosed_quote_does_not_swallow_the_lines_below():
    assert [(p.code, p.row) for p in problems('kind,id,value\ncash,"A,1\ncash,B,2')] == [
        ("quotes", 2)
    ]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty"),
        (b"hello", "no_table"),
        (b"kind,id,value", "no_lines"),
        (b"kind,id,quantity\ncash,A,1", "missing_column"),
        (b"kind,id,value,value\ncash,A,1,2", "repeated_column"),
        (b"kind,id,fx_rate,value\ncash,A,0,2", "not_positive"),
        (b"units,-1\nkind,id,value\ncash,A,2", "not_positive"),
        (b"nav,1\nnav,2\nkind,id,value\ncash,A,2", "repeated_header"),
        (b'{"lines": [', "json"),
        (b'{"fund": "DEMO"}', "no_lines"),
        (b'{"lines": [5]}', "not_object"),
        (b'{"lines": [{"kind": "cash", "id": "A", "value": 1, "value": 2}]}', "repeated_key"),
        (b'{"lines": [{"kind": "cash", "id": "A", "value": NaN}]}', "number"),
        (b'{"lines": [{"kind": "cash", "id": "A", "value": true}]}', "number"),
        (b'{"lines": [{"kind": "cash", "id": "A", "value": 1e999999}]}', "too_many_digits"),
    ],
)
def test_a_faulty_file_is_refused_for_the_right_reason(content, code):
    assert [problem.code for problem in problems(content)] == [code]


def test_fund_and_date_must_come_from_somewhere():
    assert [p.code for p in problems("kind,id,value\ncash,A,1", Given())] == ["no_fund", "no_date"]


def test_what_is_given_never_overrules_the_file():
    found = problems(
        csv_file("currency,USD\nkind,id,value\ncash,A,1"),
        Given("OTHER", dt.date(2024, 1, 1), "RUB"),
    )
    assert [(p.code, p.row) for p in found] == [
        ("other_fund", 1),
        ("other_date", 2),
        ("other_currency", 3),
    ]


def test_two_statements_in_one_file_are_refused():
    table = "kind,id,value\ncash,A,1"
    found = problems(csv_file(table) + csv_file(table, date=DAY + dt.timedelta(days=1)))
    assert [(p.code, p.row) for p in found] == [("repeated_header", 6)]


def test_json_numbers_are_read_exactly():
    (line,) = read(
        '{"lines": [{"kind": "cash", "id": 40701810900000001207, "value": 99999999999999.99}]}'
    ).lines
    assert (line.id, line.value) == ("40701810900000001207", Decimal("99999999999999.99"))


def test_what_is_read_can_be_read_back():
    content = (EXAMPLES / "manager.csv").read_bytes().replace(b"due_date", b"desk")
    first = json.loads(to_json(reading(content, Given()).as_json()))
    second = json.loads(to_json(reading(json.dumps(first), Given()).as_json()))
    for document in (first, second):
        for line in document["lines"]:
            del line["places"]
        for key in ("file", "layout", "header_places"):
            del document[key]
    assert second == first
    assert first["lines"][3]["extra"] == {"desk": "2026-05-12"}
