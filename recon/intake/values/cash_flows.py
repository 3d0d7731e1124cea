"""Cash flows in one cell: `15.01.2025: 1 000,00; 15.07.2025: 51 000,00`, or a JSON list."""

import json
import re

from recon.core.statements.facts import Flow
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError
from recon.intake.values.dates import DateStyle, read_date
from recon.intake.values.numbers import read_number
from recon.intake.values.texts import read_text


def read_flows(cell: Cell, style: DateStyle, mark: str | None) -> tuple[Flow, ...] | None:
    if (text := read_text(cell)) is None:
        return None
    error = CellError("flows", _("dates with amounts, such as 15.01.2025: 1000; 15.07.2025: 51000"))
    try:
        if text.startswith("["):
            listed, mark = json.loads(text, parse_float=str, parse_int=str), "."
            pairs = [(f["date"], f["amount"]) if isinstance(f, dict) else tuple(f) for f in listed]
        else:
            pairs = [
                tuple(re.split("[:=]", part)) for part in re.split("[;|]", text) if part.strip()
            ]
        read = [
            (read_date(day.strip(), style), read_number(amount.strip(), mark)[0])
            for day, amount in pairs
        ]
    except CellError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise error from None
    flows = tuple(Flow(day, amount) for day, amount in read if day and amount is not None)
    if not flows or len(flows) < len(read):
        raise error
    return flows
