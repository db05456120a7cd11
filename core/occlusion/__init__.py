"""What is in front of the face: a hand, a microphone, hair."""

from .learn import learn_face_appearance
from .model import FaceAppearance
from .storage import appearance_of, appearance_with

__all__ = [
    "FaceAppearance",
    "appearance_of",
    "appearance_with",
    "learn_face_appearance",
]
