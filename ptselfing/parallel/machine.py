"""The cores and the memory that this process may use. A container or a scheduler may hold some back."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")


def usable_cores() -> frozenset[int]:
    return frozenset(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def core_count() -> int:
    """No more than the processor time that this process is allowed would keep busy."""
    count = len(usable_cores())
    for folder in _control_groups("cpu"):
        allowance = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(allowance) == 2 and min(allowance) > 0:
            count = min(count, math.ceil(allowance[0] / allowance[1]))
    return count


def usable_memory(held: int) -> float:
    """In bytes, for all the job's processes on this node, which hold about `held` already."""
    limits = [math.inf]
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        free = re.findall(r"MemAvailable: +(\d+)", Path("/proc/meminfo").read_text())
        limits += [held + 1024 * int(kilobytes) for kilobytes in free]
    for folder in _control_groups("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    if (megabytes := os.environ.get("SLURM_MEM_PER_NODE", "")).isdecimal():
        limits.append(int(megabytes) << 20)
    return min(limit for limit in limits if limit > 0)


def _control_groups(controller: str) -> Iterator[Path]:
    """This process's group and those above it, all of whose limits hold. Version 2 names no controller."""
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(place.lstrip("/"))
                yield from (_CONTROL_GROUPS / controllers / part for part in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """None at all if a file is absent, or says "max"."""
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
