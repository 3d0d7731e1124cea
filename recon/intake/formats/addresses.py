"""A workbook of XBRL tables names each table by an address at the top of its sheet."""

import re
from collections.abc import Iterable

from recon.intake.draft import Cell

OPENING_ROWS = 9
# The depository's own form, 0420872, has the same tables as the manager's.
NAV_FORM = re.compile("0420502|0420872")
_ADDRESS = re.compile(r"https?://\S*cbr\.ru/xbrl/\S+")


def table_address(cells: Iterable[Cell]) -> str | None:
    return next((c for c in cells if isinstance(c, str) and _ADDRESS.fullmatch(c)), None)


def other_forms_address(cells: Iterable[Cell]) -> str | None:
    """A sheet with such an address is not read: nothing in it can matter, or refuse the file."""
    address = table_address(cells)
    return None if address is None or NAV_FORM.search(address) else address
