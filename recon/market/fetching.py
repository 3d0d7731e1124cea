"""Fetches a day's official data. It has been run only against recorded replies."""

import datetime as dt
import ssl
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import httpx

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import open_file
from recon.market import moex
from recon.market.reader import read_market
from recon.market.values import number_in
from recon.problems import BadInputError, UnavailableError
from recon.settings import Settings

Reply = tuple[str, bytes]

_PAUSES = (0.5, 2)
_MOST_PAGES = 2000
_MARKETS = {
    "shares": "stock/markets/shares",
    "bonds": "stock/markets/bonds",
    "currency": "currency/markets/selt",
    "indices": "stock/markets/index",
}
# Metals and the key rate are asked for this far back, to reach across any holidays.
_FORTNIGHT = dt.timedelta(days=14)


_KEY_RATE_CALL = """<?xml version="1.0" encoding="utf-8"?>
<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Body>
<KeyRateXML xmlns="http://web.cbr.ru/"><fromDate>{since}T00:00:00</fromDate>
<ToDate>{date}T00:00:00</ToDate></KeyRateXML></soap:Body></soap:Envelope>"""
_KEY_RATE_HEADERS = {
    "Content-Type": "text/xml; charset=utf-8",
    "SOAPAction": '"http://web.cbr.ru/KeyRateXML"',
}


def fetch_day(settings: Settings, date: dt.date) -> Iterator[Reply]:
    """Each reply as it came, with a file name. One that is not valid data is an error."""
    for replies in fetch_parts(settings, date):
        yield from replies


def fetch_parts(
    settings: Settings, date: dt.date, has_come: Callable[[str], bool] = lambda _name: False
) -> Iterator[list[Reply]]:
    """Each source whole or not at all. Those that failed are reported after the rest have come.

    `has_come` is asked about the name of each part's first file.
    """
    failures: list[UnavailableError | BadInputError] = []
    with httpx.Client(
        timeout=settings.market_timeout,
        proxy=settings.market_proxy,
        trust_env=False,
        verify=_trust(settings),
    ) as client:
        for name, fetch in _parts(client, settings, date):
            try:
                replies = [] if has_come(name) else list(fetch(name))
            except (UnavailableError, BadInputError) as error:
                failures.append(error)
            else:
                yield replies
    if problems := [p for e in failures if isinstance(e, BadInputError) for p in e.problems]:
        failures = [e for e in failures if isinstance(e, UnavailableError)]
        if not failures:
            raise BadInputError(problems)
        failures.append(BadInputError(problems))
    if failures:
        raise UnavailableError("\n".join(map(str, failures)))


def _trust(settings: Settings) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if settings.market_ca_file:
        try:
            context.load_verify_locations(settings.market_ca_file)
        except OSError:
            message = _("RECON_MARKET_CA_FILE must name a readable file of PEM certificates.")
            raise UnavailableError(message) from None
    return context


def _parts(
    client: httpx.Client, settings: Settings, date: dt.date
) -> Iterator[tuple[str, Callable[[str], Iterable[Reply]]]]:
    cbr, iss, since = settings.cbr_url.rstrip("/"), settings.moex_url.rstrip("/"), date - _FORTNIGHT

    def one(url: str, query: dict[str, str], call: str = "") -> Callable[[str], list[Reply]]:
        return lambda name: [_checked(name, _get(client, url, query, call))]

    day = f"{date:%d/%m/%Y}"
    yield f"cbr-daily-{date}.xml", one(f"{cbr}/scripts/XML_daily.asp", {"date_req": day})
    period = {"date_req1": f"{since:%d/%m/%Y}", "date_req2": day}
    yield f"cbr-metals-{date}.xml", one(f"{cbr}/scripts/xml_metall.asp", period)
    call = _KEY_RATE_CALL.format(since=since, date=date)
    yield f"cbr-key-rate-{date}.xml", one(f"{cbr}/DailyInfoWebServ/DailyInfo.asmx", {}, call)
    for name, market in _MARKETS.items():
        url = f"{iss}/iss/history/engines/{market}/securities.xml"
        yield f"moex-{name}-{date}-0.xml", partial(_pages, client, url, date)
    query = {"iss.only": "params", "date": str(date)}
    yield f"moex-curve-{date}.xml", one(f"{iss}/iss/engines/stock/zcyc.xml", query)
    # History has no ISINs, and the code of a share or a government bond is not one.
    for name, market in (("securities", "shares"), ("bond-list", "bonds")):
        url = f"{iss}/iss/engines/{_MARKETS[market]}/securities.xml"
        yield f"moex-{name}-{date}.xml", one(url, {"iss.only": "securities"})


def first_page_of_shares(date: dt.date) -> str:
    return f"moex-shares-{date}-0.xml"


def _pages(client: httpx.Client, url: str, date: dt.date, first_name: str) -> Iterator[Reply]:
    name, start, previous = first_name.removesuffix("-0.xml"), 0, b""
    for _page in range(_MOST_PAGES):
        content = _get(client, url, {"date": str(date), "start": str(start)})
        reply = _checked(f"{name}-{start}.xml", content)
        blocks = moex.blocks_of(open_file(content, Mapping()))
        if not (rows := blocks.get("history")):
            return
        if content == previous:
            break
        yield reply
        # Older replies have no cursor, and simply run out.
        start, previous = start + len(rows), content
        for cursor in blocks.get("history.cursor", ())[:1]:
            index, size, count = (
                int(number_in(cursor.get(key), 1, key) or 0)
                for key in ("INDEX", "PAGESIZE", "TOTAL")
            )
            if (start := index + size) >= count:
                return
    raise UnavailableError(_("The pages of {address} do not end.", address=url))


def _checked(name: str, content: bytes) -> Reply:
    read_market(content, name, "")
    return name, content


def _get(client: httpx.Client, url: str, query: dict[str, str], call: str = "") -> bytes:
    """With `call`, it is a SOAP request."""
    method, headers = ("POST", _KEY_RATE_HEADERS) if call else ("GET", {})
    for pause in (*_PAUSES, None):
        try:
            with client.stream(
                method, url, params=query, headers=headers, content=call or None
            ) as reply:
                if reply.status_code == httpx.codes.OK:
                    return _body(reply)
                reason = f"HTTP {reply.status_code}"
                if not reply.is_server_error and reply.status_code != httpx.codes.TOO_MANY_REQUESTS:
                    break
        except httpx.HTTPError as error:
            reason = type(error).__name__
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                reason = _(
                    "its certificate is not trusted. It may need the Russian Trusted Root CA: "
                    "name that certificate's file in RECON_MARKET_CA_FILE"
                )
                break
        time.sleep(pause or 0)
    raise UnavailableError(_("{address} did not answer: {reason}", address=url, reason=reason))


def _body(reply: httpx.Response) -> bytes:
    content = bytearray()
    for chunk in reply.iter_bytes():
        content += chunk
        if len(content) > limits.FILE_BYTES:
            raise limits.file_too_large()
    return bytes(content)
