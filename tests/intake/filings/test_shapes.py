"""One fund that fills every breakdown gives the same lines in every shape of form 0420502."""

import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

from recon.core.comparison.totals import own_findings, totals_of
from recon.core.results.comparison import Verdict
from recon.core.serial import to_json
from recon.core.statements.statement import FormPart, Kind, balance_of
from recon.intake.common.given import Given
from recon.intake.reader import StatementFile
from tests.support import filings
from tests.support.filings import BREAKDOWNS, OF_2019, full_fund
from tests.support.statements import DAY, ROOT, outside, read, reading, reconcile
from tests.support.workbooks import ods, xls, xlsx

PACKAGE = "data/form-0420502/taxonomy_7.1_part.zip"
IDENTITY = ("isin", "reg_number", "cadastral_no", "counterparty_name", "inn", "ogrn")


def blank(name):
    return outside(f"data/form-0420502/{name}_2019.xlsx").read_bytes()


OF_TODAY = {
    "printed XLSX": lambda fund: xlsx({"Лист": filings.printed(fund)}),
    "printed XLS": lambda fund: xls({"Лист": filings.printed(fund)}),
    "printed ODS": lambda fund: ods({"Лист": filings.printed(fund)}),
    "workbook": lambda fund: xlsx(filings.tables_workbook(fund)),
    "instance": filings.instance,
}
REAL_BLANKS = {
    "printed": lambda fund: xlsx({"Л": filings.filled_printed_blank(blank("printed_blank"), fund)}),
    "workbook": lambda fund: filings.filled_tables_blank(blank("blank"), fund),
}


def check(statement, fund):
    assert (statement.fund, statement.date, statement.currency) == (fund.name, DAY, "RUB")
    assert statement.nav == balance_of(statement).net == fund.nav
    assert (own_findings(totals_of(statement, 2)), statement.warnings) == ([], ())
    rows = [line for line in statement.lines if line.form_part is FormPart.ROW]
    assert Counter((line.kind, line.value) for line in rows) == Counter(
        (BREAKDOWNS[held.table][1], held.fields["value"]) for held in fund.holdings
    )
    assert {(x.kind, x.value) for x in statement.lines if x not in rows} == {
        (Kind.RECEIVABLE, filings.SMALL_RECEIVABLES),
        (Kind.PAYABLE, filings.SMALL_PAYABLES),
        (Kind.FEE_RESERVE, filings.RESERVE),
    }
    by_value = {line.value: line for line in rows}
    for table, fields in fund.holdings:
        line = by_value[fields["value"]]
        stated = {name for name in (*IDENTITY, "quantity", "contract_no") if getattr(line, name)}
        assert {name: getattr(line, name) for name in stated} == {n: fields[n] for n in stated}
        assert stated >= required(table), table
    text = to_json(statement).decode()
    assert "123456" not in text
    assert "Тихая" not in text


def required(table):
    """What identifies a row of this breakdown in every edition."""
    if table in ("2.8", "2.11", "9.1", "9.5", "4.2.2") or table[:2] == "1.":
        return {"counterparty_name", "ogrn"}
    if table[0] in "23" and table != "3.7":
        return {"isin", "quantity"}
    if table[0] == "4":
        return {"cadastral_no"}
    if table in ("8.2", "L2", "6.1.2", "6.2.2"):
        return {"contract_no", "counterparty_name", "inn", "ogrn"}
    with_contract = table[0] in "568" or table == "L1"
    return {"contract_no", "counterparty_name"} if with_contract and table != "5.5" else set()


def described(statement, fields):
    return Counter(tuple(getattr(line, name) for name in fields) for line in statement.lines)


def test_every_shape_of_todays_edition_gives_the_same_lines():
    fund = full_fund()
    statements = [read(write(fund), Given()) for write in OF_TODAY.values()]
    fields = ("kind", "name", "value", "quantity", "bank_account", "contract_no", *IDENTITY)
    for statement in statements:
        check(statement, fund)
        assert described(statement, fields) == described(statements[0], fields)


@pytest.mark.parametrize("shape", REAL_BLANKS)
@pytest.mark.filterwarnings("ignore:Data Validation")
def test_the_real_blanks_of_2019_give_the_lines_of_an_instance(shape):
    fund = full_fund(OF_2019)
    content, instance = REAL_BLANKS[shape](fund), filings.instance(fund)
    check(read(content, Given()), fund)
    fields = ("kind", "value", "bank_account", "cadastral_no")
    assert described(read(content, Given()), fields) == described(read(instance, Given()), fields)
    result = reconcile(content, instance, given=Given())
    assert (result.verdict, result.items) == (Verdict.MATCH, ())


def test_a_form_reads_back_from_its_json():
    first = reading(filings.instance(full_fund()), Given())
    again = read(to_json(first.as_json()), Given())
    fields = [name for name in first.statement.lines[0].__struct_fields__ if name != "places"]
    assert [[getattr(line, name) for name in fields] for line in again.lines] == [
        [getattr(line, name) for name in fields] for line in first.statement.lines
    ]


def test_the_mapping_is_what_the_taxonomy_gives():
    script = [sys.executable, ROOT / "scripts/derive_taxonomy.py", outside(PACKAGE)]
    derived = subprocess.run(script, capture_output=True, check=True).stdout
    assert derived == (ROOT / "recon/intake/filings/taxonomy-7.1.json").read_bytes()


def test_arelle_finds_our_instances_valid(tmp_path):
    package = zipfile.ZipFile(outside(PACKAGE))
    axes = ElementTree.fromstring(package.read("taxonomy/www.cbr.ru/xbrl/udr/dim/dim-int.xsd"))
    names = {element.get("id"): element.get("name") for element in axes}
    elements = {
        axis.get("name"): names[domain.partition("#")[2]]
        for axis in axes
        if (domain := axis.get("{http://xbrl.org/2005/xbrldt}typedDomainRef"))
    }
    other = filings.small_fund(name="ЗПИФ «Юг»", number="0002")
    whole = filings.instance(full_fund(), other, key_elements=elements)
    # A fault is planted beside the form's own facts, to see that the validator does look.
    planted = b'<uk-dic:KolichVSostaveAktivov contextRef="A0">x</uk-dic:KolichVSostaveAktivov>'
    end = b"</xbrli:xbrl>"
    excerpt = StatementFile(whole, "").entries[0].excerpt().content.replace(end, planted + end)
    (tmp_path / "ours.xbrl").write_bytes(excerpt)
    command = [Path(sys.executable).with_name("arelleCmdLine"), "--packages", outside(PACKAGE)]
    command += ["--file", "ours.xbrl", "--validate", "--formula=none", "--logLevel=warning"]
    command += ["--internetConnectivity=offline", "--disablePersistentConfig"]
    said = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stdout
    # The package is a part of the taxonomy, and the validator misses the rest.
    faults = [line for line in said.splitlines() if re.search(r" - .*ours\.xbrl", line)]
    assert {int(line.split()[-1]) for line in faults} == {excerpt.count(b"\n")}, faults[:5]
