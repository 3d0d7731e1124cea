import json
import subprocess
import sys

import pytest

from tests.service.agreements.test_pairing import OURS, THEIRS
from tests.support import pdfs
from tests.support.processes import environment, run_recon
from tests.support.statements import EXAMPLES, csv_file

PAIR = EXAMPLES / "manager.csv", EXAMPLES / "depository.csv"


def run_python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(), check=False)


def test_the_summary_fits_one_screen_and_the_documents_are_written(tmp_path):
    act, xlsx = tmp_path / "new" / "act.pdf", tmp_path / "all.xlsx"
    done = run_recon("compare", *PAIR, "--detected-on", "13.03.2026", "--act", act, "--xlsx", xlsx)
    screen = " ".join(done.stdout.split())
    assert done.returncode == 1
    assert len(done.stdout.splitlines()) <= 40
    # 2,000 shares too many at 538.20.
    for expected in (
        "требуется перерасчёт",
        "Количество +1 076 400,00",
        "Агро-Дон",
        "16.03.2026",
        "18.03.2026",
    ):
        assert expected in screen
    assert "1 076 400,00" in pdfs.text(act.read_bytes())
    assert xlsx.read_bytes().startswith(b"PK")


def test_a_match_exits_with_zero_and_english_is_a_switch_away():
    done = run_recon("compare", PAIR[0], PAIR[0], env=environment(RECON_LANG="en"))
    assert (done.returncode, "The two computations agree" in done.stdout) == (0, True)


def test_read_shows_the_statement():
    assert "Агро-Дон" in run_recon("read", PAIR[0]).stdout
    statement = json.loads(run_recon("read", PAIR[0], "--json").stdout)
    assert (statement["fund"], statement["totals"]["net"]) == ("MERIDIAN", statement["nav"])


def test_problems_in_both_files_and_the_rules_come_at_once(tmp_path):
    (tmp_path / "m.csv").write_bytes(csv_file("kind,id,value\ncash,A,x"))
    files = tmp_path / "m.csv", tmp_path / "absent.csv"
    done = run_recon(
        "compare", *files, "--rules", "unknown", "--json", "--act", tmp_path / "act.pdf"
    )
    assert done.returncode == 2
    codes = [problem["code"] for problem in json.loads(done.stdout)["error"]["problems"]]
    assert codes == ["number", "unreadable", "unknown_preset"]
    assert "m.csv, строка 4, столбец «value»: найдено «x»; ожидается число" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "act.pdf").exists()


def test_files_of_different_funds_dates_and_currencies_are_refused(tmp_path):
    (tmp_path / "other.csv").write_bytes(csv_file("currency,USD\nkind,id,value\ncash,A,1"))
    done = run_recon("compare", tmp_path / "other.csv", PAIR[1], "--json")
    assert done.returncode == 2
    assert [p["column"] for p in json.loads(done.stdout)["error"]["problems"]] == [
        "fund",
        "date",
        "currency",
    ]


@pytest.mark.parametrize(
    "flags", [["--detected-on", "2026-03-11"], ["--nonsense"], ["--act", PAIR[0]]]
)
def test_bad_usage_exits_with_two(flags):
    assert run_recon("compare", *PAIR, *flags).returncode == 2


def test_a_missing_pango_names_the_package(tmp_path):
    without_pango = """
import cffi
from recon.cli.main import main

def dlopen(self, name, *flags, real=cffi.FFI.dlopen):
    return real(self, "absent" if "pango" in name else name, *flags)

cffi.FFI.dlopen = dlopen
main()
"""
    done = run_python(without_pango, "compare", *PAIR, "--act", tmp_path / "act.pdf")
    assert (done.returncode, done.stdout) == (2, "")
    assert "libpango-1.0-0" in done.stderr


def test_compare_does_not_import_the_web_stack():
    listing = """
import atexit, sys
from recon.cli.main import main
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
main()
"""
    modules = set(run_python(listing, "compare", *PAIR, "--json").stderr.split())
    assert "recon.core.comparison.compare" in modules
    assert not modules & {"fastapi", "sqlalchemy", "celery", "weasyprint", "jinja2"}


def test_admin_mistakes_are_explained(tmp_path):
    env = environment(RECON_DATA_DIR=tmp_path)
    add = ["admin", "add-org", "UK", "--name", "УК", "--role", "manager"]
    assert run_recon(*add, env=env).returncode == 0
    assert "уже занят" in run_recon(*add, env=env).stderr
    done = run_recon(
        "admin", "add-fund", "F", "--name", "Ф", "--manager", "UK", "--depository", "UK", env=env
    )
    assert (done.returncode, "специализированный депозитарий" in done.stderr) == (2, True)


def test_the_notification_is_drafted_with_gaps_for_what_is_not_given(tmp_path):
    files = EXAMPLES / "manager.csv", EXAMPLES / "depository.csv"
    details, draft = EXAMPLES / "details.toml", tmp_path / "draft.docx"
    assert (
        run_recon("compare", *files, "--details", details, "--notification", draft).returncode == 1
    )
    text = pdfs.docx_text(draft.read_bytes())
    for part in ("ИНН 0000000018", "+1 268 454,52", "Причины [не указано: заполните]"):
        assert part in text
    unneeded = run_recon("compare", files[0], files[0], "--notification", tmp_path / "none.pdf")
    assert (unneeded.returncode, (tmp_path / "none.pdf").exists()) == (0, False)


def test_pairs_are_written_then_taken_as_agreed_by_compare_and_recalc(tmp_path):
    for folder, lines in (("used", OURS), ("correct", THEIRS)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.csv").write_bytes(csv_file(lines))
    compare = "compare", "used/a.csv", "correct/a.csv"
    recalc = "recalc", "--used", "used", "--correct", "correct"

    def run(*words):
        done = run_recon(*words, "--json", cwd=tmp_path)
        return done.returncode, json.loads(done.stdout)

    status, result = run(*compare, "--write-pairs", "p.toml", "--notification", "n.docx")
    assert (status, result["verdict"], (tmp_path / "n.docx").exists()) == (1, "undecided", False)
    reason = "Один контрагент, равенство до копейки, один предмет, один вид"
    assert result["proposals"][0]["reason"] == reason
    status, period = run(*recalc)
    assert (status, period["required"], period["undecided"]) == (1, False, True)
    status, result = run(*compare, "--pairs", "p.toml", "--write-pairs", "p.toml")
    assert (status, result["verdict"]) == (0, "match")
    assert run(*recalc, "--pairs", "p.toml")[0] == 0
    (tmp_path / "p.toml").write_text('[[group]]\nmanager = ["51.O2"]\ndepository = ["ACC"]')
    assert "51.O2" in run_recon(*compare, "--pairs", "p.toml", cwd=tmp_path).stderr
