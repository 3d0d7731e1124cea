"""What is proposed, and what holds on a later date. NAV is 10,000,000 and these lines."""

import pytest

from recon.core.rules.groups import Evidence
from recon.wording.pairing import reason_of
from tests.core.pairing.test_groups import agreed, books

COLUMNS = "kind,name,value,Чьё\ncash,Касса,10000000,\n"
DEPOSIT, INTEREST = "deposit,Депозит ГПБ", "accrued_interest,Проценты по депозиту ГПБ"
WITH_INTEREST = "deposit,Вклад в АО «Газпромбанк» договор 50011,900700.5"


def day(ours, theirs, groups=(), **agreements):
    def rows(text):
        return "\n".join(row + "," * (3 - row.count(",")) for row in text.split("; "))

    return books(rows(ours), rows(theirs), groups, COLUMNS, **agreements)


def differences(result):
    return sorted(str(item.difference) for item in result.as_agreed.items)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("cash,Счёт у брокера Кама,770844.19", "receivable,Брокер ООО «Кама»,770844.19"),
        ("cash,Т-Банк р/с,90611.34", "cash,Счёт в АО «ТБанк»,90611.34"),
        ("cash,Cash at Raiffeisenbank,90000", "cash,Счёт в АО «Райффайзенбанк»,90000"),
        ("deposit,Депозит в Банке ГПБ,90000", "deposit,Вклад в АО «Газпромбанк»,90000"),
        (
            "bond,Европлн1Р7,510120.5",
            "bond,Облигации ПАО «Европлан» 001Р-07 4B02-07-16419-A,510120.5",
        ),
        (
            "receivable,НДС к вычету,64306.67; payable,НДС,285913.06",
            "payable,НДС (сальдо),221606.39",
        ),
        (
            "loan,Заём ООО «Ока»,900000; loan,Заём ООО «Нева»,700000; "
            "loan,Резерв по займам,-81000.25",
            "loan,Ока ООО (нетто),850000; loan,Нева ООО (нетто),668999.75",
        ),
        (
            "receivable,РЕПО № 771001,900000; receivable,РЕПО № 771002,700000; "
            "receivable,Проценты по РЕПО,1200.55",
            "receivable,Сделка РЕПО 771001,900700.5; receivable,Сделка РЕПО 771002,700500.05",
        ),
    ],
)
def test_presentation_matches_once_agreed(ours, theirs):
    result = day(ours, theirs)
    assert (result.verdict, result.verdict_if_agreed) == ("undecided", "match")
    assert day(ours, theirs, agreed(result)).verdict == "match"


@pytest.mark.parametrize(
    ("ours", "theirs", "size"),
    [
        # A repo that one side has received at the broker.
        (
            "broker_cash,Брокер «Кама»,9611.84; receivable,РЕПО с ЦК,416014.53",
            "receivable,Средства у брокера ООО «Кама»,425626.37",
            "416014.53",
        ),
        (
            "real_estate,Кв. 23 по Речной,926000",
            "real_estate,Речная квартира 34,926000",
            "926000.00",
        ),
        (
            "payable,Выкуп паев,207521.44",
            "payable,Погашение паев,165521.44; payable,Выдача паев,42000",
            "42000.00",
        ),
        # One debtor's contracts, two fees, and two loans with their interest, are swapped.
        (
            "loan,Заём З-5 ООО «Ока»,500000.11; loan,Заём З-7 ООО «Ока»,300000.22",
            "loan,Ока ООО дог. З-5,300000.22; loan,Ока ООО дог. З-7,500000.11",
            "199999.89",
        ),
        (
            "fee_payable,СД,91752.29; fee_payable,УК,8405.61",
            "payable,Вознаграждение,91752.29,ООО «УК Парус»; payable,Услуги,8405.61,АО «Хранитель»",
            "83346.68",
        ),
        (
            "loan,Loan to Oka LLC,510000.11; loan,Loan to Neva LLC,305000.22",
            "loan,Заём ООО «Нева»,500000; accrued_interest,Проценты ООО «Нева»,10000.11; "
            "loan,Заём ООО «Ока»,300000; accrued_interest,Проценты ООО «Ока»,5000.22",
            "204999.89",
        ),
        # Both sides show the trade, so neither has netted it.
        (
            "broker_cash,Брокер «Кама»,655118.04; payable,Покупка золота,1249877.5",
            "broker_cash,ООО «Кама»,155118.04; payable,По сделкам,749877.5",
            "500000.00",
        ),
    ],
)
def test_an_error_that_leaves_nav_unchanged_stays_two_differences(ours, theirs, size):
    result = day(ours, theirs)
    assert [found.lstrip("-") for found in differences(result)] == [size, size]
    assert result.verdict_if_agreed == "recalculation"
    (remark,) = (notice for notice in result.warnings if notice.code == "differences_cancel")
    assert remark.facts["amount"] == size


