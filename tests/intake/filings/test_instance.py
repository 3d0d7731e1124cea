"""XBRL instances, as different programs write them, and files of several funds."""

import datetime as dt
import json
import re
from functools import partial

import pytest

from recon.core.statements.statement import balance_of
from recon.intake.common import limits
from recon.intake.common.given import Given
from recon.intake.reader import StatementFile, read_pair
from recon.problems import BadInputError
from tests.support import filings
from tests.support.filings import instance, small_fund
from tests.support.forms import FUNDSXML
from tests.support.processes import run_recon
from tests.support.statements import DAY, csv_file, outside, problems, read
from tests.support.workbooks import parts_of, xlsx, zipped

NORTH, SOUTH = small_fund(), small_fund("7777.77", name="ЗПИФ «Юг»", number="0002")
NEXT_DAY = small_fund("5555.55", date=DAY + dt.timedelta(days=1))
TEXT = instance(NORTH).decode()
NAV = re.search(r"<uk-dic:StoimostChistyxAktivov.*", TEXT)[0]
END = "</xbrli:xbrl>"


def with_other_prefixes(text):
    for number, prefix in enumerate(set(filings.SPACES.values()) - {"xbrli"}):
        text = re.sub(rf'(?<=[<"/> ]){prefix}:', f"p{number}:", text)
        text = text.replace(f"xmlns:{prefix}=", f"xmlns:p{number}=")
    return text.replace("xmlns:xbrli=", "xmlns=").replace("xbrli:", "")


def facts_first(text):
    start, end = text.index("\t<xbrli:context"), text.index("\t<xbrli:unit")
    return (text[:start] + text[end:]).replace(END, text[start:end] + END)


def under_a_second_context(text):
    context = re.search(r'<xbrli:context id="A0">.*?</xbrli:context>', text, re.DOTALL)[0]
    return text.replace(NAV, NAV.replace('"A0"', '"B"') + context.replace('"A0"', '"B"'))


WRITINGS = {
    "other prefixes": lambda: with_other_prefixes(TEXT).encode(),
    "one line": lambda: re.sub(r">\s+<", "><", TEXT).encode(),
    "facts before contexts": lambda: facts_first(TEXT).encode(),
    "two ids for one context": lambda: under_a_second_context(TEXT).encode(),
    "a repeated fact": lambda: TEXT.replace(NAV, NAV * 2).encode(),
    "repeated in thousands": lambda: TEXT.replace(
        NAV, re.sub('"2">.*<', '"-3">1001000<', NAV) + NAV
    ).encode(),
    "a nil fact": lambda: TEXT.replace(
        END, f'<uk-dic:Aktivy contextRef="A0" unitRef="RUB" xsi:nil="true"/>{END}'
    ).encode(),
    "no key for the exchange": lambda: re.sub(
        r'(?s)<xbrldi:typedMember dimension="dim-int:ID_birzhyTaxis">.*?</xbrldi:typedMember>',
        "",
        TEXT,
    ).encode(),
    "the depository's entry point": lambda: TEXT.replace(
        "aif_m_q_y_10rd_0420502", "sd_d_aif_pif_nekval_3rd"
    ).encode(),
    "repeated with a precision": lambda: TEXT.replace(
        NAV, re.sub('decimals="2">.*<', 'precision="4">1001000<', NAV) + NAV
    ).encode(),
    "the end of the day as the next midnight": lambda: TEXT.replace(
        "<xbrli:instant>2024-02-14", "<xbrli:instant>2024-02-15T00:00:00"
    ).encode(),
    "twice in a package": lambda: zipped({"a.xbrl": TEXT.encode(), "b.xbrl": TEXT.encode()}),
    "windows-1251": lambda: TEXT.replace("UTF-8", "windows-1251").encode("cp1251"),
    "UTF-16": lambda: TEXT.replace("UTF-8", "UTF-16").encode("utf-16"),
    "a byte-order mark": lambda: TEXT.encode("utf-8-sig"),
    "in a ZIP": lambda: zipped({"Service.xml": b"<service/>", "XBRL_1.xbrl": TEXT.encode()}),
}


