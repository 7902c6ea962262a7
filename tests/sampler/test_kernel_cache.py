"""Numba's cache must never cost a run: not on a read-only install, a full or shared disk, or mixed processors."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from ptselfing import _jit
from ptselfing.sampler.repeated_calls import RepeatedCalls


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(double, "__module__", "ptselfing.sampler.trial")
    _jit._cache_folder.cache_clear()
    yield
    _jit._cache_folder.cache_clear()


def loads_from_cache(value=2):
    """As a new process would."""
    kernel = _jit.kernel(double)
    assert kernel(value) == 2 * value
    return bool(kernel.stats.cache_hits)


def test_the_cache_is_not_in_the_installation(tmp_path):
    assert [loads_from_cache(), loads_from_cache()] == [False, True]
    assert list((tmp_path / "home").rglob("*.nbc"))
    assert not list(Path(__file__).parent.rglob("test_kernel_cache*.nbc"))


def test_an_unwritable_home_gives_way_to_the_temporary_folder(tmp_path):
    (tmp_path / "home").touch()
    assert [loads_from_cache(), loads_from_cache()] == [False, True]
    assert list((tmp_path / "tmp").rglob("*.nbc"))


def test_with_nowhere_to_write_kernels_are_compiled_each_time(tmp_path):
    for name in ("home", "tmp"):
        (tmp_path / name).touch()
    assert [loads_from_cache(), loads_from_cache()] == [False, False]


def test_another_users_cache_is_not_run(monkeypatch):
    loads_from_cache()
    _jit._cache_folder.cache_clear()
    monkeypatch.setattr(os, "getuid", lambda: os.geteuid() + 1)
    assert not loads_from_cache()


def test_a_full_quota_does_not_stop_a_kernel(monkeypatch):
    def full(*arguments):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert not loads_from_cache()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_written_anew(tmp_path, pattern):
    loads_from_cache()
    path = next(tmp_path.rglob(pattern))
    path.write_bytes(path.read_bytes()[:50])
    assert [loads_from_cache(), loads_from_cache()] == [False, True]


def test_code_for_other_types_left_by_a_racing_job_is_not_run(tmp_path):
    loads_from_cache(2), loads_from_cache(2.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert not loads_from_cache(2.5)


def test_each_kind_of_processor_has_its_own_folder(monkeypatch):
    own = _jit._cache_folder.__wrapped__("sampler")
    features = llvmlite.binding.get_host_cpu_features()
    name = next(iter(features))
    features[name] = not features[name]
    monkeypatch.setattr(llvmlite.binding, "get_host_cpu_features", lambda: features)
    assert _jit._cache_folder.__wrapped__("sampler") != own


@pytest.mark.parametrize(
    ("file", "is_compiled_in"),
    [
        *((f"model/{name}.py", True) for name in ("inbreeding", "parameters", "mating")),
        *((f"sampler/{name}.py", True) for name in ("state", "simd/lanes")),
        ("genotypes/panel.py", True),
        ("report/page.py", False),
    ],
)
@pytest.mark.parametrize("subpackage", ["sampler", "tempering"])
def test_the_key_covers_every_file_whose_constants_are_compiled_in(
    tmp_path, monkeypatch, subpackage, file, is_compiled_in
):
    package = shutil.copytree(_jit._PACKAGE, tmp_path / "ptselfing", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(_jit, "_PACKAGE", package)
    before = _jit._cache_folder.__wrapped__(subpackage)
    (package / file).write_text((package / file).read_text() + "CONSTANT = 1\n")
    assert (_jit._cache_folder.__wrapped__(subpackage) != before) == is_compiled_in


def test_a_repeated_call_never_takes_the_code_for_other_types():
    @numba.njit
    def weighted_sum(values, weight):
        return values.sum() * weight

    call, values = RepeatedCalls(), np.arange(6.0)
    cases = [(values, 2), (values + 1, 3), (values[::2], 3), (values.astype(np.int64), 3), (values, 0.5), (values, 2)]
    for arguments in cases:
        assert call(weighted_sum, *arguments) == call(weighted_sum, *arguments) == weighted_sum.py_func(*arguments)
