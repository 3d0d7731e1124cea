from decimal import Decimal

from recon.core.statements.statement import Place
from tests.support.statements import reconcile

SBER, GAZP = "RU0009029540", "RU0007661625"


def causes(result):
    return sorted((item.id, *item.causes) for item in result.items)


def test_lots_are_summed_at_their_weighted_price():
    columns = "kind,id,quantity,price,value\n"
    lots = columns + "share,A,100,10,1000\nshare,a,300,14,4200"
    assert reconcile(lots, columns + "share,A,400,13,5200").verdict == "match"
    (item,) = reconcile(lots, columns + "share,A,400,12,4800").items
    assert item.effects == {"price": Decimal(400)}


def test_a_finding_points_to_its_rows_in_both_files():
    (item,) = reconcile(
        "kind,id,value\ncash,A,1\ncash,B,5\ncash,A,2", "kind,id,value\n\ncash,B,5\ncash,A,4"
    ).items
    assert item.manager.places == (Place(2, file="manager.csv"), Place(4, file="manager.csv"))
    assert item.depository.places == (Place(4, file="depository.csv"),)


def test_lots_that_look_like_different_things_get_a_warning():
    lots = "kind,id,name,value\nshare,MRK,Merck & Co,1\nshare,MRK,Merck KGaA,2"
    (warning,) = reconcile(lots, "kind,id,value\nshare,MRK,3").warnings
    assert (warning.code, warning.side, warning.facts["id"]) == ("unlike_lots", "manager", "MRK")


def test_interest_on_a_foreign_deposit_is_folded_in_the_deposits_currency():
    columns = "kind,id,amount,accrued,currency,fx_rate,value\n"
    apart = columns + "deposit,D,1000,,USD,90,90000\naccrued_interest,D,900,,RUB,,900"
    assert reconcile(apart, columns + "deposit,D,1000,10,USD,90,90900").verdict == "match"


def test_interest_without_its_instrument_is_an_item():
    result = reconcile("kind,id,value\ncash,A,1\naccrued_interest,X,5", "kind,id,value\ncash,A,1")
    assert causes(result) == [("X", "recognition")]


def test_an_isin_pairs_whichever_column_it_is_in():
    (item,) = reconcile(
        f"kind,id,isin,value\nshare,SBER,{SBER},2", f"kind,id,value\nshare,{SBER},1"
    ).items
    assert (item.id, item.paired_by) == (SBER, "isin")


def test_a_registration_number_pairs():
    columns = "kind,id,reg_number,value\n"
    assert reconcile(columns + "bond,X,4B02-01,1", columns + "bond,Y,4b02-01,1").verdict == "match"


def test_a_confirmed_alias_pairs():
    ours, theirs = "kind,id,value\ncash,Счёт 1,1", "kind,id,value\ncash,ACC-1,1"
    assert len(reconcile(ours, theirs).items) == 2
    assert reconcile(ours, theirs, 'aliases = {"Счёт 1" = "ACC-1"}').verdict == "match"


def test_an_identical_name_pairs_unless_isins_contradict_it():
    columns = "kind,id,name,value\n"
    assert not reconcile(columns + "share,S,Банк,1", columns + f"share,{SBER},банк,1").items
    result = reconcile(columns + f"share,{GAZP},Банк,1", columns + f"share,{SBER},Банк,1")
    assert causes(result) == [(GAZP, "recognition"), (SBER, "recognition")]
    assert not result.suggestions


def test_an_ambiguous_name_does_not_pair():
    columns = "kind,id,name,value\n"
    result = reconcile(columns + "cash,A,Банк,1\ncash,B,Банк,2", columns + "cash,C,Банк,1")
    assert [item.causes for item in result.items] == [("recognition",)] * 3


def test_a_similar_name_is_only_a_suggestion():
    result = reconcile(
        "kind,name,value\nshare,Волжская сталь ао,1", "kind,name,value\nshare,ПАО Волжская сталь,1"
    )
    assert len(result.items) == 2
    assert [(s.manager, s.depository) for s in result.suggestions] == [
        ("Волжская сталь ао", "ПАО Волжская сталь")
    ]


def test_one_id_on_opposite_sides_of_the_balance_is_two_items():
    result = reconcile("kind,id,value\nreceivable,X,5", "kind,id,value\npayable,X,5")
    assert causes(result) == [("X", "recognition")] * 2
    assert result.bridge == {"recognition": 10}


def test_an_unrecognised_line_is_shown_as_the_other_sides_row():
    columns = "kind,id,recognized,value\ncash,A,,1\n"
    (item,) = reconcile(columns + "receivable,X,true,5", columns + "receivable,X,false,").items
    assert (item.depository.recognized, item.depository.places[0].row) == (False, 3)


def test_another_isin_or_due_date_under_one_id_is_a_warning():
    columns = "kind,id,due_date,value\n"
    result = reconcile(columns + "deposit,D,2024-03-01,1", columns + "deposit,D,2024-04-01,1")
    assert result.verdict == "match"
    assert [warning.facts for warning in result.warnings] == [{"id": "D", "field": "due_date"}]


def test_each_check_counts_the_items_that_it_could_be_made_on():
    columns = "kind,id,quantity,price_source,currency,fx_rate,value\n"
    common = "share,A,1,MOEX,,,10\ncash,C,,,USD,90,90\n"
    checks = reconcile(
        columns + common + "share,B,1,NSD,,,10\ncash,E,,,EUR,99,99\ncash,X,,,,,1",
        columns + common + "share,B,2,,,,20\ncash,E,,,,,99",
    ).checks
    found = {check: (c.compared, c.applicable, c.differing) for check, c in checks.items()}
    assert found == {
        "recognition": (5, 5, 1),
        "inputs": (2, 4, 1),
        "sources": (1, 4, 0),
        "fx": (1, 2, 0),
    }
