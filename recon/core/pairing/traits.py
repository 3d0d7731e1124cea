"""What a line is, as far as it can be told without knowing its system's codes."""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from functools import cached_property

from recon.core.money import total
from recon.core.pairing import words
from recon.core.rules.groups import Basis, Group, GroupLine, LineGroup, line_group
from recon.core.statements import identifiers
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import detail_of, full_detail_of, isin_of, own_texts
from recon.core.statements.lots import Item
from recon.core.statements.statement import LIABILITIES, SECURITIES, FormPart, Kind, Line, Side

INTEREST_KINDS = frozenset({Kind.ACCRUED_INTEREST, Kind.COUPON_RECEIVABLE})
# Within a family, two systems may give one item different kinds.
_FAMILIES = {
    "money": {Kind.CASH, Kind.CASH_IN_TRANSIT, Kind.BROKER_CASH, Kind.DEPOSIT},
    # The regulator's form counts money at a broker, and money in transit, as receivables.
    "claims": {
        *(Kind.RECEIVABLE, Kind.ADVANCE, Kind.LOAN, Kind.DIVIDEND_RECEIVABLE, *INTEREST_KINDS),
        *(Kind.BROKER_CASH, Kind.CASH_IN_TRANSIT, Kind.OTHER_ASSET),
    },
    "property": {
        *(Kind.REAL_ESTATE, Kind.LEASE_RIGHT, Kind.PROPERTY_RIGHT, Kind.PRECIOUS_METAL),
        *(Kind.DERIVATIVE, Kind.OTHER_ASSET),
    },
    "securities": {*SECURITIES, Kind.OTHER_ASSET},
    "debts": set(LIABILITIES),
}
_FAMILIES_OF = {
    kind: frozenset(name for name, kinds in _FAMILIES.items() if kind in kinds) for kind in Kind
}
_ASSET_FAMILIES = frozenset(_FAMILIES) - {"debts"}
# The proper names in such a line are those of streets and buildings, not of a counterparty.
_NAMED_BY_PLACE = (Kind.REAL_ESTATE, Kind.LEASE_RIGHT)
# Each of these names one thing, where an ИНН or an ОГРН names only its counterparty.
OWN_NUMBERS = ("isin", "reg_number", "account", "cadastral")


def families_of(line: Line) -> frozenset[str]:
    """A kind that was only guessed may be any on its side of the balance."""
    if line.kind_guessed and line.kind not in LIABILITIES:
        return _ASSET_FAMILIES
    return _FAMILIES_OF[line.kind]


def are_akin(first: Line, second: Line) -> bool:
    return not families_of(first).isdisjoint(families_of(second))


def numbers_of(line: Line) -> dict[str, str]:
    """The line's identifiers by their sort, from their own fields or from its id and name."""
    text = f"{line.id or ''} ; {line.name or ''}"
    whole = " ; ".join((text, *own_texts(line)))
    coded = identifiers.reg_number_of_code(line.isin or line.id or "")
    found = {
        "isin": isin_of(line) or identifiers.isin_in(text),
        "reg_number": line.reg_number or coded or identifiers.reg_number_in(text),
        "account": identifiers.account_in(line.bank_account or whole),
        "cadastral": identifiers.cadastral_in(line.cadastral_no or whole),
        "inn": line.inn or identifiers.labelled_in("ИНН", whole),
        "ogrn": line.ogrn or identifiers.labelled_in("ОГРН", whole),
    }
    return {sort: plain_id(number).replace("-", "") for sort, number in found.items() if number}


def contradict(first: dict[str, str], second: dict[str, str]) -> bool:
    """Two identifiers of one sort differ, and no surer one shows that to be a slip."""
    for sort in (*OWN_NUMBERS, "ogrn", "inn"):
        if sort in first and sort in second:
            return first[sort] != second[sort]
    return False


class Traits:
    """What a line's text says. Each part is worked out once, when it is first needed."""

    def __init__(self, line: Line) -> None:
        self.line = line
        # What it is known by at each step of the sure pairing.
        self.keys: dict[str, tuple[Hashable, ...]] = {}

    @cached_property
    def numbers(self) -> dict[str, str]:
        return numbers_of(self.line)

    @cached_property
    def contract(self) -> str:
        line = self.line
        stated = line.contract_no or identifiers.contract_in(f"{line.name or ''} ; {line.id or ''}")
        return "" if not stated or identifiers.is_placeholder(stated) else plain_id(stated)

    @cached_property
    def _name(self) -> str:
        """An id may be words too, where the line has no name."""
        return identifiers.without_numbers(self.line.name or self.line.id or "")

    @cached_property
    def party(self) -> frozenset[str]:
        named = self.line.counterparty_name
        if named or self.line.kind in _NAMED_BY_PLACE:
            return words.party_named(named or "")
        found = map(words.party_in, (self._name, *self._own_texts))
        return next(filter(None, found), frozenset())

    @cached_property
    def _own_texts(self) -> list[str]:
        return list(map(identifiers.without_numbers, own_texts(self.line)))

    @cached_property
    def party_keys(self) -> list[tuple[str, object]]:
        keys = {sort: self.numbers.get(sort) for sort in ("inn", "ogrn")} | {"name": self.party}
        return [(sort, key) for sort, key in keys.items() if key]

    @cached_property
    def wording(self) -> words.Wording:
        if self.line.form_part is FormPart.REMAINDER:
            return words.wording_of(self._name.partition(" без расшифровки")[0])
        line = self.line
        # A heading that gave the line no kind may still say what it is.
        section = line.sections[-1:] if line.kind_guessed else ()
        texts = (self._name, line.counterparty_name or "", *self._own_texts, *section)
        return words.wording_of(" ".join(texts))


