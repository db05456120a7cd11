import os
import subprocess
import sys

from support import dubs
from support.processes import is_running
from support.waiting import LIMIT_SECONDS, until

CRASH_DURING_A_JOB = """
import os, subprocess, sys

class Announced(subprocess.Popen):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        print("child", self.pid, flush=True)

subprocess.Popen = Announced
import lipdub
lipdub.batch(sys.argv[1], [sys.argv[2]], sys.argv[3], progress=lambda *_: os._exit(7))
"""


def test_a_job_stops_when_its_parent_crashes(tmp_path):
    output = tmp_path / "out"
    files = [dubs.plate(), dubs.translator(), output / "{name}.mp4"]
    parent = subprocess.run(
        [sys.executable, "-c", CRASH_DURING_A_JOB, *files],
        env=os.environ | {name: str(tmp_path) for name in ("LIPDUB_CACHE", "TMPDIR")},
        capture_output=True,
        timeout=LIMIT_SECONDS,
    )
    assert parent.returncode == 7, parent.stderr
    lines = parent.stdout.splitlines()
    children = [int(line.split()[1]) for line in lines if line.startswith(b"child ")]
    assert children
    until(lambda: not any(map(is_running, children)))
    assert not list(output.glob("*"))
