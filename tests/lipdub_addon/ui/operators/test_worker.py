"""The warm worker, and the bake that follows an edit. These run the panel's timer by hand."""

import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

from lipdub.core.errors import CancelledError, InputError, LipDubError
from lipdub.lipdub_addon.jobs import tasks
from lipdub.lipdub_addon.jobs.order import Order
from lipdub.lipdub_addon.render.textures import bake_frames, baker_for
from lipdub.lipdub_addon.scene.rig import texture_name
from lipdub.lipdub_addon.ui.actions import baking
from lipdub.lipdub_addon.ui.activity import activity
from lipdub.lipdub_addon.ui.current import shot_in
from lipdub.lipdub_addon.ui.handlers import upkeep
from support.artist import FRAMES, rig, settings, stale
from support.stage import film, photo, take
from support.waiting import until


def run_timer(is_done=lambda: False):
    bpy.context.view_layer.update()
    until(lambda: upkeep.tick() is None or is_done())
    assert not activity.trouble


def mouth(index, folder=None):
    return ((folder or rig().folder) / texture_name("mouth", index)).read_bytes()


def assert_baked_as_by_a_new_process(folder):
    assert stale() == []
    bake_frames(baker_for(rig()), folder, [5, 6])
    paths = list(folder.glob("*.tif"))
    assert len(paths) == 4
    for path in paths:
        assert path.read_bytes() == (rig().folder / path.name).read_bytes()


def test_the_playhead_is_drafted_and_checked_before_the_rest(dubbed):
    bpy.context.scene.frame_set(7)
    settings().sliders.jaw_open = 0.5
    owed, before, told = stale(), {index: mouth(index) for index in range(FRAMES)}, []

    def tell(news):
        told.append((news, [i for i in before if mouth(i) != before[i]], 6 in stale()))

    baking.rebake_order(shot_in(bpy.context.scene)).run_here(tell=tell)
    assert [(news.drafted, news.baked, *rest) for news, *rest in told[:2]] == [
        (6, [], [6], True),
        (None, [6], [6], False),
    ]
    assert told[2][0].stale == [index for index in owed if index != 6]
    assert stale() == []


def test_one_worker_follows_edit_after_edit_and_a_new_plate(dubbed):
    bpy.context.scene.frame_set(7)
    settings().sliders.jaw_open = 0.5
    run_timer(upkeep.shows_the_edit)
    process, opened = activity.worker.process, mouth(6)
    settings().sliders.jaw_open = 0.2
    run_timer()
    assert mouth(6) != opened
    assert not activity.stale
    assert_baked_as_by_a_new_process(dubbed / "first")

    graded = [picture[40:340, 300:600] // 2 + 40 for picture in take("woman")[:FRAMES]]
    shutil.copy(film(dubbed / "graded.mp4", graded).path, dubbed / "actor.mp4")
    settings().sliders.jaw_open = 0.3
    run_timer()
    assert_baked_as_by_a_new_process(dubbed / "second")
    assert activity.worker.process is process


def test_the_worker_outlives_a_failure_and_a_stop_and_is_replaced_after_a_crash(dubbed):
    def find(name):
        return activity.start(
            Order(tasks.find_faces, None, {"footage": tasks.Footage(dubbed / name)})
        )

    with pytest.raises(InputError, match=r"gone\.mp4"):
        find("gone.mp4").result()
    process, job = activity.worker.process, find("translator.mp4")
    job.stop()
    with pytest.raises(CancelledError):
        job.result()
    assert list(find("actor.mp4").result().boxes) == [1]
    assert activity.worker.process is process

    with pytest.raises(LipDubError, match="TypeError"):
        activity.start(Order(tasks.find_faces)).result()
    assert list(find("actor.mp4").result().boxes) == [1]
    process, folder = activity.worker.process, activity.worker.log.parent
    activity.end_worker()
    assert process.poll() is not None
    assert not folder.exists()


def test_an_idle_worker_ends_when_blender_crashes():
    script = (
        "import bpy, os; from lipdub.lipdub_addon.jobs.worker import Worker;"
        "print(Worker().log.parent, flush=True); os._exit(1)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300
    )
    folder = Path(done.stdout.splitlines()[-1])
    assert folder.parent.name.startswith("lipdub-run-")
    until(lambda: not folder.exists())  # Clearing up is the last thing that it does.


def test_a_photo_is_rebaked_too(empty, tmp_path):
    photo(tmp_path / "actor.png", take("woman")[0][40:340, 300:600])
    settings().footage = str(tmp_path / "actor.png")
    bpy.ops.lipdub.dub()
    bpy.context.scene.frame_set(7)
    baking.rebake_order(shot_in(bpy.context.scene)).run_here()
    assert_baked_as_by_a_new_process(tmp_path / "fresh")
