"""One writer for a folder, whatever its file system makes of flock."""

import errno
import fcntl
import os
import shutil
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ptselfing.errors import InputError, PtselfingError
from ptselfing.storage import lock
from ptselfing.storage.lock import Lock, live_writer
from tests.support import needs_linux
from tools.harness.processes import Job


def absent_flock(file, how):
    raise OSError(errno.ENOSYS, "Function not implemented")


FLOCKS = {"working": fcntl.flock, "absent": absent_flock, "local to a node": lambda file, how: None}


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.02)
    monkeypatch.setattr(lock, "_DYING_SECONDS", 0.2)


@pytest.fixture(params=FLOCKS)
def any_flock(request, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", FLOCKS[request.param])


def hold(folder, tell=print):
    return Lock(folder, folder).held(tell)


def go_to_another_node(monkeypatch):
    monkeypatch.setattr(lock, "_machine", lambda: "abc")


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_second_writer_is_refused_until_the_first_has_left(tmp_path, any_flock, monkeypatch, elsewhere):
    with hold(tmp_path):
        if elsewhere:
            go_to_another_node(monkeypatch)
        with pytest.raises(InputError, match=f"Another job .*process {os.getpid()}"), hold(tmp_path):
            pass
        assert live_writer(tmp_path).process == os.getpid()
    assert live_writer(tmp_path) is None
    with hold(tmp_path):
        pass


def test_of_many_that_come_at_once_exactly_one_wins(tmp_path, any_flock):
    start, end = threading.Barrier(6), threading.Barrier(6)

    def attempt(_):
        start.wait()
        try:
            with hold(tmp_path):
                end.wait(120)
                return 1
        except InputError:
            end.wait(120)
            return 0

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(attempt, range(6))) == 1


@pytest.fixture
def killed(tmp_path):
    code = (
        "import sys, time, pathlib; from ptselfing.storage.lock import Lock; folder = pathlib.Path(sys.argv[1])\n"
        "with Lock(folder, folder).held(print): time.sleep(600)"
    )
    with Job([sys.executable, "-c", code, tmp_path]) as job:
        job.wait_until(lambda: live_writer(tmp_path))
    return tmp_path


@needs_linux
def test_a_job_killed_on_this_node_is_known_dead_at_once(killed, any_flock):
    assert live_writer(killed) is None
    with hold(killed, pytest.fail):
        assert len(list(killed.glob("*.writer"))) == 1


@needs_linux
def test_a_job_killed_on_another_node_is_dead_once_it_is_silent(killed, monkeypatch):
    go_to_another_node(monkeypatch)
    assert live_writer(killed)
    monkeypatch.setattr(lock, "_SILENT_SECONDS", 0.5)
    said = []
    with hold(killed, said.append):
        assert live_writer(killed).process == os.getpid()
    assert len(said) <= 1 and all("Waiting" in words for words in said)


def test_a_frozen_writer_that_has_lost_the_folder_stops(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", absent_flock)
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 600)
    frozen = Lock(tmp_path, tmp_path)
    with frozen.held(print):
        frozen.confirm()
        os.utime(live_writer(tmp_path).mark, (0, time.time() - 600))
        go_to_another_node(monkeypatch)
        assert live_writer(tmp_path) is None
        with hold(tmp_path), pytest.raises(PtselfingError, match="no longer holds"):
            frozen.confirm()


def test_onlookers_never_take_the_lock(tmp_path, monkeypatch):
    with hold(tmp_path):
        monkeypatch.setattr(fcntl, "flock", lambda file, how: pytest.fail("locked"))
        assert live_writer(tmp_path)


def test_a_copy_of_a_held_folder_is_free_but_the_folder_renamed_is_not(tmp_path, any_flock):
    (tmp_path / "live").mkdir()
    with hold(tmp_path / "live"):
        copy = shutil.copytree(tmp_path / "live", tmp_path / "copy")
        assert live_writer(copy) is None
        with hold(copy, pytest.fail):
            assert live_writer(copy)
        assert live_writer((tmp_path / "live").rename(tmp_path / "moved"))
