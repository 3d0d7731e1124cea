"""The package works away from the checkout. Dependencies are borrowed, so no registry is needed."""

import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support import pdfs
from tests.support.processes import environment
from tests.support.statements import EXAMPLES, ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True, **options
    )


def built_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("recon-*.whl"))


def git_url(folder):
    for name in ("recon", "templates", "workers"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *arguments, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_an_installed_copy_issues_the_act_and_migrates(source, tmp_path):
    (tmp_path / "source").mkdir()
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(
        home / "bin/python",
        "-m",
        "pip",
        "install",
        "--ignore-installed",
        *OFFLINE,
        source(tmp_path / "source"),
    )
    options = {"cwd": tmp_path, "env": environment(RECON_DATA_DIR=tmp_path / "data")}

    where = "import workers, recon.templating as t; print(workers.__file__, t.TEMPLATES)"
    assert all(
        path.startswith(str(packages))
        for path in run(home / "bin/python", "-c", where, **options).stdout.split()
    )
    files = EXAMPLES / "manager.csv", EXAMPLES / "depository.csv"
    with pytest.raises(subprocess.CalledProcessError, match="exit status 1"):
        run(
            home / "bin/recon",
            "compare",
            *files,
            "--rules",
            "open-equity-2016",
            "--act",
            "act.pdf",
            **options,
        )
    assert "Акт о расхождениях" in pdfs.text((tmp_path / "act.pdf").read_bytes())
    assert run(
        home / "bin/recon", "admin", "add-org", "A", "--name", "A", "--role", "manager", **options
    ).stdout
