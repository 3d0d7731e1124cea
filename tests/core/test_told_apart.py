"""Rows that a file tells apart are never summed, and a guessed kind accuses nobody."""

import pytest

from recon.core.results.comparison import Verdict
from tests.support.statements import reconcile

TENANTS = "kind,id,value,Чьё\nreceivable,76.05,{2},{0}\nreceivable,76.05,{3},{1}"


@pytest.mark.parametrize("marks", [("Ольха", "Ясень"), (101, 102)])
def test_a_swap_between_two_rows_of_one_account_is_found(marks):
    amounts = 5_000_000, 1_000_000
    result = reconcile(TENANTS.format(*marks, *amounts), TENANTS.format(*marks, *amounts[::-1]))
    assert result.verdict is Verdict.RECALCULATION
    assert sorted(item.difference for item in result.items) == [-4_000_000, 4_000_000]


def test_rows_that_only_one_side_tells_apart_are_compared_as_their_sum():
    untold = "kind,id,value\nreceivable,76.05,100\nreceivable,76.05,200"
    assert reconcile(TENANTS.format("Ольха", "Ясень", 100, 200), untold).verdict is Verdict.MATCH


def test_the_numbers_of_rows_tell_nothing_apart():
    book = "№ п/п,kind,id,value\n1,receivable,76.05,{}\n2,receivable,76.05,{}"
    assert reconcile(book.format(100, 200), book.format(200, 100)).verdict is Verdict.MATCH


def test_a_guessed_kind_is_no_difference_of_classification():
    manager = "ISIN;Предмет;Сальдо\nRU0009029540;Альфа;1200,37\n;Касса;830,41\n;СЧА;2030,78"
    depository = "kind,id,name,value\nshare,RU0009029540,Альфа,1200.37\ncash,,Касса,830.41"
    assert reconcile(manager, depository).verdict is Verdict.MATCH


def test_an_exchange_code_and_a_registration_number_are_one_bond():
    manager = "kind,id,quantity,value\nbond,SU26238RMFS4,10,6000.50"
    depository = "kind,isin,reg_number,quantity,value\nbond,RU000A1038V6,26238RMFS,10,6000.50"
    assert reconcile(manager, depository).verdict is Verdict.MATCH


@pytest.mark.parametrize(
    ("column", "marks"), [("Код", (1001, 1002)), ("", (7701234567, 7809876543))]
)
def test_codes_are_not_taken_for_the_numbers_of_rows(column, marks):
    book = TENANTS.replace("Чьё", column)
    result = reconcile(book.format(*marks, 600, 200), book.format(*marks, 200, 600))
    assert sorted(item.difference for item in result.items) == [-400, 400]


def test_securities_that_are_summed_by_a_name_alone_are_pointed_out():
    book = "kind,name,Серия,value\nbond,ПАО Север,БО-01,{}\nbond,ПАО Север,БО-02,{}"
    result = reconcile(book.format(600, 200), book.format(200, 600))
    assert [notice.code for notice in result.warnings].count("lots_by_name") == 2


def test_debtors_are_summed_against_a_total_that_names_a_place():
    whole = "kind,id,value,Чьё\nreceivable,76.05,800,Арендаторы ТЦ «Радуга»"
    result = reconcile(TENANTS.format("ООО Ольха", "ООО Ясень", 600, 200), whole)
    assert result.verdict is Verdict.MATCH


def test_two_debtors_are_not_summed_against_a_third():
    whole = "kind,id,value,Чьё\nreceivable,76.05,800,ООО Клён"
    result = reconcile(TENANTS.format("ООО Ольха", "ООО Ясень", 600, 200), whole)
    assert result.verdict is Verdict.UNDECIDED
