"""The fields of a statement, and the type of cell that each is read from."""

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
}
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
IDENTIFIERS = ("id", "isin", "reg_number", "name")
# These divide other numbers or scale them, so zero and less can only be a slip.
POSITIVE_FIELDS = frozenset({"face_value", "fx_rate", "fx_nominal"})
