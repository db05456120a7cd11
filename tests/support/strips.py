"""Strips in the Video Sequencer."""

import bpy
import numpy as np
from PIL import Image

from lipdub.lipdub_addon import compat


def trim(strip, **values):
    for name, value in values.items():
        setattr(strip, compat.strip_field(strip, name), value)
    return strip


def movie(scene, path, channel, start):
    return compat.strips(scene).new_movie(path.stem, str(path), channel, start)


def sound(scene, path, channel, start):
    return compat.strips(scene).new_sound(path.stem, str(path), channel, start)


def rendered(scene, frame, folder):
    """What Blender's sequencer shows."""
    scene.sequence_editor.use_cache_raw = False  # Blender 5's gives a slow clip's last frame again.
    scene.frame_set(frame)
    scene.render.filepath = str(folder / "seen.png")
    bpy.ops.render.render(write_still=True, scene=scene.name)
    return np.array(Image.open(scene.render.filepath).convert("RGB"), int)
