"""Measure the wait from letting go of a slider or a word to the rebaked frame in the preview.

uv run tools/benchmark_edits.py [SHOT.blend] [--rounds 5]

With no shot, the public sample is enlarged to 1080p and dubbed with a typed line. A given shot is
not changed. This runs the panel's own timer and worker, and reads what the viewport draws from.
It has no window, so the drawing itself is left out. Each edit is printed as it is measured.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import bpy
import numpy as np

import lipdub
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.storage.cache import scratch_folder
from lipdub.core.system import exit_now
from lipdub.lipdub_addon.scene.rig import Rig, texture_name
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.lipdub_addon.scene.timing import Clock
from lipdub.lipdub_addon.ui.activity import activity
from lipdub.lipdub_addon.ui.handlers import upkeep
from lipdub.lipdub_addon.ui.overlays import evaluated
from lipdub.sample_scenes.samples import sample

SIZE = (1920, 1080)
# The sample's mouth is clear on these frames.
FRAMES = range(264, 360)
# An artist looks at a frame before changing it, and at the result before the next change.
LOOK_SECONDS = 0.5
LIMIT_SECONDS = 600


def tell(news: str) -> None:
    print(news, file=sys.stderr, flush=True)


def make_shot(source: Path, folder: Path) -> Path:
    tell("dubbing the sample at 1080p")
    with open_preview_writer(folder / "plate.mp4", *SIZE, Fraction(24)) as writer:
        for frame in open_clip(source).frames(FRAMES.start, FRAMES.stop):
            writer.write(frame.view8(size=SIZE))
    text = "Maybe tomorrow we can all go down to the water"
    lipdub.dub(folder / "plate.mp4", folder / "shot.blend", text=text)
    return folder / "shot.blend"


def clocks() -> np.ndarray:
    """The time, and the CPU time of this process and the worker. Only Linux tells the worker's."""
    stat = activity.worker and Path(f"/proc/{activity.worker.process.pid}/stat")
    if not (stat and stat.exists()):
        return np.array([time.perf_counter(), np.nan])
    ticks = sum(map(int, stat.read_text().rpartition(")")[2].split()[11:13]))
    return np.array([time.perf_counter(), time.process_time() + ticks / os.sysconf("SC_CLK_TCK")])


def run_timer(until: Callable[[], bool] | None = None) -> None:
    """As Blender's timer does. With no condition, this goes on until there is nothing to do."""
    deadline, pause = time.monotonic() + LIMIT_SECONDS, upkeep.QUICK_SECONDS
    while pause and not (until and until()):
        time.sleep(pause)
        pause = upkeep.tick() or 0
        if activity.trouble or time.monotonic() > deadline:
            raise SystemExit(f"the bake did not finish: {activity.trouble}")


def look() -> None:
    end = time.monotonic() + LOOK_SECONDS
    run_timer(lambda: time.monotonic() > end)


def wait_after(rig: Rig, edit: Callable[[Rig], None]) -> np.ndarray:
    """Both clocks until the new frame has been read, and until it has been checked too."""
    scene, index = rig.plate.scene, rig.plate.index
    paths = [rig.folder / texture_name(kind, index) for kind in ("mouth", "window")]
    before, started = paths[0].stat().st_mtime_ns, clocks()
    edit(rig)
    bpy.context.view_layer.update()
    run_timer(upkeep.shows_the_edit)
    if paths[0].stat().st_mtime_ns == before:
        raise SystemExit(f"the edit did not change frame {index + 1}")
    evaluated.dub_corners(rig, bpy.context.evaluated_depsgraph_get())
    for path in paths:
        evaluated.read_rgba(path)
    shown = clocks() - started
    run_timer(lambda: index not in activity.stale.get(scene.session_uid, ()))
    return np.r_[shown, clocks() - started]


def drag_slider(rig: Rig) -> None:
    sliders = rig.plate.scene.lipdub_settings.sliders
    sliders.jaw_open = (sliders.jaw_open + 0.13) % 0.5


def drag_word(rig: Rig) -> None:
    now = Clock.of(rig).time(rig.plate.scene.frame_current)
    index = int(np.argmin([abs(word.start_seconds - now) for word in rig.performance().words]))
    bpy.ops.lipdub.drag_label(kind="words", index=index, start_shift=0.06, end_shift=0.06)


def measure(rig: Rig, rounds: int) -> dict[str, list[np.ndarray]]:
    scene, clock = rig.plate.scene, Clock.of(rig)
    frames = np.flatnonzero(rig.track().present) + 1
    starts = (round(clock.frame(word.start_seconds)) + 1 for word in rig.performance().words)
    on_words = [frame for frame in starts if frame in frames]
    waits: dict[str, list[np.ndarray]] = {}

    def note(name: str, edit: Callable[[Rig], None]) -> None:
        waits.setdefault(name, []).append(wait := wait_after(rig, edit))
        tell(f"frame {scene.frame_current}, {name}: shown after {wait[0]:.2f} s")

    for share in (np.arange(rounds) + 0.5) / rounds:
        scene.frame_set(int(frames[int(share * len(frames))]))
        run_timer()
        note("slider", drag_slider)
        look()
        note("slider again, while other frames bake", drag_slider)
        run_timer()
        scene.frame_set(int(frames[int((share + 0.5) % 1 * len(frames))]))
        note("slider at once after a jump", drag_slider)
        if on_words:
            scene.frame_set(on_words[int(share * len(on_words))])
            run_timer()
            note("word", drag_word)
    return waits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shot", type=Path, nargs="?", metavar="SHOT.blend")
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    with scratch_folder() as folder:
        source = given.shot or sample("woman.mp4")
        os.environ["LIPDUB_CACHE"] = str(folder / "cache")  # An earlier run has the same verdicts.
        path = given.shot or make_shot(source, folder)
        lipdub.register()
        try:
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()))
            bpy.ops.wm.save_as_mainfile(filepath=str(folder / "copy.blend"))
            shot = Shot(bpy.context.scene)
            waits = measure(shot.rigs[0], given.rounds)
            print(f"{shot.space.width}x{shot.space.height}, {shot.count} frames")
            print("| Edit | Shown: median (worst) | Its CPU time | Checked too | Its CPU time |")
            for name, rows in waits.items():
                cells = (
                    f"{np.median(each):.2f} ({max(each):.2f}) s" for each in np.transpose(rows)
                )
                print(f"| {name} | {' | '.join(cells)} |", flush=True)
        finally:
            lipdub.unregister()


if __name__ == "__main__":
    main()
    exit_now(0)  # Blender as a Python module can hang while it shuts down.
