"""FundsXML 4: one fund's portfolio on one date, with names from the asset master data."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element, SubElement, tostring

from recon.core.money import EXACT, plain, round_half_up, trimmed
from recon.core.statements.statement import LIABILITIES, YEARS, Kind, Notice, Place
from recon.i18n import _
from recon.intake.common.draft import Cell, CellError, Draft, HeaderCell, Heading
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.json_file import OWN, table_of
from recon.intake.files.xml import text_at
from recon.intake.filings.entries import Entry, Excerpt
from recon.problems import refusal

ROOT = "FundsXML4"
_DERIVATIVES = ("Warrant", "Certificate", "Option", "Future", "FXForward", "Swap", "Right")
_KINDS = {
    "Equity": Kind.SHARE,
    "REIT": Kind.SHARE,
    "Bond": Kind.BOND,
    "CommercialPaper": Kind.BOND,
    "ShareClass": Kind.FUND_UNIT,
    "Account": Kind.CASH,
    "CallMoney": Kind.DEPOSIT,
    "FixedTimeDeposit": Kind.DEPOSIT,
    "Loan": Kind.LOAN,
    "RealEstate": Kind.REAL_ESTATE,
    "Fee": Kind.FEE_PAYABLE,
    "Repo": Kind.OTHER_ASSET,
    **dict.fromkeys(_DERIVATIVES, Kind.DERIVATIVE),
}
# What a position of each sort is when its value has the other sign.
_OPPOSITES = {"Loan": Kind.OTHER_LIABILITY, "Repo": Kind.OTHER_LIABILITY, "Fee": Kind.RECEIVABLE}
_QUANTITIES = ("Units", "Shares", "Contracts", "Nominal")
_INTEREST = ("InterestClaimGross", "Interests", "InterestAccruals")


def fundsxml_entries(root: Element, encoding: str) -> list[Entry]:
    funds = root.findall("Funds/Fund")
    if not funds:
        raise refusal("no_lines", _("a fund under Funds/Fund"))
    return [
        Entry(
            tuple(filter(None, _names(fund))),
            None,
            None,
            partial(_read, root, fund, encoding),
            partial(_excerpt, root, fund) if len(funds) > 1 else None,
        )
        for fund in funds
    ]


def _excerpt(root: Element, fund: Element) -> Excerpt:
    """The fund, with the master data of its own assets."""
    own, held = Element(ROOT), {found.text for found in fund.iter("UniqueID")}
    SubElement(own, "ControlData").extend(root.findall("ControlData/ContentDate"))
    SubElement(own, "Funds").append(fund)
    assets = root.iterfind("AssetMasterData/Asset")
    SubElement(own, "AssetMasterData").extend(a for a in assets if a.findtext("UniqueID") in held)
    return Excerpt(tostring(own, "utf-8", xml_declaration=True), ".xml")


def _read(root: Element, fund: Element, encoding: str, given: Given, _mapping: Mapping) -> Draft:
    draft = Draft(format="fundsxml", encoding=encoding)
    currency = text_at(fund, "Currency")
    portfolio = _portfolio(fund, given.date.isoformat() if given.date else None)
    date = text_at(portfolio, "NavDate") or text_at(root, "ControlData/ContentDate")
    header = {"date": date, "currency": currency}
    header |= _totals(fund, date, currency)
    draft.header += (HeaderCell(Heading(field, field), text) for field, text in header.items())

    assets = {text_at(asset, "UniqueID"): asset for asset in root.iterfind("AssetMasterData/Asset")}
    records = {}
    for number, position in enumerate(portfolio.iterfind("Positions/Position"), 1):
        asset = assets.get(text_at(position, "UniqueID"), Element("Asset"))
        records[number] = record = _line(position, asset, currency)
        if record["value"] == "":
            expected = _("an amount in the fund's currency, {code}", code=currency)
            draft.complain(CellError("no_value", expected), Place(number), "TotalValue", "")
            del records[number]
    if unknown := [Place(number) for number, line in records.items() if "kind" not in line]:
        draft.warnings.append(Notice("kind_assumed", {"count": str(len(unknown))}, (unknown[0],)))
    lines = {number: {"kind": Kind.OTHER_ASSET.value} | line for number, line in records.items()}
    draft.tables.append(table_of(lines))
    draft.decimal_point = True
    return draft


def _names(fund: Element) -> list[str]:
    texts = (
        (found.text or "").strip()
        for found in (*fund.iterfind("Names/*"), *fund.iterfind("Identifiers/*"))
    )
    return list(filter(None, texts)) or [""]


def _portfolio(fund: Element, date: str | None) -> Element:
    portfolios = fund.findall("FundDynamicData/Portfolios/Portfolio")
    if not portfolios and len(classes := fund.findall("SingleFund/ShareClasses/ShareClass")) == 1:
        portfolios = classes[0].findall("Portfolios/Portfolio")
    dated = [found for found in portfolios if text_at(found, "NavDate") == date] or portfolios
    if len(dated) != 1:
        expected = _("one portfolio of the whole fund; give the date to choose among several")
        raise refusal("no_lines", expected, ", ".join(text_at(found, "NavDate") for found in dated))
    return dated[0]


def _totals(fund: Element, date: str, currency: str) -> dict[str, str]:
    totals = {}
    if (values := _official(fund, "FundDynamicData/TotalAssetValues/*", date)) is not None:
        totals["nav"] = _amount(values, "TotalNetAssetValue", currency)
    # With several share classes the fund has no one unit value.
    classes = fund.findall("SingleFund/ShareClasses/ShareClass")
    if len(classes) == 1 and text_at(classes[0], "Currency") == currency:
        if (values := _official(classes[0], "TotalAssetValues/*", date)) is not None:
            totals["units"] = text_at(values, "SharesOutstanding")
        if (price := _official(classes[0], "Prices/Price", date)) is not None:
            totals["unit_value"] = text_at(price, "NavPrice")
    return totals


def _official(parent: Element, path: str, date: str) -> Element | None:
    for found in parent.iterfind(path):
        nature = text_at(found, "TotalAssetNature") or text_at(found, "PriceNature")
        if text_at(found, "NavDate") == date and nature in ("OFFICIAL", ""):
            return found
    return None


def _amount(parent: Element, name: str, currency: str) -> str:
    amounts = (a for a in parent.iterfind(f"{name}/Amount") if a.get("ccy", currency) == currency)
    return next(((amount.text or "").strip() for amount in amounts), "")


def _line(position: Element, asset: Element, fund_currency: str) -> dict[str, Cell]:
    described = (*position, *asset.iterfind("AssetDetails/*"))
    sort = next((child.tag for child in described if child.tag in _KINDS), "")
    holding = next((child for child in position if child.tag == sort), Element(""))
    currency = text_at(position, "Currency") or text_at(asset, "Currency")
    local = currency or fund_currency
    line = {
        "id": text_at(asset, "AssetDetails/Account/IBAN")
        or text_at(asset, "AssetDetails/Account/AccountNumber"),
        "isin": text_at(position, "Identifiers/ISIN") or text_at(asset, "Identifiers/ISIN"),
        "name": text_at(asset, "Name"),
        "currency": currency,
        "quantity": next(filter(None, (text_at(holding, name) for name in _QUANTITIES)), ""),
        "price": _amount(holding, "Price", local),
        "accrued": next(filter(None, (_amount(holding, name, local) for name in _INTEREST)), ""),
        "fx_rate": _rate(position, local, fund_currency),
        "price_date": text_at(position, "PriceDate"),
        "due_date": _maturity(asset),
        "value": _amount(position, "TotalValue", fund_currency),
    }
    if not (line["id"] or line["isin"] or line["name"]):
        # Only a last resort: each party numbers its own positions.
        line["id"] = text_at(position, "UniqueID")
    if text_at(holding, "Nominal") and line["price"]:
        # The quantity is the nominal amount, and the price a percent of it.
        line["face_value"] = _factor(holding)
    if not line["quantity"]:
        line["amount"] = _amount(holding, "MarketValue", local)
    kind, is_owed = _KINDS.get(sort), line["value"].startswith("-")
    if (
        sort in _OPPOSITES
        and re.search("[1-9]", line["value"])
        and is_owed != (kind in LIABILITIES)
    ):
        kind = _OPPOSITES[sort]
    if kind:
        line["kind"] = kind.value
    if kind in LIABILITIES:
        line |= {field: _negated(line.get(field, "")) for field in ("value", "amount")}
    taken = set(line.values())
    own = {OWN + path: text for path, text in _leaves(position, "") if text not in taken}
    return {**line, **own}


def _maturity(asset: Element) -> str:
    """A perpetual bond is written as maturing in a far-off year, such as 9999."""
    text = text_at(asset, "AssetDetails/*/MaturityDate")
    return "" if re.match("[0-9]{4}-", text) and int(text[:4]) >= YEARS.stop else text


def _factor(holding: Element) -> str:
    """The share of the nominal that is outstanding, times its indexation."""
    factors = [text_at(holding, name) or "1" for name in ("Poolfactor", "Indexfactor")]
    if not all(re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,15})?", factor) for factor in factors):
        return " × ".join(factors)
    product = EXACT.multiply(*map(Decimal, factors))
    return plain(trimmed(round_half_up(product, 15))) if product else "1"


def _rate(position: Element, currency: str, fund_currency: str) -> str:
    for rate in position.iterfind("FXRates/FXRate"):
        pair = rate.get("fromCcy"), rate.get("toCcy")
        if pair == (currency, fund_currency) and rate.get("mulDiv") == "M":
            return (rate.text or "").strip()
    return ""


def _negated(text: str) -> str:
    """A position that the fund owes is negative there, and a positive liability here."""
    return text[1:] if text.startswith("-") else text and "-" + text.removeprefix("+")


def _leaves(element: Element, path: str) -> Iterator[tuple[str, str]]:
    for child in element:
        name = f"{path}{child.tag} {child.get('ccy', '')}".strip()
        if text := (child.text or "").strip():
            yield name, text
        yield from _leaves(child, f"{name}/")
