"""Render one frame of a scene into an array."""

from __future__ import annotations

from pathlib import Path

import av
import bpy
import numpy as np

from ...core.errors import OutputError
from ...core.geometry import Array
from ...core.media.stills.exr_chunks import is_whole_exr
from .. import compat
from ..scene.projection import use_exact_rendering
from ..scene.space import add_camera
from .quiet import quiet_output

# FFmpeg's planes are green, blue, red and alpha.
_RGBA_PLANES = (2, 0, 1, 3)


def ready_for_stills(scene: bpy.types.Scene) -> None:
    """Set the scene's output to untouched floats."""
    settings = scene.render.image_settings
    compat.set_still_format(settings, "OPEN_EXR")
    # B44 leaves 32-bit floats as they are, and so is offered only for 16. It writes 32 rows at a
    # time, where no codec at all wakes a thread for each row.
    settings.color_mode, settings.color_depth, settings.exr_codec = "RGBA", "16", "B44"
    settings.color_depth = "32"
    scene.render.use_file_extension = scene.render.use_border = scene.render.use_stamp = False
    scene.render.use_compositing = True


def window_scene(name: str, like: bpy.types.Scene) -> bpy.types.Scene:
    """An empty scene for exact stills, on the device and threads of another."""
    scene = bpy.data.scenes.new(name)
    add_camera(scene, name)
    use_exact_rendering(scene)
    scene.cycles.device = like.cycles.device
    scene.render.threads_mode, scene.render.threads = like.render.threads_mode, like.render.threads
    scene.cycles.sampling_pattern = "TABULATED_SOBOL"  # The quickest. One sample needs none.
    ready_for_stills(scene)
    return scene


def render_still(scene: bpy.types.Scene, scratch: Path) -> list[Array]:
    """The red, green, blue and alpha of the compositor's output for the current frame."""
    # A still takes its frame number from the context's scene, so this is a one-frame animation.
    # Overriding the context would do too, but on Python 3.11 Blender then reads the override
    # without the interpreter's lock whenever another thread holds it, and crashes.
    frame = scene.frame_current
    scene.frame_end = scene.frame_start = frame
    scene.render.filepath, scene.render.use_overwrite = str(scratch / "still#.exr"), True
    path = scratch / f"still{frame}.exr"
    try:
        with quiet_output():
            bpy.ops.render.render(animation=True, scene=scene.name)
        if not is_whole_exr(content := path.read_bytes()):
            raise ValueError("the file is cut short")
        decoder = av.CodecContext.create("exr", "r")
        decoder.thread_count = 1  # Starting threads takes longer than the copying that they share.
        picture = decoder.decode(av.Packet(content))[0]
    except (RuntimeError, OSError, ValueError, av.FFmpegError) as error:
        raise OutputError(
            f"{scratch}: Blender could not render or write a whole frame, perhaps because the"
            f" drive is full; make room, or set TMPDIR to another ({str(error).strip()})"
        ) from error
    finally:
        scene.frame_current = frame  # The operator leaves it at the context's frame.
        path.unlink(missing_ok=True)
    planes = (
        np.frombuffer(memoryview(picture.planes[index]), np.float32) for index in _RGBA_PLANES
    )
    return [plane.reshape(picture.height, -1)[:, : picture.width] for plane in planes]
