"""A whole dispute over HTTP, from two uploads to a closed case and an auditor's archive."""

import hashlib
import io
import json
import os
import zipfile
from pathlib import Path

from recon.core.rules.calendar import moscow_date
from recon.service.audit.verifying import verify
from recon.store.columns import now
from tests.support import pdfs
from tests.support.processes import run_recon
from tests.support.statements import csv_file
from tests.support.world import CASE, FUND, World, approve, current, ok, refused, respond, upload

TODAY = moscow_date(now())


def statement(price, account, audit_fee):
    return csv_file(f"""
        units,1000
        kind,id,name,quantity,price,value
        share,STEEL,Волжская сталь,1000,{price},{price * 1000}
        cash,{account},,,,750300
        payable,AUDIT,Аудит,,,{audit_fee}
    """)


def document_text(client, document, extension="pdf"):
    content = client.get(f"{CASE}/documents/{document['id']}.{extension}").content
    if folder := os.environ.get("KEEP_DOCUMENTS"):
        Path(folder, f"{document['id']}-{document['kind']}.{extension}").write_bytes(content)
    return pdfs.text(content) if extension == "pdf" else pdfs.docx_text(content)


def mentions(text, *expected):
    assert [part for part in expected if part not in text] == []


def test_from_two_uploads_to_a_closed_case(postgres_database, tmp_path):
    world = World(postgres_database)
    manager, depository = world.signers
    ok(upload(manager, statement(252, "Счёт 1", 300), "uk.csv"))
    ok(upload(depository, statement(250, "ACC-1", 200), "sd.csv"))
    world.run_jobs()
    case = world.case()
    assert (case["status"], case["result"]["verdict"]) == ("in_dispute", "recalculation")
    assert (case["manager_step"], case["depository_step"]) == ("respond", "notify")
    first_act, first_draft = current(case)["discrepancy_act"], current(case)["notification"]
    mentions(document_text(manager, first_act), f"№ 1/{TODAY.year}", "1 002 000,00 1 000 100,00")
    mentions(
        document_text(depository, first_draft), "Данные предварительные", "Причины [не указано"
    )

    world.agree(f"{CASE}/proposals/alias", manager_id="Счёт 1", depository_id="ACC-1")
    world.case()
    remaining = {d["item"]["id"]: d["number"] for d in world.discrepancies(progress="remaining")}
    assert remaining == {"STEEL": 1, "AUDIT": 2}
    assert refused(respond(manager, "1", comparison=case["comparison"])) == (409, "conflict")

    ok(respond(manager, "1", cause="source_order", comment="Взята цена спроса"))
    ok(respond(manager, "2", "dispute", None, comment="Есть допсоглашение"))
    request = ok(depository.post(f"{CASE}/requests", json={"text": "Пришлите его"}))
    assert world.case()["manager_step"] == "answer"
    contract = {"files": ("договор.pdf", b"%PDF contract")}
    answer = ok(manager.post(f"{CASE}/requests/{request['id']}/answer", files=contract))
    attached = depository.get(f"{CASE}/attachments/{answer['attachments'][0]['id']}")
    assert attached.content == b"%PDF contract"
    ok(respond(depository, "2", cause="late_document"))

    ok(upload(manager, statement(250, "Счёт 1", 300), "uk.csv"))
    (change,) = ok(depository.get(f"{CASE}/statements/manager/2/changes"))["items"]
    assert (change["id"], change["difference"]) == ("STEEL", "-2000")
    assert {"field": "price", "before": "252", "after": "250"} in change["fields"]
    assert world.case()["result"]["verdict"] == "below_threshold"
    ok(upload(depository, statement(250, "ACC-1", 300), "sd.csv"))

    # Only the manager's price was an error of its own: 2,000 of a correct NAV of 1,000,000.
    case = world.case()
    final = case["final"]["result"]
    assert (case["status"], case["final"]["verdict"]) == ("resolved", "recalculation")
    assert (final["bridge"], final["threshold"]["limit"]) == ({"price": "2000.00"}, "1000.00")
    assert "меры" in manager.post(f"{CASE}/close").json()["error"]["message"]
    ok(manager.post(f"{CASE}/measures", json={"text": "Проверка источника цены"}))
    ok(depository.post(f"{CASE}/measures", json={"text": "Сверка договоров"}))
    ok(depository.post(f"{CASE}/notification", json={"provision": "Пункт 4.2 правил"}))
    world.run_jobs()

    documents = current(world.case())
    check_closing_documents(depository, documents)
    assert refused(approve(manager, first_act)) == (409, "conflict")
    for kind in ("causes_act", "deviation_act"):
        assert refused(manager.post(f"{CASE}/close")) == (409, "conflict")
        ok(approve(manager, documents[kind], signature=("act.sig", b"detached")))
        assert len(ok(approve(depository, documents[kind]))["approvals"]) == 2
    sent = {"sent_on": str(TODAY), "outgoing_number": "17-СД"}
    ok(depository.post(f"{CASE}/notification/sent", json=sent))
    closed = ok(manager.post(f"{CASE}/close"))
    assert (closed["status"], closed["manager_step"], closed["depository_step"]) == (
        "closed",
        "recalculate",
        "recalculate",
    )
    numbers = [document["number"] for document in closed["documents"]]
    assert numbers == [f"{serial}/{TODAY.year}" for serial in range(1, len(numbers) + 1)]
    last = ok(depository.get(f"{FUND}/events", params={"limit": 1}))["items"][0]
    assert (last["text"], last["actor"]) == ("Сверка закрыта", "Имя uk-signer (uk-signer)")

    check_evidence(depository.get(f"{CASE}/evidence.zip").content, tmp_path)
    assert verify(postgres_database, {}).faults == []
    assert world.compare(manager=1)["status"] == "reopened"


