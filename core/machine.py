"""How many cores and how much memory this process may use."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from contextlib import suppress

from . import cgroups
from .errors import InputError

MEMORY_VARIABLE = "LIPDUB_MEMORY_GB"
# The rest is left to the system and the user's other programs.
_MEMORY_SHARE, _CONTAINER_SHARE = 0.5, 0.9
# So that a small machine, or a run that was told to be modest, stays small.
_BYTES_PER_JOB = 1.25e9


def core_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    count = len(allowed(0)) if allowed else os.cpu_count() or 1
    return min([count, *map(math.ceil, cgroups.core_limits())])


def _physical_bytes() -> int:
    if sys.platform == "win32":
        # MEMORYSTATUSEX: its own size and the load in 32 bits each, and then the total.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[1]
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def memory_budget(jobs: int) -> float:
    """The bytes that all of a run's processes may take together."""
    if text := os.environ.get(MEMORY_VARIABLE):
        with suppress(ValueError):
            if 0 < (gigabytes := float(text.replace(",", "."))) < math.inf:
                return gigabytes * 1e9
        raise InputError(f"{MEMORY_VARIABLE} must be a number of gigabytes, not '{text}'")
    limits = [_CONTAINER_SHARE * limit for limit in cgroups.memory_limits()]
    return min([_MEMORY_SHARE * _physical_bytes(), _BYTES_PER_JOB * jobs, *limits])


def job_count(jobs: int | None) -> int:
    """How many processes may work at once. None is one for each core."""
    if jobs is None:
        return core_count()
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"the number of jobs must be a whole number from 1, not {jobs}")
    return jobs
