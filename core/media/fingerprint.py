"""A name for a clip's content, for keying caches."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, LipDubError
from ..storage.cache import cache_folder
from ..storage.files import JsonFormat, cause_of, read_json, write_json

_FORMAT = JsonFormat("fingerprint")
REMEMBER_ABOVE_BYTES = 64 * 2**20  # Less than this is hashed in a tenth of a second.


def content_hash(files: Sequence[Path]) -> str:
    """A hash of every byte. Large footage is read once, and again only after it is touched."""
    try:
        states = [path.stat() for path in files]
        if sum(state.st_size for state in states) <= REMEMBER_ABOVE_BYTES:
            return _hash_files(files)
        stamps = [
            (
                str(path.absolute()),
                state.st_ino,
                state.st_size,
                state.st_mtime_ns,
                state.st_ctime_ns,
            )
            for path, state in zip(files, states, strict=True)
        ]
        key = hashlib.sha256(ascii(stamps).encode()).hexdigest()[:32]
        note = cache_folder("fingerprints") / f"{key}.json"
        with suppress(LipDubError, KeyError):
            return str(read_json(note, _FORMAT)["sha256"])
        digest = _hash_files(files)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({cause_of(error)})") from error
    write_json(note, _FORMAT, {"sha256": digest})
    return digest


def _hash_files(files: Sequence[Path]) -> str:
    total = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()
