"""Refusing a run that cannot fit, before the system kills the process for it."""

import math
import os
from contextlib import suppress
from pathlib import Path

from nonsmooth._input.options import Settings

_SURELY_FITS = 2**27  # bytes; looking up the machine's memory would slow small solves


def fits(needed: int) -> bool:
    return needed <= _SURELY_FITS or needed <= machine_bytes()


def shortage(needed: int, n: int, settings: Settings) -> MemoryError:
    sizes = ("memory", "max_memory", "bundle_size", "bundle_bytes")
    options = " or ".join(name for name in sizes if name in settings.options)
    remedy = f"Lower the option {options}"
    if settings.entry.dense:
        remedy = "It keeps a dense matrix; use method 'auto' or 'lmbm'"
    there = f", of {machine_bytes():,} here" if machine_bytes() < math.inf else ""
    return MemoryError(
        f"method {settings.method!r} cannot get its memory: for {n:,} variables it needs at least "
        f"{needed:,} bytes{there}. {remedy}"
    )


def machine_bytes() -> float:
    """The physical memory, or the limit of this process's control group if that is less."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _group_limit_files():
        with suppress(OSError, ValueError):  # "max" stands for no limit
            limits.append(int(path.read_text()))
    return min(limit for limit in limits if limit > 0)


def _group_limit_files() -> list[Path]:
    """Where Linux keeps the limits of this control group and of those that contain it."""
    files = []
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in ("", "memory"):
                name = "memory.limit_in_bytes" if controller else "memory.max"
                group = Path(path.lstrip("/"))
                for level in (group, *group.parents):
                    files.append(Path("/sys/fs/cgroup", controller, level, name))
    return files
