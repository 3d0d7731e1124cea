"""A breakdown table of form 0420502 as lines."""

from decimal import Decimal

from msgspec import Struct

from recon.core.money import total
from recon.core.statement import Gap, Kind, Place
from recon.i18n import _
from recon.intake import vocabulary
from recon.intake.converter import Converter
from recon.intake.dates import DateStyle, read_date
from recon.intake.draft import Cell, CellError, Heading, text_of
from recon.intake.formats import form_labels
from recon.intake.formats.form_labels import Group
from recon.intake.formats.listing import OWN, table_of
from recon.intake.formats.xbrl_tables import Block, BlockRow
from recon.intake.numbers import is_blank


class Breakdown(Struct):
    group: Group
    values: dict[Place, Decimal]
    # Rows that hold an identifier and nothing else.
    empty: list[Place]


def value_column(block: Block) -> int | None:
    fields = list(map(form_labels.column_field, block.labels))
    return fields.index("value") if "value" in fields else None


def read_breakdown(block: Block, column: int, converter: Converter) -> Breakdown | None:
    """Add the block's lines to the draft."""
    draft, heading = converter.draft, Heading(block.labels[column], "value")
    captions = [row.stub[0] for row in block.rows[:2] if row.stub]
    group = form_labels.group_of_breakdown(" ".join([block.title, heading.text, *captions]))
    filled = [row for row in block.rows if not all(map(is_blank, row.cells))]
    if group is None:
        if filled:
            error = CellError("kind", _("a breakdown that this version knows"))
            draft.complain(error, filled[0].place, None, block.title)
        return None
    fields = list(map(form_labels.column_field, block.labels))
    found, records, totals = Breakdown(group, {}, []), {}, []
    for row in block.rows:
        value = converter.cell(heading, row.cells[column], row.place)
        if any(text.lower() in ("итого", "всего") for text in row.stub):
            totals += [(row, value)] if value is not None else []
        elif value is not None:
            found.values[row.place] = value
            records[row.place.row] = _record(block, fields, row, group.kind) | {"value": value}
        elif is_blank(row.cells[column]) and not all(map(is_blank, row.cells)):
            error = CellError("no_value", _("the value that enters NAV; write 0 if it is zero"))
            draft.complain(error, row.place, heading.text, "")
        elif any(row.stub[1:]) and not row.stub[1].startswith(("Идентификатор", "Банковский")):
            found.empty.append(row.place)
    if records:
        draft.tables.append(table_of(records, sheet=block.sheet))
        computed = total(found.values.values())
        draft.gaps += (
            Gap(f"{group.name}, итого", stated, computed, row.place)
            for row, stated in totals[-1:]
            if stated != computed
        )
    return found


def _record(block: Block, fields: list[str | None], row: BlockRow, kind: Kind) -> dict[str, Cell]:
    known: dict[str, Cell] = {}
    own: dict[str, Cell] = {}
    for field, (label, cell) in zip(fields, row.by(block), strict=True):
        if is_blank(cell) or field == "value":
            continue
        if field and field not in known and _fits(field, cell):
            known[field] = cell
        if field not in known or field in ("number", "party", "counterparty"):
            own[OWN + label] = cell
    number, party, counterparty = (known.pop(f, "") for f in ("number", "party", "counterparty"))
    own_id = " / ".join(filter(None, row.stub[1:]))
    names = (text_of(cell) for cell in (row.cells[0], counterparty) if not is_blank(cell))
    record: dict[str, Cell] = {
        "kind": kind.value,
        "name": ": ".join(dict.fromkeys(names)) or own_id,
    }
    # Each party makes up its own row identifiers, so an item is known by what both must write.
    if "isin" not in known and "reg_number" not in known:
        holder = party or (record["name"] if kind in (Kind.CASH, Kind.DEPOSIT) else "")
        code = vocabulary.currency(text_of(known.get("currency", ""))[:3]) or ""
        record["id"] = number or (holder and f"{text_of(holder)} {code}".strip())
    return record | known | own | {OWN + "Идентификатор строки": own_id}


def _fits(field: str, cell: Cell) -> bool:
    """The form allows words such as «не присвоен» or «до востребования» in these columns."""
    if field in ("isin", "reg_number", "number", "party"):
        return any(map(str.isdigit, text_of(cell)))
    if field == "due_date":
        try:
            read_date(cell, DateStyle())
        except CellError:
            return False
    return True
