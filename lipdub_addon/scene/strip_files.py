"""File names that are not UTF-8, which a strip's `filepath` takes and `new_sound` does not."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ...core.errors import InputError
from ...core.storage.files import cause_of


@contextmanager
def utf8_name(path: Path) -> Iterator[str]:
    """A name from which to make a strip. It may be a passing link's, so set `filepath` after."""
    if not any("\ud800" <= letter <= "\udfff" for letter in str(path)):
        yield str(path)
        return
    with TemporaryDirectory() as folder:
        link = Path(folder, path.name.encode(errors="replace").decode())
        try:
            link.symlink_to(path.absolute())
        except OSError as error:
            raise InputError(
                f"{path}: Blender cannot open a name that is not UTF-8; rename it"
                f" ({cause_of(error)})"
            ) from error
        yield str(link)
