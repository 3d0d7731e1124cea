"""Any tree of subtotals over any lines gives those lines back, and no slip goes unremarked."""

import itertools
import os
import random
from decimal import Decimal

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from recon.core.comparison.totals import own_findings, totals_of
from recon.core.statements.statement import LIABILITIES
from recon.problems import BadInputError
from tests.support.statements import reading

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
# Shrinking a book takes minutes.
SETTINGS = settings(max_examples=ROUNDS, deadline=None, phases=[Phase.reuse, Phase.generate])
# None is a line, and a list is a section.
SECTIONS = st.lists(
    st.recursive(st.none(), lambda inner: st.lists(inner, min_size=1, max_size=4), max_leaves=8),
    min_size=1,
    max_size=4,
)
BOOKS = st.fixed_dictionaries(
    {
        "assets": SECTIONS,
        "owed": SECTIONS,
        "style": st.sampled_from(["above", "below", "both", "numbered"]),
        "has_side_totals": st.booleans(),
        "is_signed": st.booleans(),
        # The amounts are drawn from this, since Hypothesis favours ones that add up by chance.
        "seed": st.integers(0, 2**32),
    }
)


class Book:
    """Rows of a code, a meaningless name and a figure."""

    def __init__(self, assets, owed, style, has_side_totals, is_signed, seed):
        self.chance, self.style = random.Random(seed), style
        self.names = (
            "".join(letters) for letters in itertools.product("БГЖЗЛ", "ыюя", "жзлхцш", "ыюя")
        )
        self.rows, self.lines, totals = [], {}, []
        for side, (tree, label) in enumerate(
            ((assets, "Итого активы"), (owed, "Итого обязательства"))
        ):
            self.sign = -1 if side and is_signed else 1
            totals.append(
                sum(self.add(part, side, f"{side + 1}.{n}") for n, part in enumerate(tree, 1))
            )
            if has_side_totals:
                self.rows.append(["", label, self.sign * totals[-1]])
        self.rows.append(["", "СЧА", totals[0] - totals[1]])

    def add(self, tree, side, code):
        row = [code if self.style == "numbered" else "", next(self.names), None]
        if tree is None:
            value = Decimal(self.chance.randrange(10**6, 10**11)).scaleb(-2)
            self.lines[row[1]] = (bool(side), value)
            self.rows.append(row)
        else:
            self.rows.append(row)
            value = sum(self.add(part, side, f"{code}.{n}") for n, part in enumerate(tree, 1))
            if self.style in ("below", "both"):
                self.rows.append(["", "Итого", self.sign * value])
        row[2] = None if tree and self.style == "below" else self.sign * value
        return value

    def read(self):
        rows = (";".join("" if cell is None else str(cell) for cell in row) for row in self.rows)
        return reading("\n".join(["№;Предмет;Цифра", *rows]))


def lines_of(statement):
    return {line.name: (line.kind in LIABILITIES, line.value) for line in statement.lines}


def remarks_on(statement):
    warnings = {(notice.code, *notice.facts.values()) for notice in statement.warnings}
    return warnings | {finding.code for finding in own_findings(totals_of(statement, 2))}


@SETTINGS
@given(BOOKS)
def test_any_tree_of_subtotals_gives_its_lines_back(plan):
    book = Book(**plan)
    understood = book.read()
    assert lines_of(understood.statement) == book.lines
    assert (understood.proved, understood.statement.gaps) == (True, ())


# Every reading of a wrong book is tried, which takes up to a second.
@settings(SETTINGS, max_examples=ROUNDS // 5)
@given(BOOKS, st.data())
def test_one_changed_or_deleted_figure_never_passes_unremarked(plan, data):
    book = Book(**plan)
    before = remarks_on(book.read().statement)
    row = data.draw(st.sampled_from([row for row in book.rows if row[2] is not None]))
    change = data.draw(st.sampled_from([None, "0.01", "-0.01", "1000", "-7654321.09"]))
    row[2] = change and row[2] + Decimal(change)
    try:
        understood = book.read()
    except BadInputError:
        return
    is_remarked = bool(remarks_on(understood.statement) - before) or not understood.proved
    # A sum that is left blank only makes its row a heading.
    is_harmless = (
        change is None and row[1] not in book.lines and lines_of(understood.statement) == book.lines
    )
    assert is_remarked or is_harmless
