"""Google's Face Landmarker bundle, which the build puts beside this file."""

import zipfile

from ..storage.models import model_file


def read_member(name: str) -> bytes:
    """One network, or the generic mesh."""
    with zipfile.ZipFile(model_file("core/face/data/face_landmarker.task")) as bundle:
        return bundle.read(name)
