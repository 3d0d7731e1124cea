"""Whatever one honest party does to the look of its books is never a deviation."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from recon.core.comparison.compare import compare
from recon.core.serial import to_json
from recon.core.statements.statement import Kind, Line, SourceFile, Statement
from recon.rules.rulebook import preset
from tests.support.statements import DAY

FIRMS = ("Альфа", "Берег", "Вектор", "Гранит", "Дельта", "Енисей", "Заря", "Исток", "Кедр", "Лотос")
KINDS = (Kind.CASH, Kind.BROKER_CASH, Kind.RECEIVABLE, Kind.ADVANCE, Kind.PAYABLE, Kind.FEE_PAYABLE)
NEIGHBOUR = {Kind.ADVANCE: Kind.RECEIVABLE, Kind.FEE_PAYABLE: Kind.PAYABLE}
SHARE = Line(Kind.SHARE, id="RU0009029540", value=Decimal(50_000_000))
thorough = settings(max_examples=200)


def run(ours, theirs, groups=(), **agreements):
    file = SourceFile("file.csv", "0" * 64)
    sides = (Statement(fund="F", date=DAY, lines=tuple(x), file=file) for x in (ours, theirs))
    return compare(*sides, replace(preset("default"), groups=tuple(groups), **agreements), DAY)


@st.composite
def ledgers(draw):
    """Each line is far above the threshold. Amounts do not agree by chance, as real ones do not."""
    chance = draw(st.randoms(use_true_random=True))
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=2, max_size=len(FIRMS)))
    return [
        Line(
            kind,
            id=f"Д-{number}",
            name=f"Договор с ООО «{firm}»",
            value=Decimal(chance.randrange(2 * 10**7, 3 * 10**8)).scaleb(-2),
        )
        for number, (kind, firm) in enumerate(zip(kinds, FIRMS, strict=False))
    ]


def renamed(line, *, wholly=False):
    name = None if wholly else line.name.replace("Договор с", "Расчёты:")
    return replace(line, id=line.id.replace("Д-", "76."), name=name)


@st.composite
def presentations(draw):
    ledger, ours, theirs = draw(ledgers()), [SHARE], [SHARE]
    summed = draw(st.sets(st.sampled_from(KINDS)))
    for kind in sorted(summed & {line.kind for line in ledger}):
        value = sum(line.value for line in ledger if line.kind is kind)
        ours.append(Line(kind, id=f"{KINDS.index(kind)}0.00", name="Всего по счёту", value=value))
    for line in ledger:
        how = None if line.kind in summed else draw(st.integers(0, 5))
        theirs.append(line)
        if how == 4:
            part = (line.value * Decimal("0.37")).quantize(Decimal("0.01"))
            halves = (("а", part), ("б", line.value - part))
            ours += (replace(x := renamed(line), id=x.id + n, value=v) for n, v in halves)
        elif how == 5 and line.kind is Kind.BROKER_CASH:
            owed = (line.value * Decimal("0.21")).quantize(Decimal("0.01"))
            theirs.append(replace(line, kind=Kind.PAYABLE, id=line.id + "с", value=owed))
            ours.append(replace(renamed(line), value=line.value - owed))
        elif how == 3:
            ours.append(replace(renamed(line), kind=NEIGHBOUR.get(line.kind, line.kind)))
        elif how is not None:
            ours.append(renamed(line, wholly=how == 2) if how else line)
    return (ours, theirs) if draw(st.booleans()) else (theirs, ours)


@thorough
@given(presentations())
def test_regrouping_renaming_and_netting_match_once_agreed(books):
    result = run(*books)
    assert result.verdict != "recalculation"
    assert run(*books, (proposal.as_group() for proposal in result.proposals)).verdict == "match"


@thorough
@given(ledgers(), st.data())
def test_two_offsetting_errors_on_itemised_lines_are_found(ledger, data):
    first, second = data.draw(st.permutations(range(len(ledger))))[:2]
    ledger[second] = replace(ledger[second], kind=ledger[first].kind)
    # Swapping two amounts leaves each equal to the wrong line.
    swap = ledger[second].value - ledger[first].value
    error = data.draw(st.sampled_from([swap, Decimal("0.10"), Decimal(100_000)]))
    ours = list(map(renamed, ledger))
    for index, change in ((first, error), (second, -error)):
        ours[index] = replace(ours[index], value=ours[index].value + change)
    result = run([SHARE, *ours], [SHARE, *ledger]).as_agreed
    assert sorted(item.difference for item in result.items) == [-abs(error), abs(error)]


@thorough
@given(presentations(), st.data())
def test_neither_row_order_nor_the_side_changes_the_proposals(books, data):
    result = run(*books)
    assert to_json(run(*(data.draw(st.permutations(book)) for book in books))) == to_json(result)
    assert {(p.depository, p.manager) for p in run(*reversed(books)).proposals} == {
        (p.manager, p.depository) for p in result.proposals
    }
