"""What the sample characters' mouths do, measured on their deformed meshes."""

import bpy
import numpy as np

from lipdub.lipdub_addon import compat

from .speech import gap_at, spoken

# The middles of the lips' inner edges.
UPPER_LIP, LOWER_LIP = 4 * 48 + 12, 4 * 48 + 36


def on_frames(read, frames):
    values = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        values.append(read())
    return np.array(values)


def lip_gaps(name, frames):
    def gap():
        head = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
        return head.data.vertices[UPPER_LIP].co.z - head.data.vertices[LOWER_LIP].co.z

    return on_frames(gap, frames)


def follows(name, start=1, performance=None):
    """The correlation of a head's lip gap with a line's, whose sound starts on that frame."""
    performance = performance or spoken()
    frames = np.arange(round(24 * performance.duration_seconds))
    gaps = lip_gaps(name, (start + frames).tolist())
    return np.corrcoef(gaps, gap_at(performance, frames / 24))[0, 1] if np.ptp(gaps) > 0.05 else 0


def sound_strips():
    return list(compat.strips(bpy.context.scene))


def sound_starts():
    return sorted(getattr(each, compat.strip_field(each, "left_handle")) for each in sound_strips())
