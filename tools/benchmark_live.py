"""Measure live mode: a 720p clip at 30 frames a second drives a mesh in Blender.

    uv run python tools/benchmark_live.py [--seconds 20] [--clip FILE]

It runs the add-on's own child process, receiver and timer function, with no window. Latency is
from the moment a frame is due to the moment the mesh has been evaluated with its values.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import av
import bpy
import numpy as np

import lipdub
from lipdub.core.face import generic
from lipdub.core.face.keys import expression_keys
from lipdub.core.face.parameters import EXPRESSION
from lipdub.core.live.reading import State
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.ui.live.running import live, tick
from lipdub.sample_scenes.samples import sample

SIZE, RATE = (1280, 720), 30
_START_LIMIT_SECONDS = 60


def write_720p(source: Path, target: Path, count: int) -> None:
    """`count` frames of a clip, repeated as need be, at the benchmark's size and rate."""
    clip = open_clip(source)
    with av.open(f"file:{target}", "w") as container:
        stream = container.add_stream("libx264", RATE, options={"preset": "veryfast"})
        stream.codec_context.width, stream.codec_context.height = SIZE
        while count:
            for frame in clip.frames(0, count):
                picture = av.VideoFrame.from_ndarray(frame.view8(None, SIZE), format="rgb24")
                container.mux(stream.encode(picture))
                count -= 1
        container.mux(stream.encode())


def add_face(scene: bpy.types.Scene) -> bpy.types.Object:
    """The generic mask, with every expression key."""
    mesh = bpy.data.meshes.new("Face")
    mesh.from_pydata(generic.vertices().tolist(), [], generic.triangles().tolist())
    face = bpy.data.objects.new("Face", mesh)
    scene.collection.objects.link(face)
    face.shape_key_add(name="Basis")
    for key, moves in zip(EXPRESSION, expression_keys(), strict=True):
        block = face.shape_key_add(name=key.name, from_mix=False)
        block.slider_min, block.value = key.low, 0
        block.data.foreach_set("co", (generic.vertices() + moves).ravel())
    return face


def play() -> tuple[np.ndarray, np.ndarray]:
    """Capture times and latencies of the frames that reached the mesh after calibration."""
    bpy.ops.lipdub.live_start()
    captured: list[float] = []
    latencies, deadline = [], time.time() + _START_LIMIT_SECONDS
    while (wait := tick()) is not None and (captured or time.time() < deadline):
        reading = live.session.latest if live.session else None
        if reading and reading.state == State.TRACKING and [reading.seconds] != captured[-1:]:
            bpy.context.view_layer.update()
            captured.append(reading.seconds)
            latencies.append(time.time() - reading.seconds)
        time.sleep(wait)
    if live.has_failed or len(captured) < 2:
        raise SystemExit(live.message or "no face was tracked")
    return np.array(captured), np.array(latencies)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure live mode's rate and latency.")
    parser.add_argument("--seconds", type=float, default=20.0)
    parser.add_argument("--clip", type=Path, help="default: the demo's clip")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "720p.mp4"
        write_720p(options.clip or sample("woman.mp4"), path, round(options.seconds * RATE))
        lipdub.register()
        try:
            settings = bpy.context.scene.lipdub_live
            settings.source, settings.file, settings.loop = "FILE", str(path), False
            settings.target, settings.upper_face = add_face(bpy.context.scene), True
            before = os.times()
            captured, latencies = play()
        finally:
            lipdub.unregister()
    child_seconds = sum(os.times()[2:4]) - sum(before[2:4])
    median, most = np.percentile(latencies, [50, 95]) * 1000
    print(f"Frames a second at the rig: {(len(captured) - 1) / np.ptp(captured):.1f} of {RATE}")
    print(f"Frame to rig: median {median:.0f} ms, 95th percentile {most:.0f} ms")
    print(f"Tracking process, with its start: {child_seconds / options.seconds:.2f} of a core")


if __name__ == "__main__":
    main()