def test_a_total_with_an_error_is_still_a_total():
    ours = "broker_cash,Обь Трейд свободные,821015.61; broker_cash,Обь Трейд ГО,2144080"
    result = day(ours, "receivable,ООО «Обь Трейд» срочный рынок,2964491.73")
    assert (result.verdict, differences(result)) == ("undecided", ["603.88"])


def test_the_reason_is_the_evidence_that_scored():
    (strong,) = day(
        "cash,Р/с в ПАО «Нева»,512345.67", "cash,Счёт (Банк «Нева»),512345.67"
    ).proposals
    assert strong.evidence[:2] == (Evidence.EQUAL, Evidence.SAME_PARTY)
    assert (reason_of(strong).split(", ")[1], strong.weak) == ("один контрагент", False)
    (weak,) = day("payable,Листинг,512345.67", "payable,Налог,512345.67").proposals
    assert (reason_of(weak).endswith("Против: разный предмет"), weak.weak) == (True, True)


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (
            ("payable,Эксплуатация за август,117991.1", "payable,ООО «Дом»,117991.1"),
            ("payable,Эксплуатация за сентябрь,150091.3", "payable,ООО «Дом»,150091.3"),
        ),
        (
            ("payable,Уборка июнь,117991.1", "payable,ООО «Дом»,117991.1"),
            ("payable,Уборка июль,150091.3", "payable,ООО «Дом»,150091.3"),
        ),
        (
            ("payable,Fee Sep 2025,117991.1", "payable,Вознаграждение УК,117991.1"),
            ("payable,Fee Oct 2025,150091.3", "payable,Вознаграждение УК,150091.3"),
        ),
        (
            ("receivable,Овернайт 11.03-12.03,40016.54", "receivable,Сделка N 7741203,40016.54"),
            ("receivable,Овернайт 12.03-13.03,43017.74", "receivable,Сделка N 7759918,43017.74"),
        ),
    ],
)
def test_an_agreed_line_is_found_again_under_a_new_month_date_or_number(first, later):
    result = day(*later, agreed(day(*first)))
    assert (result.verdict, result.accepted) == ("match", ())


@pytest.mark.parametrize(
    ("first", "later"),
    [
        (
            ("real_estate,Кв. 23 по Речной,926000", "real_estate,Речная квартира 23,926000"),
            ("real_estate,Кв. 23 по Речной,926000", "real_estate,Речная квартира 34,926000"),
        ),
        (
            ("receivable,Аренда,90000.5,ООО «Ока»", "receivable,Ока ООО,90000.5"),
            ("receivable,Аренда,90000.5,ООО «Нева»", "receivable,Ока ООО,90000.5"),
        ),
        (
            ("real_estate,Квартира 1023 Речная,926000", "real_estate,Кв. 1023 по Речной,926000"),
            ("real_estate,Квартира 1034 Речная,926000", "real_estate,Кв. 1023 по Речной,926000"),
        ),
        (
            ("bond,ОФЗ 26238,90000.5", "bond,Минфин 26238RMFS,90000.5"),
            ("bond,ОФЗ 26240,90000.5", "bond,Минфин 26238RMFS,90000.5"),
        ),
        (
            ("bond,Европлан 8.5% 2025-06-01,90000.5", "bond,ПАО «Европлан» 8.5%,90000.5"),
            ("bond,Европлан 12% 2029-06-01,90000.5", "bond,ПАО «Европлан» 8.5%,90000.5"),
        ),
        (
            (f"{DEPOSIT} № 50011,900000; {INTEREST} № 50011,700.5", WITH_INTEREST),
            (f"{DEPOSIT} № 50777,900000; {INTEREST} № 50777,700.5", WITH_INTEREST),
        ),
        # A claim has become money, and an advance what it bought.
        (
            ("broker_cash,Брокер «Кама»,90000.5", "receivable,Средства у брокера Кама,90000.5"),
            (
                "broker_cash,Брокер «Кама»,90000.5; receivable,Продажа акций,50000.17",
                "receivable,Средства у брокера Кама,140000.67",
            ),
        ),
        (
            ("cash,Р/с в ПАО «Нева»,90000.5", "cash,Счёт (Банк «Нева»),90000.5"),
            (
                "advance,Аванс за склад ООО «Ока»,512345.67",
                "real_estate,Склад от ООО «Ока»,512345.67",
            ),
        ),
    ],
)
def test_these_never_hold_by_themselves(first, later):
    groups = agreed(day(*first))
    result = day(*later, groups, accept_exact=True)
    assert groups
    assert (result.verdict in ("undecided", "recalculation"), result.accepted) == (True, ())


