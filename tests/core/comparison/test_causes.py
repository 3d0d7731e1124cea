from decimal import Decimal

import pytest

from recon.core.results.comparison import Change
from tests.support.statements import reconcile


def only_item(columns, ours, theirs):
    (item,) = reconcile(f"{columns}\n{ours}", f"{columns}\n{theirs}").items
    return item


def split(item):
    return {cause.value: str(item.effects.get(cause, "")) for cause in item.causes}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("100.04", "rounding"),
        ("100.05", "rounding"),
        ("100.06", "unexplained"),
        ("99.95", "rounding"),
    ],
)
def test_a_remainder_is_rounding_up_to_five_kopecks(value, cause):
    item = only_item("kind,id,amount,value", f"cash,A,100,{value}", "cash,A,100,100.00")
    assert item.causes == (cause,)


def test_without_any_input_the_whole_difference_is_the_amount():
    item = only_item("kind,id,value", "cash,A,100.01", "cash,A,100")
    assert split(item) == {"amount": "0.01"}


def test_an_input_on_one_side_only_explains_nothing():
    item = only_item("kind,id,amount,value", "cash,A,110,110", "cash,A,,100")
    assert split(item) == {"unexplained": "10.00"}


def test_a_larger_liability_lowers_nav():
    item = only_item("kind,id,amount,value", "payable,A,130,130", "payable,A,100,100")
    assert (item.difference, item.nav_effect, split(item)) == (30, -30, {"amount": "-30.00"})


def test_an_effect_rounds_half_away_from_zero():
    columns = "kind,id,quantity,price,value"
    assert split(only_item(columns, "share,A,1,10.005,10.01", "share,A,1,10,10")) == {
        "price": "0.01"
    }
    assert split(only_item(columns, "share,A,1,10,10", "share,A,1,10.005,10.01")) == {
        "price": "-0.01"
    }


def test_a_price_too_close_to_move_the_value_is_still_named():
    item = only_item("kind,id,quantity,price,value", "share,A,1,10.0001,10", "share,A,1,10,10")
    assert split(item) == {"price": ""}


def test_without_prices_accrued_interest_is_not_counted_twice():
    # A bond is worth 1000 and has 20 accrued; the manager holds two more.
    item = only_item("kind,id,quantity,accrued,value", "bond,A,12,240,12240", "bond,A,10,200,10200")
    assert split(item) == {"quantity": "2000.00", "accrued": "40.00"}


def test_accrued_on_one_side_counts_as_zero_on_the_other_when_values_differ():
    columns = "kind,id,quantity,price,face_value,accrued,value"
    item = only_item(columns, "bond,A,10,99,1000,,9900", "bond,A,10,99,1000,150,10050")
    assert split(item) == {"accrued": "-150.00"}


def test_the_fx_effect_covers_accrued_interest():
    columns = "kind,id,quantity,price,face_value,accrued,currency,fx_rate,value"
    item = only_item(
        columns, "bond,A,1,100,1000,10,USD,91,91910", "bond,A,1,100,1000,10,USD,90,90900"
    )
    assert split(item) == {"fx": "1010.00"}


def test_a_forgotten_conversion_is_an_fx_effect():
    columns = "kind,id,amount,currency,fx_rate,value"
    item = only_item(columns, "cash,A,100,RUB,,100", "cash,A,100,USD,90,9000")
    assert split(item) == {"fx": "-8900.00"}


@pytest.mark.parametrize("silent", ["cash,A,100,USD,,9000", "cash,A,100,,,9000"])
def test_a_blank_rate_is_not_a_rate_of_one(silent):
    columns = "kind,id,amount,currency,fx_rate,value"
    assert not reconcile(f"{columns}\n{silent}", f"{columns}\ncash,A,100,USD,90,9000").items


def test_with_no_rate_stated_inputs_convert_at_the_depositorys_own():
    item = only_item("kind,id,amount,currency,value", "cash,A,110,USD,9900", "cash,A,100,USD,9000")
    assert split(item) == {"amount": "900.00"}


def test_a_percent_price_without_its_face_value_is_no_finding():
    ours = "kind,id,quantity,price,value\nbond,A,10,99.5,9950"
    assert not reconcile(
        ours, "kind,id,quantity,price,face_value,value\nbond,A,10,99.5,1000,9950"
    ).items


@pytest.mark.parametrize(
    ("field", "ours", "theirs", "cause"),
    [
        ("price_source", "MOEX", "NSD", "source"),
        ("price_type", "bid", "close", "source"),
        ("price_date", "2024-02-13", "2024-02-14", "source"),
        ("level", "1", "2", "source"),
        ("currency", "USD", "EUR", "fx"),
        ("fx_source", "CBR", "MOEX", "fx"),
        ("fx_date", "2024-02-13", "2024-02-14", "fx"),
        ("recognized_on", "2024-02-13", "2024-02-14", "recognition"),
    ],
)
def test_a_description_differs_only_when_both_state_it(field, ours, theirs, cause):
    columns = f"kind,id,{field},value"
    item = only_item(columns, f"share,A,{ours},100", f"share,A,{theirs},100")
    assert (split(item), item.changes) == ({cause: ""}, (Change(field, ours, theirs),))
    assert not reconcile(f"{columns}\nshare,A,{ours},100", f"{columns}\nshare,A,,100").items


def test_changes_include_users_own_columns_and_are_exact():
    item = only_item(
        "kind,id,desk,value", "cash,A,North,1000000000.90", "cash,A,South,1000000000.00"
    )
    assert item.changes == (
        Change("value", "1000000000.90", "1000000000.00"),
        Change("extra.desk", "North", "South"),
    )


def test_the_largest_numbers_admitted_are_not_rounded():
    big = "99999999999999999999.99999999999999999999"
    item = only_item("kind,id,value", f"cash,A,{big}", "cash,A,0.00000000000000000001")
    assert item.difference == Decimal("99999999999999999999.99999999999999999998")
