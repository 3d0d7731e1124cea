"""The explanatory notes to form 0420502, and the notice that a notified error is removed."""

import datetime as dt
import io
import json
import os
import zipfile
from pathlib import Path

from recon.core.rules.calendar import moscow_date
from recon.service.audit.verifying import verify
from recon.store.columns import now
from tests.recalc.test_following import WEEK
from tests.service.recalculations.test_recalculations import LIST, agreed_week, order
from tests.support import pdfs
from tests.support.statements import DAY
from tests.support.world import CASE, FUND, approve, current, ok, refused, respond

TODAY = moscow_date(now())
SENT = {"sent_on": str(TODAY), "outgoing_number": "77-ЦБ"}


def kept(name, content):
    if folder := os.environ.get("KEEP_DOCUMENTS"):
        Path(folder, name).write_bytes(content)
    return content


def notes(client, first="2024-02-01", last="2024-02-29", name="last-notes.docx"):
    reply = client.get(f"{FUND}/notes.docx", params={"date_from": first, "date_to": last})
    lead, _title, rest = pdfs.docx_text(kept(name, reply.content)).partition("Раздел I.")
    return lead, *rest.split("Раздел II.")


def test_the_notes_tell_errors_from_other_disagreements(world):
    slip, disputed, matched = (DAY + dt.timedelta(days=n) for n in (1, 2, 5))
    world.compare(1_002_000, 1_000_000)
    ok(respond(world.manager, "all", comment="Дважды учтён платёж <b>"))
    ok(world.manager.post(f"{CASE}/measures", json={"text": "Второй контроль"}))
    world.compare(1_000_000)
    world.compare(1_000_000, 1_500_000, date=slip)
    world.compare(None, 1_000_000, date=slip)
    world.compare(3_000_000, 1_000_000, date=disputed)
    world.compare(5, 5, date=matched)
    lead, errors, disagreements = notes(world.manager, name="notes.docx")
    assert ("ПРОЕКТ" in lead, "согласована: 3" in lead, "16.02.2024" in lead) == (True,) * 3
    for text in ("14.02.2024", "1 002 000,00", "0,2000 %", "−2 000,00", "платёж <b>", "Второй"):
        assert text in errors
    # Neither the depository's own slip nor a provisional verdict is the manager's error.
    assert [date in errors for date in ("15.02.2024", "16.02.2024")] == [False, False]
    assert [f"{day}.02.2024" in disagreements for day in (14, 15, 16, 19)] == [True] * 3 + [False]
    assert disagreements.count("ещё не устранено") == 1

    assert notes(world.manager, "2024-03-01", "2024-03-31")[1].count("не зафиксировано") == 3
    today = str(moscow_date(now()))
    assert "1 002 000,00" in notes(world.manager, today, today)[1]


def test_the_notice_of_removal_comes_once_the_error_is_notified_and_removed(world):
    world.compare(1_002_000, 1_000_000)
    ok(world.depository.post(f"{CASE}/notification/sent", json=SENT))
    assert refused(world.depository.post(f"{CASE}/notification/removal")) == (409, "conflict")
    assert "removal_notice" not in current(world.case())
    world.compare(1_000_000)
    world.explain()
    notice = current(world.case())["removal_notice"]
    text = world.rendered(notice)
    for words in (
        "не официальная форма",
        f"77-ЦБ от {TODAY:%d.%m.%Y}",
        "1 000 000,00",
        "Второй контроль",
    ):
        assert words in text
    assert ("подлежит перерасчёту" in text, "пересчитана" in text) == (True, False)
    path = f"{CASE}/documents/{notice['id']}"
    kept("removal.pdf", world.depository.get(f"{path}.pdf").content)
    assert "об устранении" in pdfs.docx_text(world.depository.get(f"{path}.docx").content)
    assert world.manager.get(f"{path}.pdf").status_code == 403
    assert ok(world.depository.post(f"{CASE}/notification/removal"))["id"] == notice["id"]
    assert verify(world.database, {}).faults == []


def test_an_error_removed_before_it_is_notified(world):
    world.compare(1_002_000, 1_000_000)
    assert "removal_notice" not in current(world.compare(1_000_000))
    ok(world.depository.post(f"{CASE}/notification/sent", json=SENT))
    assert "removal_notice" in current(world.case())


def test_an_error_over_a_period(world):
    agreed_week(world)
    operations = "date,account,type,units,amount\n2024-02-13,A,issue,100,100000"
    files = {"errors": "id,from,price\nX,2024-02-13,98", "operations": operations}
    key = ok(order(world.manager, files, causes="Неверная цена"))["id"]
    world.run_jobs("documents")
    ok(world.depository.post(f"{LIST}/{key}/notification/sent", json=SENT))
    for signer in world.signers:
        view = ok(world.depository.get(f"{LIST}/{key}"))
        assert "removal_notice" not in current(view)
        ok(approve(signer, current(view)["period_act"], f"{FUND}/cases/{WEEK[-1]}"))
    world.run_jobs("documents")
    notice = current(ok(world.depository.get(f"{LIST}/{key}")))["removal_notice"]
    pdf = world.depository.get(f"{FUND}/cases/{WEEK[-1]}/documents/{notice['id']}.pdf").content
    assert "77-ЦБ" in pdfs.text(kept("period-removal.pdf", pdf))
    _lead, errors, disagreements = notes(world.manager, name="period-notes.docx")
    assert ("13.02.2024 – 16.02.2024" in errors, "Неверная цена" in errors) == (True, True)
    assert disagreements.count("не зафиксировано") == 2


def test_an_archive_names_the_documents_that_it_lacks(world):
    number = current(world.compare(1, 1))["protocol"]["number"]
    with zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content)) as archive:
        assert json.loads(archive.read("manifest.json"))["not_issued"] == [number]
        assert number in archive.read("README.txt").decode()
