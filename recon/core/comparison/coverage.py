"""On how many items each of the four checks could really be made."""

from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from operator import and_, attrgetter, is_not

from recon.core.comparison.causes import FX_FIELDS, INPUT_FIELDS, SOURCE_FIELDS
from recon.core.pairing.pairs import Pair
from recon.core.results.comparison import Check, Coverage, Discrepancy
from recon.core.statements.inputs import is_foreign
from recon.core.statements.lots import Item

Held = tuple[Item, Item]


def coverage_of(
    pairs: Sequence[Pair], discrepancies: Sequence[Discrepancy], fund_currency: str
) -> dict[Check, Coverage]:
    differing = Counter(
        check for item in discrepancies for check in {cause.check for cause in item.causes}
    )
    held = [
        (ours, theirs)
        for pair in pairs
        if (ours := pair.manager)
        and (theirs := pair.depository)
        and ours.line.recognized == theirs.line.recognized
    ]
    own = (None, fund_currency)
    foreign = [
        (ours, theirs)
        for ours, theirs in held
        if not (
            len(ours.lots) == len(theirs.lots) == 1
            and ours.line.currency in own
            and theirs.line.currency in own
            and ours.line.fx_rate is theirs.line.fx_rate is None
        )
        and (is_foreign(ours, fund_currency) or is_foreign(theirs, fund_currency))
    ]
    stated = _stated_by_both(held, ("recognized_on", *INPUT_FIELDS, *SOURCE_FIELDS))

    def cover(check: Check, flags: dict[str, list[bool]], fields: tuple[str, ...]) -> Coverage:
        compared = list(map(any, zip(*(flags[field] for field in fields), strict=True)))
        counts = {field: flags[field].count(True) for field in fields}
        return Coverage(len(compared), sum(compared), differing[check], counts)

    dated, rates = {"recognized_on": sum(stated["recognized_on"])}, ("fx_rate", *FX_FIELDS)
    return {
        Check.RECOGNITION: Coverage(len(pairs), len(pairs), differing[Check.RECOGNITION], dated),
        Check.INPUTS: cover(Check.INPUTS, stated, INPUT_FIELDS),
        Check.SOURCES: cover(Check.SOURCES, stated, SOURCE_FIELDS),
        Check.FX: cover(Check.FX, _stated_by_both(foreign, rates), rates),
    }


def _stated_by_both(items: list[Held], fields: tuple[str, ...]) -> dict[str, list[bool]]:
    """For each field, a flag for each item. Worked out by columns, which is many times faster."""
    ours, theirs = [both[0].line for both in items], [both[1].line for both in items]
    summed = [
        n for n, (first, second) in enumerate(items) if len(first.lots) + len(second.lots) > 2
    ]
    stated = {}
    for field in fields:
        flags = list(map(is_not, map(attrgetter(field), ours), repeat(None)))
        if any(flags):
            flags = list(
                map(and_, flags, map(is_not, map(attrgetter(field), theirs), repeat(None)))
            )
        for index in summed:
            flags[index] = all(_states(item, field) for item in items[index])
        stated[field] = flags
    return stated


def _states(item: Item, field: str) -> bool:
    if getattr(item.line, field) is not None:
        return True
    # Lots may give several sources; a number that only some of them give has no sum.
    several = len(item.lots) > 1 and field not in INPUT_FIELDS and field != "fx_rate"
    return several and bool(item.stated(field))
