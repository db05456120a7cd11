"""The limits that Linux's control groups, of either version, put on this process.

A container, a systemd unit and a farm's job each set theirs at another level, and all apply.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


def core_limits() -> list[float]:
    """Each quota of CPU time, in cores."""
    quotas = (
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _groups("cpu")
    )
    return [quota[0] / quota[1] for quota in quotas if len(quota) == 2 and min(quota) > 0]


def memory_limits() -> list[int]:
    """Each limit in bytes. Above `memory.high` a process is not killed, but nearly stopped."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    files = (group / name for group in _groups("memory") for name in names)
    return [limit for file in files for limit in _numbers(file) if limit > 0]


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, as far as they are mounted."""
    # By the file system's type. Version 2 has one hierarchy, and names no controllers.
    own = {}
    for line in _lines(PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(PROCESS / "mountinfo"):
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            root, folder = map(_unescaped, mount.split(" ")[3:5])
            # A container may be shown only its own group, under the host's name for it.
            is_below = own[kind].is_relative_to(root) and ".." not in own[kind].parts
            below = own[kind].relative_to(root) if is_below else PurePosixPath()
            yield from (Path(folder, each) for each in (below, *below.parents))


def _unescaped(field: str) -> str:
    """The kernel writes a space in a path as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return [os.fsdecode(line) for line in path.read_bytes().splitlines()]
    return []


def _numbers(path: Path) -> list[int]:
    """Empty if there is no such file, or it says "max"."""
    with suppress(ValueError):
        return [int(word) for line in _lines(path) for word in line.split()]
    return []
