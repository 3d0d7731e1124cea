"""Two systems that share no ids: sure pairs, proposals, and groups that have been agreed."""

import pytest
from msgspec.structs import replace

from recon.core.rules.groups import Agreements
from recon.rules.pairs_file import pairs_text, parse_pairs
from recon.rules.rulebook import preset
from tests.support.statements import reconcile

SBER, GAZP, BOND, OTHER_BOND = "RU0009029540", "RU0007661625", "RU000A0JX0J2", "RU000A1038V6"
BASE = "kind,id,name,value\ncash,BASE,,10000000\n"


def books(ours, theirs, groups=(), columns=BASE, **agreements):
    rules = replace(preset("default"), groups=tuple(groups), **agreements)
    return reconcile(columns + ours, columns + theirs, rules)


def ids(result):
    return sorted(
        tuple(" ".join(sorted(line.id for line in lines)) for lines in (p.manager, p.depository))
        for p in result.proposals
    )


def agreed(result):
    return [proposal.as_group() for proposal in result.proposals]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("cash,51.01,Счёт 40701.810.9.0000.0001207,5", "cash,40701810900000001207,,5"),
        ("real_estate,О-1,Склад 77:01:0004042:1047,5", "real_estate,77:01:0004042:1047,Здание,5"),
        ("receivable,№ 12–A,,5", "receivable,12-А,,5"),
        ("receivable,1,ООО «Ромашка»,5", "receivable,Д7,Ромашка ООО,5"),
        (f"share,1,Акции {SBER},2\nshare,2,НРД {SBER},3", f"share,{SBER},,5"),
        (f"bond,{BOND},,100\ncoupon_receivable,К1,НКД {BOND},5", f"bond,{BOND},,105"),
    ],
)
def test_these_are_sure_pairs(ours, theirs):
    result = books(ours, theirs)
    assert (result.verdict, result.proposals) == ("match", ())


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("receivable,б/н,ООО «Альфа»,90000", "receivable,б/н,ООО «Бета»,90000"),
        (f"share,{SBER},Банк,90000", f"share,{GAZP},Банк,90000"),
        ("cash,40701810900000001207,Счёт,90000", "cash,40701810900000001208,Счёт,90000"),
    ],
)
def test_these_are_never_a_match(ours, theirs):
    assert books(ours, theirs).verdict != "match"


def test_different_identifiers_are_not_proposed_nor_paired_by_an_agreement():
    ours, theirs = f"share,{SBER},Банк,90000", f"share,{GAZP},Банк,90000"
    forced = parse_pairs(f'[[group]]\nmanager = "{SBER}"\ndepository = "{GAZP}"'.encode())
    result = books(ours, theirs, forced.groups)
    assert (result.verdict, result.proposals) == ("recalculation", ())


def test_a_security_paired_by_its_name_gets_a_warning():
    result = books("share,1,Банк ао,5", f"share,{SBER},Банк ао,5")
    assert [warning.code for warning in result.warnings] == ["paired_by_name"]


TOTAL = "receivable,76,Дебиторская задолженность,90000"
PARTS = "receivable,A,ООО «Альфа»,50000\nreceivable,B,ООО «Бета»,40000"


@pytest.mark.parametrize(
    ("ours", "theirs", "basis"),
    [
        (TOTAL, PARTS, "total"),
        ("cash,51,Р/с в ПАО «Нева»,90000", "cash,X,Счёт (Банк «Нева»),90000", "counterparty"),
        (
            "broker_cash,76,Брокер «Камертон»,60000",
            "broker_cash,Б,ООО «Камертон»,90000\npayable,С,Сделки через «Камертон»,30000",
            "net",
        ),
        (
            f"bond,{BOND},,900000\nbond,{OTHER_BOND},,800000\naccrued_interest,НКД,НКД всего,50000",
            None,
            "interest",
        ),
    ],
)
def test_presentation_is_undecided_until_agreed_and_then_matches(ours, theirs, basis):
    columns = BASE
    if theirs is None:
        columns = "kind,id,name,value,accrued\ncash,BASE,,10000000,\n"
        ours = ours.replace("\n", ",\n") + ","
        theirs = f"bond,{BOND},,930000,30000\nbond,{OTHER_BOND},,820000,20000"
    result = books(ours, theirs, columns=columns)
    assert (result.verdict, result.verdict_if_agreed) == ("undecided", "match")
    assert [proposal.basis for proposal in result.proposals] == [basis]
    # Three working days after Wednesday, 14 February.
    due = result.deadlines
    assert (due.notify_by, str(due.notify_by_if_refused)) == (None, "2024-02-19")
    assert books(ours, theirs, agreed(result), columns).verdict == "match"
    again = books(ours, theirs, [p.as_refusal() for p in result.proposals], columns)
    assert (again.verdict, again.proposals) == ("recalculation", ())


