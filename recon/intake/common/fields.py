"""The fields of a statement, and the type of cell that each is read from."""

from recon.core.statements.statement import PARTICULARS

LINE_FIELDS = {
    "kind": "kind",
    "id": "identifier",
    "isin": "identifier",
    "reg_number": "identifier",
    "name": "identifier",
    "quantity": "number",
    "price": "number",
    "face_value": "number",
    "amount": "number",
    "accrued": "number",
    "accrued_per_unit": "number",
    "currency": "currency",
    "fx_rate": "number",
    "fx_nominal": "number",
    "fx_source": "source",
    "fx_date": "date",
    "price_source": "source",
    "price_type": "price_type",
    "price_date": "date",
    "level": "level",
    "recognized": "flag",
    "recognized_on": "date",
    "due_date": "date",
    "value": "number",
    **dict.fromkeys(PARTICULARS, "particular"),
    "form_part": "form_part",
    "kind_guessed": "optional_flag",
    "sections": "sections",
}

FACT_FIELDS = {
    "nature": "nature",
    "contract_rate": "percent",
    "market_rate": "percent",
    "start_date": "date",
    "interest_from": "date",
    "cash_flows": "flows",
    "systemic_bank": "optional_flag",
    "debtor_group": "identifier",
    "rating_group": "identifier",
    "pd": "percent",
    "collateral": "number",
    "foreign": "optional_flag",
    "value_when_due": "number",
    "cost": "number",
    "analogues": "identifier",
    "margined": "optional_flag",
    "event": "event",
    "event_date": "date",
    "event_ratio": "number",
    "base_id": "identifier",
    "settlement_date": "date",
    "record_date": "date",
    "notice_date": "date",
    "handover_date": "date",
    "registration_date": "date",
    "paid_in_on": "date",
    "fees_charged": "number",
}

LINE_FIELDS |= FACT_FIELDS

NUMBERS = ("number", "percent")

HEADER_FIELDS = {
    "fund": "identifier",
    "date": "date",
    "currency": "currency",
    "units": "number",
    "nav": "number",
    "unit_value": "number",
    "total_assets": "number",
    "total_liabilities": "number",
}

# Fields that a reader works out, and that no user is asked to fill in.
DERIVED_FIELDS = ("form_part", "kind_guessed", "sections")

IDENTIFIERS = ("id", "isin", "reg_number", "name")

# These divide other numbers or scale them, so zero and less can only be a slip.
POSITIVE_FIELDS = frozenset({"face_value", "fx_rate", "fx_nominal", "event_ratio"})
