"""An error through time. The fund has 1,000 units, and a correct NAV of 1,000,000 unless stated."""

import datetime as dt
import io
import json
from decimal import Decimal

import openpyxl
import pytest

from recon.i18n import speaking
from recon.intake.lists.operations import read_operations
from recon.intake.lists.stated_errors import read_errors
from recon.problems import BadInputError
from recon.recalc.following import Inquiry, recalculate
from recon.rules.rulebook import from_text
from tests.support import pdfs
from tests.support.processes import run_recon
from tests.support.statements import csv_file, read

WEEK = [dt.date(2024, 2, day) for day in (12, 13, 14, 15, 16)]
NEW_YEAR = [dt.date(2024, 12, 27), dt.date(2024, 12, 28), dt.date(2025, 1, 9), dt.date(2025, 1, 10)]
FEES = """extends = "open-market-2017"
fees.rates = [{ from = 2024-01-01, manager = 2.48, others = 0 }]"""
OPERATIONS = """date,account,type,units,amount
2024-02-12,A,issue,10,10000.00
2024-02-13,A,issue,100,100040.00
2024-02-15,A,redemption,50,50100.00
2024-02-15,B,exchange_in,10,10020.00
2024-02-15,C,exchange_out,1,1002.00
"""


def file(date, excess=0, cash=900_000, more=""):
    price = 100 + Decimal(excess) / 1000
    lines = f"cash,ACC,,,{cash}\nshare,X,1000,{price},{100_000 + excess}\n{more}"
    return csv_file(f"units,1000\nkind,id,quantity,price,value\n{lines}", date=date)


def follow(used, correct=None, rules="default", errors="", operations=""):
    inquiry = Inquiry(
        rules=from_text(rules),
        detected_on=dt.date(2025, 3, 5),
        booked_on=dt.date(2025, 3, 6),
        errors=read_errors(errors.encode(), "errors.csv") if errors else (),
        register=read_operations(operations.encode(), "operations.csv") if operations else None,
    )
    return recalculate(
        *([read(content, None) for content in files] for files in (used, correct or used)), inquiry
    )


def week(*excesses, dates=WEEK, **options):
    return follow(list(map(file, dates, excesses)), list(map(file, dates)), **options)


def test_an_error_of_004_percent_that_reaches_02_is_recalculated_from_its_start():
    found = week(0, 400, 999, 2000, 0, operations=OPERATIONS)
    assert [test.breached for test in found.dates] == [False, False, False, True, False]
    assert (found.required, found.period.first, found.period.last) == (True, WEEK[1], WEEK[3])
    assert found.notify_by == dt.date(2025, 3, 10)
    owed = [
        (c.account, str(c.unit_value_used), str(c.owed_to_holder), str(c.units_owed_to_holder))
        for c in found.compensation
    ]
    assert owed == [
        ("A", "1000.40", "40.00", "0.04000"),
        ("A", "1002.00", "-100.00", "-0.10000"),
        ("B", "1002.00", "20.00", "0.02000"),
        ("C", "1002.00", "-2.00", "-0.00200"),
    ]
    assert (found.owed.to_holders, found.owed.to_fund) == (60, 102)
    assert (found.accounts["A"].to_holders, found.accounts["A"].to_fund) == (40, 100)
    assert found.warnings == ()


def test_an_error_that_never_reaches_the_threshold_is_followed_and_owes_nothing():
    found = week(0, 400, 999, 999, 999, operations=OPERATIONS)
    assert (found.required, found.period, found.notify_by, found.compensation) == (
        False,
        None,
        None,
        [],
    )
    assert [(c.id, c.period.first, c.adjustment) for c in found.corrections] == [
        ("X", WEEK[1], -999)
    ]
    assert [warning.code for warning in found.warnings] == ["deviates_at_end"]


def test_each_date_has_its_own_correct_nav():
    cash = (900_000, 300_000)
    found = follow(
        [file(day, 400, c) for day, c in zip(WEEK, cash, strict=False)],
        [file(day, 0, c) for day, c in zip(WEEK, cash, strict=False)],
    )
    assert [(test.limit, test.breached) for test in found.dates] == [(1000, False), (400, True)]


def test_a_missing_date_is_named_and_holidays_are_not():
    assert week(1, 1, dates=[WEEK[0], WEEK[3]]).missing_dates == (WEEK[1], WEEK[2])
    assert week(1, 1, 1, 1, dates=NEW_YEAR).missing_dates == ()