def check_closing_documents(depository, documents):
    figures = "1 002 000,00 1 000 000,00 +2 000,00", "1 002,00 1 000,00 +2,00"
    mentions(document_text(depository, documents["protocol"]), "Расчёты совпадают")
    mentions(
        document_text(depository, documents["causes_act"]),
        *("Акт о причинах расхождений и их устранении", *figures, "Вывод окончательный"),
        *("Источник цены выбран не по правилам", "Взята цена спроса", "устранено"),
        *("Документ получен или учтён с опозданием", "Проверка источника цены", "Сверка договоров"),
    )
    mentions(
        document_text(depository, documents["deviation_act"]),
        *("Акт о выявленном отклонении", *figures, "2 000,00 0,2000 % 1 000,00 достигнут"),
    )
    mentions(
        document_text(depository, documents["nav_statement"]),
        *("Исправленная справка о СЧА", "Итого активы 1 000 300,00", "Итого обязательства 300,00"),
        *figures,
    )
    for extension in ("pdf", "docx"):
        mentions(
            document_text(depository, documents["notification"], extension),
            *("ПРОЕКТ", "Уведомление об отклонении", "ООО «УК Север»", "Лицензия 21-000"),
            *("ИНН 0000000018", "ОГРН 1000000000021", "ИНН [не указано: заполните]", "0000-1"),
            *("(дата СЧА) 14.02.2024", f"Дата выявления {TODAY:%d.%m.%Y}", "Пункт 4.2 правил"),
            *(*figures, "0,2000 %", "Взята цена спроса", "Сверка договоров"),
            f"Акт о выявленном отклонении № {documents['deviation_act']['number']}",
        )


def check_evidence(content, folder):
    archive = zipfile.ZipFile(io.BytesIO(content))
    archive.extractall(folder)
    manifest = json.loads(archive.read("manifest.json"))
    names = set(archive.namelist()) - {"manifest.json"}
    assert manifest["files"] == {n: hashlib.sha256(archive.read(n)).hexdigest() for n in names}
    assert archive.read("statements/manager-1/uk.csv") == statement(252, "Счёт 1", 300)
    assert "Есть допсоглашение" in archive.read("thread.json").decode()
    # One of them tests the version used, while a partial correction stood.
    assert len(manifest["commands"]) == 6
    for path, (_recon, *arguments) in manifest["commands"].items():
        again = run_recon(*arguments, cwd=folder)
        assert json.loads(again.stdout) == json.loads(archive.read(path))