class Node:
    """One side's item while it is being paired."""

    def __init__(
        self, side: Side, item: Item, detail: str = "", traits: Traits | None = None
    ) -> None:
        self.side, self.detail, self.traits = side, detail, traits or Traits(item.line)
        self.kind, self.label = item.line.kind, item.line.label
        # For accrued interest that is still inside its line: the node of that line.
        self.host: Node | None = None
        # For a claim that names no counterparty: that of the deposit which it is interest on.
        self.debtor: frozenset[str] = frozenset()
        # Whether an agreed total has taken it in as a new line.
        self.is_added = False
        self.item = item

    @property
    def item(self) -> Item:
        return self._item

    @item.setter
    def item(self, item: Item) -> None:
        self._item, self.line, value = item, item.line, item.line.booked
        self.nav_share = -value if self.kind in LIABILITIES else value
        # What it adds to the manager's NAV minus the depository's. A sound group sums to 0.
        self.excess = self.nav_share if self.side is Side.MANAGER else -self.nav_share

    @property
    def order(self) -> tuple[Decimal, str, str, str, bool]:
        """Owes nothing to the row or the side, so that neither can change a result."""
        return abs(self.excess), self.kind, self.label, self.detail, self.host is not None

    @property
    def numbers(self) -> dict[str, str]:
        return self.traits.numbers

    @property
    def contract(self) -> str:
        return self.traits.contract

    @property
    def party(self) -> frozenset[str]:
        return self.debtor or self.traits.party

    @property
    def party_keys(self) -> list[tuple[str, object]]:
        own = self.traits.party_keys
        return [*own, ("name", self.debtor)] if self.debtor else own

    @property
    def wording(self) -> words.Wording:
        return self.traits.wording

    @property
    def is_remainder(self) -> bool:
        return self.line.form_part is FormPart.REMAINDER

    @property
    def is_interest(self) -> bool:
        is_claim = self.kind in (Kind.RECEIVABLE, Kind.OTHER_ASSET)
        return self.kind in INTEREST_KINDS or (is_claim and self.wording.is_of_interest)

    @property
    def is_holding(self) -> bool:
        """A number of securities, which is never part of a net figure."""
        counted = self.line.quantity is not None or "isin" in self.numbers
        return self.kind in SECURITIES and counted

    @property
    def may_be_total(self) -> bool:
        numbered = not self.numbers.keys().isdisjoint(OWN_NUMBERS)
        return not (numbered or self.host or self.is_holding or self.line.contract_no)

    @property
    def is_general(self) -> bool:
        """Whether it names a sort of thing, not one thing, as «Дебиторская задолженность»."""
        return self.may_be_total and not self.party_keys

    def as_line(self) -> GroupLine:
        named = self.host or self
        return GroupLine(
            id=named.label,
            kind=named.kind,
            name=named.line.name if named.line.name != named.label else None,
            detail=named.detail or None,
            interest=self.host is not None,
            value=self.line.booked,
            places=self.line.places,
            added=self.is_added,
        )

    def has_detail(self, detail: str | None) -> bool:
        line = self.item.lots[0]
        return not detail or detail in (detail_of(line), full_detail_of(line))

    def may_be(self, kind: Kind | None) -> bool:
        """Whether a group's member of this kind may be this line. A guess may change."""
        is_guessed = self.line.kind_guessed and (kind in LIABILITIES) == (self.kind in LIABILITIES)
        return kind in (None, self.kind) or is_guessed


def same_party(first: Node, second: Node) -> bool | None:
    """None where either does not say."""
    for sort in ("ogrn", "inn"):
        if sort in first.numbers and sort in second.numbers:
            return first.numbers[sort] == second.numbers[sort]
    if first.party and second.party:
        return first.party <= second.party or second.party <= first.party
    return None


class Match:
    """Lines of both sides that are, or may be, one item."""

    def __init__(self, nodes: Iterable[Node], by: str, group: Group | None = None) -> None:
        self.nodes, self.by, self.group = list(nodes), by, group

    def of(self, side: Side) -> list[Node]:
        return [node for node in self.nodes if node.side is side]

    def described(self, basis: Basis) -> LineGroup:
        ours, theirs = ([node.as_line() for node in self.of(side)] for side in Side)
        return line_group(ours, theirs, basis)

    @property
    def excess(self) -> Decimal:
        return total(node.excess for node in self.nodes)

    @property
    def is_two_sided(self) -> bool:
        return len({node.side for node in self.nodes}) == 2

    @property
    def order(self) -> list[tuple[Decimal, str, str, str, bool]]:
        return sorted(node.order for node in self.nodes)


def in_order(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: node.order)