@pytest.mark.parametrize(
    ("column", "figure", "nav"),
    [
        ("difference", 2000, 998_000),
        ("price", 98, 998_000),
        ("quantity", 1020, 1_002_000),
        ("value", 0, 900_000),
    ],
)
def test_an_error_stated_once_gives_the_corrected_series(column, figure, nav):
    found = follow(
        list(map(file, WEEK)), errors=f"id,from,to,{column}\nx,13.02.2024,14.02.2024,{figure}"
    )
    assert [test.nav_correct for test in found.dates] == [10**6, nav, nav, 10**6, 10**6]
    assert found.dates[1].unit_value_correct * 1000 == nav


def test_an_item_left_out_is_stated_with_its_kind_and_an_unknown_one_is_refused():
    errors = "id,kind,from,value\nАудит,{},2024-02-16,1500"
    assert (
        follow(list(map(file, WEEK)), errors=errors.format("payable")).dates[-1].nav_correct
        == 998_500
    )
    with pytest.raises(BadInputError) as refused:
        follow(list(map(file, WEEK)), errors=errors.format(""))
    assert [(p.file, p.row, p.found) for p in refused.value.problems] == [
        ("errors.csv", 2, "Аудит")
    ]


def test_the_reserve_follows_an_error_and_starts_again_in_the_new_year():
    # An excess E leaves NAV too high by E ÷ (1 + x) on its first day, and by E ÷ (1 + x)² on the
    # second. x is 2.48% over 248 days in 2024, and over 247 in 2025.
    used = [file(day, more="fee_reserve,R,,,500") for day in NEW_YEAR]
    found = follow(used, rules=FEES, errors="id,from,difference\nX,2024-12-27,50000")
    expected = ["49995.00", "49990.00", "49994.98", "49989.96"]
    assert [str(test.nav_deviation) for test in found.dates] == expected
    fees = [
        (fee.date, fee.part, str(fee.over_accrued), str(fee.average_nav_deviation))
        for fee in found.fees
    ]
    assert fees == [
        (NEW_YEAR[1], "manager", "10.00", "403.17"),
        (NEW_YEAR[3], "manager", "10.04", "404.80"),
    ]
    assert (found.period.first, found.period.last) == (NEW_YEAR[0], NEW_YEAR[3])
    assert "reserve_departs" not in [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    ("rules", "warning"), [(FEES, "reserve_departs"), ("default", "no_fee_rates")]
)
def test_corrected_statements_that_leave_the_reserve_alone_are_pointed_out(rules, warning):
    used, correct = ([file(WEEK[0], excess, more="fee_reserve,R,,,500")] for excess in (50_000, 0))
    assert warning in [found.code for found in follow(used, correct, rules).warnings]


def test_an_operation_needs_a_unit_value_and_a_net_amount():
    with pytest.raises(BadInputError) as refused:
        week(0, 0, 0, 0, 0, operations=OPERATIONS + "2024-02-17,D,issue,1,1000")
    assert [(p.row, p.found) for p in refused.value.problems] == [(7, "17.02.2024")]
    (warning,) = week(
        0, 400, 0, 2000, 0, operations=OPERATIONS + "2024-02-15,D,issue,1,1012"
    ).warnings
    assert (warning.code, warning.places[0].row) == ("amount_not_net", 7)


def test_a_registers_own_export_is_read():
    text = (
        "Журнал операций\n\nДата операции;Дата стоимости пая;Лицевой счёт;Вид операции;Кол-во "
        "паёв, шт.;Сумма, руб.\n"
        "16.02.2024;15.02.2024;00417;Погашение;(1,50000);-1 503,00\nИтого;;;;1,5;1 503,00"
    )
    (found,) = read_operations(text.encode("cp1251"), "r.csv").operations
    assert (found.date, found.account, found.type, found.units, found.amount) == (
        WEEK[3],
        "00417",
        "redemption",
        Decimal("1.5"),
        1503,
    )


@pytest.fixture
def folders(tmp_path):
    for name, excesses in (("used", (0, 400, 999, 2000, 0)), ("correct", [0] * 5)):
        (tmp_path / name).mkdir()
        for date, excess in zip(WEEK, excesses, strict=True):
            (tmp_path / name / f"{date}.csv").write_bytes(file(date, excess))
    (tmp_path / "operations.csv").write_text(OPERATIONS.replace(",B,", ",=B1+1,"))
    return tmp_path


