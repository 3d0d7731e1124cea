import pytest

from recon.intake.common import limits
from tests.support.forms import FUNDSXML
from tests.support.statements import problems, read
from tests.support.workbooks import ods, patched, xlsx, zipped

ROWS = {"S": [["kind", "id", "value"], ["cash", "A", 1]]}
SHEET = "xl/worksheets/sheet1.xml"
ENTITY = '<!DOCTYPE x [<!ENTITY a "DEMO">]>'


def repeated(what, element):
    attribute = f'<table:{element} table:number-{what}-repeated="999999999"'
    return patched(ods(ROWS), "content.xml", f"<table:{element}", attribute)


CASES = {
    "file": (lambda: b"a" * (limits.FILE_BYTES + 1), "too_large"),
    "lines": (lambda: b"kind,id,value\n" + b"cash,A,1\n" * (limits.LINES + 1), "too_many_lines"),
    "columns": (lambda: b"kind,id,value" + b",x" * 300 + b"\ncash,A,1", "too_many_cells"),
    "cell": (lambda: b"kind,id,value\ncash," + b"A" * 10_001 + b",1", "too_long"),
    "digits": (lambda: b"kind,id,value\ncash,A," + b"9" * 21, "too_many_digits"),
    "exponent": (lambda: b'[{"kind": "cash", "id": "A", "value": 1e999999}]', "too_many_digits"),
    "json depth": (lambda: b"[" * 100_000, "too_deep"),
    "xml depth": (lambda: b"<a>" * 100_000, "too_deep"),
    "html depth": (lambda: b"<table><tr><td>" * 100_000, "too_deep"),
    "entity": (lambda: FUNDSXML.replace("<FundsXML4>", ENTITY + "<FundsXML4>"), "xml_doctype"),
    "xlsx entity": (
        lambda: patched(xlsx(ROWS), SHEET, "<worksheet", ENTITY + "<worksheet"),
        "xml_doctype",
    ),
    "unpacked": (lambda: zipped({f"{n}.xml": bytes(2**24) for n in range(26)}), "too_large"),
    "far cell": (lambda: patched(xlsx(ROWS), SHEET, 'r="C2"', 'r="XFD500000"'), "too_many_cells"),
    "ods rows": (lambda: repeated("rows", "table-row"), "too_many_lines"),
    "ods cells": (lambda: repeated("columns", "table-cell"), "too_many_cells"),
}


@pytest.mark.parametrize("case", CASES)
def test_input_beyond_a_limit_is_refused(case):
    make, code = CASES[case]
    assert [problem.code for problem in problems(make())] == [code]


def test_input_on_a_limit_is_read():
    (line,) = read(f"kind,id,value\ncash,{'A' * 10_000},{'9' * 20}.{'9' * 20}").lines
    assert (len(line.id), str(line.value)) == (10_000, f"{'9' * 20}.{'9' * 20}")


def test_aligned_text_has_the_limit_on_columns():
    text = "a  1.00\nb  2.00\nc  3.00\n" + "x  " * 300
    assert [problem.code for problem in problems(text)] == ["too_many_cells"]
