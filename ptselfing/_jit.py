"""Numba's options, set once, and the place where compiled code is kept."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_CALLED_BY_KERNELS: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_IMPORT = re.compile(rb"^from ptselfing\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


class _ForgivingCache(FunctionCache):
    """A full quota, a damaged file or a race between two jobs costs a compilation, and never a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # damage can surface as almost any error of pickle's
            with suppress(OSError):
                self.flush()
            return None
        # Two jobs that compile for different types at once can give their files the same number.
        return loaded if loaded is not None and tuple(loaded.signature.args) == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile for calls from Python: strict IEEE arithmetic, no GIL, cached on disk."""
    folder = _cache_folder(function.__module__.split(".")[1])
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder  # numba reads it as the cache is made
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        if folder:
            compiled._cache = _ForgivingCache(function)  # what cache=True does, with numba's own class
    except RuntimeError:  # it found nowhere to write after all
        pass
    finally:
        numba.config.CACHE_DIR = users_choice
    return cast(Function, compiled)


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays into the kernels that call it. Python must not call it."""
    return cast(Function, numba.njit(**_CALLED_BY_KERNELS)(function))


def routine(function: Function) -> Function:
    """Compile a function that makes no arrays into the kernels that call it. Python must not call it.

    It does without reference counts, which would double a small panel's time.
    """
    return cast(Function, numba.njit(**_CALLED_BY_KERNELS, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A routine of an inner loop, whose values must stay in registers."""
    return cast(Function, numba.njit(**_CALLED_BY_KERNELS, _nrt=False, forceinline=True)(function))


def formula(function: Function) -> Function:
    """A routine that Python can call too, as a plain function."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))


def is_cached(package: str) -> bool:
    """Whether any kernel of a package, such as "sampler.families", has been compiled."""
    parts = package.split(".")
    folder = _cache_folder(parts[0])
    return bool(folder) and any(Path(folder).glob(f"{parts[-1]}_*/*.nbi"))  # numba names a folder after the source's


@functools.cache
def _cache_folder(subpackage: str) -> str:
    """A writable folder for this source on this kind of processor, or "" if there is none.

    Numba notices neither a change in another file nor two kinds of node racing to one index.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    digest.update(f"{_PACKAGE} {numba.__version__} {llvmlite.binding.get_host_cpu_features().flatten()}".encode())
    for _, source in sorted(_sources(subpackage).items()):
        digest.update(source)
    for root in _cache_roots():
        folder = root / f"{subpackage}-{llvmlite.binding.get_host_cpu_name()}-{digest.hexdigest()[:16]}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid != os.getuid():  # cached code is run, so it must be the user's own
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def _sources(subpackage: str) -> dict[Path, bytes]:
    """A subpackage's files and all of ours that they import, at any remove: their constants are compiled in too."""
    found: dict[Path, bytes] = {}
    waiting = list((_PACKAGE / subpackage).rglob("*.py"))
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found[path] = path.read_bytes()
            for module, names in _IMPORT.findall(found[path]):
                place = _PACKAGE.joinpath(*module.decode().split("."))
                if place.is_dir():
                    waiting += [place / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names.decode()))]
                else:
                    waiting.append(place.with_suffix(".py"))
    return found


def _cache_roots() -> Iterator[Path]:
    name = f"ptselfing-{os.getuid()}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / name
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - Path's raises
    if Path(home).is_absolute():
        yield Path(home) / "ptselfing"
    yield Path(tempfile.gettempdir()) / name
