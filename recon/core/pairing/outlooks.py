"""The pairing as it stands, the proposals, and the pairing as it would be with them agreed."""

import datetime as dt
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from recon.core.pairing.pairs import Pairing, pair_books
from recon.core.pairing.proposals.holding import Precedents, holding
from recon.core.pairing.proposals.proposing import described, propose
from recon.core.pairing.refusals import Refusals
from recon.core.pairing.traits import Match, sides_of
from recon.core.results.comparison import Suggestion
from recon.core.rules.groups import Basis, LineGroup, alias_groups, line_group
from recon.core.rules.procedure import Procedure
from recon.core.statements.items import Book


class Outlooks(Struct, frozen=True):
    present: Pairing
    # The groups that hold, with their figures.
    groups: list[LineGroup]
    proposals: list[LineGroup]
    # None when there are no proposals.
    if_agreed: Pairing | None
    suggestions: list[Suggestion]
    refusals: Refusals


def outlooks_of(
    books: tuple[Book, Book], rules: Procedure, date: dt.date, currency: str
) -> Outlooks:
    groups = rules.all_groups
    refusals = Refusals(rules.groups, rules.alone, date)
    present = pair_books(*books, groups, currency)
    chosen, suggestions = propose(present, refusals)
    precedents = Precedents([*alias_groups(rules.aliases), *rules.groups], present.groups)
    held = holding(chosen, precedents, accept_exact=rules.accept_exact)
    new = [replace(described(group), accepted=is_accepted) for group, is_accepted in held.items()]
    if new:
        groups += (group.as_group() for group in new)
        present = pair_books(*books, groups, currency, present)
    proposals = _largest_first(described(group) for group in chosen if group not in held)
    groups += (group.as_group() for group in proposals)
    accepted = {group.id: group for group in new if group.accepted}
    standing = map(_with_figures, present.groups)
    return Outlooks(
        present=present,
        groups=sorted((accepted.get(group.id, group) for group in standing), key=lambda g: g.id),
        proposals=proposals,
        if_agreed=pair_books(*books, groups, currency, present) if proposals else None,
        suggestions=suggestions,
        refusals=refusals,
    )


def _largest_first(groups: Iterable[LineGroup]) -> list[LineGroup]:
    def order(group: LineGroup) -> tuple[object, ...]:
        return -max(line.value.copy_abs() for line in group.manager + group.depository), group.id

    return sorted(groups, key=order)


def _with_figures(match: Match) -> LineGroup:
    ours, theirs = ([node.as_line() for node in nodes] for nodes in sides_of(match.nodes))
    agreed_as = match.group.id if match.group else None
    return replace(line_group(ours, theirs, Basis.CHOSEN), agreed_as=agreed_as)