def test_a_new_exact_pair_holds_only_where_the_parties_accept_such_pairs():
    sides = "receivable,Паллет Плюс ООО,141302.65", "receivable,Аренда ООО «Паллет Плюс»,141302.65"
    assert day(*sides).verdict == "undecided"
    result = day(*sides, accept_exact=True)
    assert (result.verdict, len(result.accepted)) == ("match", 1)
    refusal = result.accepted[0].as_refusal()
    assert day(*sides, [refusal], accept_exact=True).verdict == "recalculation"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("share,Сбербанк,{}", "share,Газпром,{}"),
        ("share,Сбербанк ао,{}", "share,ПАО Сбербанк ап,{}"),
        ("cash,Сбербанк,{}", "cash,ВТБ,{}"),
        ("deposit,Депозит в ВТБ,{}", "deposit,Альфа депозит,{}"),
        ("receivable,Погашение облигаций ПАО Ока,{}", "bond,Облигации ПАО Ока,{}"),
        ("advance,ООО Ока,{}", "other_asset,Оборудование ООО Ока,{}"),
        ("receivable,Квартира 23 ООО Ока,{}", "real_estate,Квартира 23,{}"),
        ("cash_in_transit,Перевод в Сбербанк,{}", "cash,Счёт в Сбербанке,{}"),
        ("cash,Счёт ПАО Ока,{}", "cash,Р/с ПАО Ока,500000; receivable,ПАО Ока,412345.67"),
    ],
)
def test_equal_values_of_two_things_are_not_accepted(ours, theirs):
    result = day(ours.format("912345.67"), theirs.format("912345.67"), accept_exact=True)
    assert (result.verdict != "match", result.accepted) == (True, ())


def test_a_refusal_outlasts_the_month_in_a_name():
    ours, theirs = "receivable,Аренда Ока за {},90000.5", "receivable,Аренда ООО «Ока»,90000.5"
    refusal = day(ours.format("январь"), theirs).proposals[0].as_refusal()
    assert day(ours.format("февраль"), theirs, accept_exact=True).verdict == "match"
    assert day(ours.format("февраль"), theirs, [refusal], accept_exact=True).verdict == "undecided"


SHARES = "kind,id,name,quantity,price,value\ncash,BASE,,,,10000000\n"


def test_a_rows_number_that_has_gone_to_another_line_is_no_member():
    theirs = "share,R,ПАО Сбербанк обыкновенные,100,,900000"
    groups = agreed(books("share,7,Сбербанк ао,100,,900000", theirs, columns=SHARES))
    assert books("share,7,Газпром ао,100,,900000", theirs, groups, SHARES).groups == ()
    moved = "share,7,Газпром ао,1,,5\nshare,8,Сбербанк ао,100,,900000"
    (group,) = books(moved, theirs, groups, SHARES).groups
    assert group.manager[0].id == "8"


def test_lots_in_a_group_keep_their_quantity():
    ours = "share,S,Сбербанк ао,900,1000,900000"
    theirs = "share,A,ПАО Сбербанк НРД,600,900,540000\nshare,B,ПАО Сбербанк СПБ,400,900,360000"
    result = books(ours, theirs, columns=SHARES, accept_exact=True)
    (item,) = result.as_agreed.items
    assert (result.accepted, item.effects) == ((), {"quantity": -90000, "price": 90000})


