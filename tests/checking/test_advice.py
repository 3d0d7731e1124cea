"""Who is right in a comparison, and errors that both sides share."""

import datetime as dt
import io
import json

import openpyxl
import pytest

from recon.checking.advising import advise
from recon.documents.act import act_pdf
from recon.documents.dossier import Particulars
from recon.rules.rulebook import from_text, preset_names, to_toml
from recon.wording.valuation import valuation_in_words
from tests.support import pdfs
from tests.support.processes import run_recon
from tests.support.rules import (
    CLOSED,
    EQUITY,
    ESTATE,
    MARKET,
    MIXED,
    ago,
    check,
    figures,
    index_of,
    table,
)
from tests.support.statements import DAY, EXAMPLES, read, reconcile

DATA = figures("X", trades=100, turnover=10**6, bid=99, close=100, waprice=101, low=98, high=102)
CASH = {"kind": "cash", "id": "ACC", "amount": 1_000_000, "value": 1_000_000}


def share(price, quantity=10, **fields):
    return {
        "kind": "share",
        "id": "X",
        "quantity": quantity,
        "price": price,
        "value": price * quantity,
    } | fields


def advised(ours, theirs, data=DATA):
    files = table(CASH, *ours), table(CASH, *theirs)
    return advise(reconcile(*files, rules=MARKET), *map(read, files), index_of(data))


def test_one_portfolio_under_the_five_presets():
    debt = {
        "kind": "receivable",
        "amount": 100_000,
        "due_date": ago(100),
        "debtor_group": "individual",
        "value": 1,
    }
    dollars = {"kind": "cash", "amount": 100, "currency": "USD", "value": 1}
    data = DATA + figures("USD", rate=90) + figures("USD", source="MOEX", rate=91)
    found = {
        rules: [line.expected_value for line in check(rules, share(1), debt, dollars, data=data)]
        for rules in (MIXED, EQUITY, ESTATE, CLOSED, MARKET)
    }
    assert found == {
        MIXED: [990, 70_000, 9000],
        EQUITY: [990, 50_000, 9000],
        ESTATE: [None, 0, 9100],
        CLOSED: [1010, 100_000, 9000],
        MARKET: [1000, 70_000, 9000],
    }


@pytest.mark.parametrize(
    ("ours", "theirs", "supported"),
    [
        ([share(100)], [share(101)], "manager"),
        ([share(101)], [share(100)], "depository"),
        ([share(99)], [share(101)], "neither"),
        ([share(100, price_source="MOEX")], [share(100, price_source="NSD")], "both"),
        ([share(100)], [], "unknown"),
        # Prices cannot show whose quantity is the one in the register.
        ([share(100, 11)], [share(100, 10)], "unknown"),
        ([share(100, settlement_date=ago(-1))], [], "depository"),
        ([share(100, settlement_date=DAY)], [], "manager"),
    ],
)
def test_the_side_that_the_rules_support(ours, theirs, supported):
    (item,) = advised(ours, theirs).items
    assert item.supported_side == supported


def test_without_data_nobody_is_supported():
    assert advised([share(100)], [share(101)], ()).items[0].supported_side == "unknown"


@pytest.mark.parametrize(("quantity", "breached"), [(1111, False), (1112, True)])
def test_a_shared_error_is_sized_against_the_threshold_and_leaves_the_verdict(quantity, breached):
    # The correct NAV is 1,000,000 + 100 a share, and each share is overstated by 1.
    result = advised([share(101, quantity)], [share(101, quantity)])
    assert (result.verdict, result.advice.shared_nav_effect, result.advice.shared_breached) == (
        "match",
        quantity,
        breached,
    )
    assert [source.name for source in result.advice.market] == ["table.csv"]


def test_the_protocol_warns_of_a_shared_error_on_its_one_page():
    pdf = act_pdf(advised([share(101)], [share(101)]), Particulars("1", DAY))
    (page,) = pdfs.pages(pdf)
    assert (
        "не с правилами фонда: 1. Их влияние на СЧА: +10,00, или 0,0010 %. Это ниже порога." in page
    )
    book = openpyxl.load_workbook(io.BytesIO(pdfs.attachments(pdf)["findings.xlsx"]))
    assert "Стоимость должна быть 1\xa0000,00" in book["Правила"]["E2"].value


def test_the_commands(tmp_path):
    common = ["--rules", EXAMPLES / "rules.toml", "--market", EXAMPLES / "market.csv"]
    files = EXAMPLES / "manager.csv", EXAMPLES / "depository.csv"
    checked = run_recon("check", files[0], *common, "--json")
    lines = {line["id"]: line for line in json.loads(checked.stdout)["lines"]}
    assert (checked.returncode, lines["58.01.06"]["expected_value"]) == (1, "65899980.00")
    assert run_recon("check", files[1], *common).returncode == 0
    assert (
        "Прав депозитарий"
        in run_recon("compare", *files, *common, "--act", tmp_path / "act.pdf").stdout
    )
    act = pdfs.text((tmp_path / "act.pdf").read_bytes())
    assert "Прав депозитарий" in act
    assert "Стоимость должна быть 65 899 980,00" in act
    assert "market.csv (SHA-256" in act


@pytest.mark.parametrize("name", preset_names())
def test_a_presets_rules_survive_being_written_out_and_have_words(name):
    rules = from_text(name)
    assert from_text(to_toml(rules)) == rules
    assert "Курсы валют" in dict(valuation_in_words(rules.valuation, rules.fees))


def test_a_fund_changes_or_drops_a_rule_of_its_preset():
    debt = {"kind": "receivable", "amount": 100, "due_date": dt.date(2023, 1, 1), "value": 1}
    own = f'extends = "{MIXED}"\n[valuation]\nladder = '
    assert check(own + "{ rungs = [{ days = 500, percent = 25 }] }", debt)[0].expected_value == 25
    assert check(own + "false", debt)[0].status == "unverified"


def test_a_side_wins_only_by_what_the_data_shows():
    def supported(ours, theirs, data=DATA):
        return advised([ours], [theirs], data).items[0].supported_side

    bond = {
        "kind": "bond",
        "id": "X",
        "quantity": 10,
        "price": 100,
        "face_value": 1000,
        "value": 10_000,
    }
    assert (
        supported(bond, bond | {"accrued": 100, "value": 10_100}, DATA + figures("X", accrued=10))
        == "depository"
    )
    assert supported(CASH | {"id": "B"}, {"kind": "cash", "id": "B", "value": 5}) == "unknown"
    debt = {"kind": "receivable", "id": "D", "amount": 100, "value": 100}
    overdue = debt | {"due_date": ago(100), "value": 70}
    assert supported(debt | {"due_date": DAY}, overdue) == "unknown"
    assert supported(debt, overdue) == "depository"
