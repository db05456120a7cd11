"""EXR files beside Blender's own OpenEXR library, and the check that one is whole."""

import io
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.media.stills.exr_chunks import is_whole_exr

BESIDE_BLENDERS = """
import ctypes, sys
from pathlib import Path
ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL)  # As in the Blender program.
from lipdub.core.errors import InputError
from lipdub.core.media.stills.exr import read_exr, splice_exr
import numpy as np
{before}
path = Path(sys.argv[2])
try:
    path.write_bytes(splice_exr(path, [np.full((40, 3), 0.25, "f4")] * 3, "Dubbed"))
    print(read_exr(path).height)
except InputError as error:
    print(error)
"""


def encoded(height, compression=OpenEXR.B44_COMPRESSION):
    header = {"type": OpenEXR.scanlineimage, "compression": compression, "owner": "studio"}
    OpenEXR.File(header, {"RGB": np.ones((height, 3, 3), "f4")}).write(stream := io.BytesIO())
    return stream.getvalue()


def beside_blenders(path, before=""):
    folder = Path(find_spec("bpy").origin).parent
    library = next(folder.glob("lib/libOpenEXRCore.so*"))
    path.write_bytes(encoded(40))
    command = [sys.executable, "-c", BESIDE_BLENDERS.format(before=before), library, path]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's linker mixes the two")
class TestBesideBlendersLibrary:
    def test_a_file_is_read_and_written(self, tmp_path):
        assert beside_blenders(tmp_path / "a.exr").strip() == "40"
        assert (OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGB"].pixels == 0.25).all()

    def test_a_reloaded_add_on_finds_its_copy(self, tmp_path):
        load = "from lipdub.core.media.stills.exr import openexr; openexr(); openexr.cache_clear()"
        assert beside_blenders(tmp_path / "a.exr", load).strip() == "40"

    def test_a_plain_import_by_another_add_on_is_refused(self, tmp_path):
        assert "clashes" in beside_blenders(tmp_path / "a.exr", "import OpenEXR")


@given(
    st.integers(1, 100),
    st.sampled_from([OpenEXR.B44_COMPRESSION, OpenEXR.NO_COMPRESSION, OpenEXR.ZIP_COMPRESSION]),
    st.data(),
)
def test_a_file_that_is_cut_anywhere_is_not_whole(height, compression, data):
    content = encoded(height, compression)
    assert is_whole_exr(content)
    assert not is_whole_exr(content[: data.draw(st.integers(0, len(content) - 1))])


def test_a_file_whose_table_was_never_filled_in_is_not_whole():
    content = encoded(20)
    first_chunk = len(content) - 20 * 3 * 3 * 4 - 8
    table = first_chunk.to_bytes(8, "little")
    assert content[first_chunk - 8 : first_chunk] == table
    assert not is_whole_exr(content.replace(table, bytes(8)))
