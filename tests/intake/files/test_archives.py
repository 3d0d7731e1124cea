"""A statement inside a ZIP."""

import io
import zipfile

import pytest

from tests.support.statements import csv_file, problems, read
from tests.support.workbooks import xlsx, zipped

ROWS = [["kind", "id", "value"], ["cash", "A", 10.5]]


def test_the_one_readable_file_is_read_whatever_lies_beside_it():
    content = zipped(
        {
            "отчёт/расчёт.xlsx": xlsx({"Лист1": ROWS}),
            "отчёт/расчёт.xlsx.sig": bytes(range(256)),
            "письмо.txt": "Направляем расчёт.".encode(),
        }
    )
    assert [(line.id, str(line.value)) for line in read(content).lines] == [("A", "10.5")]


def test_of_two_statements_neither_is_chosen_in_silence():
    files = {f"{n}.csv": csv_file(f"kind,id,value\ncash,A,{n}") for n in (1, 2)}
    (problem,) = problems(zipped(files))
    assert problem.found == "1.csv, 2.csv"


def test_a_fault_inside_is_named_by_its_row():
    (problem,) = problems(zipped({"a.csv": csv_file("kind,id,value\ncash,A,много")}))
    assert (problem.row, problem.found) == (4, "много")


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("name", "packing", "code"),
    [
        ("a.csv", zipfile.ZIP_DEFLATED, "several_files"),
        ("b.csv", zipfile.ZIP_LZMA, "unsupported_format"),
    ],
)
def test_a_second_statement_is_not_overlooked(name, packing, code):
    content = io.BytesIO(zipped({"a.csv": csv_file("kind,id,value\ncash,A,1")}))
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(name, csv_file("kind,id,value\ncash,A,2"), packing)
    assert [problem.code for problem in problems(content.getvalue())] == [code]
