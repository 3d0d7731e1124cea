"""What a line is, as far as it can be told without knowing its system's codes."""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from operator import attrgetter

from recon.core.lazy import lazy
from recon.core.money import total
from recon.core.pairing.texts.codes import Codes
from recon.core.pairing.texts.meaning import Context, Meaning, meaning_of, split_off_included
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.texts.words import Wording, cues_of, has_legal_form, spelt_plainly
from recon.core.rules.groups import Group, GroupLine
from recon.core.statements import identifiers
from recon.core.statements.identifiers import plain_id
from recon.core.statements.items import isin_of, own_texts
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
# The sixth to eighth digits of an account's number.
_ACCOUNT_CURRENCIES = {"810": "RUB", "643": "RUB", "840": "USD", "978": "EUR", "156": "CNY"}
# An id with no letter or stroke, and no longer than this, is a ledger's code or a row's number.
_LONGEST_LEDGER_CODE = 6
_SHORTEST_CODE = 3
# Each of these names one thing, where an ИНН or an ОГРН names only its counterparty.
OWN_NUMBERS = ("isin", "reg_number", "account", "cadastral")
_THINGS = {*SECURITIES, Kind.CASH, Kind.DEPOSIT, Kind.REAL_ESTATE, Kind.LEASE_RIGHT}
# The surest first.
SORTS_OF_NUMBER = (*OWN_NUMBERS, "ogrn", "inn")


_stated_numbers = attrgetter("isin", "reg_number", "bank_account", "cadastral_no", "inn", "ogrn")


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
    if not (any(_stated_numbers(line)) or identifiers.may_have_number(whole)):
        return {}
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
    for sort in SORTS_OF_NUMBER:
        if sort in first and sort in second:
            return first[sort] != second[sort]
    return False


class Traits:
    """What a line's text says. Each part is worked out once, when it is first needed."""

    def __init__(self, line: Line) -> None:
        self.line = line
        # What it is known by at each step of the sure pairing.
        self.keys: dict[str, tuple[Hashable, ...]] = {}

    @lazy
    def numbers(self) -> dict[str, str]:
        return numbers_of(self.line)

    @lazy
    def contract(self) -> str:
        line = self.line
        stated = line.contract_no or identifiers.contract_in(f"{line.name or ''} ; {line.id or ''}")
        return "" if not stated or identifiers.is_placeholder(stated) else plain_id(stated)

    @lazy
    def texts(self) -> list[str]:
        """Its cells that are words, each once. An id may be words too, where it has no name."""
        line = self.line
        cells = (line.name or line.id, line.counterparty_name, *own_texts(line))
        return list(dict.fromkeys(filter(None, cells)))

    @lazy
    def name(self) -> str | None:
        """Its texts other than its label."""
        label = self.line.label
        return ", ".join([text for text in self.texts if text != label]) or None

    @lazy
    def _plain_texts(self) -> list[tuple[str, str]]:
        others = (text for text in self.texts if text != self.line.counterparty_name)
        if self.line.form_part is FormPart.REMAINDER:
            others = (text.partition(" без расшифровки")[0] for text in self.texts)
        return [split_off_included(spelt_plainly(identifiers.without_numbers(t))) for t in others]

    @lazy
    def wording(self) -> Wording:
        texts, line = [text for text, _included in self._plain_texts], self.line
        wording = Wording(texts, line.counterparty_name)
        # Some reports list a counterparty's lines under its name.
        heading = next(filter(has_legal_form, line.sections[::-1]), None)
        return Wording(texts, heading) if heading and not wording.firms else wording

    @lazy
    def party(self) -> frozenset[str]:
        """The words that name its counterparty. In a property's line they name a place."""
        wording = self.wording
        if self.line.kind in (Kind.REAL_ESTATE, Kind.LEASE_RIGHT):
            return (
                wording.firms[0] if self.line.counterparty_name and wording.firms else frozenset()
            )
        return wording.firms[0] if wording.firms else frozenset(wording.proper)

    @lazy
    def party_keys(self) -> list[tuple[str, object]]:
        keys = {sort: self.numbers.get(sort) for sort in ("inn", "ogrn")} | {"name": self.party}
        return [(sort, key) for sort, key in keys.items() if key]

    @lazy
    def codes(self) -> Codes:
        line, known_as = self.line, []
        if line.id and line.name:
            digits = line.id.replace(".", "").replace("-", "")
            if not digits.isdecimal() or len(digits) > _LONGEST_LEDGER_CODE:
                known_as.append(identifiers.without_numbers(line.id))
        if account := self.numbers.get("account"):
            known_as.append(account[-4:])
        if (number := self.numbers.get("reg_number", "")).endswith("rmfs"):
            known_as.append(number)
        texts = [text for text, _included in self._plain_texts]
        # A cell of bare digits may be a deal's number, but also a quantity.
        known_as += (text for text in texts if text.isdecimal() and len(text) >= _SHORTEST_CODE)
        texts = [text for text in texts if not text.isdecimal()]
        if line.contract_no:
            texts.append(f"№ {line.contract_no}")
        if line.due_date:
            texts.append(line.due_date.isoformat())
        return Codes(texts, known_as)

    @lazy
    def meaning(self) -> Meaning:
        line, wording, implied = self.line, self.wording, []
        if account := self.numbers.get("account"):
            implied.append("вклад" if account.startswith("42") else "счет")
            implied.append(_ACCOUNT_CURRENCIES.get(account[5:8], ""))
        if "cadastral" in self.numbers and line.kind is Kind.OTHER_ASSET:
            implied.append("недвижимость")
        if line.currency not in (None, "RUB"):
            implied.append(line.currency or "")
        context = Context(
            kind=line.kind,
            is_kind_guessed=line.kind_guessed,
            cues=frozenset(wording.cues),
            included=cues_of(" ".join(included for _text, included in self._plain_texts)),
            cues_in_names=frozenset(wording.cues_in_names),
            sections=line.sections,
            names_a_firm=bool(self.party_keys),
            implied=" ".join(implied),
        )
        return meaning_of(context)


