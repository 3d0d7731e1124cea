"""A table of errors, from which a recalculation derives the corrected statements."""

from recon.core.results.recalculation import StatedError
from recon.i18n import _
from recon.intake.common.mapping import Mapping
from recon.intake.lists.plain_table import Record, Shape, read_list
from recon.problems import refusal

FIGURES = ("difference", "price", "quantity", "value")

_SHAPE = Shape(
    "error_columns",
    {"id": "identifier", "kind": "kind", "from": "date", "to": "date"}
    | dict.fromkeys(FIGURES, "number"),
    ("id", "from"),
)


def read_errors(content: bytes, name: str) -> tuple[StatedError, ...]:
    errors = tuple(
        StatedError(
            id=record["id"],
            kind=Mapping().kind(record["kind"]) if record.get("kind") else None,
            first=record["from"],
            last=record.get("to"),
            place=place,
            **{field: record.get(field) for field in FIGURES},
        )
        for place, record in read_list(content, name, _SHAPE, _fault)
    )
    if not errors:
        raise refusal("no_lines", _("at least one line under the column names")).in_file(name)
    return errors


def _fault(record: Record) -> tuple[str, str] | None:
    if sum(record.get(field) is not None for field in FIGURES) != 1:
        return "id", _("exactly one of: {names}", names=", ".join(FIGURES))
    if (record.get("to") or record["from"]) < record["from"]:
        return "to", _("a date not before the first")
    if record.get("kind") and Mapping().kind(record["kind"]) is None:
        return "kind", _("a kind of asset or liability")
    return None
