"""Random statements that collide often: few ids, so that lots, pairs and near misses abound."""

import datetime as dt
from decimal import Decimal

from hypothesis import strategies as st

from recon.core.statements.statement import Kind, Line, SourceFile, Statement
from tests.support.statements import DAY


def numbers(low, high, places):
    return st.integers(low, high).map(lambda digits: Decimal(digits).scaleb(-places))


def maybe(*values):
    return st.sampled_from([None, *values])


lines = st.builds(
    Line,
    kind=st.sampled_from(
        [Kind.SHARE, Kind.BOND, Kind.ACCRUED_INTEREST, Kind.PAYABLE, Kind.FEE_PAYABLE]
    ),
    id=st.sampled_from(["A", "a", "B", "C", "RU0009029540"]),
    isin=maybe("RU0009029540", "RU0007661625"),
    name=maybe("Север", "Юг"),
    quantity=st.none() | numbers(-5, 50, 0),
    price=st.none() | numbers(0, 10**6, 3),
    face_value=maybe(Decimal(1000), Decimal(450)),
    amount=st.none() | numbers(-(10**6), 10**8, 2),
    accrued=st.none() | numbers(0, 10**4, 2),
    currency=maybe("RUB", "USD"),
    fx_rate=maybe(Decimal("91.4316"), Decimal("90.5")),
    fx_nominal=maybe(Decimal(100)),
    price_source=maybe("MOEX", "NSD"),
    price_date=maybe(DAY, DAY - dt.timedelta(days=1)),
    recognized=st.sampled_from([True, True, True, False]),
    value=numbers(-(10**10), 10**18, 2),
)
statements = st.builds(
    Statement,
    fund=st.just("DEMO"),
    date=st.just(DAY),
    lines=st.lists(lines, min_size=1, max_size=8).map(tuple),
    file=st.just(SourceFile("file.csv", "0" * 64)),
    nav=st.none() | numbers(-(10**10), 10**18, 2),
)
