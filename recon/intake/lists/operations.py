"""The register's issues, redemptions and exchanges."""

import hashlib

from recon.core.results.recalculation import Dealing, Operation, Register
from recon.core.statements.statement import Place, SourceFile
from recon.i18n import _
from recon.intake.lists.plain_table import Record, Shape, read_list
from recon.problems import BadInputError, Problem

_SHAPE = Shape(
    "operation_columns",
    {
        "date": "date",
        "account": "identifier",
        "type": "operation",
        "units": "number",
        "amount": "number",
    },
    ("date", "account", "type", "units", "amount"),
    stand_ins={"operation_date": "date"},
)

_OUTGOING = (Dealing.REDEMPTION, Dealing.EXCHANGE_OUT)


def read_operations(content: bytes, name: str) -> Register:
    records = read_list(content, name, _SHAPE, _fault)
    _refuse_reversals(records, name)
    operations = [
        Operation(
            r["date"],
            r["account"],
            Dealing(r["type"]),
            r["units"].copy_abs(),
            r["amount"].copy_abs(),
            place,
        )
        for place, r in records
    ]
    return Register(SourceFile(name, hashlib.sha256(content).hexdigest()), operations)


def _refuse_reversals(records: list[tuple[Place, Record]], name: str) -> None:
    outgoing = [pair for pair in records if pair[1]["type"] in _OUTGOING]
    for place, record in outgoing:
        for field in ("units", "amount"):
            if (record[field] < 0) != (outgoing[0][1][field] < 0):
                expected = _(
                    "the same sign on every redemption; remove a reversed operation with its "
                    "reversal"
                )
                raise BadInputError(
                    [
                        Problem(
                            code="reversal",
                            file=name,
                            sheet=place.sheet,
                            row=place.row,
                            column=field,
                            found=str(record[field]),
                            expected=expected,
                        )
                    ]
                )


def _fault(record: Record) -> tuple[str, str] | None:
    """A register may write what leaves an account with a minus; on an issue it means a reversal."""
    for field in ("units", "amount"):
        if not record[field] or (record[field] < 0 and record["type"] not in _OUTGOING):
            return field, _("a number above zero")
    return None
