"""A breakdown table of form 0420502: its rows as lines, with all that identifies each."""

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal

from msgspec import Struct

from recon.core.money import total
from recon.core.statements import identifiers
from recon.core.statements.statement import FormPart, Gap, Kind, Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import Cell, CellError, Column, Draft, Heading, Unreadable, text_of
from recon.intake.files.json_file import OWN
from recon.intake.filings import labels
from recon.intake.filings.labels import Group, Section
from recon.intake.filings.tables import FormRow, FormTable
from recon.intake.values.converter import Converter
from recon.intake.values.dates import DateStyle, read_date
from recon.intake.values.numbers import is_blank, looks_like_number
from recon.intake.values.texts import clean, read_currency, read_level

# A column that does not apply to the row is crossed out, in Latin or Cyrillic.
_CROSSES = frozenset("xXхХ")
_PASSPORT = re.compile(r"паспорт.*|\b\d\d ?\d\d(?: ?№ ?| )\d{6}\b.*", re.IGNORECASE)
_ADDRESS = re.compile(r"(?:зарегистрирован|прожива|(?:по )?адрес|\bг\. ?\w+,|\bул\.).*", re.I)
_WORDS = ("description", "counterparty_name", "person", "basis", "category", "note")
_ID_FROM = {
    Kind.CASH: "bank_account",
    Kind.DEPOSIT: "bank_account",
    Kind.REAL_ESTATE: "cadastral_no",
    Kind.LEASE_RIGHT: "cadastral_no",
    Kind.PROPERTY_RIGHT: "contract_no",
    Kind.LOAN: "contract_no",
}


class Item(Struct, frozen=True):
    place: Place
    record: dict[str, Cell]


class Breakdown(Struct):
    section: Section
    group: Group
    # The label of the column of values.
    heading: str
    items: list[Item] = []
    itemised: Decimal = Decimal(0)
    # The row «Итого».
    stated: Decimal | None = None
    total_place: Place | None = None
    # Rows that hold a key and nothing else.
    empty: list[Place] = []

    def gaps(self) -> list[Gap]:
        if self.stated is None or self.total_place is None or self.stated == self.itemised:
            return []
        name = self.section.name if self.section.remainder else self.group.name
        return [Gap(f"{name}, итого", self.stated, self.itemised, self.total_place)]

    def settle_blanks(self, draft: Draft, *, adds_up: bool) -> None:
        """Systems print nothing for a zero. A blank is one only where a total proves it."""
        blank = [item for item in self.items if item.record["value"] == ""]
        for item in blank:
            item.record["value"] = Decimal(0)
            if not adds_up and self.stated != self.itemised:
                error = CellError("no_value", _("the value that enters NAV; write 0 if it is zero"))
                draft.complain(error, item.place, self.heading, "")
        if blank:
            places = tuple(item.place for item in blank)
            draft.warnings.append(Notice("blank_form_rows", {"count": str(len(blank))}, places))


def read_breakdown(table: FormTable, converter: Converter) -> Breakdown | None:
    """None for a table that itemises no value."""
    if (column := table.column("value")) is None:
        return None
    rows = [row for row in table.rows if not (row.is_empty or row.is_total)]
    if (known := labels.breakdown_of(table.title, table.side)) is None:
        if rows:
            error = CellError("kind", _("a breakdown that this version knows"))
            converter.draft.complain(error, rows[0].place, None, table.title)
        return None
    found = Breakdown(*known, table.labels[column])

    def figures(field: str, of: list[FormRow], cells: list[Cell]) -> list[Decimal | None]:
        heading = Heading(table.labels[table.fields.index(field)], field)
        return converter.column(Column(heading, cells), lambda index: of[index].place)

    values = figures("value", rows, [row.cells[column] for row in rows])
    reader = _RowReader(table, found)
    for row, value in zip(rows, values, strict=True):
        # A cell that could not be read has been reported.
        if value is not None or is_blank(row.cells[column]):
            record = reader.record(row) | {"value": "" if value is None else value}
            found.items.append(Item(row.place, record))
    found.itemised = total(filter(None, values))
    counted = [item for item in found.items if "quantity" in item.record]
    if counted:
        stubs = [FormRow(item.place, [], []) for item in counted]
        quantities = figures("quantity", stubs, [item.record["quantity"] for item in counted])
        for item, quantity in zip(counted, quantities, strict=True):
            item.record["quantity"] = "" if quantity is None else quantity
    for row in table.rows:
        if row.is_total and row.cells[column] not in _CROSSES:
            (found.stated,), found.total_place = (
                figures("value", [row], [row.cells[column]]),
                row.place,
            )
        elif row.is_empty and not row.is_total and any(row.stub[1:]):
            found.empty.append(row.place)
    return found


def _text(cell: Cell) -> str:
    return " ".join(clean(text_of(cell)).split())


def _numbered(cell: Cell) -> Cell | None:
    """The form allows words such as «не присвоен» in place of a number."""
    lost = isinstance(cell, float) and not abs(cell) < 10**15
    return _text(cell) if not lost and re.search("[1-9]", text_of(cell)) else None


