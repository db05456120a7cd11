"""Rendered changes to frames, kept so that no frame is rendered twice.

A patch's name is a digest of everything that made it. That one rule lets a killed export resume,
a tweak cost only the frames that it touched, and a farm render frames anywhere.
"""

from __future__ import annotations

import struct
import uuid
import zlib
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ..errors import OutputError
from ..geometry import Array, Box
from .files import cause_of
from .in_use import patiently

SUFFIX = ".patch"
# The second version adds the doubts, after the samples. The third adds a CRC-32 after the header,
# of that and of the patch's name. zlib has its own check on the rest.
_FIRST_MAGIC, _SECOND_MAGIC, _MAGIC = b"LipDubP1", b"LipDubP2", b"LipDubP3"
_HEADER = struct.Struct("<8s4i2s?")
# The header names the samples' type as NumPy does, but with a capital if they have alpha.
_CHANNELS = {b"i2": 3, b"f4": 3, b"I2": 4, b"F4": 4}
_EIGHT_BIT_STEP = np.float32(1 / 255)


@dataclass(frozen=True)
class Patch:
    """What to add to `box`. `samples` are int16 steps of 1/255 for 8-bit plates, else float32.

    They are RGB, or RGBA where the outline of a cut-out moves.
    """

    box: Box
    samples: Array
    covered: bool = False
    """Whether something in front of the face was left as it is."""
    doubts: tuple[str, ...] = ()
    """The self-check's reasons to look at the frame."""

    @classmethod
    def of(cls, box: Box, delta: Array, *, eight_bit: bool, covered: bool = False) -> Patch:
        if not eight_bit:
            return cls(box, delta.astype("<f4"), covered)
        steps = delta * 255
        return cls(box, np.rint(steps, out=steps).astype("<i2"), covered)

    @property
    def delta(self) -> Array:
        return self.samples * _EIGHT_BIT_STEP if self.samples.dtype.kind == "i" else self.samples


def _bias(kind: np.dtype) -> Array:
    """Added to stored steps, so that the high byte is 0 for small changes of either sign."""
    return np.array(128 if kind.kind == "i" else 0, kind)


def _with_checksum(header: bytes, name: str) -> bytes:
    return header + struct.pack("<I", zlib.crc32(header + name.encode()))


def _packed(content: bytes, plain: int) -> bytes:
    """One zlib stream, in which the first `plain` bytes are only stored."""
    storer = zlib.compressobj(0)
    packer = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
    first = storer.compress(content[:plain]) + storer.flush(zlib.Z_FULL_FLUSH)
    rest = packer.compress(content[plain:]) + packer.flush()
    return first + rest + struct.pack(">I", zlib.adler32(content))


class PatchStore:
    """A folder of patches. Several processes may fill it at once.

    A `quick` store takes about twice the room, and a fifth of the time to write and to read.
    """

    def __init__(self, folder: Path, *, quick: bool = False) -> None:
        self.folder, self._quick = folder, quick

    def path(self, name: str) -> Path:
        return self.folder / (name + SUFFIX)

    def get(self, name: str) -> Patch | None:
        """The patch, or None if it is absent or damaged."""
        try:
            content = self.path(name).read_bytes()
            magic, *place, code, covered = _HEADER.unpack_from(content)
            header = content[: _HEADER.size]
            if magic not in (_FIRST_MAGIC, _SECOND_MAGIC):
                header = _with_checksum(header, name)
            if not content.startswith(header) or code not in _CHANNELS or min(place[2:]) < 0:
                return None
            box, kind = Box(*place), np.dtype("<" + code.decode().lower())
            body = zlib.decompress(content[len(header) :])
            size = _CHANNELS[code] * box.width * box.height * kind.itemsize
            doubts = tuple(body[size:].decode().splitlines())
            if magic != _MAGIC and bool(doubts) != (magic == _SECOND_MAGIC):
                return None
            planes = np.frombuffer(body, np.uint8, size).reshape(kind.itemsize, 1, -1)
            samples = cv2.merge(list(planes)).view(kind) if size else np.zeros(0, kind)
            samples = samples.reshape(box.height, box.width, _CHANNELS[code]) - _bias(kind)
            return Patch(box, samples, covered, doubts)
        except (OSError, struct.error, zlib.error, ValueError, OverflowError):
            return None

    def put(self, name: str, patch: Patch) -> None:
        samples = np.ascontiguousarray(patch.samples + _bias(patch.samples.dtype))
        # With the high bytes apart from the low, run-length coding is enough, and is fast.
        each_byte = samples.view(np.uint8).reshape(1, -1, samples.itemsize)
        planes = b"".join(cv2.split(each_byte)) if samples.size else b""
        planes += "\n".join(patch.doubts).encode()
        code = samples.dtype.str[1:].encode()
        code = code.upper() if samples.shape[2] == 4 else code
        header = _HEADER.pack(_MAGIC, *patch.box, code, patch.covered)
        plain = samples.size if self._quick and samples.dtype.kind == "i" else 0
        temporary = self.folder / f"{uuid.uuid4().hex}.partial"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                temporary.write_bytes(_with_checksum(header, name) + _packed(planes, plain))
                patiently(lambda: temporary.replace(self.path(name)))
            except PermissionError:
                if self.get(name) is None:  # Otherwise another process is reading the same patch.
                    raise
            finally:
                temporary.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(f"{self.folder}: cannot be written ({cause_of(error)})") from error
