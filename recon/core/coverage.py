"""On how many items each of the four checks could really be made."""

from collections import Counter
from collections.abc import Sequence

from recon.core.causes import FX_FIELDS, INPUT_FIELDS, SOURCE_FIELDS
from recon.core.lots import Item
from recon.core.pairing import Pair
from recon.core.result import Check, Coverage, Discrepancy
from recon.core.terms import is_foreign

Held = tuple[Item, Item]


def coverage_of(
    pairs: Sequence[Pair], discrepancies: Sequence[Discrepancy], fund_currency: str
) -> dict[Check, Coverage]:
    differing = Counter(
        check for item in discrepancies for check in {cause.check for cause in item.causes}
    )
    held = [
        (pair.manager, pair.depository)
        for pair in pairs
        if pair.manager
        and pair.depository
        and pair.manager.line.recognized == pair.depository.line.recognized
    ]
    foreign = [both for both in held if any(is_foreign(item, fund_currency) for item in both)]

    def cover(check: Check, items: list[Held], fields: tuple[str, ...]) -> Coverage:
        stated = _stated_by_both(items, fields)
        compared = len(set().union(*stated.values()))
        return Coverage(len(items), compared, differing[check], _counts(stated))

    dated = _counts(_stated_by_both(held, ("recognized_on",)))
    return {
        Check.RECOGNITION: Coverage(len(pairs), len(pairs), differing[Check.RECOGNITION], dated),
        Check.INPUTS: cover(Check.INPUTS, held, INPUT_FIELDS),
        Check.SOURCES: cover(Check.SOURCES, held, SOURCE_FIELDS),
        Check.FX: cover(Check.FX, foreign, ("fx_rate", *FX_FIELDS)),
    }


def _stated_by_both(items: list[Held], fields: tuple[str, ...]) -> dict[str, list[int]]:
    return {
        field: [
            index
            for index, (ours, theirs) in enumerate(items)
            if _states(ours, field) and _states(theirs, field)
        ]
        for field in fields
    }


def _states(item: Item, field: str) -> bool:
    if getattr(item.line, field) is not None:
        return True
    # Lots may give several sources; a number that only some of them give has no sum.
    several = len(item.lots) > 1 and field not in INPUT_FIELDS and field != "fx_rate"
    return several and bool(item.stated(field))


def _counts(stated: dict[str, list[int]]) -> dict[str, int]:
    return {field: len(indexes) for field, indexes in stated.items()}
