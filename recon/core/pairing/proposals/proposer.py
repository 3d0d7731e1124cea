"""Proposes groups among the unpaired lines. Only the parties can say that a group is right.

What a line is counts before what it is worth, so that two amounts swapped by mistake are not
paired crosswise. Small groups are made before large ones, since errors can cancel inside a group.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import product

from recon.core.money import total
from recon.core.pairing import words
from recon.core.pairing.interest import hosts_of, interest_inside
from recon.core.pairing.pool import Pool, Refusals, closer, is_part_of, sides_of
from recon.core.pairing.proposals.resemblance import Link, links_among, may_be_one
from recon.core.pairing.proposals.totals import SHOWN_NET, Sums, adds_up_to, is_net_of, may_extend
from recon.core.pairing.traits import (
    Match,
    Node,
    are_akin,
    contradict,
    families_of,
    in_order,
    same_party,
)
from recon.core.rules.groups import Basis, LineGroup
from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind, Side

# By this much a resemblance must be greater to outweigh equal values.
_CLEARLY = 0.2
_ROUNDS = 5
_SLIP = Decimal("0.02")
# Among up to this many lines, the search for sums tries every subset.
_FULLY_SEARCHED = 15
_MOST_TIES = 8


def propose(matches: list[Match], free: list[Node], refusals: Refusals) -> list[LineGroup]:
    """`matches` are the sure pairs and agreed groups that still differ in value or in kind."""
    proposer = _Proposer(matches, free, refusals)
    proposals = [match.described(_basis(match)) for match in proposer.run()]

    def size(group: LineGroup) -> Decimal:
        return max(line.value.copy_abs() for line in group.manager + group.depository)

    return sorted(proposals, key=lambda group: (-size(group), group.id))


def _basis(match: Match) -> Basis:
    if any(node.host for node in match.nodes):
        return Basis.INTEREST
    if len({node.kind in LIABILITIES for node in match.nodes}) > 1:
        return Basis.NET
    if len(match.nodes) == 2:
        return Basis(match.by) if match.by in set(Basis) else Basis.KINDS
    if any(node.is_remainder and node.kind is not Kind.FEE_RESERVE for node in match.nodes):
        return Basis.REMAINDER
    return Basis.TOTAL if 1 in map(len, sides_of(match.nodes)) else Basis.REGROUPED


class _Proposer:
    def __init__(self, matches: list[Match], free: list[Node], refusals: Refusals) -> None:
        self.standing = sorted(matches, key=lambda match: match.order)
        self.made: list[Match] = []
        self._summed: tuple[list[Node], Sums, Sums] | None = None
        self._is_refused = refusals.forbid
        self.hosts = hosts_of(free, free)
        for claim, host in self.hosts.items():
            # «Проценты по депозиту» are owed by the deposit's bank.
            claim.debtor = frozenset() if claim.traits.party else host.party
        self.pool = Pool([*free, *interest_inside(self.standing)] if free else ())
        self.doubtful = [match for match in self.standing if _shares_id_by_chance(match)]

    def run(self) -> list[Match]:
        self._part_chance_pairs()
        if len({node.side for node in self.pool.free}) == 2:
            self._among_unpaired()
        for match in self.standing:
            grown = Match(match.nodes, match.by)
            is_mixed = match.group is None and _differs_in_kind(match)
            if self._extend(grown, exactly=not _has_remainder(match)) or is_mixed:
                self.made += [] if self._is_refused(grown.nodes) else [grown]
        return self.made

    def _among_unpaired(self) -> None:
        links = links_among(self.pool.free)
        self._equal_and_alike([link for link in links if link.is_strong])
        self._totals_of_one_counterparty()
        strong = [link for link in links if link.is_strong and self.pool.has_all(link.nodes)]
        spoken_for = {
            n for link in strong if link.ours.kind is link.theirs.kind for n in link.nodes
        }
        self._equal_and_alike([link for link in links if spoken_for.isdisjoint(link.nodes)])
        self._equal_values(spoken_for)
        self._exact_totals(leniently=False)
        first = len(self.made)
        rivals = Counter(node for link in strong for node in link.nodes)
        for link in strong:
            is_likely = link.ours.kind is link.theirs.kind or link.is_near
            is_likely |= link.basis is Basis.COUNTERPARTY and all(
                rivals[n] == 1 for n in link.nodes
            )
            if is_likely or (link.ours.is_interest and link.theirs.is_interest):
                self._make(link.nodes, link.basis)
        unequal = self.made[first:]
        for match in unequal:
            self._extend(match, exactly=True)
        self.pool.add(interest_inside(unequal))
        self._equal_values(set())
        self._exact_totals(leniently=False)
        self._exact_totals(leniently=True)
        for match in unequal:
            self._extend(match, exactly=False)
        self._same_sums()
        self._totals_with_errors(links)
        self._nearly_equal_values()

    def _make(self, nodes: Sequence[Node], basis: Basis) -> bool:
        if not self.pool.has_all(nodes) or self._is_refused(nodes):
            return False
        self.pool.take(nodes)
        self.made.append(Match(nodes, basis))
        return True

    def _part_chance_pairs(self) -> None:
        """Two systems may both number their lines 1, 2, 3, and mean different things by it."""
        if not self.doubtful:
            return
        pair_of = {node: match for match in self.doubtful for node in match.nodes}
        for link in links_among([*pair_of, *self.pool.free]):
            parted = {pair_of[node] for node in link.nodes if node in pair_of}
            if link.is_strong and parted and not self._is_refused(link.nodes):
                self.pool.add(node for match in parted for node in match.nodes if pair_of.pop(node))
                self.standing = [match for match in self.standing if match not in parted]

    def _equal_and_alike(self, links: list[Link]) -> None:
        best: dict[Node, Link] = {}
        for link in links:
            for node in link.nodes:
                best.setdefault(node, link)
        for link in (link for link in links if not link.gap):
            rivals = (best[node] for node in link.nodes)
            if not all(
                rival.score > link.score + _CLEARLY and self.pool.has_all(rival.nodes)
                for rival in rivals
            ):
                self._make(link.nodes, link.basis)

    def _equal_values(self, left_out: set[Node]) -> None:
        worth: dict[Decimal, list[Node]] = defaultdict(list)
        for node in self.pool.free:
            if node not in left_out and node.nav_share:
                worth[node.nav_share].append(node)
        for found in worth.values():
            ours, theirs = sides_of(in_order(found))
            few = max(len(ours), len(theirs)) <= _MOST_TIES
            pairs = list(product(ours, theirs) if few else zip(ours, theirs, strict=False))
            pairs.sort(key=lambda p: (p[0].kind is not p[1].kind, sorted(n.order for n in p)))
            for first, second in pairs:
                counts = {first.line.quantity, second.line.quantity} - {None}
                if may_be_one(first, second) and len(counts) < 2:
                    basis = Basis.COUNTERPARTY if same_party(first, second) else Basis.VALUE
                    self._make((first, second), basis)

    def _nearly_equal_values(self) -> None:
        """The only two lines of a kind that are left, where their values are very close."""
        of_kind: dict[Kind, list[Node]] = defaultdict(list)
        for node in self.pool.free:
            of_kind[node.kind].append(node)
        for kind, nodes in sorted(of_kind.items()):
            if len(nodes) == 2 and nodes[0].side is not nodes[1].side and kind not in SECURITIES:
                gap, size = abs(Match(nodes, "").excess), max(abs(n.excess) for n in nodes)
                if gap <= _SLIP * size and may_be_one(*nodes) and same_party(*nodes) is not False:
                    self._make(nodes, Basis.VALUE)

    def _totals_of_one_counterparty(self) -> None:
        """A debtor's total against its contracts, and a broker's net cash against the gross."""
        for whole in list(self.pool.free):
            if whole not in self.pool.free or whole.host or not whole.party_keys:
                continue
            near = [n for n in self.pool.having(whole.party_keys) if n.side is not whole.side]
            near = [node for node in near if self._goes_with(node, whole, near)]

            def fits(parts: list[Node], whole: Node = whole) -> bool:
                return (
                    len(parts) > 1
                    and is_net_of(parts, whole)
                    and not self._is_refused([whole, *parts])
                )

            if len(near) > 1 and (parts := self.pool.closing(Match([whole], ""), near, fits)):
                self._make([whole, *parts], Basis.TOTAL)

    def _goes_with(self, node: Node, whole: Node, others: list[Node]) -> bool:
        if node.host or contradict(node.numbers, whole.numbers):
            return False
        if node.kind is whole.kind or (node in self.hosts and self.hosts[node] in others):
            return True
        return not (node.is_holding or whole.is_holding)

    def _exact_totals(self, *, leniently: bool) -> None:
        """A lenient search also nets across the balance, and goes by the amounts alone."""
        for number in range(_ROUNDS):
            # Sums within one kind go first, since a sum across kinds is likelier to be chance.
            by_kind = number == 0 and not leniently
            count = len(self.made)
            nodes, ours, theirs = self._sums()
            for whole in nodes:
                is_open = (
                    whole in self.pool.free
                    and whole.excess
                    and not (whole.host or whole.is_holding)
                )
                sums = theirs if whole.side is Side.MANAGER else ours
                for parts in (
                    sums.cancelling(whole, len(nodes), leniently=leniently) if is_open else ()
                ):
                    fits = adds_up_to(parts, whole, leniently=leniently)
                    fits &= not by_kind or all(part.kind is whole.kind for part in parts)
                    if fits and self._make([whole, *parts], Basis.TOTAL):
                        break
            if len(self.made) == count and not by_kind:
                return

    def _sums(self) -> tuple[list[Node], Sums, Sums]:
        """The free lines and each side's sums, worked out anew only when some have gone."""
        if self._summed is None or self.pool.free.keys() != set(self._summed[0]):
            nodes = in_order(self.pool.free)
            ours, theirs = (Sums(side, self.pool) for side in sides_of(nodes))
            self._summed = nodes, ours, theirs
        return self._summed

    def _extend(self, match: Match, *, exactly: bool) -> bool:
        """Adds the free lines that explain the match's difference."""
        if not (self.pool.free and match.excess) or any(
            n.is_holding for n in match.nodes if match.by not in set(Basis)
        ):
            return False
        near = self.pool.near(match)
        if any(node.kind in SHOWN_NET or node.kind is Kind.CASH for node in match.nodes):
            near = in_order({*near, *self.pool.having(["debts"])})
        own = (
            hosts_of(self.pool.having(["claims"]), match.nodes)
            if any(n.kind is Kind.DEPOSIT for n in match.nodes)
            else {}
        )
        near = [
            node
            for node in in_order({*near, *own})
            if node.host not in match.nodes
            and (node in own or may_extend(match, node, exactly=exactly))
            and not self._is_refused([*match.nodes, node])
        ]
        added = self.pool.closing(match, near)
        if not (added or exactly):
            added = closer(match.excess, near)
            left = abs(match.excess + total(node.excess for node in added))
            added = added if 2 * left <= abs(match.excess) else []
        self.pool.take(added)
        match.nodes += added
        return bool(added)

    def _same_sums(self) -> None:
        """Each side splits a family in its own way, and only the sums agree."""
        having: dict[str, list[Node]] = defaultdict(list)
        for node in (node for node in self.pool.free if not node.host):
            for key in {node.kind, *families_of(node.line)}:
                having[key].append(node)
        for key in (*Kind, "money", "claims", "debts"):
            nodes = [node for node in having[key] if node in self.pool.free]
            ours, theirs = sides_of(nodes)
            # As many lines on each side may be the same lines, with errors that cancel out.
            is_split_otherwise = len(ours) != len(theirs) or any(n.is_remainder for n in nodes)
            # Two totals cannot share one debtor's line, so an honest split would have been found.
            is_open = any(n.is_general for n in ours) and any(n.is_general for n in theirs)
            is_open |= len(nodes) > _FULLY_SEARCHED and any(n.is_general for n in nodes)
            is_open |= any(node.is_remainder for node in nodes)
            holdings = any(node.is_holding for node in nodes)
            if (
                ours
                and theirs
                and is_split_otherwise
                and is_open
                and not holdings
                and not Match(nodes, "").excess
            ):
                self._make(nodes, Basis.REGROUPED)

    def _totals_with_errors(self, links: list[Link]) -> None:
        """What is left may be a total, or one line under two names, with an error in it."""
        for by_kind in (True, False):
            for whole in reversed(in_order(self.pool.free)):
                if whole in self.pool.free and whole.is_general:
                    parts = closer(whole.excess, self._likely_parts(whole, by_kind=by_kind))
                    gap = abs(whole.excess + total(node.excess for node in parts))
                    is_total = len(parts) > 1 or whole.is_remainder or not whole.wording.own
                    if parts and is_total and 2 * gap <= abs(whole.excess):
                        self._make([whole, *parts, *self._rest_of(whole, parts)], Basis.TOTAL)
            for link in links if by_kind else ():
                if link.is_near and link.score > 0:
                    self._make(link.nodes, link.basis)

    def _rest_of(self, whole: Node, parts: list[Node]) -> list[Node]:
        """Lines of a neighbouring kind, if they explain nearly all that the total still lacks."""
        gap, keys = Match([whole, *parts], "").excess, {*families_of(whole.line), "claims"}
        near = [
            node
            for node in self.pool.having(keys)
            if node.side is not whole.side and node.kind is not whole.kind and node not in parts
            if is_part_of(node, whole)
            or (whole.kind is Kind.DEPOSIT and node.is_interest and not node.host)
        ]
        added = closer(gap, near)
        return added if 10 * abs(gap + total(n.excess for n in added)) <= abs(gap) else []

    def _likely_parts(self, whole: Node, *, by_kind: bool) -> list[Node]:
        near = self.pool.having(families_of(whole.line))

        def is_alike(node: Node) -> bool:
            if whole.is_interest or node.host:
                return whole.is_interest and node.is_interest
            return node.kind is whole.kind or not by_kind

        rivals = [n for n in near if n.side is whole.side and n is not whole and is_alike(n)]
        parts = [node for node in near if is_part_of(node, whole) and is_alike(node)]
        if rivals:
            # With several lines on its side, only the names can say which parts are this one's.
            def fit(node: Node, of: Node) -> float:
                return words.likeness(node.wording, of.wording)

            if not self.pool.budget.allows(len(parts) * len(rivals)):
                return []
            parts = [
                n
                for n in parts
                if all(fit(n, whole) > fit(n, r) or not is_part_of(n, r) for r in rivals)
            ]
        return parts


def _has_remainder(match: Match) -> bool:
    return all(node.is_remainder and node.kind is not Kind.FEE_RESERVE for node in match.nodes)


def _differs_in_kind(match: Match) -> bool:
    ours, theirs = match.nodes
    is_told = not (ours.line.form_part or theirs.line.form_part)
    return is_told and ours.kind is not theirs.kind and are_akin(ours.line, theirs.line)


def _shares_id_by_chance(match: Match) -> bool:
    if match.by != "id" or not match.excess or not all(node.line.name for node in match.nodes):
        return False
    ours, theirs = match.nodes
    if (
        ours.line.name == theirs.line.name
        or ours.is_holding
        or not ours.numbers.items().isdisjoint(theirs.numbers.items())
    ):
        return False
    return not words.shared_words(ours.wording, theirs.wording) & (
        ours.wording.own | theirs.wording.own
    )