def test_the_command_and_its_documents(folders):
    options = [
        "--operations",
        "operations.csv",
        "--act",
        "act.pdf",
        "--notification",
        "letter.docx",
        "--json",
    ]
    done = run_recon("recalc", "--used", "used", "--correct", "correct", *options, cwd=folders)
    found = json.loads(done.stdout)
    assert (done.returncode, found["required"], found["period"]) == (
        1,
        True,
        {"from": "2024-02-13", "to": "2024-02-15"},
    )
    assert (
        found["compensation"][0].items()
        >= {"account": "A", "date": "2024-02-13", "owed_to_holder": "40.00"}.items()
    )
    act = (folders / "act.pdf").read_bytes()
    for text in (pdfs.text(act), pdfs.docx_text((folders / "letter.docx").read_bytes())):
        assert "за 13.02.2024 – 15.02.2024" in text
        assert "Причитается владельцам 60,00 Причитается фонду 102,00" in text
        assert "1 002 000,00 1 000 000,00 +2 000,00 * 0,2000 % 1 002,00 1 000,00" in text
    sheet = openpyxl.load_workbook(io.BytesIO(pdfs.attachments(act)["compensation.xlsx"])).active
    assert [(row[8], row[9]) for row in sheet.values][1:] == [
        (40, None),
        (None, 100),
        (20, None),
        (None, 2),
    ]
    assert (sheet["A4"].value, sheet["A4"].data_type) == ("=B1+1", "s")


def test_a_date_that_only_one_folder_has_is_an_error(folders):
    (folders / "correct" / "2024-02-14.csv").unlink()
    done = run_recon("recalc", "--used", "used", "--correct", "correct", cwd=folders)
    assert (done.returncode, done.stderr.strip()) == (
        2,
        "correct: ожидается расчёт на 2024-02-14, как в другой папке",
    )
    (folders / "used" / "2024-02-14.csv").unlink()
    assert (
        "(1): 14.02.2024"
        in run_recon("recalc", "--used", "used", "--correct", "correct", cwd=folders).stdout
    )


def test_a_reversed_redemption_is_refused_rather_than_counted_twice():
    with pytest.raises(BadInputError) as refused:
        read_operations(f"{OPERATIONS}2024-02-15,A,redemption,-50,-50100.00".encode(), "r.csv")
    assert [(p.code, p.row) for p in refused.value.problems] == [("reversal", 7)]


def test_wrong_units_are_pointed_out_and_a_finer_unit_value_is_no_deviation():
    right = file(WEEK[0]).replace(b"units,1000", b"units,777")
    assert "unit_value_departs" in [w.code for w in follow([file(WEEK[0])], [right]).warnings]
    assert not follow([b"unit_value,1287.0013\n" + right], [right]).dates[0].deviates


def test_stated_errors_hold_in_any_order_and_reach_a_bonds_interest():
    used = [
        file(WEEK[0], more="share,X,1000,110,110000\nbond,B,10,100,1000\naccrued_interest,B,,,40")
    ]
    rows = ["X,,2024-02-12,1000,", "X,,2024-02-12,,100", "B,bond,2024-02-12,5,"]
    for order in (rows, rows[::-1]):
        assert (
            follow(used, errors="\n".join(["id,kind,from,quantity,price", *order]))
            .dates[0]
            .nav_correct
            == 1_000_520
        )


def test_an_operations_file_with_no_rows_is_remarked_on():
    found = week(0, 2000, 0, 0, 0, operations="date,account,type,units,amount\n")
    assert "no_operations" in [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    ("errors", "reason"),
    [
        ("X,2024-02-14,97\nX,2024-02-13,98", "row 2 also covers"),
        ("X,2024-02-13,100", "changes the item's value"),
        ("ODD,2024-02-13,98", "or else a value"),
    ],
)
def test_an_error_that_overlaps_changes_nothing_or_is_uncertain_is_refused(errors, reason):
    used = [file(date, more="bond,ODD,10,100,7500\n") for date in WEEK]
    with speaking("en"), pytest.raises(BadInputError) as refused:
        follow(used, errors=f"id,from,price\n{errors}")
    assert reason in refused.value.problems[0].expected


def test_a_stated_price_is_a_percent_where_the_lines_own_is():
    used = [file(date, more="bond,B,100,100,101000\n") for date in WEEK]
    assert follow(used, errors="id,from,price\nB,2024-02-13,98").dates[-1].nav_deviation == 2000
