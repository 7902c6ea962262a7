"""The tool that downloads the public files, against a stand-in on loopback; and when their absence may skip a test."""

import functools
import hashlib
import os
import subprocess
import sys
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tools import public_data as tool
from tools.harness.commands import ROOT

FILES = {"a.vcf": ("R/with space #1.vcf", b"first"), "b.gen": ("b.txt", b"second")}


@pytest.fixture
def download(tmp_path, monkeypatch):
    """Runs the tool on FILES, which a server has in tmp_path/served/o/r/c. They go to tmp_path/cache."""
    rows = [tool.Source._fields]
    for file, (path, content) in FILES.items():
        (served := tmp_path / "served" / "o" / "r" / "c" / path).parent.mkdir(parents=True, exist_ok=True)
        served.write_bytes(content)
        rows.append((file, "o/r", "c", path, hashlib.sha256(content).hexdigest()))
    (tmp_path / "sources").write_text("".join("\t".join(row) + "\n" for row in rows))
    monkeypatch.setenv(tool.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        arguments = ["--server", f"http://127.0.0.1:{server.server_port}", "--sources", str(tmp_path / "sources")]
        yield lambda: tool.main(arguments)
        server.shutdown()


def cached(tmp_path):
    return {path.name: path.read_bytes() for path in (tmp_path / "cache").iterdir()}


def test_files_are_fetched_once_and_a_changed_one_is_left_to_its_owner(download, tmp_path, capsys):
    assert download() == 0
    assert cached(tmp_path) == {"a.vcf": b"first", "b.gen": b"second"}
    assert capsys.readouterr().err.count("GET") == 2
    assert download() == 0 and "GET" not in capsys.readouterr().err
    (tmp_path / "cache" / "a.vcf").write_bytes(b"edited")
    assert download() == 1 and "a.vcf has the wrong checksum" in capsys.readouterr().err
    assert cached(tmp_path)["a.vcf"] == b"edited"


@pytest.mark.parametrize(("content", "words"), [(b"firs", "wrong checksum"), (None, "404")])
def test_a_bad_or_absent_file_is_not_kept_and_the_rest_are(download, tmp_path, capsys, content, words):
    served = tmp_path / "served" / "o" / "r" / "c" / FILES["a.vcf"][0]
    served.write_bytes(content) if content else served.unlink()
    assert download() == 1
    assert words in capsys.readouterr().err.partition("Error: a.vcf")[2]
    assert cached(tmp_path) == {"b.gen": b"second"}


def test_a_folder_that_cannot_be_made_is_named(download, tmp_path, capsys):
    (tmp_path / "cache").write_text("")
    assert download() == 1 and str(tmp_path / "cache") in capsys.readouterr().err


def test_the_listed_checksums_are_those_of_the_files(public_data):
    sources = tool.read_sources()
    assert sources and [own.file for own in sources if not own.matches((public_data / own.file).read_bytes())] == []


@pytest.mark.parametrize(("required", "outcome"), [("", "1 passed, 1 skipped"), ("1", "1 failed, 1 passed")])
def test_an_absent_file_skips_its_test_unless_the_data_are_required(tmp_path, required, outcome):
    (tmp_path / "conftest.py").write_text("from tests.conftest import public_data, pytest_runtest_makereport")
    (tmp_path / "test_it.py").write_text(
        "def test_present(public_data): public_data / 'test_it.py'\ndef test_absent(public_data): public_data / 'x'"
    )
    variables = {tool.FOLDER_VARIABLE: str(tmp_path), "PTSELFING_REQUIRE_PUBLIC_DATA": required}
    variables |= {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True)
    assert outcome in done.stdout, done.stdout
