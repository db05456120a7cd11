"""Finding faces in a clip, and following each person through it."""

from .choose import choose_face
from .draw import draw_faces, face_sheet
from .multi_face import Refine
from .results import FaceScan, Scan
from .storage import load_scan, save_scan

__all__ = [
    "FaceScan",
    "Refine",
    "Scan",
    "choose_face",
    "draw_faces",
    "face_sheet",
    "load_scan",
    "save_scan",
]
