"""One line against a rulebook, with market data written as a plain table."""

import datetime as dt
import re

from recon.checking.advising import check_statement
from recon.intake.common.given import Given
from recon.market.lookup import MarketIndex
from recon.market.reader import read_market
from recon.rules.rulebook import from_text
from tests.support.statements import DAY, outside, read

MIXED, EQUITY, MARKET = "open-mixed-2017", "open-equity-2016", "open-market-2017"
ESTATE, CLOSED = "closed-real-estate-2021", "closed-mixed-2016"
UNVERIFIED = "unverified"


def ago(days, date=DAY):
    return date - dt.timedelta(days=days)


def table(*rows):
    """A CSV file from dictionaries, with every column that any of them has."""
    columns = list({name: None for row in rows for name in row})
    lines = [columns, *([f'"{row.get(name, "")}"' for name in columns] for row in rows)]
    return "\n".join(map(",".join, lines))


def figures(name, date=DAY, source="", **values):
    return [
        {"date": date, "id": name, "type": kind, "value": value, "source": source}
        for kind, value in values.items()
    ]


def index_of(rows=(), files=()):
    contents = {name: outside(f"data/{name}").read_bytes() for name in files}
    contents |= {"table.csv": table(*rows).encode()} if rows else {}
    return MarketIndex([read_market(content, name, "") for name, content in contents.items()])


def check(rules, *lines, data=(), files=(), date=DAY):
    statement = read(table(*({"id": "X"} | line for line in lines)), Given("DEMO", date))
    return check_statement(statement, from_text(rules), index_of(data, files)).lines


def worth(rules, *, others=(), data=(), files=(), date=DAY, **line):
    """What the rules make of a line whose stated value is plainly wrong."""
    found = check(rules, {"value": "7777.77"} | line, *others, data=data, files=files, date=date)[0]
    if found.status == UNVERIFIED:
        # A figure that rests on an assumption is only mentioned.
        told = re.search(r"would give (\S+), but", " ".join(r.text_en for r in found.reasons))
        return "assumed " + told[1].replace(",", "") if told else UNVERIFIED
    assert found.status == "contradicted"
    return "0" if found.expected_value == 0 else str(found.expected_value)


def standing(rules, *, data=(), files=(), date=DAY, **line):
    return check(rules, line, data=data, files=files, date=date)[0].status