def test_claims_that_carry_a_bonds_isin_may_be_a_total():
    columns = "kind,id,name,value\ncash,BASE,,10000000\n"
    ours = "receivable,RU000A0JX0J2,Дефолт Ока БО-01 за вычетом резерва,192195.83"
    theirs = (
        "receivable,RU000A0JX0J2,АО «Ока» просроченное погашение облигаций,615601.56\n"
        "receivable,RU000A0JX0J2,АО «Ока» корректировка на кредитный риск,-423405.73"
    )
    assert books(ours, theirs, columns=columns).verdict_if_agreed == "match"


def test_a_member_is_found_again_when_another_of_its_cells_is_its_label():
    theirs = "real_estate,Здание на Речной,926000"
    groups = agreed(day("real_estate,Объекты,926000,ТЦ Юг; real_estate,Объекты,5,Гараж", theirs))
    (group,) = day("real_estate,ТЦ Юг,926001,Объекты", theirs, groups).groups
    assert (group.manager[0].id, group.difference) == ("ТЦ Юг", 1)


BY_ISIN = "kind,isin,name,quantity,value\ncash,,Касса,,10000000\n"


@pytest.mark.parametrize(("rest", "verdict"), [("570208", "match"), ("570000", "recalculation")])
def test_any_line_with_a_bonds_isin_may_close_it_but_not_narrow_it(rest, verdict):
    ours = f"bond,RU000A0JX0J2,Ока 1Р2,,39387612\ncash_in_transit,RU000A0JX0J2,Выплата,,{rest}"
    result = books(ours, "bond,RU000A0JX0J2,АО «Ока» 001Р-02,,39957820", columns=BY_ISIN)
    assert result.verdict_if_agreed == verdict


def test_a_line_of_unknown_kind_is_the_bond_and_not_its_coupon():
    ours = (
        "Бумага,ISIN,Кол-во,Стоимость\nАктивы\nОка 1Р2,RU000A0JX0J2,41200,39387612.00\n"
        "НКД Ока 1Р2,RU000A0JX0J2,,570208.00\nИтого активы,,,39957820.00\nСЧА,,,39957820.00"
    )
    theirs = "kind,id,name,value\nbond,RU000A0JX0J2,АО «Ока» 001Р-02,39957820"
    result = books(ours, theirs, columns="")
    assert (result.verdict, result.paired_by) == ("match", {"isin": 1})


def test_impairment_among_the_liabilities_is_netted_with_its_debt():
    ours = "receivable,Аренда ООО «Ока»,593022.16; payable,Резерв под обесценение ООО «Ока»,96511.3"
    theirs = "receivable,Ока ООО за вычетом обесценения,496510.86"
    assert day(ours, theirs).verdict_if_agreed == "match"


def test_a_small_error_in_the_interest_beside_a_bond_stays_small():
    ours = "bond,RU000A0JX0J2,Ока 1Р2,,39387612\naccrued_interest,,НКД АО «Ока» 001Р-02,,570000"
    result = books(ours, "bond,RU000A0JX0J2,АО «Ока» 001Р-02,,39957820", columns=BY_ISIN)
    assert (result.verdict_if_agreed, differences(result)) == ("below_threshold", ["-208.00"])


def test_a_row_that_now_has_a_bond_at_another_rate_is_no_member():
    theirs = "bond,7,ПАО «Европлан» 8.5%,,,900000"
    groups = agreed(books("bond,1,Европлан 8.5% 2025-06-01,,,900000", theirs, columns=SHARES))
    assert groups
    assert books("bond,1,Европлан 12% 2029-06-01,,,900000", theirs, groups, SHARES).groups == ()


def test_a_total_of_bonds_is_proposed_among_many_differences():
    def book(rest, extra):
        debts = (f"receivable,Д{n},Долг {n},,,{1000 + 7 * n + extra}" for n in range(60))
        return "\n".join((*debts, rest))

    bonds = "bond,RU000A0JX0J2,Альфа,10,,500000.11\nbond,RU000A0JTK38,Бета,10,,300000.22"
    ours, theirs = book(bonds, 0), book("other_asset,R,Облигации,,,800000.33", 1)
    assert books(ours, theirs, columns=SHARES).verdict_if_agreed == "below_threshold"


def test_a_month_in_a_firms_name_is_not_a_passing_month():
    theirs = "cash,Счёт в АО «Апрель»,90000.5"
    groups = agreed(day("cash,Р/с Банк Апрель,90000.5", theirs))
    assert groups
    assert day("cash,Р/с Банк Август,90000.5", theirs, groups).groups == ()
