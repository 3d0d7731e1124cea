"""A party's own group may not make a breach disappear, unless a signer of each party agrees."""

from collections.abc import Callable, Iterable, Sequence

from msgspec.structs import replace

from recon.core.pairing.texts.codes import steady
from recon.core.results.comparison import Discrepancy, Result
from recon.core.rules.groups import Breach, GroupLine, LineGroup
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Line, Notice, Side

OWN_GROUP_SET_ASIDE = "own_group_set_aside"

# Compares two given statements under these rules, with every group applied.
Comparing = Callable[[Procedure], Result]


def with_own_groups_checked(comparing: Comparing, rules: Procedure) -> Result:
    """An unsigned group is set aside on any date or version where it would take in a breach."""
    result = comparing(rules)
    if not any(group.unsigned and not group.ended for group in rules.groups):
        return result
    if not (hidden := _vanished(comparing(_without_unsigned(rules)), result)):
        return result
    rows = _rows_of_items(hidden)
    hiding = [g for g in (*result.groups, *result.proposals) if not rows.isdisjoint(_rows_of(g))]
    ids = {(side, steady(line.id)) for group in hiding for side in Side for line in group.of(side)}
    kept = tuple(
        group
        for group in rules.groups
        if not (group.unsigned and any((s, steady(m.id)) in ids for s in Side for m in group.of(s)))
    )
    checked = comparing(replace(rules, groups=kept))
    names = "; ".join(item.name or item.id for item in hidden[:5])
    notice = Notice(OWN_GROUP_SET_ASIDE, {"names": names})
    return replace(checked, rules=rules, warnings=(notice, *checked.warnings))


def with_covers(
    comparing: Comparing, rules: Procedure, own: Sequence[LineGroup]
) -> list[LineGroup]:
    """Gives each of a party's new groups the breaches that would disappear in it."""
    after = comparing(replace(rules, groups=(*rules.groups, *(g.as_group() for g in own))))
    hidden = _vanished(comparing(_without_unsigned(rules)), after)
    found = []
    for group in own:
        rows = _rows_of(group)
        covers = tuple(
            Breach(after.date, after.files.digest, item.name or item.id, item.difference)
            for item in hidden
            if not rows.isdisjoint(_rows_of_items([item]))
        )
        found.append(replace(group, covers=covers))
    return found


def _without_unsigned(rules: Procedure) -> Procedure:
    return replace(rules, groups=tuple(group for group in rules.groups if not group.unsigned))


def _vanished(before: Result, after: Result) -> list[Discrepancy]:
    """The breaches none of whose lines is in a breach afterwards. Proposals count as agreed."""
    still_seen = _rows_of_items(item for item in after.as_agreed.items if item.breached)
    breaches = (item for item in before.as_agreed.items if item.breached)
    return [item for item in breaches if still_seen.isdisjoint(_rows_of_items([item]))]


def _rows(side: Side, line: GroupLine | Line) -> set[object]:
    """A statement that was made in Python may have no places, and its lines go by their labels."""
    label = line.id if isinstance(line, GroupLine) else line.label
    return {(side, place.sheet, place.row) for place in line.places} or {(side, label)}


def _rows_of(group: LineGroup) -> set[object]:
    return {row for side in Side for line in group.of(side) for row in _rows(side, line)}


def _rows_of_items(items: Iterable[Discrepancy]) -> set[object]:
    lines = ((side, getattr(item, side)) for item in items for side in Side)
    return {row for side, line in lines if line for row in _rows(side, line)}
