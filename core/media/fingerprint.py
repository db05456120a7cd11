"""Names for the content of files, for keying caches, and a guard against its changing."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path

from ..errors import InputError
from ..storage.cache import cache_folder
from ..storage.entries import cached_file, read_entry, write_entry
from ..storage.files import cause_of
from ..storage.keys import cache_key

REMEMBER_ABOVE_BYTES = 64 * 2**20  # Less than this is hashed in a tenth of a second.
Stamp = tuple[int, int] | None


def content_hash(files: Sequence[Path]) -> str:
    """A hash of every byte. Large footage is read once, and again only after it is touched."""
    try:
        states = [path.stat() for path in files]
        if sum(state.st_size for state in states) <= REMEMBER_ABOVE_BYTES:
            return _hash_files(files)
        stamps = [
            (path.absolute(), state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns)
            for path, state in zip(files, states, strict=True)
        ]
        note = cache_folder("fingerprints") / f"{cache_key(__name__, stamps)}.hash"
        if digest := read_entry(note):
            return str(digest)
        digest = _hash_files(files)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({cause_of(error)})") from error
    write_entry(note, digest)
    return digest


def _hash_files(files: Sequence[Path]) -> str:
    total = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()


def stamp_of(path: Path) -> Stamp:
    """Changes when a file is written, replaced or removed, and takes no reading."""
    try:
        state = path.stat()
    except OSError:
        return None
    return state.st_size, state.st_mtime_ns  # Some network drives renumber their files.


def refuse_changed(files: Sequence[Path], stamps: Sequence[Stamp]) -> None:
    for path, stamp in zip(files, stamps, strict=True):
        if stamp_of(path) != stamp:
            raise InputError(f"{path}: was changed or removed while it was in use; run again")


def derived_file(
    kind: str,
    name: str,
    module: str,
    sources: Sequence[Path],
    settings: object,
    write: Callable[[Path], object],
) -> Path:
    """A file in the cache, which `write` in `module` makes from `sources` and `settings`.

    The key takes the place of {} in `name`.
    """
    stamps = [stamp_of(path) for path in sources]
    key = cache_key(module, content_hash(sources), settings)

    def write_from_the_same(path: Path) -> None:
        write(path)
        refuse_changed(sources, stamps)

    return cached_file(cache_folder(kind) / name.format(key), write_from_the_same)
