"""The main job through real processes."""

import datetime as dt

from tests.support import filings, pdfs
from tests.support.deployment import (
    CASE,
    await_act,
    client,
    set_up_fund,
    set_up_quickly,
    start_server,
    upload_examples,
)
from tests.support.processes import RECON, Process, environment
from tests.support.workbooks import xlsx

# The example's planted errors: 1,076,400 + 524,400 + 180,000 - 266,760 - 216,785.48 - 28,800.
DIFFERENCE = "1268454.52"


def check_act(case, pdf):
    assert (case["status"], case["result"]["nav"]["difference"]) == ("in_dispute", DIFFERENCE)
    page = pdfs.pages(pdf)[0]
    assert "846 250 388,28 844 981 933,76 +1 268 454,52" in page
    assert "ООО «УК Полярная сова»" in page
    assert "требуется перерасчёт СЧА" in page


def test_a_printed_form_and_an_instance_reach_an_act(postgres, redis):
    env = environment(RECON_DATABASE_URL=postgres.new_database(), RECON_BROKER_URL=redis.url)
    tokens = set_up_quickly(env["RECON_DATABASE_URL"])
    ours, theirs = (
        filings.small_fund(cash, name="ОПИФ «Меридиан»", date=dt.date(2026, 3, 12))
        for cash in ("1002500.00", "1000000.00")
    )
    files = {
        "manager": xlsx({"TDSheet": filings.printed(ours)}),
        "depository": filings.instance(filings.small_fund(number="0002"), theirs),
    }
    with start_server(env) as server, Process([RECON, "worker"], env=env):
        for side, content in files.items():
            with client(server.port, tokens[side]) as http:
                sent = http.post("/api/v1/funds/MERIDIAN/statements", files={"file": content})
                assert sent.status_code == 201, sent.text
        case, pdf = await_act(server.port, tokens["manager"])
    assert [item["id"] for item in case["result"]["items"]] == ["40701810000000000001"]
    # The cash, shares of 2,000.06 and claims of 3,070.16, less 4,030.15 owed and 500.05 reserved.
    assert "1 003 040,02 1 000 540,02 +2 500,00" in pdfs.pages(pdf)[0]
    assert "требуется перерасчёт СЧА" in pdfs.pages(pdf)[0]


def test_serve_alone_does_the_whole_job_on_sqlite(tmp_path):
    env = environment(RECON_DATA_DIR=tmp_path / "empty")
    with start_server(env) as server:
        tokens = set_up_fund(env)
        upload_examples(server.port, tokens)
        check_act(*await_act(server.port, tokens["manager"]))


def test_a_celery_worker_does_the_job_on_postgresql_and_redis(postgres, redis, tmp_path):
    env = environment(
        RECON_DATABASE_URL=postgres.new_database(),
        RECON_BROKER_URL=redis.url,
        RECON_DATA_DIR=tmp_path / "unused",
    )
    tokens = set_up_quickly(env["RECON_DATABASE_URL"])
    with start_server(env) as server, client(server.port, tokens["depository"]) as http:
        assert http.get("/readyz").json() == {"status": "ok", "database": "ok", "broker": "ok"}
        upload_examples(server.port, tokens)
        with Process([RECON, "worker"], env=env):
            # A worker takes seconds to start; the server must not have done its job meanwhile.
            assert http.get(CASE).json()["status"] == "comparing"
            check_act(*await_act(server.port, tokens["depository"]))
    assert not (tmp_path / "unused").exists()
