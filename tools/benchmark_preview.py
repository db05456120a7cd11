"""Measure what scrubbing a dubbed 1080p shot costs, in CPU time for each frame.

uv run tools/benchmark_preview.py [SHOT.blend]

With no shot, the public sample is enlarged to 1080p and dubbed with a typed line.
"""

import argparse
import time
from fractions import Fraction
from pathlib import Path

import bpy
import numpy as np

import lipdub
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.storage.cache import scratch_folder
from lipdub.lipdub_addon.scene.rig import texture_name
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.lipdub_addon.ui.overlays import evaluated
from lipdub.sample_scenes.samples import sample

SIZE = (1920, 1080)
# The sample's mouth is clear from here on.
FRAMES = range(264, 288)
JUMPS = 100


def make_shot(folder: Path) -> Path:
    with open_preview_writer(folder / "plate.mp4", *SIZE, Fraction(24)) as writer:
        for frame in open_clip(sample("woman.mp4")).frames(FRAMES.start, FRAMES.stop):
            writer.write(frame.view8(size=SIZE))
    lipdub.dub(folder / "plate.mp4", folder / "shot.blend", text="Maybe so")
    return folder / "shot.blend"


def scrub(shot: Shot) -> dict[str, list[float]]:
    """Milliseconds for each jump to a random frame."""
    costs: dict[str, list[float]] = {"scene evaluation": [], "preview's mesh and textures": []}
    for index in np.random.default_rng(0).integers(shot.count, size=JUMPS).tolist():
        times = [time.process_time()]
        shot.scene.frame_set(index + 1)
        depsgraph = bpy.context.evaluated_depsgraph_get()
        times.append(time.process_time())
        for rig in shot.rigs:
            evaluated.dub_corners(rig, depsgraph)
            for kind in ("mouth", "window"):
                evaluated.read_rgba(rig.folder / texture_name(kind, index))
        times.append(time.process_time())
        for row, seconds in zip(costs.values(), np.diff(times), strict=True):
            row.append(1000 * seconds)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shot", type=Path, nargs="?", metavar="SHOT.blend")
    given = parser.parse_args().shot
    with scratch_folder() as folder:
        path = given or make_shot(folder)
        lipdub.register()
        try:
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()))
            shot = Shot(bpy.context.scene)
            print(f"{shot.space.width}x{shot.space.height}, Blender {bpy.app.version_string}")
            for name, row in scrub(shot).items():
                print(f"{name}: median {np.median(row):.1f} ms, worst {max(row):.1f} ms")
        finally:
            lipdub.unregister()


if __name__ == "__main__":
    main()
