"""The tracking process, seen from Blender."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from ....core.errors import LipDubError
from ....core.live.address import Address
from ....core.storage.files import cause_of

# On Windows a child would otherwise open a console of its own.
_FLAGS = getattr(subprocess, "CREATE_NO_WINDOW", 0)
# Time for the child to let go of the camera.
_GRACE_SECONDS = 1.0


class TrackingProcess:
    """Its input is a pipe from here, so it also ends if Blender crashes."""

    def __init__(self, source: str, to: Address, *, loop: bool) -> None:
        # -P keeps the script's neighbours from hiding modules of the same name.
        command = [sys.executable, "-P", "-X", "utf8", str(Path(__file__).with_name("child.py"))]
        try:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            self._process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=self._log,
                stderr=subprocess.STDOUT,
                creationflags=_FLAGS,
            )
        except OSError as error:
            raise LipDubError(f"{command[0]}: cannot be started ({cause_of(error)})") from error
        self._tell(json.dumps({"paths": sys.path, "source": source, "to": to, "loop": loop}))

    def _tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # The child has ended, and `has_ended` will say why.
            self._process.stdin.write(line.encode() + b"\n")

    def calibrate(self) -> None:
        self._tell("calibrate")

    def has_ended(self) -> bool:
        """True once a file has played to its end. Raises if the process failed."""
        if code := self._process.poll():
            self._log.seek(0)
            lines = self._log.read().decode(errors="replace").strip().splitlines()
            raise LipDubError(lines[-1] if lines else f"live tracking failed with exit code {code}")
        return code is not None

    def close(self) -> None:
        assert self._process.stdin is not None
        self._process.stdin.close()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._log.close()
