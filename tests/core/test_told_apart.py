"""Rows that a file tells apart are never summed, and a guessed kind accuses nobody."""

from recon.core.results.comparison import Verdict
from tests.support.statements import reconcile

TENANTS = "Вид;Счёт;Кто;Стоимость\nДебиторская задолженность;76.05;Ольха;{}\n"
TENANTS += "Дебиторская задолженность;76.05;Ясень;{}"


def test_a_swap_between_two_rows_of_one_account_is_found():
    result = reconcile(TENANTS.format(5_000_000, 1_000_000), TENANTS.format(1_000_000, 5_000_000))
    assert result.verdict is Verdict.RECALCULATION
    assert sorted(item.difference for item in result.items) == [-4_000_000, 4_000_000]


def test_a_guessed_kind_is_no_difference_of_classification():
    manager = "ISIN;Предмет;Сальдо\nRU0009029540;Альфа;1200,37\n;Касса;830,41\n;СЧА;2030,78"
    depository = "kind,id,name,value\nshare,RU0009029540,Альфа,1200.37\ncash,,Касса,830.41"
    assert reconcile(manager, depository).verdict is Verdict.MATCH


def test_an_exchange_code_and_a_registration_number_are_one_bond():
    manager = "kind,id,quantity,value\nbond,SU26238RMFS4,10,6000.50"
    depository = "kind,isin,reg_number,quantity,value\nbond,RU000A1038V6,26238RMFS,10,6000.50"
    assert reconcile(manager, depository).verdict is Verdict.MATCH
