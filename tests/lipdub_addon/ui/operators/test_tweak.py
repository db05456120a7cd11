import bpy
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIPS
from lipdub.core.face.parameters import COLUMN, lip_gap
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.ui.actions import baking
from lipdub.lipdub_addon.ui.overlays import evaluated
from support.artist import FRAMES, JAW, export, jaw, open_file, rig, set_range, settings, stale
from support.dubs import pictures
from support.media import decode, shown

pytestmark = pytest.mark.usefixtures("dubbed")


def jaw_curve():
    return compat.find_fcurve(rig().dub.data.shape_keys, JAW)


def slide_jaw(frame, value, spread=0):
    bpy.context.scene.frame_set(frame)
    settings().spread, settings().sliders.jaw_open = spread, value


def test_jaw_keyframes_change_the_exported_frames_to_match(dubbed):
    before = export(dubbed / "before.mkv", 1, FRAMES)
    for key, value in zip(jaw_curve().keyframe_points[7:], (0, 0.2, 0.45, 0.2, 0), strict=True):
        key.co.y = value
    jaw_curve().update()
    after = export(dubbed / "after.mkv", 1, FRAMES)
    assert np.array_equal(after[0], before[0])
    seen = lip_gap(track_clip(open_clip(dubbed / "after.mkv"), TrackOptions()).track.values)[7:]
    keyed = lip_gap(rig().values())[7:]
    assert np.corrcoef(seen, keyed)[0, 1] > 0.9
    assert np.ptp(seen) == pytest.approx(np.ptp(keyed), rel=0.35)


def test_a_slider_keys_the_frame_and_eases_out():
    before = jaw()
    slide_jaw(6, before[5] - 0.1, spread=1)
    assert np.allclose(
        jaw() - before, -0.1 * np.array([0] * 4 + [0.5, 1, 0.5] + [0] * 5), atol=1e-5
    )
    assert jaw_curve().group.name == "Speech"
    assert {4, 5, 6} <= set(stale())
    bpy.ops.lipdub.clear_edits()
    assert jaw()[5] == pytest.approx(before[5], abs=1e-5)
    assert jaw()[4] < before[4] - 0.04


def test_hand_edits_survive_tracking_and_a_new_driver():
    channel = curves.key_channels(rig().dub)[0]
    slide_jaw(6, jaw()[5] - 0.15)
    settings().target = "TRACKED"
    placed = rig().track().pose.origin_px[5]
    settings().sliders.location[0] += 0.03
    edit, before = curves.hand_edit(channel), jaw()
    bpy.ops.lipdub.track()
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.text = "TEXT", "Papa"
    bpy.ops.lipdub.dub()
    assert np.abs(jaw() - before).max() > 0.05
    assert np.allclose(curves.hand_edit(channel), edit, atol=1e-5)
    assert rig().track().pose.origin_px[5] - placed == pytest.approx((3, 0), abs=0.7)


def test_thinned_curves_stay_within_tolerance_and_stay_thin():
    rig().dub["Keep Acting"] = 0.0  # So that all of the jaw's motion is speech.
    bpy.ops.lipdub.follow_controls()
    before = jaw()
    bpy.ops.lipdub.thin(tolerance=0.05)
    assert np.abs(jaw() - before).max() <= 0.0501
    assert len(jaw_curve().keyframe_points) < FRAMES * 0.7
    rig().dub["Exaggeration"] = 0.5
    bpy.ops.lipdub.follow_controls()
    assert np.abs(jaw() - before / 2).max() < 0.06
    assert len(jaw_curve().keyframe_points) < FRAMES * 0.7
    assert not curves.hand_edit(curves.key_channels(rig().dub)[0]).any()


