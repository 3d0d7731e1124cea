import base64
import hmac
import json

import pytest

from recon.service.jobs.running import HANDLERS
from recon.settings import Settings
from recon.store.columns import now
from recon.store.jobs import JobKind
from recon.store.schema import open_database
from tests.service.jobs.test_jobs import change_jobs
from tests.support.receivers import Mailbox, http_server
from tests.support.world import API, World, cash, ok, upload


def add_channel(world, organisation, address):
    return world.admin.post(
        f"{API}/admin/channels", json={"organisation": organisation, "address": address}
    )


def attempt(world):
    change_jobs(world, due_at=now())
    world.run_jobs("events")
    return [
        (d["state"], d["error"]) for d in ok(world.admin.get(f"{API}/admin/deliveries"))["items"]
    ]


def test_a_webhook_is_signed_and_retried_and_follows_no_redirect(world):
    heard, statuses = [], iter([500, 307, 204])

    def answer(path, headers, body):
        heard.append((path, headers, body))
        return next(statuses), {"location": "/elsewhere"}, b""

    with http_server(answer) as address:
        secret = ok(add_channel(world, "SD", f"{address}/hook"))["secret"]
        ok(add_channel(world, "UK2", f"{address}/stranger"))
        ok(upload(world.manager, cash(777123)))
        outcomes = [attempt(world) for _attempt in range(4)]
    assert outcomes == [[("queued", "HTTP 500")], [("queued", "HTTP 307")], *[[("done", None)]] * 2]
    assert [path for path, _headers, _body in heard] == ["/hook"] * 3
    assert len({headers["webhook-id"] for _path, headers, _body in heard}) == 1
    _path, headers, body = heard[-1]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    expected = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    assert headers["webhook-signature"] == "v1," + base64.b64encode(expected).decode()
    event = json.loads(body)
    assert (event["type"], event["fund"], event["date"]) == (
        "statement.submitted",
        "DEMO",
        "2024-02-14",
    )
    assert b"777123" not in body
    assert (
        secret
        not in world.admin.get(f"{API}/admin/channels").text
        + world.admin.get(f"{API}/admin/events").text
    )


def test_mail_waits_for_its_server_and_can_be_retried_after_giving_up(tmp_path):
    mailbox = Mailbox()
    smtp = {"smtp_host": "127.0.0.1", "smtp_port": mailbox.port, "smtp_security": "none"}
    world = World(
        open_database(Settings(data_dir=tmp_path, public_url="https://recon.example", **smtp))
    )
    ok(add_channel(world, "SD", "control@depository.example"))
    disabled = ok(add_channel(world, "SD", "old@depository.example"))
    ok(world.admin.post(f"{API}/admin/channels/{disabled['id']}/disable"))
    ok(upload(world.manager, cash(1)))
    for _attempt in range(HANDLERS[JobKind.DELIVER].most_attempts):
        outcome = attempt(world)
    assert outcome == [("failed", "ConnectionRefusedError")]
    assert world.case()["error"] is None

    (job,) = ok(world.admin.get(f"{API}/admin/jobs"))["items"]
    ok(world.admin.post(f"{API}/admin/jobs/{job['id']}/retry"))
    with mailbox:
        assert attempt(world) == [("done", None)]
    ((recipients, mail),) = mailbox.received
    assert recipients == ["control@depository.example"]
    assert mail["Subject"] == "[DEMO] 2024-02-14 Загружен расчёт, версия 1"
    assert "https://recon.example/funds/DEMO/cases/2024-02-14" in mail.get_content()


@pytest.mark.parametrize(
    "address", ["a@b.example\nBcc: c@d.example", "a@b.example, c@d.example", "ftp://x", "http://"]
)
def test_an_address_must_be_one_mailbox_or_one_url(world, address):
    assert add_channel(world, "SD", address).status_code == 422
