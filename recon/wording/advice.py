"""What the rulebook says of a line, as sentences."""

from recon.core.results.advice import (
    Advice,
    LineCheck,
    MarketSource,
    Reading,
    Reason,
    SharedError,
    Standing,
    Supported,
)
from recon.core.results.comparison import Discrepancy, Result
from recon.core.statements.statement import Side
from recon.i18n import _, language, later
from recon.wording.figures import money, share_of
from recon.wording.names import SHORT_SIDES, in_sentence

_MOST_FILES = 10

STANDINGS = {
    Standing.CONFIRMED: later("Confirmed"),
    Standing.CONTRADICTED: later("Contradicted"),
    Standing.UNVERIFIED: later("Unverified"),
}
SUPPORTED = {
    Supported.MANAGER: later("The rules support the manager"),
    Supported.DEPOSITORY: later("The rules support the depository"),
    Supported.BOTH: later("The rules allow both"),
    Supported.NEITHER: later("The rules support neither"),
    Supported.UNKNOWN: later("The data cannot tell"),
    Supported.CONTESTED: later("Contested: the parties' data differ"),
}
_LINES = {
    Side.MANAGER: later("On the manager's line"),
    Side.DEPOSITORY: later("On the depository's line"),
}
_READINGS = {
    Side.MANAGER: later("Without the manager's contested files"),
    Side.DEPOSITORY: later("Without the depository's contested files"),
    None: later("On all the files"),
}


def reason_text(reason: Reason) -> str:
    text = reason.text if language() == "ru" else reason.text_en
    text = f"{text} [{reason.clause}]" if reason.clause else text
    if not reason.supplied_by:
        return text
    return text + " " + _("Data supplied by: {names}.", names="; ".join(reason.supplied_by))


def working_of(check: LineCheck) -> str:
    """Only the reasons that decided the line's standing."""
    sentences = [reason_text(reason) for reason in check.reasons if reason.status is check.status]
    if check.status is Standing.CONTRADICTED and check.expected_value not in (None, check.value):
        sentences.append(_("The value should be {value}.", value=money(check.expected_value)))
    return " ".join(sentences)


def workings_of(item: Discrepancy) -> list[str]:
    if item.readings:
        return list(map(_reading_text, item.readings))
    return _workings(item.rule_checks or {})


def _workings(checks: dict[Side, LineCheck]) -> list[str]:
    """A sentence for each side, or one for both where they would read alike."""
    faulty = {side: c for side, c in checks.items() if c.status is Standing.CONTRADICTED}
    texts = {side: working_of(check) for side, check in (faulty or checks).items()}
    if len(texts) > 1 and len(set(texts.values())) == 1:
        return [texts.popitem()[1]]
    return [f"{_(_LINES[side])}: {text}" for side, text in texts.items()]


def _reading_text(reading: Reading) -> str:
    if reading.supported_side:
        conclusion, workings = _(SUPPORTED[reading.supported_side]), _workings(reading.checks)
    else:
        statuses = [check.status for check in reading.checks.values()] or [Standing.UNVERIFIED]
        conclusion = _(STANDINGS[statuses[0]])
        workings = list(map(working_of, reading.checks.values()))
    return " ".join([f"{_(_READINGS[reading.without])}: {in_sentence(conclusion)}.", *workings])


def contest_texts(advice: Advice | None) -> dict[Side, str]:
    """For each party whose files await the other's acceptance."""
    return {
        side: _(
            "Files of one party ({party}) overturn what other files show. Both readings stand "
            "until the other party accepts them: {files}.",
            party=_(SHORT_SIDES[side]),
            files=", ".join(map(source_text, files[:_MOST_FILES]))
            + "…" * bool(files[_MOST_FILES:]),
        )
        for side, files in (advice.contested.items() if advice else ())
    }


def shared_warning(result: Result) -> str:
    advice, test = result.advice, result.threshold
    if advice is None or not advice.shared_errors:
        return ""
    sentences = [
        _(
            "Items on which both sides agree, but the fund's rules do not: {count}.",
            count=len(advice.shared_errors),
        )
    ]
    unknown = sum(error.nav_effect is None for error in advice.shared_errors)
    if unknown < len(advice.shared_errors):
        sentences.append(
            _(
                "Their effect on NAV is {effect}, or {share} of it.",
                effect=money(advice.shared_nav_effect, signed=True),
                share=share_of(
                    advice.shared_nav_effect,
                    test.correct_nav - advice.shared_nav_effect,
                    test.percent,
                ),
            )
        )
    if advice.shared_breached:
        sentences.append(_("If they are errors, the threshold is reached."))
    elif not unknown:
        sentences.append(_("That is below the threshold."))
    if unknown:
        sentences.append(_("Items whose right value cannot be derived: {count}.", count=unknown))
    return " ".join([*sentences, _("This warning does not change the verdict.")])


def shared_error_text(error: SharedError) -> str:
    check = error.check
    workings = [working_of(check)]
    if error.readings:
        workings = [f"{_(SUPPORTED[Supported.CONTESTED])}.", *map(_reading_text, error.readings)]
    return " ".join([f"{check.name or check.id} ({money(check.value)}).", *workings])


def counts_text(counts: dict[Standing, int]) -> str:
    return _(
        "confirmed: {confirmed}; contradicted: {contradicted}; unverified: {unverified}",
        **{status.value: count for status, count in counts.items()},
    )


def extent_of(advice: Advice) -> str:
    return _(
        "Of the lines on which the sides agree, {counts}.", counts=counts_text(advice.agreed_items)
    )


def source_text(source: MarketSource) -> str:
    supplier = f"; {source.supplied_by}" if source.supplied_by else ""
    return f"{source.name} (SHA-256 {source.sha256[:12]}…{supplier})"


def data_used(sources: tuple[MarketSource, ...], most: int = _MOST_FILES) -> str:
    if not sources:
        return _("No market data was used.")
    text = _(
        "Market data and third parties' statements used: {files}.",
        files=", ".join(map(source_text, sources[:most])),
    )
    more = _("More files: {count}.", count=len(sources) - most)
    return f"{text} {more}" if sources[most:] else text