def figures(statement):
    return (
        statement.fund,
        statement.date,
        statement.nav,
        [(x.name, x.value) for x in statement.lines],
    )


@pytest.mark.parametrize("writing", WRITINGS)
def test_the_way_an_instance_is_written_changes_nothing(writing):
    content = WRITINGS[writing]()
    statement = read(content, Given())
    assert content != TEXT.encode()
    assert len({line.places for line in statement.lines}) == len(statement.lines)
    assert figures(statement) == figures(read(TEXT.encode(), Given()))
    assert (statement.nav, statement.gaps, statement.warnings) == (NORTH.nav, (), ())


@pytest.mark.parametrize(
    ("new", "code"),
    [
        (f"{NAV}\n{NAV.replace('540.02', '540.03')}", "repeated_fact"),
        (NAV.replace('"A0"', '"missing"'), "xbrl"),
        (NAV.replace("1000540.02", "много"), "number"),
        (NAV.replace("1000540.02", "1E+400"), "too_many_digits"),
    ],
)
def test_a_faulty_fact_is_refused_with_its_row(new, code):
    (problem,) = problems(TEXT.replace(NAV, new).encode(), Given())
    assert (problem.code, problem.row) == (code, (TEXT.split(NAV)[0] + new).count("\n") + 1)


def test_amounts_in_two_currencies_are_refused():
    dollars = '<xbrli:unit id="D"><xbrli:measure>iso4217:USD</xbrli:measure></xbrli:unit>'
    content = TEXT.replace(NAV, NAV.replace('"RUB"', '"D"') + dollars).encode()
    assert [problem.code for problem in problems(content, Given())] == ["other_currency"]


def test_what_is_not_understood_is_said():
    later = TEXT.replace("2025-12-30", "2031-01-01").replace("SdelkiKupProd", "Novyj")
    warnings = read(later.encode(), Given()).warnings
    assert [notice.code for notice in warnings] == ["other_taxonomy", "unread_facts"]


def test_an_unknown_edition_whose_breakdowns_are_lost_is_refused():
    later = TEXT.replace("2025-12-30", "2031-01-01").replace("CzennojBumagiTaxis", "NovayaTaxis")
    assert "other_taxonomy" in [problem.code for problem in problems(later.encode(), Given())]


def test_another_forms_instance_is_refused_by_name():
    (problem,) = problems(TEXT.replace("0420502", "0420503").encode(), Given())
    assert (problem.code, problem.found) == ("other_form", "ep_nso_aif_m_q_y_10rd_0420503.xsd")
    (problem,) = problems(outside("data/form-0420502/other_form_instance_2019.xbrl").read_bytes())
    assert (problem.code, problem.found[:12]) == ("other_form", "ep_nso_purcb")