def test_keyed_controls_and_switches_rekey_the_dub():
    new, old, dub = jaw(), rig().track().values[:, 0], rig().dub
    for frame, amount in ((4, 0.0), (5, 1.0)):
        dub["Dub Amount"] = amount
        dub.keyframe_insert('["Dub Amount"]', frame=frame)
    bpy.ops.lipdub.dub()
    assert np.allclose(jaw(), np.r_[old[:4], new[4:]], atol=1e-3)
    dub["Time Offset"] = 2 / 25
    bpy.ops.lipdub.follow_controls()
    assert np.allclose(jaw()[6:], new[4:-2], atol=0.02)
    dub.lipdub_face.transferred[1] = False
    bpy.ops.lipdub.follow_controls()
    assert np.allclose(rig().values()[:, 1], rig().track().values[:, 1], atol=1e-5)


def test_keep_acting_can_be_keyed():
    dub, column = rig().dub, COLUMN["Corner Left"]
    curves.add(curves.key_channels(rig().tracked)[column], np.full(FRAMES, 0.6))
    bpy.ops.lipdub.follow_controls()
    kept = rig().values()[:, column]
    for frame, share in ((6, 1.0), (7, 0.0)):
        dub["Keep Acting"] = share
        dub.keyframe_insert('["Keep Acting"]', frame=frame)
    bpy.ops.lipdub.follow_controls()
    lost = kept - rig().values()[:, column]
    assert np.abs(lost[:4]).max() < 0.1 and lost[7:].min() > 0.3


def test_markers_follow_the_confidence_and_spare_the_artists_own():
    (rig().folder / "baked.json").unlink()  # With it go the doubts of the self-check.
    markers = bpy.context.scene.timeline_markers
    markers.new("Mine", frame=2)
    for frame in (7, 8):
        curves.nudge(rig().confidence_channel, frame, 0.4)
    bpy.ops.lipdub.follow_controls()
    assert {each.name: each.frame for each in markers} == {"Mine": 2, "Low confidence 7-8": 7}
    bpy.ops.lipdub.jump(to="DOUBT")
    assert bpy.context.scene.frame_current == 7
    for frame in (7, 8):
        curves.nudge(rig().confidence_channel, frame, 1)
    bpy.ops.lipdub.follow_controls()
    assert [each.name for each in markers] == ["Mine"]


def test_the_preview_reads_the_mesh_where_the_solver_has_it():
    bpy.context.scene.frame_set(6)
    depsgraph, space = bpy.context.evaluated_depsgraph_get(), rig().plate.space
    points = space.to_pixels(evaluated.mask_points(rig().tracked, depsgraph))
    assert np.abs(points - rig().track().points_px(5)).max() < 0.01
    corners = evaluated.dub_corners(rig(), depsgraph)
    still = corners.moved == 0
    assert np.abs(corners.source - corners.position)[still].max() < 0.002
    assert not still.all()
    assert evaluated.read_rgba(rig().folder / "mouth.000006.tif").shape[2] == 4


def test_a_mask_keeps_the_plate(dubbed, monkeypatch):
    slide_jaw(6, 0.6)
    bpy.ops.lipdub.edit_mask()
    spline = settings().mask.layers.new().splines.new()
    spline.points.add(3)
    spline.use_cyclic = True
    for point, corner in zip(spline.points, [(0, 0), (1, 0), (1, 1), (0, 1)], strict=True):
        point.co, point.handle_type = corner, "VECTOR"
    plate = shown(decode(dubbed / "actor.mp4")[5])
    box = Box.around(rig().track().points_px(5)[list(LIPS)]).slices_in(rig().plate.space.bounds)
    baked = []
    monkeypatch.setattr(baking, "ready_for_render", lambda shot: baked.append(shot) or set())
    assert np.abs(export(dubbed / "masked.mkv", 6, 6)[0] - plate)[box].max() <= 2
    assert not baked, "reading the mask is no render of the shot"
    settings().mask = None
    assert np.abs(export(dubbed / "bare.mkv", 6, 6)[0] - plate)[box].max() > 30


