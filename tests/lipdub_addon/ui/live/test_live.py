import socket
import time
from contextlib import closing

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.face.parameters import EXPRESSION
from lipdub.core.live.osc import Sender
from lipdub.core.live.reading import Reading, State
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.ui.live.running import live, tick
from support.stage import film, take
from support.waiting import until

JAW = 'key_blocks["jawOpen"].value'


@pytest.fixture
def scene():
    """A cube with ARKit shape keys, as the target."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    lipdub.register()
    try:
        bpy.ops.mesh.primitive_cube_add()
        for name in ("Basis", "jawOpen", "mouthSmile_L", "ears"):
            bpy.context.object.shape_key_add(name=name).value = 0
        settings = bpy.context.scene.lipdub_live
        settings.target, settings.damping = bpy.context.object, 0
        yield bpy.context.scene
    finally:
        lipdub.unregister()


@pytest.fixture
def say(scene):
    """Listens for OSC, and gives a function that sends a jaw value and waits until it is heard."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        scene.lipdub_live.source, scene.lipdub_live.port = "OSC", probe.getsockname()[1]
    bpy.ops.lipdub.live_start()

    def send(jaw, state=State.TRACKING):
        before = live.session.latest
        sender.send(Reading(time.time(), state, jaw * np.eye(len(EXPRESSION))[0]))
        until(lambda: tick() is None or live.session.latest is not before)

    with closing(Sender(live.session.receiver.address)) as sender:
        yield send


def keys(scene):
    return scene.lipdub_live.target.data.shape_keys


def key_jaw(scene, values):
    block = keys(scene).key_blocks["jawOpen"]
    for frame, block.value in values.items():
        block.keyframe_insert("value", frame=frame)


def shown_jaw(scene):
    evaluated = keys(scene).evaluated_get(bpy.context.evaluated_depsgraph_get())
    return evaluated.key_blocks["jawOpen"].value


def test_keys_follow_over_their_keyframes_and_are_given_back(scene, say):
    key_jaw(scene, {1: 0.25, 9: 0.25})
    say(0.75)
    assert shown_jaw(scene) == 0.75
    scene.frame_set(5)
    assert shown_jaw(scene) == 0.75
    assert not bpy.ops.lipdub.live_calibrate.poll()
    bpy.ops.lipdub.live_stop()
    assert shown_jaw(scene) == 0.25
    assert not bpy.app.timers.is_registered(tick)


def test_a_take_replaces_only_the_keyframes_in_its_range(scene, say):
    key_jaw(scene, {1: 0.125, 12.5: 1, 40: 0.25})
    scene.frame_current, scene.frame_end = 10, 20
    scene.render.fps_base = 100  # So slow that only the test moves the take on.
    bpy.ops.lipdub.live_record()
    say(0.5)
    live.session.take.start_seconds -= 1000
    tick()
    assert live.message == "Recorded frames 10 to 20"
    points = compat.find_fcurve(keys(scene), JAW).keyframe_points
    expected = [(1, 0.125), *((frame, 0.5) for frame in range(10, 21)), (40, 0.25)]
    assert [tuple(point.co) for point in points] == expected
    assert points[0].interpolation == points[-1].interpolation == "BEZIER"
    assert compat.find_fcurve(keys(scene), 'key_blocks["ears"].value') is None


@pytest.mark.parametrize(("state", "is_keyed"), [(State.TRACKING, True), (State.NO_FACE, False)])
def test_stopping_keeps_a_take_if_it_saw_a_face(scene, say, state, is_keyed):
    bpy.ops.lipdub.live_record()
    say(0.5, state)
    bpy.ops.lipdub.live_stop()
    assert (compat.find_fcurve(keys(scene), JAW) is not None) == is_keyed


def test_deleting_the_target_ends_the_session_with_a_reason(scene, say):
    bpy.data.objects.remove(scene.lipdub_live.target)
    say(0.5)
    assert live.session is None
    assert "choose a target" in live.message


def test_opening_another_file_ends_the_session(say):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert live.session is None


def test_a_file_drives_the_keys_from_a_child_process(scene, tmp_path):
    clip = film(tmp_path / "a b%[1].mp4", take("smiler")[:2] * 16 + take("smiler")[35:50])
    settings = scene.lipdub_live
    settings.source, settings.file = "FILE", str(clip.path)
    bpy.ops.lipdub.live_start()
    process = live.session.process
    until(lambda: tick() and keys(scene).key_blocks["mouthSmile_L"].value > 0.3)
    bpy.ops.lipdub.live_calibrate()
    until(lambda: tick() and live.session.status == "Hold a neutral face")
    bpy.ops.lipdub.live_stop()
    assert process._process.poll() is not None
    assert keys(scene).key_blocks["mouthSmile_L"].value == 0


def test_the_childs_failure_reaches_the_panel(scene, tmp_path):
    scene.lipdub_live.source, scene.lipdub_live.file = "FILE", str(tmp_path / "none.mp4")
    bpy.ops.lipdub.live_start()
    until(lambda: tick() is None)
    assert live.has_failed
    assert "none.mp4" in live.message


def test_a_mesh_with_no_matching_key_is_refused(scene):
    scene.lipdub_live.source = "FILE"
    bpy.ops.mesh.primitive_cube_add()
    scene.lipdub_live.target = bpy.context.object
    with pytest.raises(RuntimeError, match="no shape key"):
        bpy.ops.lipdub.live_start()