def test_an_instance_has_limits_of_its_own(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(TEXT) // 2)
    assert read(TEXT.encode(), Given()).nav == NORTH.nav
    monkeypatch.setattr(limits, "INSTANCE_BYTES", len(TEXT))
    for content in (TEXT.encode(), zipped({"a.xbrl": TEXT.encode()})):
        assert [problem.code for problem in problems(content)] == ["too_large"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [("<xbrli:xbrl", "<!DOCTYPE a><xbrli:xbrl", "xml_doctype"), (END, "<a>" * 40, "too_deep")],
)
def test_an_instance_is_guarded_like_any_xml(old, new, code):
    assert [p.code for p in problems(TEXT.replace(old, new).encode())] == [code]


SEVERAL = {
    "instance": lambda: instance(NORTH, SOUTH),
    "ZIP of two": lambda: zipped({"1.xbrl": instance(NORTH), "2.xbrl": instance(SOUTH)}),
    "workbook": lambda: xlsx(filings.tables_workbook(NORTH, SOUTH)),
    "printed": lambda: xlsx({"1": filings.printed(NORTH), "2": filings.printed(SOUTH)}),
}


@pytest.mark.parametrize("shape", SEVERAL)
def test_a_fund_is_chosen_by_its_name_or_its_rules_number(shape):
    content = SEVERAL[shape]()
    (problem,) = problems(content, Given())
    assert (problem.code, problem.found) == ("several_funds", "ОПИФ «Север»; ЗПИФ «Юг»")
    for given in (Given("Юг"), Given("0002"), Given("0002-123"), Given("X", rules_number="0002")):
        statement = read(content, given)
        assert statement.nav == balance_of(statement).net == SOUTH.nav
    assert problems(content, Given("Юг", rules_number="0003"))[0].code == "several_funds"


def unpacked(content):
    return b"".join(parts_of(content).values()) if content.startswith(b"PK") else content


@pytest.mark.parametrize("shape", SEVERAL)
def test_an_excerpt_has_its_own_fund_and_nothing_of_the_other(shape):
    file = StatementFile(SEVERAL[shape](), "")
    north, south = (entry.excerpt().content for entry in file.entries)
    assert figures(read(north, Given()))[1:] == figures(read(file.content, Given("Север")))[1:]
    assert StatementFile(north, "").entries[0].excerpt is None
    assert north == file.entries[0].excerpt().content
    for secret in ("Юг", "777"):
        assert secret.encode() in unpacked(south)
        assert secret.encode() not in unpacked(north)


def test_an_excerpt_of_fundsxml_has_only_its_own_assets():
    fund = FUNDSXML[FUNDSXML.index("<Fund>") : FUNDSXML.index("</Funds>")]
    other = fund.replace("DEMO", "OTHER").replace(">P1<", ">P9<")
    file = StatementFile(FUNDSXML.replace("</Funds>", other + "</Funds>").encode(), "")
    first, second = (entry.excerpt().content for entry in file.entries)
    assert figures(read(first, Given())) == figures(read(FUNDSXML, Given()))
    assert (b"OTHER" in first, b"RU000ZZ00112" in second) == (False, False)


def test_of_several_dates_one_is_chosen_and_cut_out():
    content = instance(NORTH, NEXT_DAY)
    (problem,) = problems(content, Given())
    assert (problem.code, problem.found) == ("several_dates", "2024-02-14, 2024-02-15")
    assert read(content, Given(date=NEXT_DAY.date)).nav == NEXT_DAY.nav
    assert b"5555" not in StatementFile(content, "").entries[0].excerpt().content


def test_figures_given_for_comparison_are_not_a_date_of_their_own():
    content = re.sub(rb"<uk-dic:TekOtchDat[^>]*>2024-02-14.*", b"", instance(NORTH, NEXT_DAY))
    assert read(content, Given()).nav == NEXT_DAY.nav


def test_two_forms_are_of_one_fund_if_their_rules_numbers_are():
    def pair(other):
        files = (partial(StatementFile, instance(fund), "") for fund in (NORTH, other))
        return read_pair(*files, Given())

    assert {s.fund for s in pair(NORTH._replace(name="Северный фонд"))} == {"Северный фонд"}
    with pytest.raises(BadInputError, match="other_fund"):
        pair(SOUTH)


@pytest.mark.parametrize("flags", [(), ("--fund", "0001")])
def test_compare_takes_the_fund_and_date_from_the_other_file(flags, tmp_path):
    ledger = csv_file(f"kind,id,value\ncash,A,{NEXT_DAY.nav}", "Север", NEXT_DAY.date)
    (tmp_path / "m.csv").write_bytes(ledger)
    (tmp_path / "d.xbrl").write_bytes(instance(SOUTH, NORTH, NEXT_DAY))
    done = run_recon("compare", "m.csv", "d.xbrl", "--json", *flags, cwd=tmp_path)
    assert json.loads(done.stdout)["nav"]["depository"] == str(NEXT_DAY.nav)


def test_breakdowns_under_an_unknown_axis_are_refused_in_a_known_edition_too():
    renamed = TEXT.replace("CzennojBumagiTaxis", "NovayaTaxis")
    assert "other_taxonomy" in [problem.code for problem in problems(renamed.encode(), Given())]
