"""Sends an event to one address, as a job. An event names the fund and date, and no figure."""

import base64
import hashlib
import hmac
import smtplib
import ssl
from collections.abc import Callable
from email.message import EmailMessage
from email.utils import format_datetime
from urllib.parse import quote

import httpx
from sqlmodel import Session

from recon.core.serial import to_json
from recon.i18n import _
from recon.problems import UnavailableError
from recon.service.audit.timeline import EventView, event_view
from recon.settings import Settings
from recon.store.audit import AuditEntry
from recon.store.cases import Case
from recon.store.columns import now
from recon.store.database import Database
from recon.store.events import Channel, ChannelKind, Delivery
from recon.store.parties import Fund
from recon.templating import environment

SECRET_PREFIX = "whsec_"  # noqa: S105

_WAIT_SECONDS = 10


def deliver(database: Database, delivery_id: int) -> Callable[[Session], None]:
    with database.read() as session:
        delivery = session.get_one(Delivery, delivery_id)
        channel = session.get_one(Channel, delivery.channel_id)
        entry = session.get_one(AuditEntry, delivery.entry_id)
        fund = session.get_one(Fund, entry.chain)
        event = event_view(entry)
        date = (
            str(session.get_one(Case, entry.case_id).date)
            if entry.case_id
            else event.facts.get("date")
        )
    if channel.disabled_at:
        return lambda _session: None
    # The same on every attempt, so that a receiver can drop a repeat.
    event_id = f"{entry.sha256[:24]}-{channel.id}"
    if channel.kind is ChannelKind.WEBHOOK:
        body = {
            "id": event_id,
            "type": event.event,
            "at": event.at,
            "fund": fund.code,
            "date": date,
        }
        _post(
            channel,
            event_id,
            to_json(body | {"actor": event.actor, "side": event.side, "facts": event.facts}),
        )
    else:
        _send(database.settings, _mail(database.settings, channel, event_id, fund, date, event))

    def record(session: Session) -> None:
        session.get_one(Delivery, delivery_id).delivered_at = now()

    return record


def _post(channel: Channel, event_id: str, body: bytes) -> None:
    """Signed as the Standard Webhooks specification describes."""
    key = base64.b64decode((channel.secret or "").removeprefix(SECRET_PREFIX))
    timestamp = str(int(now().timestamp()))
    signed = hmac.digest(key, f"{event_id}.{timestamp}.".encode() + body, hashlib.sha256)
    headers = {
        "content-type": "application/json",
        "webhook-id": event_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signed).decode()}",
    }
    try:
        # No redirect and no proxy from the environment: only the configured address is reached.
        with httpx.stream(
            "POST",
            channel.address,
            content=body,
            headers=headers,
            timeout=_WAIT_SECONDS,
            follow_redirects=False,
            trust_env=False,
            verify=ssl.create_default_context(),
        ) as reply:
            status = reply.status_code
    except httpx.HTTPError as error:
        raise UnavailableError(type(error).__name__) from None
    if not httpx.codes.is_success(status):
        raise UnavailableError(f"HTTP {status}")


def _mail(
    settings: Settings,
    channel: Channel,
    event_id: str,
    fund: Fund,
    date: str | None,
    event: EventView,
) -> EmailMessage:
    path = f"/funds/{quote(fund.code, safe='')}" + (f"/cases/{date}" if date else "")
    link = settings.public_url and settings.public_url.rstrip("/") + path
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Date"] = (
        settings.smtp_from,
        channel.address,
        format_datetime(now()),
    )
    mail["Subject"] = " ".join(f"[{fund.code}] {date or ''} {event.text}".split())
    mail["Message-ID"], mail["Auto-Submitted"] = f"<{event_id}@recon.invalid>", "auto-generated"
    template = environment().get_template("mail/event.txt")
    mail.set_content(template.render(fund=fund, date=date, event=event, link=link), cte="base64")
    return mail


def _send(settings: Settings, mail: EmailMessage) -> None:
    if settings.smtp_host is None:
        raise UnavailableError(_("RECON_SMTP_HOST is not set."))
    host, port, context = settings.smtp_host, settings.smtp_port, ssl.create_default_context()
    try:
        with (
            smtplib.SMTP_SSL(host, port, timeout=_WAIT_SECONDS, context=context)
            if settings.smtp_security == "tls"
            else smtplib.SMTP(host, port, timeout=_WAIT_SECONDS)
        ) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=context)
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password)
            server.send_message(mail)
    except OSError as error:
        raise UnavailableError(type(error).__name__) from None
