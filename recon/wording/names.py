"""What the product's codes are called."""

from collections.abc import Iterable

from recon.core.comparison.changes import EXTRA_PREFIX
from recon.core.comparison.dispute import RootCause
from recon.core.results.comparison import Cause, Check, Verdict
from recon.core.statements.statement import Kind, Place, Side
from recon.i18n import _, later

_MOST_ROWS = 5

KINDS = {
    Kind.CASH: later("Cash"),
    Kind.CASH_IN_TRANSIT: later("Cash in transit"),
    Kind.BROKER_CASH: later("Cash at broker"),
    Kind.DEPOSIT: later("Deposit"),
    Kind.SHARE: later("Shares"),
    Kind.BOND: later("Bonds"),
    Kind.FUND_UNIT: later("Fund units"),
    Kind.DEPOSITARY_RECEIPT: later("Depositary receipts"),
    Kind.DERIVATIVE: later("Derivatives"),
    Kind.PRECIOUS_METAL: later("Precious metals"),
    Kind.REAL_ESTATE: later("Real estate"),
    Kind.LEASE_RIGHT: later("Lease rights"),
    Kind.PROPERTY_RIGHT: later("Property rights"),
    Kind.LOAN: later("Loan"),
    Kind.ACCRUED_INTEREST: later("Accrued interest"),
    Kind.COUPON_RECEIVABLE: later("Coupon receivable"),
    Kind.DIVIDEND_RECEIVABLE: later("Dividends receivable"),
    Kind.RECEIVABLE: later("Receivable"),
    Kind.ADVANCE: later("Advance"),
    Kind.OTHER_ASSET: later("Other assets"),
    Kind.PAYABLE: later("Payable"),
    Kind.UNITS_PAYABLE: later("Units payable"),
    Kind.REDEMPTION_PAYABLE: later("Redemptions payable"),
    Kind.FEE_PAYABLE: later("Fees payable"),
    Kind.TAX_PAYABLE: later("Taxes payable"),
    Kind.FEE_RESERVE: later("Fee reserve"),
    Kind.OTHER_LIABILITY: later("Other liabilities"),
}
CAUSES = {
    Cause.RECOGNITION: later("Recognition"),
    Cause.CLASSIFICATION: later("Classification"),
    Cause.QUANTITY: later("Quantity"),
    Cause.PRICE: later("Price"),
    Cause.AMOUNT: later("Amount"),
    Cause.ACCRUED: later("Accrued coupon or interest"),
    Cause.SOURCE: later("Data source"),
    Cause.FX: later("Currency conversion"),
    Cause.ROUNDING: later("Rounding"),
    Cause.UNEXPLAINED: later("Not explained by the inputs"),
    Cause.UNITEMISED: later("Not backed by the lines"),
}
CHECKS = {
    Check.RECOGNITION: later("Recognition of assets and liabilities"),
    Check.INPUTS: later("Valuation inputs"),
    Check.SOURCES: later("Data sources"),
    Check.FX: later("Currency conversion"),
}
ROOT_CAUSES = {
    RootCause.MARKET_DATA: later("Wrong or stale market data"),
    RootCause.SOURCE_ORDER: later("Price source not in the rulebook's order"),
    RootCause.EXCHANGE_RATE: later("Wrong exchange rate or rate date"),
    RootCause.LATE_DOCUMENT: later("Document received or booked late"),
    RootCause.DATA_ENTRY: later("Data entry error"),
    RootCause.ACCRUAL: later("Error in an accrual or a reserve"),
    RootCause.RULES_READING: later("Different readings of the rulebook"),
    RootCause.SOFTWARE: later("Software fault or setting"),
    RootCause.ROUNDING: later("Rounding"),
    RootCause.NAMING: later("One item under different names"),
    RootCause.OTHER: later("Another cause"),
}
VERDICTS = {
    Verdict.MATCH: later("No discrepancy"),
    Verdict.BELOW_THRESHOLD: later("Below the threshold"),
    Verdict.RECALCULATION: later("Recalculation"),
    Verdict.UNDECIDED: later("Awaits pairing"),
}
DOCUMENTS = {
    "discrepancy_act": later("Discrepancy act"),
    "protocol": later("Reconciliation protocol"),
    "pairing_notice": later("Notice of lines that await pairing"),
    "causes_act": later("Act on the causes and their removal"),
    "deviation_act": later("Act on the detected deviation"),
    "nav_statement": later("Corrected NAV statement"),
    "notification": later("Draft notification to the Bank of Russia"),
    "period_act": later("Act on the deviation over a period"),
    "period_notification": later("Draft notification for a period"),
    "removal_notice": later("Draft notice of removal to the Bank of Russia"),
}
SIDES = {
    Side.MANAGER: later("Management company"),
    Side.DEPOSITORY: later("Specialised depository"),
}
SHORT_SIDES = {Side.MANAGER: later("Manager"), Side.DEPOSITORY: later("Depository")}
FIELDS = {
    "fund": later("Fund"),
    "date": later("NAV date"),
    "units": later("Units in the register"),
    "nav": later("Net asset value"),
    "unit_value": later("Unit value"),
    "total_assets": later("Total assets"),
    "total_liabilities": later("Total liabilities"),
    "kind": later("Kind"),
    "id": later("Identifier"),
    "isin": later("ISIN"),
    "reg_number": later("Registration number"),
    "name": later("Name"),
    "quantity": later("Quantity"),
    "price": later("Price"),
    "face_value": later("Face value"),
    "amount": later("Amount in currency"),
    "accrued": later("Accrued coupon"),
    "accrued_per_unit": later("Accrued coupon per bond"),
    "currency": later("Currency"),
    "fx_rate": later("Exchange rate"),
    "fx_nominal": later("Rate nominal"),
    "fx_source": later("Rate source"),
    "fx_date": later("Rate date"),
    "price_source": later("Price source"),
    "price_type": later("Price type"),
    "price_date": later("Price date"),
    "level": later("Fair value level"),
    "recognized": later("Recognised"),
    "recognized_on": later("Recognition date"),
    "due_date": later("Due date"),
    "value": later("Value"),
    "bank_account": later("Bank account"),
    "cadastral_no": later("Cadastral No."),
    "contract_no": later("Contract No."),
    "counterparty_name": later("Counterparty name"),
    "inn": later("Counterparty INN"),
    "ogrn": later("Counterparty OGRN"),
    "form_part": later("Part of the form"),
    "kind_guessed": later("The kind is guessed"),
    "sections": later("Sections"),
    "nature": later("Nature"),
    "contract_rate": later("Contract rate, %"),
    "market_rate": later("Market rate, %"),
    "start_date": later("Placement date"),
    "interest_from": later("Interest accrues after"),
    "cash_flows": later("Cash flows"),
    "systemic_bank": later("Systemically important bank"),
    "debtor_group": later("Debtor group"),
    "rating_group": later("Rating group"),
    "pd": later("Probability of default, %"),
    "collateral": later("Collateral value"),
    "foreign": later("Foreign issuer"),
    "value_when_due": later("Value when due"),
    "cost": later("Acquisition price"),
    "analogues": later("Like bonds"),
    "margined": later("Margin settled"),
    "event": later("Event"),
    "event_date": later("Event date"),
    "event_ratio": later("Event ratio"),
    "base_id": later("Original security"),
    "settlement_date": later("Settlement date"),
    "record_date": later("Record date"),
    "notice_date": later("Announcement or notice date"),
    "handover_date": later("Handover date"),
    "registration_date": later("Title registration date"),
    "paid_in_on": later("Date paid in for units"),
    "fees_charged": later("Charged to the reserve this year"),
}
TERMS = {
    "MOEX": later("Moscow Exchange"),
    "CBR": later("Bank of Russia"),
    "NSD": later("NSD"),
    "appraiser": later("appraiser"),
    "bid": later("bid"),
    "close": later("close"),
    "waprice": later("weighted average"),
    "market_price_2": later("market price 2"),
    "market_price_3": later("market price 3"),
    "previous": later("previous"),
    "recognised_quote": later("recognised quote"),
    "settlement": later("settlement price"),
    "appraisal": later("appraisal"),
    "model": later("model"),
    "unit_value": later("published unit value"),
    "bankruptcy": later("bankruptcy"),
    "licence_revoked": later("licence revoked"),
    "default": later("default"),
    "impairment": later("impairment"),
    "split": later("split"),
    "consolidation": later("consolidation"),
    "conversion": later("conversion"),
    "merger": later("merger"),
    "spin_off": later("spin-off"),
    "additional_issue": later("additional issue"),
    "deal": later("deal"),
    "rent": later("rent"),
    "tax": later("tax"),
    "service": later("services"),
    "manager": later("management company"),
    "others": later("other parties"),
    "true": later("yes"),
    "false": later("no"),
}


def field_name(field: str) -> str:
    return _(FIELDS[field]) if field in FIELDS else field.removeprefix(EXTRA_PREFIX)


def in_sentence(name: str) -> str:
    """The name without its capital, unless it is an abbreviation."""
    return name if name[:2].isupper() else name[:1].lower() + name[1:]


def term(text: str) -> str:
    """A source or price type: a known one by its name, any other as the user wrote it."""
    return _(TERMS[text]) if text in TERMS else text


def rows(places: Iterable[Place], most: int | None = _MOST_ROWS) -> str:
    """Row numbers, with the sheet where there is one: `4, 5` or `Активы!4, 5`."""
    found, sheet = [], None
    for place in places:
        found.append(
            f"{place.sheet}!{place.row}" if place.sheet and place.sheet != sheet else str(place.row)
        )
        sheet = place.sheet
    return ", ".join(found if most is None or len(found) <= most else [*found[:most], "…"])


def whereabouts(places: Iterable[Place]) -> str:
    by_file: dict[str | None, list[Place]] = {}
    for place in places:
        by_file.setdefault(place.file, []).append(place)
    return "; ".join(
        (f"{file}, " if file else "") + _("row {number}", number=rows(found))
        for file, found in by_file.items()
    )
