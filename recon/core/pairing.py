"""Which of the manager's items is which of the depository's."""

from collections.abc import Callable, Hashable, Iterator, Mapping

from msgspec import Struct

from recon.core.items import Book, Key, isin_of
from recon.core.lots import Item
from recon.core.statement import LIABILITIES, Line, folded

Identifier = Callable[[Line], Hashable | None]


class Pair(Struct, frozen=True, gc=False):
    """One item as each side has it. At least one side recognises it."""

    manager: Item | None
    depository: Item | None
    by: str | None = None


def pair_items(manager: Book, depository: Book, aliases: Mapping[str, str]) -> list[Pair]:
    """`aliases` maps the manager's id of an item to the depository's."""
    ours, theirs, pairs = {}, dict(depository.recognised), []
    for key, item in manager.recognised.items():
        if (twin := theirs.pop(key, None)) is None:
            ours[key] = item
        else:
            pairs.append(Pair(item, twin, "id"))
    steps = _steps(aliases)
    # An unrecognised line is paired only to show where the other side left the item out.
    for left, right in (
        (ours, theirs),
        (ours, dict(depository.unrecognised)),
        (dict(manager.unrecognised), theirs),
    ):
        for by, identifiers in steps.items():
            pairs += _take_pairs(left, right, by, identifiers, lambda line: line.kind)
    for by in ("id", "isin", "alias"):
        pairs += _take_pairs(ours, theirs, by, steps[by], lambda line: line.kind in LIABILITIES)
    pairs += (Pair(item, None) for item in ours.values())
    pairs += (Pair(None, item) for item in theirs.values())
    return pairs


def isins_contradict(first: Line, second: Line) -> bool:
    return len({isin_of(first), isin_of(second)} - {None}) > 1


def _steps(aliases: Mapping[str, str]) -> dict[str, tuple[Identifier, Identifier]]:
    """How the manager's and the depository's line is identified at each step, surest first."""
    known_as = {folded(ours): folded(theirs) for ours, theirs in aliases.items()}

    def label(line: Line) -> str:
        return folded(line.label)

    def reg_number(line: Line) -> str:
        return folded(line.reg_number or line.id or "")

    def name(line: Line) -> str:
        return folded(line.name or "")

    return {
        "id": (label, label),
        "isin": (isin_of, isin_of),
        "reg_number": (reg_number, reg_number),
        "alias": (lambda line: known_as.get(label(line)), label),
        "name": (name, name),
    }


def _take_pairs(
    ours: dict[Key, Item],
    theirs: dict[Key, Item],
    by: str,
    identifiers: tuple[Identifier, Identifier],
    scope: Identifier,
) -> Iterator[Pair]:
    if not ours or not theirs:
        return
    their_keys = _unambiguous(theirs, identifiers[1], scope)
    for identity, our_key in _unambiguous(ours, identifiers[0], scope).items():
        their_key = their_keys.get(identity)
        if their_key is None:
            continue
        if by == "id" or not isins_contradict(ours[our_key].line, theirs[their_key].line):
            yield Pair(ours.pop(our_key), theirs.pop(their_key), by)


def _unambiguous(
    items: dict[Key, Item], identifier: Identifier, scope: Identifier
) -> dict[Hashable, Key]:
    keys: dict[Hashable, list[Key]] = {}
    for key, item in items.items():
        if identity := identifier(item.line):
            keys.setdefault((scope(item.line), identity), []).append(key)
    return {identity: found[0] for identity, found in keys.items() if len(found) == 1}
