"""Which side of a discrepancy the rules support."""

from collections.abc import Iterable

from recon.checking import events, fx, recognition
from recon.checking.lines import Checked
from recon.checking.owed import debts
from recon.checking.priced import bonds
from recon.checking.working import Step
from recon.core.results.advice import Standing, Supported
from recon.core.results.comparison import Cause, Discrepancy
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import SECURITIES, Side

# These rest on dates that one side states and the other is silent on, not on a claimed price.
_WRITE_DOWNS = (debts.OVERDUE, debts.UNPAID, events.NAME)
# The causes that a doubtful step leaves open.
_CAUSES = {fx.NAME: {Cause.FX}, bonds.NAME: {Cause.ACCRUED, Cause.AMOUNT, Cause.UNEXPLAINED}}
_OTHER_CAUSES = {Cause.PRICE, Cause.SOURCE, Cause.AMOUNT}
# The rules take these as the line states them.
_HOLDING = ("quantity", "face_value", "amount")


def supported_side(item: Discrepancy, checks: dict[Side, Checked]) -> Supported:
    right = {side: _is_right(item, side, checks) for side in Side}
    if all(right.values()):
        return _of_two_right(item)
    if all(verdict is False for verdict in right.values()):
        return Supported.NEITHER
    for side in Side:
        if right[side] and right[side.other] is False and _is_holding_known(item, checks):
            return Supported(side.value)
    return Supported.UNKNOWN


def _is_holding_known(item: Discrepancy, checks: dict[Side, Checked]) -> bool:
    """A right price does not show whose quantity, face value or balance is real."""
    if item.manager is None or item.depository is None:
        return True
    stated = {f: {getattr(item.manager, f), getattr(item.depository, f)} - {None} for f in _HOLDING}
    disputed = {field for field, figures in stated.items() if len(figures) > 1}
    if 1 in stated["face_value"] and not _causes(item) & {Cause.QUANTITY}:
        # One side counts bonds, and the other their nominal amount.
        disputed -= {"quantity", "face_value"}
    known = {field for found in checks.values() for field in found.established}
    return disputed <= known or any(found.expected == 0 for found in checks.values())


def _causes(item: Discrepancy) -> set[Cause]:
    return {cause for cause, effect in item.effects.items() if abs(effect) > ROUNDING_LIMIT}


def _settles(item: Discrepancy, steps: Iterable[Step]) -> bool:
    """Whether no cause of the difference rests on a step that is assumed or unverified."""
    causes = _causes(item)
    return not any(causes & _CAUSES.get(s.rule, _OTHER_CAUSES) for s in steps if not s.is_firm)


def _of_two_right(item: Discrepancy) -> Supported:
    """Each value follows from its own side's facts, and no rule can show which are real."""
    priced = {Cause.PRICE, Cause.SOURCE, Cause.ACCRUED, Cause.ROUNDING}
    by_choice = item.kind in SECURITIES and set(item.causes) <= priced
    faces = {change.field for change in item.changes} & {"face_value"}
    small = abs(item.difference) <= ROUNDING_LIMIT
    return Supported.BOTH if small or (by_choice and not faces) else Supported.UNKNOWN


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
    faults = {step.rule for step in other.steps if step.status is Standing.CONTRADICTED}
    sound = {step.rule for step in own.steps if step.is_firm}
    is_upheld = own.status is Standing.CONFIRMED or (faults and faults <= sound)
    if is_upheld and _settles(item, own.steps):
        return True
    same_holding = not {"quantity", "amount", "accrued"} & {change.field for change in item.changes}
    if (
        all(step.is_firm for step in other.steps)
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
    return False if on_the_books or other.is_witnessed else None
