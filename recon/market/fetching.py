"""Fetches a day's official data. It has been run only against recorded replies."""

import datetime as dt
import ssl
import time
from collections.abc import Iterator

import httpx

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import open_file
from recon.market import moex
from recon.market.reader import read_market
from recon.market.values import number_in
from recon.problems import UnavailableError
from recon.settings import Settings

Reply = tuple[str, bytes]

_PAUSES = (0.5, 2)
_MOST_PAGES = 2000
_MARKETS = {
    "shares": "stock/markets/shares",
    "bonds": "stock/markets/bonds",
    "currency": "currency/markets/selt",
}
# Metals and the key rate are asked for this far back, to reach across any holidays.
_FORTNIGHT = dt.timedelta(days=14)


def fetch_day(settings: Settings, date: dt.date) -> Iterator[Reply]:
    """Each reply as it came, with a file name. One that is not valid data is an error."""
    cbr, iss, since = settings.cbr_url.rstrip("/"), settings.moex_url.rstrip("/"), date - _FORTNIGHT
    with httpx.Client(
        timeout=settings.market_timeout,
        proxy=settings.market_proxy,
        trust_env=False,
        verify=ssl.create_default_context(),
    ) as client:
        for name, path, query in (
            ("daily", "scripts/XML_daily.asp", {"date_req": f"{date:%d/%m/%Y}"}),
            (
                "metals",
                "scripts/xml_metall.asp",
                {"date_req1": f"{since:%d/%m/%Y}", "date_req2": f"{date:%d/%m/%Y}"},
            ),
            (
                "key-rate",
                "DailyInfoWebServ/DailyInfo.asmx/KeyRateXML",
                {"fromDate": str(since), "ToDate": str(date)},
            ),
        ):
            yield _checked(f"cbr-{name}-{date}.xml", _get(client, f"{cbr}/{path}", query))
        for name, market in _MARKETS.items():
            url = f"{iss}/iss/history/engines/{market}/securities.xml"
            yield from _pages(client, url, f"moex-{name}-{date}", date)
        # History has no ISINs, and a share's code is not one.
        listed = _get(
            client,
            f"{iss}/iss/engines/{_MARKETS['shares']}/securities.xml",
            {"iss.only": "securities"},
        )
        yield _checked(f"moex-securities-{date}.xml", listed)


def first_page_of_shares(date: dt.date) -> str:
    return f"moex-shares-{date}-0.xml"


def _pages(client: httpx.Client, url: str, name: str, date: dt.date) -> Iterator[Reply]:
    start, previous = 0, b""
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


def _get(client: httpx.Client, url: str, query: dict[str, str]) -> bytes:
    for pause in (*_PAUSES, None):
        try:
            with client.stream("GET", url, params=query) as reply:
                if reply.status_code == httpx.codes.OK:
                    return _body(reply)
                reason = f"HTTP {reply.status_code}"
                if not reply.is_server_error and reply.status_code != httpx.codes.TOO_MANY_REQUESTS:
                    break
        except httpx.HTTPError as error:
            reason = type(error).__name__
        time.sleep(pause or 0)
    raise UnavailableError(_("{address} did not answer: {reason}", address=url, reason=reason))


def _body(reply: httpx.Response) -> bytes:
    content = bytearray()
    for chunk in reply.iter_bytes():
        content += chunk
        if len(content) > limits.FILE_BYTES:
            raise limits.file_too_large()
    return bytes(content)
