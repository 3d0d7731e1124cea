from decimal import Decimal

import pytest

from recon.i18n import speaking
from recon.wording.figures import money, pair, share_of


def plain(text):
    return text.replace("\u00a0", " ")


def test_money_is_written_the_russian_way_and_keeps_every_digit():
    assert money(Decimal("14224459.28")) == "14\u00a0224\u00a0459,28"
    assert plain(money(Decimal("-1000.004"))) == "−1 000,004"
    assert money(Decimal("-0"), signed=True) == "0,00"
    with speaking("en"):
        assert money(Decimal("14224459.2"), signed=True) == "+14,224,459.20"


def test_a_long_average_is_cut_only_where_the_two_still_differ():
    third = Decimal("0.33333333333333333333")
    assert pair(third, Decimal("0.3")) == ("0,3333333333", "0,3000000000")
    assert pair(third, Decimal("0.333333333333")) == ("0,3333333333333", "0,3333333333330")


@pytest.mark.parametrize(
    ("deviation", "shown"),
    [
        ("1000", "0,1000 %"),
        ("999.99", "0,099999 %"),
        ("1000.01", "0,100001 %"),
        ("0.01", "< 0,0001 %"),
        ("0", "0,0000 %"),
    ],
)
def test_a_share_is_never_rounded_onto_the_threshold(deviation, shown):
    assert plain(share_of(Decimal(deviation), Decimal(1_000_000), Decimal("0.1"))) == shown
