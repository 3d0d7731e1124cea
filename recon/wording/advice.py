"""What the rulebook says of a line, as sentences."""

from recon.core.results.advice import (
    Advice,
    LineCheck,
    MarketSource,
    Reason,
    SharedError,
    Standing,
    Supported,
)
from recon.core.results.comparison import Discrepancy, Result
from recon.i18n import _, language, later
from recon.wording.figures import money, share_of
from recon.wording.names import SHORT_SIDES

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
}


def reason_text(reason: Reason) -> str:
    text = reason.text if language() == "ru" else reason.text_en
    return f"{text} [{reason.clause}]" if reason.clause else text


def working_of(check: LineCheck) -> str:
    """Only the reasons that decided the line's standing."""
    sentences = [reason_text(reason) for reason in check.reasons if reason.status is check.status]
    if check.status is Standing.CONTRADICTED and check.expected_value not in (None, check.value):
        sentences.append(_("The value should be {value}.", value=money(check.expected_value)))
    return " ".join(sentences)


def workings_of(item: Discrepancy) -> list[str]:
    """A sentence for each side, or one for both where they would read alike."""
    checks = item.rule_checks or {}
    faulty = {side: c for side, c in checks.items() if c.status is Standing.CONTRADICTED}
    texts = {side: working_of(check) for side, check in (faulty or checks).items()}
    if len(texts) > 1 and len(set(texts.values())) == 1:
        return [texts.popitem()[1]]
    return [f"{_(SHORT_SIDES[side])}: {text}" for side, text in texts.items()]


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
    return f"{check.name or check.id} ({money(check.value)}). {working_of(check)}"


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


def data_used(sources: tuple[MarketSource, ...], most: int = 10) -> str:
    if not sources:
        return _("No market data was used.")
    text = _(
        "Market data and third parties' statements used: {files}.",
        files=", ".join(map(source_text, sources[:most])),
    )
    more = _("More files: {count}.", count=len(sources) - most)
    return f"{text} {more}" if sources[most:] else text
