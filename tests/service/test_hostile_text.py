"""Markup, template syntax, formulas and line breaks in every text field stay text."""

import csv
import email.policy
import io
import re
import zipfile

import openpyxl
from fastapi.testclient import TestClient

from recon.service.accounts.sign_in import reset_password
from recon.settings import Settings
from recon.store.schema import open_database
from tests.support import pdfs
from tests.support.receivers import Mailbox
from tests.support.statements import DAY
from tests.support.world import ADMIN, API, CASE, FUND, World, current, ok, respond, upload

MARKUP = "=1+1 <b>x</b> {{7*7}} {%y%} {0} &amp; '\";--"
HOSTILE = f"{MARKUP}\r\nBcc: a@b.invalid"


def statement(value):
    text = io.StringIO()
    heading = ["kind", "id", "name", "price_source", HOSTILE, "value"]
    csv.writer(text).writerows(
        [
            ["date", DAY],
            ["units", 10],
            heading,
            ["share", HOSTILE, *[f"{HOSTILE}{value}"] * 3, value],
        ]
    )
    return text.getvalue().encode()


def play(world):
    for path in ("organisations/UK", "organisations/SD", "funds/DEMO", "users/sd-signer"):
        ok(world.admin.patch(f"{API}/admin/{path}", json={"name": HOSTILE}))
    ok(
        world.admin.patch(
            f"{API}/admin/organisations/SD", json={"address": HOSTILE, "licence": HOSTILE}
        )
    )
    ok(
        world.admin.post(
            f"{API}/admin/channels", json={"organisation": "SD", "address": "sd@example.invalid"}
        )
    )
    prices = f'date,id,bid\n{DAY},"{HOSTILE.replace(chr(34), chr(34) * 2)}",1'
    ok(world.depository.post(f"{API}/market", files={"file": (HOSTILE, prices)}))
    for client, value in ((world.manager, 2000), (world.depository, 1000)):
        ok(upload(client, statement(value), name=HOSTILE))
    first_act = current(world.case())["discrepancy_act"]
    ok(respond(world.manager, "all", comment=HOSTILE, files={"files": (HOSTILE, HOSTILE)}))
    for client in (world.manager, world.depository):
        ok(client.post(f"{CASE}/measures", json={"text": HOSTILE}))
    ok(upload(world.manager, statement(1000), name=HOSTILE))
    world.case()
    ok(world.depository.post(f"{CASE}/notification", json={"provision": HOSTILE}))
    operations = prices.replace("id,bid", "account,units,amount,type") + ",200,issue"
    order = {"date_from": str(DAY), "date_to": str(DAY), "causes": HOSTILE, "measures": HOSTILE}
    world.run_job(
        "recalculate",
        ok(
            world.depository.post(
                f"{FUND}/recalculations", data=order, files={"operations": (HOSTILE, operations)}
            )
        )["id"],
    )
    return [first_act, *(d for kind, d in current(world.case()).items() if kind != "protocol")]


def check_documents(world, documents):
    for document in documents:
        assert MARKUP in world.rendered(document), document["kind"]
        path = f"{CASE}/documents/{document['id']}"
        if "notification" in document["kind"]:
            assert MARKUP in pdfs.docx_text(world.depository.get(f"{path}.docx").content)
        for workbook in pdfs.attachments(world.depository.get(f"{path}.pdf").content).values():
            cells = [
                cell
                for sheet in openpyxl.load_workbook(io.BytesIO(workbook))
                for row in sheet
                for cell in row
            ]
            assert {cell.data_type for cell in cells if MARKUP in str(cell.value)} == {"s"}, (
                document["kind"]
            )


def check_pages(world):
    browser = TestClient(world.app)
    form = {
        "login": "sd-signer",
        "password": reset_password(world.database, ADMIN, "sd-signer", temporary=False),
    }
    browser.post(
        "/sign-in",
        data=form
        | {"csrf": re.search(r'name="csrf" value="(\w+)"', browser.get("/sign-in").text)[1]},
    )
    case = CASE.removeprefix(API)
    fund = ("", "/log", "/recalculations", "/recalculations/1")
    for url in (
        "/",
        "/cases",
        "/upload",
        "/market",
        "/account",
        case,
        f"{case}/statements/manager/2",
        *(f"/funds/DEMO{tail}" for tail in fund),
    ):
        html = browser.get(url, params={"search": MARKUP[:9]}).text
        assert "&lt;b&gt;x&lt;/b&gt; {{7*7}}" in html, url
        assert "<b>" not in html, url


def test_text_stays_text_in_pages_documents_mail_and_headers(tmp_path):
    with Mailbox() as mailbox:
        mail = {"smtp_host": "127.0.0.1", "smtp_port": mailbox.port, "smtp_security": "none"}
        world = World(open_database(Settings(data_dir=tmp_path, **mail)))
        assert world.signers
        documents = play(world)
        world.run_jobs("events")
    assert len(documents) == 7
    check_documents(world, documents)
    check_pages(world)
    assert {
        (tuple(to), message["Bcc"], message.get_content_type()) for to, message in mailbox.received
    } == {(("sd@example.invalid",), None, "text/plain")}
    assert any(
        MARKUP in message.as_string(policy=email.policy.SMTPUTF8) + message.get_content()
        for _to, message in mailbox.received
    )
    for path in (f"{CASE}/statements/manager/1/file", f"{CASE}/attachments/1", f"{API}/market/1"):
        assert re.fullmatch(
            r"attachment; filename\*=UTF-8''[\w%.-]+",
            world.depository.get(path).headers["content-disposition"],
        )
    names = zipfile.ZipFile(
        io.BytesIO(world.depository.get(f"{CASE}/evidence.zip").content)
    ).namelist()
    assert not any(re.search(r'[\r\n<>"]|\.\./', name) for name in names)
