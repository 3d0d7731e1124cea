import datetime as dt
from decimal import Decimal

import pytest

from recon.core.statements.statement import Kind
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping, mapping_text, parse_mapping
from recon.intake.survey import starting_mapping
from recon.problems import BadInputError
from tests.support.processes import run_recon
from tests.support.statements import problems, read
from tests.support.workbooks import xlsx

ODD = [
    ["Гр.", "Шифр", "Штук", "Котир.", "Купон", "Срок", "Оценка-2"],
    ["Д1", "A", "1,000", "98.5", "2.5", "01/02/2025", "987,500"],
]
MAPPING = """
sheets = ["Портфель"]
decimal = "."
date_format = "%d/%m/%Y"
accrued = "per_unit"
price = "percent"
face_value = 1000
[columns]
kind = "Гр."
id = "Шифр"
quantity = "Штук"
price = "Котир."
accrued = "Купон"
due_date = "Срок"
value = "Оценка-2"
[kinds]
"Д1" = "bond"
[constants]
price_source = "ММВБ"
[header]
fund = "DEMO"
"""


def test_a_mapping_describes_any_layout():
    content = xlsx({"Черновик": [["kind", "id", "value"], ["cash", "X", 1]], "Портфель": ODD})
    statement = read(content, Given(date=dt.date(2024, 2, 14)), MAPPING)
    (line,) = statement.lines
    assert (statement.fund, line.kind, line.id, line.price_source) == (
        "DEMO",
        Kind.BOND,
        "A",
        "MOEX",
    )
    assert (line.quantity, line.price, line.face_value) == (1000, Decimal("98.5"), 1000)
    assert (line.accrued, line.value, line.due_date) == (2500, 987500, dt.date(2025, 2, 1))


def test_a_mapping_is_written_as_it_is_read():
    mapping = parse_mapping(MAPPING.encode())
    assert parse_mapping(mapping_text(mapping).encode()) == mapping


def test_a_sheet_that_is_not_there_is_named():
    (problem,) = problems(xlsx({"Лист1": ODD}), mapping=MAPPING)
    assert (problem.code, problem.found) == ("no_sheet", "Портфель")


def test_every_mistyped_key_is_reported():
    with pytest.raises(BadInputError) as refused:
        parse_mapping(b'decimals = ","\n[kinds]\nx = "bonds"')
    assert [problem.found for problem in refused.value.problems] == ["decimals", "bonds"]


def test_a_starting_mapping_states_what_is_known_and_asks_the_rest():
    text = starting_mapping('Вид;Код;Стоимость;Гр. "1"\nКСУ;A;5;x'.encode(), Mapping())
    columns = {"kind": "Вид", "id": "Код", "value": "Стоимость"}
    assert parse_mapping(text.encode()) == Mapping(columns=columns)
    assert '# … = "Гр. \\"1\\""' in text
    assert '# "КСУ" = "other_asset"' in text


def test_the_command_writes_a_mapping_for_a_file_that_it_cannot_read(tmp_path):
    file, mapping = tmp_path / "odd.xlsx", tmp_path / "odd.toml"
    file.write_bytes(xlsx({"Портфель": ODD}))
    assert run_recon("read", file, "--write-mapping", mapping).returncode == 2
    assert parse_mapping(mapping.read_bytes()).columns["value"] == "Оценка-2"
    assert '# … = "Котир."' in mapping.read_text()
    mapping.write_text(MAPPING)
    assert run_recon("read", file, "--write-mapping", mapping).returncode == 2
    assert mapping.read_text() == MAPPING
    assert run_recon("read", file, "--mapping", mapping, "--date", "14.02.2024").returncode == 0


def test_a_file_of_another_layout_names_the_mapping_as_the_cause():
    first, *_others = problems(
        "kind,id,value\ncash,A,1", mapping='columns = { id = "Шифр", kind = "Тип" }'
    )
    assert (first.code, first.expected[-11:]) == ("other_layout", "(Шифр, Тип)")