class Node:
    """One side's item while it is being paired."""

    __slots__ = (
        *("_item", "detail", "excess", "host", "is_added", "is_managers", "is_owed", "kind"),
        *("label", "line", "nav_share", "order", "side", "traits"),
    )

    def __init__(
        self,
        side: Side,
        item: Item,
        detail: str = "",
        traits: Traits | None = None,
        host: "Node | None" = None,
    ) -> None:
        self.side, self.detail, self.traits = side, detail, traits or Traits(item.line)
        self.kind, self.label = item.line.kind, item.line.label
        self.is_managers, self.is_owed = side is Side.MANAGER, self.kind in LIABILITIES
        # For interest or impairment that is still inside its line: the node of that line.
        self.host = host
        # Whether it has joined an agreed group as a new line.
        self.is_added = False
        self.item = item

    @property
    def item(self) -> Item:
        return self._item

    @item.setter
    def item(self, item: Item) -> None:
        self._item, self.line, value = item, item.line, item.line.booked
        # Owes nothing to the row or the side, so that neither can change a result.
        self.order = abs(value), self.kind, self.label, self.detail, self.host is not None
        self.nav_share = -value if self.is_owed else value
        # What it adds to the manager's NAV minus the depository's. A sound group sums to 0.
        self.excess = self.nav_share if self.is_managers else -self.nav_share

    @property
    def numbers(self) -> dict[str, str]:
        return self.traits.numbers

    @property
    def contract(self) -> str:
        return self.traits.contract

    @property
    def subject(self) -> Subject | None:
        return self.traits.meaning.subject

    @property
    def is_remainder(self) -> bool:
        return self.line.form_part is FormPart.REMAINDER

    @property
    def is_of_unknown_kind(self) -> bool:
        return self.kind is Kind.OTHER_ASSET and self.line.kind_guessed

    @property
    def is_holding(self) -> bool:
        """A number of securities, which is never part of a net figure."""
        if self.kind not in SECURITIES:
            return False
        return self.line.quantity is not None or not self.numbers.keys().isdisjoint(OWN_NUMBERS)

    @property
    def is_general(self) -> bool:
        """Whether it names a sort of thing, and not one thing, as «Поставщики» does."""
        return self.may_be_total and not (self.numbers or self.traits.party_keys)

    @property
    def may_be_total(self) -> bool:
        """On a claim or a debt, an ISIN or an account says only what it is about."""
        is_thing = self.kind in _THINGS or self.is_of_unknown_kind
        is_numbered = is_thing and not self.numbers.keys().isdisjoint(OWN_NUMBERS)
        return not (is_numbered or self.host or self.is_holding or self.line.contract_no)

    @property
    def name(self) -> str | None:
        return self.traits.name

    def copy(self) -> "Node":
        return Node(self.side, self.item, self.detail, self.traits, self.host)

    def as_line(self) -> GroupLine:
        named = self.host or self
        return GroupLine(
            id=named.label,
            kind=named.kind,
            name=named.name,
            detail=named.detail or None,
            interest=self.host is not None,
            value=self.line.booked,
            places=self.line.places,
            added=self.is_added,
        )


def same_party(first: Node, second: Node) -> bool | None:
    """By their numbers, or else their names as written. None where either does not say."""
    for sort in ("ogrn", "inn"):
        if sort in first.numbers and sort in second.numbers:
            return first.numbers[sort] == second.numbers[sort]
    ours, theirs = first.traits.party, second.traits.party
    if ours and theirs:
        return ours <= theirs or theirs <= ours
    return None


class Match:
    """Lines of both sides that are, or may be, one item."""

    def __init__(self, nodes: Iterable[Node], by: str, group: Group | None = None) -> None:
        self.nodes, self.by, self.group = list(nodes), by, group

    def of(self, side: Side) -> list[Node]:
        return [node for node in self.nodes if node.side is side]

    @property
    def excess(self) -> Decimal:
        return total([node.excess for node in self.nodes])

    @property
    def is_two_sided(self) -> bool:
        return len({node.side for node in self.nodes}) == 2

    @property
    def is_one_security(self) -> bool:
        """Such a pair is in no group, so only what is inside one of its lines can be."""
        if len(self.nodes) != 2 or self.nodes[0].kind not in SECURITIES:
            return False
        first, second = ((node.kind, node.numbers.get("isin")) for node in self.nodes)
        return first == second and first[1] is not None

    @property
    def order(self) -> list[tuple[Decimal, str, str, str, bool]]:
        return sorted(node.order for node in self.nodes)


def in_order(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=attrgetter("order"))


def sides_of(nodes: Iterable[Node]) -> tuple[list[Node], list[Node]]:
    ours: list[Node] = []
    theirs: list[Node] = []
    for node in nodes:
        (ours if node.is_managers else theirs).append(node)
    return ours, theirs
