"""Which side of a discrepancy the rules support."""

from recon.checking import bonds, debts, events, recognition
from recon.checking.lines import Checked
from recon.core.results.advice import Standing, Supported
from recon.core.results.comparison import Cause, Discrepancy
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import SECURITIES, Side

# These rest on dates that one side states and the other is silent on, not on a claimed price.
_WRITE_DOWNS = (debts.OVERDUE, debts.UNPAID, events.NAME)


def supported_side(item: Discrepancy, checks: dict[Side, Checked]) -> Supported:
    right = {side: _is_right(item, side, checks) for side in Side}
    if all(right.values()):
        return _of_two_right(item, checks)
    if all(verdict is False for verdict in right.values()):
        return Supported.NEITHER
    for side in Side:
        if right[side] and right[side.other] is False:
            return Supported(side.value)
    return Supported.UNKNOWN


def _of_two_right(item: Discrepancy, checks: dict[Side, Checked]) -> Supported:
    """Each value follows from its own side's facts, and no rule can show which are real."""
    if abs(item.difference) <= ROUNDING_LIMIT:
        return Supported.BOTH
    if item.kind not in SECURITIES or not set(item.causes) <= {
        Cause.PRICE,
        Cause.SOURCE,
        Cause.ACCRUED,
        Cause.ROUNDING,
    }:
        return Supported.UNKNOWN
    short = [
        side
        for side, found in checks.items()
        if any(step.rule == bonds.LEFT_OUT for step in found.steps)
    ]
    return Supported(short[0].other.value) if len(short) == 1 else Supported.BOTH


def _is_right(item: Discrepancy, side: Side, checks: dict[Side, Checked]) -> bool | None:
    """A side that cannot be verified by itself may be by what the rules made of the other."""
    own, other = checks.get(side), checks.get(side.other)
    if own and own.status is Standing.CONTRADICTED:
        return False
    if own is None or (not own.line.recognized and own.status is Standing.UNVERIFIED):
        return _is_right_to_leave_out(other)
    if other is None:
        # A value that is derived rightly does not show that the item exists.
        return _is_right_to_leave_out(own) is False or None
    if own.status is Standing.CONFIRMED:
        return True
    faults = {step.rule for step in other.steps if step.status is Standing.CONTRADICTED}
    if faults and faults <= {step.rule for step in own.steps if step.status is Standing.CONFIRMED}:
        return True
    derived = all(step.status is not Standing.UNVERIFIED for step in other.steps)
    same_holding = not {"quantity", "amount", "accrued"} & {change.field for change in item.changes}
    if (
        derived
        and other.expected is not None
        and (same_holding or other.status is Standing.CONTRADICTED)
    ):
        matches = abs(own.line.booked - other.expected) <= ROUNDING_LIMIT
        by_dates = any(step.rule in _WRITE_DOWNS for step in other.steps)
        return matches or (False if same_holding and by_dates else None)
    return None


def _is_right_to_leave_out(other: Checked | None) -> bool | None:
    if other is None:
        return None
    if other.expected == 0:
        return True
    on_the_books = any(
        s.rule == recognition.NAME and s.status is not Standing.UNVERIFIED for s in other.steps
    )
    return False if on_the_books else None
