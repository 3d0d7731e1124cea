"""`recon submit` against a real server, with restarts of both."""

import os
import signal
from contextlib import ExitStack

import pytest

from recon.settings import Settings
from recon.store.schema import open_database
from tests.support import pdfs
from tests.support.authority import NORTH, Holder
from tests.support.deployment import start_server
from tests.support.filings import instance, small_fund
from tests.support.processes import RECON, Process, environment, free_port, run_recon, wait_for
from tests.support.receivers import http_server
from tests.support.statements import DAY
from tests.support.world import API, FUND, World, cash, ok, upload


class Office:
    def __init__(self, running, folder):
        self.running, self.port = running, free_port()
        self.data, self.inbox, self.acts = folder / "data", folder / "in", folder / "acts"
        self.inbox.mkdir()
        self.world = World(open_database(Settings(data_dir=self.data)))
        self.world.add_fund("SOUTH", name="ЗПИФ «Юг»")
        self.env = environment(RECON_TOKEN=self.world.manager.headers["Authorization"].split()[1])
        self.url = f"http://127.0.0.1:{self.port}"

    def serve(self):
        server = start_server(environment(RECON_DATA_DIR=self.data), self.port)
        return self.running.enter_context(server)

    def put(self, name, content, age=0):
        (path := self.inbox / name).write_bytes(content)
        os.utime(path, (path.stat().st_mtime - age,) * 2)
        return path

    def submit(self, *options):
        return run_recon("submit", "--url", self.url, *options, env=self.env)

    def watch(self):
        options = ["--watch", "--settle", 0.5, "--retries", 0, "--acts", self.acts]
        command = [RECON, "submit", self.inbox, "--url", self.url, *options]
        return self.running.enter_context(Process(command, env=self.env))

    def navs(self, fund="DEMO"):
        case = self.world.manager.get(f"{API}/funds/{fund}/cases/{DAY}").json()
        return [s["nav"] for s in case.get("statements", ()) if s["side"] == "manager"]


@pytest.fixture
def office(tmp_path):
    with ExitStack() as running:
        yield Office(running, tmp_path)


def test_a_folder_is_sent_once_however_often_it_is_run(office, tmp_path):
    office.serve()
    ok(upload(office.world.depository, cash(1_000_000)))
    office.put("b.csv", cash(1_005_000), age=60)
    office.put("a correction.csv", cash(1_002_000))
    office.put("a correction.csv.sig", Holder(tmp_path, NORTH).sign(cash(1_002_000)))
    office.put(
        "day.xbrl", instance(small_fund(name="ЗПИФ «Юг»"), small_fund(name="Чужой", number="9"))
    )
    office.put("~$book.xlsx", b"lock")
    first = office.submit(office.inbox, "--acts", office.acts)
    assert first.returncode == 1, first.stdout + first.stderr
    for line in (
        "b.csv → DEMO 14.02.2024: принят как версия 1",
        "day.xbrl → SOUTH 14.02.2024: принят как версия 1",
        "Подпись не проверена",
        "Чужой",
        "+2 000,00",
        "SOUTH 14.02.2024: Ожида",
    ):
        assert line in first.stdout
    assert "~$" not in first.stdout
    (act,) = office.acts.iterdir()
    assert "1 002 000,00" in pdfs.text(act.read_bytes())

    office.put("bad.csv", cash("много"))
    second = office.submit(*sorted(office.inbox.iterdir()))
    assert (second.returncode, "bad.csv, строка 4" in second.stdout) == (2, True)
    assert office.navs() == ["1005000.00", "1002000.00"]
    assert office.submit(office.inbox / "b.csv", "--again", "--fund", "demo").returncode == 0
    assert office.navs()[2:] == ["1005000.00"]
    office.env["RECON_TOKEN"] = "recon_wrong"
    assert (office.submit(office.inbox).returncode, office.submit(office.inbox).stdout) == (2, "")


def test_a_lost_reply_is_asked_for_again_and_nothing_is_doubled(office):
    posts = []

    def through_a_bad_proxy(path, headers, body):
        method = "POST" if body else "GET"
        reply = office.world.anonymous.request(method, path, content=body, headers=dict(headers))
        posts.extend([reply.status_code] * bool(body))
        return (
            (502, {}, b"") if body and len(posts) == 1 else (reply.status_code, {}, reply.content)
        )

    with http_server(through_a_bad_proxy) as office.url:
        done = office.submit(office.put("nav.csv", cash(1)))
    assert (done.returncode, posts, office.navs()) == (0, [200, 200], ["1.00"])
    assert office.submit(office.inbox, "--retries", 0).returncode == 2


def test_a_watched_folder_through_restarts_of_both_ends(office):
    watcher = office.watch()
    office.put("first.csv", cash(1))
    watcher.wait_until(lambda: "ничего не потеряно" in watcher.output)
    server = office.serve()
    wait_for(lambda: office.navs() == ["1.00"])

    # What has been written so far would be accepted as a whole statement.
    with (office.inbox / "slow.csv").open("wb", buffering=0) as slow:
        slow.write(cash(2))
        office.put("~$first.xlsx", b"lock")
        bad = office.put("bad.csv", cash("много", fund="SOUTH"))
        note = bad.with_name("bad.csv.refused.txt")
        wait_for(note.exists)
        assert office.navs() == ["1.00"]
        slow.write(b"cash,OTHER,5\n")
    wait_for(lambda: office.navs() == ["1.00", "7.00"])
    assert "строка 4" in note.read_text()

    watcher.kill()
    server.kill()
    office.put("bad.csv", cash(3, fund="SOUTH"))
    ok(upload(office.world.depository, cash(8)))
    watcher = office.watch()
    office.serve()
    wait_for(lambda: list(office.acts.glob("DEMO-*discrepancy_act*.pdf")))
    # The mended file waits until it has stopped growing, so the act may come first.
    wait_for(lambda: not note.exists())
    assert (office.navs("SOUTH"), note.exists(), "first.csv" in watcher.output) == (
        ["3.00"],
        False,
        False,
    )

    watcher.send(signal.SIGTERM)
    assert watcher.popen.wait() == 0
    for journal in office.inbox.glob(".recon-*"):
        journal.unlink()
    watcher = office.watch()
    watcher.wait_until(lambda: "bad.csv" in watcher.output)
    assert (office.navs(), office.navs("SOUTH")) == (["1.00", "7.00"], ["3.00"])
    assert ok(office.world.manager.get(f"{FUND}/events?event=statement.submitted"))["total"] == 3
