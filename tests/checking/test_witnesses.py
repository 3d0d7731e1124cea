"""Custody and bank statements against both sides' quantities and balances."""

import json
from decimal import Decimal

import pytest

import recon
from recon.market.witnesses import extract_of
from recon.problems import BadInputError
from tests.support.processes import run_recon
from tests.support.statements import csv_file, outside
from tests.support.witnesses import ACCOUNT, NORTH, OTHER_ACCOUNT, SOUTH, custody, one_c
from tests.support.workbooks import xlsx

HEADING = "kind,id,quantity,price,amount,settlement_date,value\n"


def share(quantity, name=NORTH, settles=""):
    return f"share,{name},{quantity},10,,{settles},{quantity * 10}\n"


def cash(amount, name=ACCOUNT):
    return f"cash,{name},,,{amount},,{amount}\n"


def compared(ours, theirs, *witnesses):
    files = (csv_file(HEADING + "payable,P,,,1,,1\n" + lines) for lines in (ours, theirs))
    return recon.compare(*files, witnesses=witnesses)


@pytest.mark.parametrize(
    ("ours", "theirs", "witnesses", "supported"),
    [
        (share(120), share(100), [custody(100)], "depository"),
        (share(120), share(100), [custody(120)], "manager"),
        (share(120), share(100), [custody(7)], "neither"),
        (share(120), share(100), [custody(100), custody(20, account="B-2")], "manager"),
        (share(120), share(100), [custody(100), custody(100)], "depository"),
        (share(120), share(100), [custody(100), custody(120)], "unknown"),
        (share(120), share(100), [custody(100, SOUTH)], "unknown"),
        (share(120), "", [custody(120)], "manager"),
        (f"share,{NORTH},120,,,,1200\n", "", [custody(0)], "depository"),
        # The other side's line without an ISIN may be the same security.
        (share(120), share(3, "Бумага"), [custody(120)], "unknown"),
        (cash(500), cash(400), [one_c({ACCOUNT: "400.00"})], "depository"),
    ],
)
def test_a_witness_settles_a_holding(ours, theirs, witnesses, supported):
    assert compared(ours, theirs, *witnesses).items[0].supported_side == supported


def test_a_trade_that_has_not_settled_is_allowed_for():
    lines = share(100) + share(20, settles="2024-02-15")
    assert compared(lines, lines, custody(100)).advice.shared_errors == ()


def test_what_both_sides_have_wrong_or_lack_is_exposed_and_the_verdict_stays():
    witnesses = custody(90), custody(5, SOUTH, "B-2"), one_c({ACCOUNT: "400.00"})
    result = compared(share(100), share(100), *witnesses)
    effects = {error.check.id: error.nav_effect for error in result.advice.shared_errors}
    assert (result.verdict, effects) == ("match", {NORTH: 100, SOUTH: None, ACCOUNT: -400})


def test_a_bank_file_keeps_only_the_funds_accounts_and_no_payment():
    both = one_c({ACCOUNT: "400.00", OTHER_ACCOUNT: "9.00"})
    assert compared(cash(400), cash(400), both).advice.shared_errors == ()
    own = recon.read(csv_file(HEADING + cash(400)))
    text = extract_of(both, "bank.txt", ["DEMO"], [own])[1].decode()
    assert ACCOUNT in text
    assert OTHER_ACCOUNT not in text
    assert "Плательщиков" not in text
    with pytest.raises(BadInputError):
        extract_of(both, "bank.txt", ["DEMO"], [])


@pytest.mark.parametrize(
    ("name", "date", "balance"),
    [
        ("1c_exchange_2016-01-11.txt", "2016-01-11", "44145.91"),
        ("camt053.xml", "2014-12-31", "-27"),
    ],
)
def test_public_bank_files(name, date, balance):
    content = outside(f"data/bank/{name}").read_bytes()
    (row,) = json.loads(extract_of(content, name, ["F"], [])[1])
    assert (row["date"], Decimal(row["value"])) == (date, Decimal(balance))