def _digits(*lengths: int) -> Callable[[Cell], Cell | None]:
    """A foreign firm's TIN stands in the same column, and is not taken for an ИНН or ОГРН."""

    def read(cell: Cell) -> Cell | None:
        text = _text(cell).removesuffix(".00").removesuffix(".0")
        # A spreadsheet drops the leading zeros of a number.
        text = text.zfill(lengths[0]) if isinstance(cell, float) else text
        return text if len(text) in lengths and text.isdecimal() and text.strip("0") else None

    return read


def _exchange(cell: Cell) -> Cell | None:
    """Only an exchange that is known: two spellings of another would look like two sources."""
    text = _text(cell)
    names = (text, *re.findall('[«"](.+)[»"]', text))
    return next(filter(None, (vocabulary.meaning("sources", name) for name in names)), None)


_READERS: dict[str | None, Callable[[Cell], object]] = {
    **dict.fromkeys(("id", "isin", "reg_number", "cadastral_no", "contract_no"), _numbered),
    "bank_account": lambda cell: identifiers.account_in(_text(cell)),
    "inn": _digits(10, 12),
    "ogrn": _digits(13, 15),
    "quantity": lambda cell: cell if looks_like_number(cell) else None,
    "currency": read_currency,
    "level": lambda cell: (level := read_level(cell)) and str(level),
    "price_source": _exchange,
    "due_date": lambda cell: read_date(cell, DateStyle(day_first=True)),
    **dict.fromkeys(_WORDS, _text),
}


class _RowReader:
    def __init__(self, table: FormTable, breakdown: Breakdown) -> None:
        self.section, self.group = breakdown.section, breakdown.group
        fields = [None if field in self.group.ignores else field for field in table.fields]
        self.columns = [
            (index, field, OWN + label)
            for index, (field, label) in enumerate(zip(fields, table.labels, strict=True))
            if field not in ("value", "skipped", "private")
        ]
        self.private = [index for index, field in enumerate(fields) if field == "private"]
        self.of_persons = "person" in fields
        self.known: dict[tuple[str | None, Cell], object] = {}

    def record(self, row: FormRow) -> dict[str, Cell]:
        fields: dict[str, Cell] = {}
        own: dict[str, Cell] = {}
        for index, field, label in self.columns:
            if is_blank(cell := row.cells[index]) or cell in _CROSSES:
                continue
            if field and field not in fields and (read := self._read(field, cell)):
                fields[field] = read  # type: ignore[assignment]
            else:
                own[label] = _text(cell)
        words = {field: str(fields.pop(field)) for field in _WORDS if field in fields}
        is_person = self.of_persons or len(str(fields.get("inn", ""))) == 12
        secrets = [_text(row.cells[i]) for i in self.private if len(_text(row.cells[i])) > 5]
        words = {
            f: _without_secrets(text, secrets, of_person=is_person) for f, text in words.items()
        }
        if note := words.get("note"):
            own[OWN + "Примечание"] = note
        # A person's row key is often made of a passport number, and so may be any remark.
        keys = [] if is_person else list(filter(None, row.stub[1:]))
        return self._described(fields, words, keys) | ({} if is_person else own)

    def _read(self, field: str, cell: Cell) -> object:
        if isinstance(cell, Unreadable):
            return cell if field == "quantity" else None
        if (field, cell) not in self.known:
            self.known[field, cell] = None
            with suppress(CellError, KeyError):
                self.known[field, cell] = _READERS[field](cell)
        return self.known[field, cell]

    def _described(
        self, fields: dict[str, Cell], words: dict[str, str], keys: list[str]
    ) -> dict[str, Cell]:
        description, basis = words.get("description", ""), words.get("basis", "")
        counterparty = words.get("counterparty_name") or words.get("person", "")
        kind = self.group.kind
        if self.section.remainder:
            category = labels.line_of(self.section, words.get("category", ""))
            kind = self.section.hinted_kind(description) or (category[0].kind if category else kind)
        found = {"counterparty_name": counterparty}
        if kind in (Kind.CASH, Kind.DEPOSIT):
            found["bank_account"] = (
                identifiers.account_in(" ; ".join((*keys, *words.values()))) or ""
            )
        elif self.section.remainder:
            found["isin"] = (
                identifiers.isin_in(f"{basis} {description} {words.get('note', '')}") or ""
            )
            found["contract_no"] = identifiers.contract_in(basis) or ""
        record: dict[str, Cell] = {field: text for field, text in found.items() if text}
        record |= fields
        known_by = self.group.known_by or _ID_FROM.get(kind, "")
        own_id = " ".join(keys[:1]) if known_by == "key" else record.get(known_by, "")
        name = ", ".join(
            filter(None, (": ".join(filter(None, (description, counterparty))), basis))
        )
        named = name or " / ".join(keys) or self.group.name
        return {
            "kind": kind.value,
            "id": own_id,
            "name": named,
            "form_part": FormPart.ROW.value,
        } | record


def _without_secrets(text: str, secrets: list[str], *, of_person: bool) -> str:
    """Free text, less the passport details and home address that were repeated in it."""
    kept = _PASSPORT.sub("", text)
    if of_person:
        for secret in secrets:
            kept = kept.replace(secret, "")
        kept = _ADDRESS.sub("", kept)
    return text if kept == text else kept.strip(" ,;:(")
