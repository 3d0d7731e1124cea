"""Real replies of the Bank of Russia and the Moscow Exchange, and what is not one."""

import datetime as dt
import random
from contextlib import suppress
from decimal import Decimal

import pytest

from recon.core.statements.statement import folded
from recon.market.lookup import Market, per_unit
from recon.market.reader import read_market
from recon.problems import BadInputError
from tests.support.rules import index_of
from tests.support.statements import outside

FIGURES = [
    ("cbr/daily_2023-11-02.xml", "JPY", "rate", "2023-11-02", "0.616524"),
    ("cbr/dynamic_JPY_2026-03.xml", "JPY", "rate", "2026-03-04", "0.493039"),
    ("cbr/metall_2026-03.xml", "XAG", "rate", "2026-03-03", "223.24"),
    ("cbr/key_rate_2013-2026.csv", "key_rate", "key_rate", "2013-09-18", "5.5"),
    ("moex/history_MOEX_2014_page1.json", "MOEX", "official_close", "2014-01-06", "63.38"),
    ("moex/history_index_IMOEX_cp1251.csv", "IMOEX", "close", "2015-01-05", "1435.66"),
    ("moex/currency_USD_TOD_2018-07-27.json", "USD", "rate", "2018-07-27", "62.71"),
]


@pytest.mark.parametrize(("file", "name", "kind", "date", "value"), FIGURES)
def test_a_figure_from_each_sort_of_reply(file, name, kind, date, value):
    market = Market(index_of(files=[file]))
    board = market.main_board(market.names_of(name))
    assert per_unit(market.at([name], kind, dt.date.fromisoformat(date), None, board)) == Decimal(
        value
    )


def test_deposit_rates_are_those_of_companies_for_the_term():
    market = Market(index_of(files=["cbr/deposit_rates.xlsx"]))
    assert market.at(["RUB"], "deposit_rate", dt.date(2014, 2, 1), None, "1095").value == Decimal(
        "7.84"
    )


def test_a_list_of_securities_joins_an_isin_to_its_code():
    index = index_of(
        files=["moex/securities_list_1.xml", "moex/history_shares_2020-04-15_start0.xml"]
    )
    assert Market(index).names_of("RU000A0JS5T7") == ["abrd"]


def points_of(name):
    return read_market(outside(f"data/{name}").read_bytes(), name, "").data.points


def test_the_key_rate_by_soap():
    (name,) = (path.name for path in outside("data/cbr").glob("key_rate_soap_*"))
    assert {p.date: p.value for p in points_of(f"cbr/{name}")}[dt.date(2025, 1, 17)] == 21


def test_overlapping_pages_agree():
    pages = [f"moex/history_shares_2020-04-15_start{start}.xml" for start in (0, 50)]
    index = index_of(files=pages)
    market, day = Market(index), dt.date(2020, 4, 15)
    names = {folded(point.id) for point in points_of(pages[0])}
    twice = [name for name in names if len(index.shelf(name).parts) > 1]
    assert len(twice) > 10
    assert all(market.at([name], "trades", day, None, market.main_board([name])) for name in twice)


def test_an_error_reply_is_refused_and_an_empty_one_holds_nothing():
    with pytest.raises(BadInputError) as refused:
        index_of(files=["cbr/error_in_parameters.xml"])
    assert "сообщение Банка России об ошибке" in refused.value.problems[0].message
    assert not points_of("moex/marketdata_etf_empty.xml")


def test_a_plain_table_is_read_as_forgivingly_as_a_statement():
    text = "Цены\nДата;Тикер;Вид цены;Цена;Источник\n14.02.2024;X;цена спроса;1 234,50;ММВБ"
    (point,) = read_market(text.encode("cp1251"), "bids.csv", "").data.points
    assert (point.id, point.type, point.value, point.source) == (
        "X",
        "bid",
        Decimal("1234.50"),
        "MOEX",
    )


@pytest.mark.parametrize(
    ("row", "column"),
    [("X,bid,#REF!", "value"), ("X,bid,0", "value"), ("X,,5", "type"), (",bid,5", "id")],
)
def test_a_bad_row_is_located(row, column):
    with pytest.raises(BadInputError) as refused:
        read_market(
            f"date,id,type,value\n2024-02-14,Y,bid,1\n2024-02-14,{row}".encode(), "t.csv", ""
        )
    assert [(p.file, p.row, p.column) for p in refused.value.problems] == [("t.csv", 3, column)]


@pytest.mark.parametrize(
    "file",
    [
        "cbr/daily_2023-11-02.xml",
        "cbr/metall_2026-03.xml",
        "moex/marketdata_bond_2017-09-22.json",
        "moex/currency_USD_TOD_2018-07-27.json",
    ],
)
def test_a_damaged_reply_is_read_or_refused(file):
    content, chance, refusals = outside(f"data/{file}").read_bytes(), random.Random(file), 200
    for _round in range(200):
        at = chance.randrange(len(content))
        junk = chance.choice([b"", b"-", b"0", b"e999", b"null", b"[]", b'"', b"NaN"])
        with suppress(BadInputError):
            read_market(content[:at] + junk + content[at + chance.randrange(9) :], "f", "")
            refusals -= 1
    assert 0 < refusals < 200