def test_an_error_in_an_account_known_by_two_codes_is_found():
    result = books("cash,51,Р/с в ПАО «Нева»,520000", "cash,X,Счёт (Банк «Нева»),500000")
    assert (result.verdict, result.verdict_if_agreed) == ("recalculation", "recalculation")
    assert [item.difference for item in result.as_agreed.items] == [20000]


def test_a_line_with_nothing_like_it_is_not_presentation():
    result = books(TOTAL + "\ntax_payable,68,Налог,20000", PARTS)
    assert (result.verdict, ids(result)) == ("recalculation", [("76", "A B")])


def test_a_total_covers_later_lines_and_still_shows_an_error():
    groups = agreed(books(TOTAL, PARTS))
    later = "receivable,B,ООО «Бета»,40000\nreceivable,C,ООО «Гамма»,70000"
    assert (
        books(TOTAL.replace("90000", "110000"), later, groups, accept_exact=True).verdict == "match"
    )
    wrong = books(TOTAL.replace("90000", "110500"), later, groups, accept_exact=True)
    assert (wrong.verdict, ids(wrong)) == ("undecided", [("76", "B C")])
    assert [item.difference for item in wrong.as_agreed.items] == [500]


def test_three_aliases_may_lead_to_one_line():
    ours = BASE + "cash,A,,10000\ncash,B,,20000\ncash,C,,30000"
    result = reconcile(ours, BASE + "cash,X,,60001", 'aliases = {A = "X", B = "X", C = "X"}')
    assert [(item.difference, item.paired_by) for item in result.items] == [(-1, "alias")]


def test_a_pairs_file_keeps_any_text():
    result = books(
        'receivable,"a""\\b # c","ООО «Альфа» ]]",90000', "advance,2,Альфа ООО аванс,90000"
    )
    text = pairs_text(Agreements(), [(proposal, "remark") for proposal in result.proposals])
    assert list(parse_pairs(text.encode()).groups) == agreed(result) != []


def test_a_value_that_includes_the_coupon_gets_no_invented_effects():
    ours = f"kind,id,quantity,price,face_value,value\nbond,{BOND},100000,99,1000,103020000"
    theirs = (
        "kind,id,quantity,price,face_value,accrued,value\n"
        f"bond,{BOND},100000,99,1000,4050000,103050000"
    )
    result = reconcile(ours, theirs)
    assert sum(map(abs, result.bridge.values())) == 30000


def test_nominal_against_pieces_shows_the_plain_difference():
    columns = "kind,id,quantity,value\n"
    result = reconcile(
        columns + f"bond,{BOND},10000000,9900100", columns + f"bond,{BOND},10000,9900000"
    )
    assert list(result.bridge.values()) == [100]
    assert [warning.code for warning in result.warnings] == ["quantity_not_comparable"]


@pytest.mark.parametrize(
    ("ours", "theirs", "differences"),
    [
        ("real_estate,1,БЦ «Каскад»,4200000.01", "real_estate,X,Здание в Туле,4200000", ["0.01"]),
        (
            "receivable,1,Расчёты с брокером «Полюс»,120350",
            "broker_cash,X,ООО «Полюс»,420000\npayable,Y,Сделка через ООО «Полюс»,300000",
            ["350.00"],
        ),
        (
            "payable,60,Поставщики,287000",
            "payable,X,АО «Свет»,112000\npayable,Y,ООО «Уют»,154000\nfee_payable,Z,АО «Ау»,20000",
            ["1000.00"],
        ),
    ],
)
def test_a_small_slip_inside_a_group_keeps_its_size(ours, theirs, differences):
    assert [str(item.difference) for item in books(ours, theirs).as_agreed.items] == differences


def test_errors_that_cancel_between_two_totals_are_not_summed_away():
    ours = "receivable,62,Арендаторы,190000\nreceivable,60,Авансы выданные,130000"
    result = books(ours, PARTS + "\nadvance,C,Аванс ООО «Гамма»,230000")
    assert result.verdict_if_agreed == "recalculation"


def test_an_agreed_net_figure_covers_the_brokers_new_trades():
    net, gross = "broker_cash,76,Брокер «Камертон»,", "broker_cash,Б,ООО «Камертон»,90000\n"
    groups = agreed(books(net + "60000", gross + "payable,С-1,Сделка через «Камертон»,30000"))
    later = gross + "payable,С-2,Сделка через «Камертон»,40000"
    result = books(net + "50000", later, groups, accept_exact=True)
    assert result.verdict == "match"
    assert [line.id for line in result.groups[0].depository if line.added] == ["С-2"]
