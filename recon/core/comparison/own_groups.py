"""A party's own group may not make a breach disappear, unless a signer of each party agrees."""

import datetime as dt
from collections.abc import Callable, Container, Iterable, Sequence

from msgspec.structs import replace

from recon.core.results.comparison import Discrepancy, Result
from recon.core.rules.groups import Breach, Group, GroupLine, LineGroup
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Line, Notice, Side

OWN_GROUP_SET_ASIDE = "own_group_set_aside"
_MOST_NAMED = 5

# Compares two given statements under these rules, with every group applied.
Comparing = Callable[[Procedure], Result]


def with_own_groups_checked(comparing: Comparing, rules: Procedure) -> Result:
    """Looks, on every date and version, for the breaches that the parties' own groups take in."""
    result, hidden = _with_unsigned_set_aside(comparing, rules)
    result = _with_covers_of_signed(comparing, result)
    if not hidden:
        return result
    names = "; ".join(item.name or item.id for item in hidden[:_MOST_NAMED])
    notice = Notice(OWN_GROUP_SET_ASIDE, {"names": names})
    return replace(result, rules=rules, warnings=(notice, *result.warnings))


def _with_unsigned_set_aside(
    comparing: Comparing, rules: Procedure
) -> tuple[Result, list[Discrepancy]]:
    """The result without the unsigned groups that take in a breach, and those breaches."""
    result = comparing(rules)
    unsigned = {group for group in rules.groups if group.unsigned and not group.ended}
    if not unsigned:
        return result, []
    bare = comparing(_without(rules, unsigned))
    if not (hidden := _vanished(bare, result)):
        return result, []
    rows, groups = _rows_of_items(hidden), (*result.groups, *result.proposals)
    hiding = {group.agreed_as for group in groups if not rows.isdisjoint(_rows_of(group))}
    checked = comparing(_without(rules, {group for group in unsigned if group.id in hiding}))
    # If a breach is still hidden, no unsigned group is applied.
    return (bare if _vanished(bare, checked) else checked), hidden


def _with_covers_of_signed(comparing: Comparing, result: Result) -> Result:
    """Gives each signed group the breaches that it takes in with these files.

    An unsigned group may stand in its place: the same lines, or those and a new one.
    """
    own = {g for g in result.rules.groups if (g.covers or g.unsigned) and not g.ended}
    ids = {group.id for group in own}
    has_lines = any(group.agreed_as in ids for group in (*result.groups, *result.proposals))
    if not (has_lines and any(group.covers for group in own)):
        return result
    hidden = _vanished(comparing(_without(result.rules, own)), result)
    held, proposed = (
        tuple(_covering(g, hidden, result.date) if g.agreed_as in ids else g for g in groups)
        for groups in (result.groups, result.proposals)
    )
    return replace(result, groups=held, proposals=proposed)


def with_covers(
    comparing: Comparing, rules: Procedure, own: Sequence[LineGroup]
) -> list[LineGroup]:
    """Gives each of a party's new groups the breaches that would disappear in it."""
    after = comparing(replace(rules, groups=(*rules.groups, *(g.as_group() for g in own))))
    unsigned = {group for group in rules.groups if group.unsigned}
    hidden = _vanished(comparing(_without(rules, unsigned)), after)
    return [_covering(group, hidden, after.date) for group in own]


def _covering(group: LineGroup, hidden: Iterable[Discrepancy], date: dt.date) -> LineGroup:
    rows = _rows_of(group)
    inside = (item for item in hidden if not rows.isdisjoint(_rows_of_items([item])))
    covers = tuple(Breach(date, item.name or item.id, item.difference) for item in inside)
    return replace(group, covers=covers, unsigned=group.unsigned and not covers)


def _without(rules: Procedure, groups: Container[Group]) -> Procedure:
    return replace(rules, groups=tuple(group for group in rules.groups if group not in groups))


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