def test_the_command_checks_one_side_and_refuses_another_dates_witness(tmp_path):
    (statement := tmp_path / "s.csv").write_bytes(csv_file(HEADING + share(120)))
    (witness := tmp_path / "w.csv").write_bytes(custody(100))
    done = run_recon("check", statement, "--witness", witness, "--json")
    assert (done.returncode, json.loads(done.stdout)["lines"][0]["expected_value"]) == (
        1,
        "1000.00",
    )
    witness.write_bytes(custody(100, date="13.02.2024"))
    done = run_recon("check", statement, "--witness", witness)
    assert (done.returncode, "остатки на 14.02.2024" in done.stderr) == (2, True)


def test_a_heading_of_two_rows_and_a_table_of_several_funds():
    listed = f"""Отчёт за период с 01.02.2024 по 14.02.2024
Депонент;ISIN;Остаток, шт.;
;;на начало периода;на конец периода
DEMO;{NORTH};120;100
Другой фонд;{NORTH};20;20
"""
    assert compared(share(120), share(100), listed.encode()).items[0].supported_side == "depository"


TOP = "Выписка на 14.02.2024\nЦенная бумага;Раздел;Остаток\n"


@pytest.mark.parametrize(
    "listed",
    [
        f"{TOP}{NORTH};Основной;80\n;Торговый;20\n{NORTH};Итого;100",
        f"{TOP}{NORTH};Основной;100\n{NORTH};в том числе блокировано;20",
        f"{TOP}{NORTH};;100\n{SOUTH};;-\nСправочно: к поставке\n{NORTH};;20",
        f"{TOP}{NORTH};;100\nОперации\nДата;Ценная бумага;Количество\n14.02.2024;{NORTH};20",
        f"ISIN;Остаток на 13.02.2024;Остаток на 14.02.2024\n{NORTH};120;100",
        f"Депонент: ОПИФ «DEMO»\n{TOP}{NORTH};;100\nДепонент: ЗПИФ «Юг»\n{TOP}{NORTH};;20",
        f"Счёт депо: 1\n{TOP}{NORTH};;70\nСчёт депо: 2\n{TOP}{NORTH};;30",
    ],
)
def test_only_the_funds_closing_holdings_are_counted(listed):
    assert compared(share(120), share(100), listed.encode()).items[0].supported_side == "depository"


@pytest.mark.parametrize("title", ["Депонент: ЗПИФ «Юг»", "Остатки на начало дня 14.02.2024"])
def test_another_funds_statement_or_an_opening_one_is_refused(title):
    with pytest.raises(BadInputError):
        extract_of(f"{title}\n{TOP}{NORTH};;1".encode(), "depo.csv", ["N", "ОПИФ «Север»"], [])


def test_a_file_that_may_repeat_another_faults_nobody():
    files = f"{TOP}{NORTH};;100".encode(), custody(100)
    assert compared(share(120), share(100), *files).items[0].supported_side == "unknown"


def test_a_summary_sheet_is_not_added_to_its_breakdown():
    top = [["Выписка на 14.02.2024"], ["ISIN", "Остаток"]]
    book = xlsx({"Свод": [*top, [NORTH, 100]], "Разделы": [*top, [NORTH, 80], [NORTH, 20]]})
    assert compared(share(120), share(100), book).items[0].supported_side == "depository"


def test_a_deposit_that_names_the_current_account_is_not_part_of_its_balance():
    lines = cash(400) + f"deposit,Вклад со счёта {ACCOUNT},,,900,,900\n"
    advice = compared(lines, lines, one_c({ACCOUNT: "400.00"})).advice
    assert (advice.shared_errors, advice.agreed_items["confirmed"]) == ((), 1)


@pytest.mark.parametrize("column", ["bank_account", "name"])
def test_an_account_written_with_dashes_is_the_banks_account(column):
    own = csv_file(f"kind,id,{column},amount,value\ncash,51,40701-810-9-0000-0001207,400,400")
    checked = recon.check(own, witnesses=[one_c({ACCOUNT: "400.00"})])
    assert [line.status for line in checked.lines] == ["confirmed"]
