"""Whatever an earlier release stored or promised still holds."""

import copy
import hashlib
import json
import lzma
import zipfile

import pytest

from recon.service.audit.verifying import verify
from recon.service.jobs.dispatching import run_next
from recon.service.jobs.monitoring import backlog_of
from recon.settings import Settings
from recon.store.schema import open_database
from tests.releases.breaks import Comparison
from tests.releases.stored import KEYS, RELEASES, everything_in, unpack_database
from tests.support.processes import environment, run_recon

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
FUNDS = "/api/v1/funds"


def losses(old, new, where="", ignored=()):
    """A later release may add fields, but may not drop or change one."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - set(ignored):
            yield from losses(old[key], new.get(key, KeyError), f"{where}.{key}", ignored)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{where}[{index}]", ignored)
    elif old != new:
        yield where


@each_release
def test_its_database_opens_whole_and_its_queued_jobs_run(release, tmp_path):
    database = open_database(Settings(data_dir=unpack_database(tmp_path, release)))
    stored = json.loads(lzma.decompress((release / "contents.json.xz").read_bytes()))
    assert list(losses(stored, everything_in(database))) == []
    waiting = backlog_of(database).jobs["queued"]
    assert run_next(database, "documents")
    assert backlog_of(database).jobs["queued"] == waiting - 1
    assert verify(database, {}).faults == []


@each_release
def test_its_evidence_archive_reproduces_its_results(release, tmp_path):
    zipfile.ZipFile(release / "evidence.zip").extractall(tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["files"] == {
        name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        for name in manifest["files"]
    }
    assert manifest["commands"]
    for path, (_recon, *arguments) in manifest["commands"].items():
        again = json.loads(run_recon(*arguments, cwd=tmp_path).stdout)
        stored = json.loads((tmp_path / path).read_text())
        # A later release may warn of more.
        again["warnings"] = [found for found in again["warnings"] if found in stored["warnings"]]
        # After 0.2.0 it may suggest more, and a proposal's reason lists the evidence that scored.
        again["suggestions"] = [x for x in again["suggestions"] if x in stored["suggestions"]]
        for old, new in zip(stored.get("proposals", ()), again["proposals"], strict=False):
            new["reason"] = new["reason"] and old["reason"]
        assert (
            list(
                losses(stored, again, ignored=("product_version", "supplied_by", "text", "text_en"))
            )
            == []
        )


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_its_encrypted_backup_restores_and_its_secret_opens(release, tmp_path):
    env = environment(RECON_DATA_DIR=tmp_path, **KEYS)
    assert run_recon("admin", "restore", release / "encrypted.backup", env=env).returncode == 0
    assert len(verify(open_database(Settings(data_dir=tmp_path)), {}).faults) == 1


@each_release
def test_its_api_is_unbroken(release, world):
    assert (
        list(
            Comparison(
                json.loads((release / "openapi.json").read_text()), world.app.openapi()
            ).breaks()
        )
        == []
    )


@pytest.mark.parametrize(
    ("change", "breaking"),
    [
        (lambda paths, _types: paths.pop(FUNDS), True),
        (lambda paths, _types: paths[FUNDS]["get"]["parameters"][0].update(required=True), True),
        (lambda _paths, types: types["Figures"]["properties"].pop("difference"), True),
        (
            lambda _paths, types: types["Figures"]["properties"].update(
                difference={"type": "number"}
            ),
            True,
        ),
        (lambda _paths, types: types["Verdict"]["enum"].pop(), True),
        (lambda _paths, types: types["Amendment"]["required"].append("new"), True),
        (
            lambda _paths, types: types["Amendment"]["properties"]["reason"].update(maxLength=5),
            True,
        ),
        (
            lambda _paths, types: types["Figures"]["properties"].update(new={"type": "string"}),
            False,
        ),
        (lambda _paths, types: types["Amendment"]["required"].pop(), False),
    ],
)
def test_a_break_is_told_from_an_addition(change, breaking):
    old = json.loads((RELEASES[0] / "openapi.json").read_text())
    new = copy.deepcopy(old)
    change(new["paths"], new["components"]["schemas"])
    assert any(Comparison(old, new).breaks()) == breaking
