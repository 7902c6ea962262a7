"""The contracts in pyproject.toml, checked by import-linter."""

import os
import shutil
import subprocess

import pytest

from tools.harness.commands import ROOT, SCRIPTS


def lint(folder):
    command, env = [SCRIPTS / "lint-imports", "--no-cache"], os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_imports_point_one_way():
    done = lint(ROOT)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("ptselfing/analysis/tasks.py", "from ptselfing import run"),
        ("ptselfing/storage/store.py", "from ptselfing import report"),
        ("ptselfing/cli/status.py", "from ptselfing.analysis.status import run_status"),
        ("ptselfing/tempering/ladder.py", "import mpi4py"),
        ("tools/harness/ranks.py", "import tests.support"),
    ],
)
def test_an_import_the_wrong_way_is_caught(tmp_path, file, line):
    for name in ("ptselfing", "tools", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "*.zip"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / file).write_text(f"{(tmp_path / file).read_text()}{line}\n")
    assert "BROKEN" in lint(tmp_path).stdout
