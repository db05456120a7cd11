"""Occluders in front of the face: hands, microphones, hair and burnt-in graphics."""

from .matte import FaceAppearance
from .storage import appearance_of, appearance_with

__all__ = ["FaceAppearance", "appearance_of", "appearance_with"]
