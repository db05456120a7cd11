"""Occluders in front of the face: hands, microphones, hair and burnt-in graphics."""

from .matte import OcclusionMasks
from .storage import occlusion_of, occlusion_with

__all__ = ["OcclusionMasks", "occlusion_of", "occlusion_with"]