def test_clearing_a_range_of_head_edits():
    settings().sliders.rotation_euler[1] = 0.05
    assert rig().head_moves().tolist() == [True] * 3 + [False] * (FRAMES - 3)
    set_range(settings().edit_frames, 1, FRAMES)
    bpy.ops.lipdub.clear_edits()
    assert not rig().head_moves().any()


def test_undoing_a_control_takes_back_the_keys_that_followed_it():
    before = jaw()
    bpy.ops.ed.undo_push(message="Open")
    bpy.ops.ed.undo_push(message="Unchanged")
    rig().dub["Dub Amount"] = 0.0
    bpy.ops.ed.undo_push(message="Amount")
    bpy.ops.lipdub.follow_controls()
    assert not np.allclose(jaw(), before, atol=1e-4)
    bpy.ops.ed.undo()
    bpy.ops.lipdub.follow_controls()
    assert np.allclose(jaw(), before, atol=1e-4)


def test_a_face_that_has_lost_a_part_can_be_removed():
    bpy.data.objects.remove(rig().tracked)
    bpy.ops.lipdub.remove_face()
    assert [each.type for each in bpy.context.scene.objects] == ["CAMERA"]


def test_curves_do_not_replace_the_cue_file(dubbed):
    (cues := dubbed / "cues.tsv").write_text("0.0\tX\n")
    rig().dub.lipdub_face.cues = str(cues)
    with pytest.raises(RuntimeError, match="would replace the input"):
        bpy.ops.lipdub.export_curves(kind="RHUBARB", filepath=str(cues))


def set_amount(amount):
    rig().dub["Dub Amount"] = amount
    bpy.ops.lipdub.follow_controls()


@pytest.mark.parametrize("thinned", [False, True])
def test_amount_0_is_the_plate_whatever_was_edited_and_the_edits_come_back(dubbed, thinned):
    if thinned:
        bpy.ops.lipdub.thin(tolerance=0.03)
    slide_jaw(6, jaw()[5] + 0.3, spread=1)
    settings().sliders.location[0] += 0.03
    channel = curves.key_channels(rig().dub)[0]
    edit, head = curves.hand_edit(channel), rig().head_moves()
    set_amount(0.5)
    assert np.allclose(curves.hand_edit(channel), edit / 2, atol=1e-5)
    set_amount(0.0)
    assert np.allclose(rig().values(), rig().track().values, atol=1e-5)
    assert head.any() and not rig().head_moves().any()
    export(dubbed / "out.mkv", 5, 7)
    assert np.array_equal(pictures(dubbed / "out.mkv"), pictures(dubbed / "actor.mp4")[4:7])
    bpy.ops.wm.save_mainfile()
    open_file(dubbed / "shot.blend")
    set_amount(1.0)
    assert np.allclose(curves.hand_edit(curves.key_channels(rig().dub)[0]), edit, atol=1e-5)
    assert np.array_equal(rig().head_moves(), head)


def test_an_edit_shows_in_full_from_the_amount_at_which_it_was_made():
    channel = curves.key_channels(rig().dub)[0]
    set_amount(0.8)
    slide_jaw(6, jaw()[5] + 0.2)
    for amount, edit in ((0.4, 0.1), (0.6, 0.15), (0.8, 0.2), (1.0, 0.2), (0.0, 0.0)):
        set_amount(amount)
        assert curves.hand_edit(channel)[5] == pytest.approx(edit, abs=1e-5)
    bpy.ops.lipdub.clear_edits()
    set_amount(1.0)
    assert not curves.hand_edit(channel).any()


def test_a_keyed_amount_hides_only_the_edits_of_its_stretch():
    for frame in (3, 9):
        slide_jaw(frame, jaw()[frame - 1] + 0.2)
    curves.write(curves.Channel(rig().dub, '["Dub Amount"]'), 1.0 * (np.arange(FRAMES) > 5))
    bpy.ops.lipdub.follow_controls()
    edit = curves.hand_edit(curves.key_channels(rig().dub)[0])
    assert edit[[2, 8]] == pytest.approx([0, 0.2], abs=1e-5)
