import os
import sys

import pytest

from lipdub.core import cgroups, machine

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="mountinfo holds POSIX paths")
V2 = [("/", "all", "cgroup2 cgroup2 rw")]
V1 = [("{root}", "memory", "cgroup cgroup rw,memory"), ("{root}", "cpu", "cgroup x rw,cpu,cpuacct")]
V1_GROUPS = "5:cpuset:/other\n4:memory:/farm/job\n2:cpu,cpuacct:/farm/job\n0::/"


@pytest.fixture
def limited(tmp_path, monkeypatch):
    """Lays out what the kernel shows, and gives the cores and the bytes that LipDub takes."""
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.delenv(machine.MEMORY_VARIABLE, raising=False)

    def lay_out(groups, mounts, files, root="/"):
        (tmp_path / "cgroup").write_text(groups)
        lines = [
            f"36 27 0:32 {top.format(root=root)} {tmp_path}/c\\040g/{name} rw shared:4 - {kind}\n"
            for top, name, kind in mounts
        ]
        (tmp_path / "mountinfo").write_text("".join(lines))
        for name, text in files.items():
            (tmp_path / "c g" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "c g" / name).write_text(f"{text}\n")
        return machine.core_count(), machine.memory_budget(1)

    return lay_out


@pytest.mark.parametrize("level", ["", "farm/", "farm/job/"])
def test_version_2_is_obeyed_at_every_level(limited, level):
    files = {"all/farm/job/cpu.max": "max 100000", "all/farm/job/memory.max": "max"}
    files |= {"all/other/cpu.max": "100000 100000", "all/other/memory.max": 1000}
    files |= {f"all/{level}cpu.max": "250000 100000", f"all/{level}memory.max": 10**8}
    assert limited("0::/farm/job", V2, files) == (3, 9e7)


@pytest.mark.parametrize(("root", "level"), [("/", "farm/"), ("/", "farm/job/"), ("/farm/job", "")])
def test_version_1_is_obeyed_on_a_host_and_in_a_container(limited, root, level):
    files = {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}
    files |= {"memory/memory.limit_in_bytes": 2**63 - 4096}
    files |= {f"cpu/{level}cpu.cfs_quota_us": 200000, f"cpu/{level}cpu.cfs_period_us": 100000}
    files |= {f"memory/{level}memory.limit_in_bytes": 10**8}
    assert limited(V1_GROUPS, V1 + V2, files, root) == (2, 9e7)


def test_without_control_groups_there_is_no_limit(limited):
    assert limited("", [], {})[0] == 16
    assert cgroups.memory_limits() == []
