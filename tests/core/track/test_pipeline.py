"""The whole tracker on clips that are rendered with known motion."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub import InputError
from lipdub.core.face.landmarks import LIPS_OUTER
from lipdub.core.face.parameters import lip_gap
from lipdub.core.storage.cache import cache_folder
from lipdub.core.track.follow import following
from lipdub.core.track.motion import stepped
from lipdub.core.track.pins.flat import flat_face, is_flat
from lipdub.core.track.pins.points import PIN_NAMES, Pins
from lipdub.core.track.pipeline import TrackOptions, scan_of, track_clip
from lipdub.core.track.retrack import retrack
from lipdub.core.track.stages import PINNED_STAGES, parse_stages
from support.cartoon import SIZE, cartoon, cartoon_pins
from support.puppet import edge_errors_percent, pins_on, turn_errors_degrees
from support.stage import backdrop, film
from support.takes import FRAMES, take


def tracked(clip, stages=None, **more):
    return track_clip(clip, TrackOptions(stages=parse_stages(stages)), **more).track


def gap_match(track, truth):
    return np.corrcoef(lip_gap(track.values), lip_gap(truth.values))[0, 1]


def test_the_picture_stages_beat_the_network_alone():
    clip, truth = take()
    track, plain = tracked(clip), tracked(clip, "network")
    turn, edges = turn_errors_degrees(track, truth).mean(), edge_errors_percent(track, truth).mean()
    assert turn < min(1.0, 0.6 * turn_errors_degrees(plain, truth).mean())
    assert edges < min(1.0, edge_errors_percent(plain, truth).mean())
    assert lip_gap(track.values)[lip_gap(truth.values) == 0].mean() < 0.002


def test_grey_footage_gets_no_worse():
    clip, truth = take(grey=True)
    errors = [edge_errors_percent(tracked(clip, s), truth).mean(0) for s in ("default", "network")]
    assert (errors[0] < errors[1] + 0.05).all()


def test_synthesis_and_windows_can_refine_the_network():
    clip, truth = take()
    track = tracked(clip, "all")
    assert not np.allclose(track.values, tracked(clip).values)
    assert gap_match(track, truth) > 0.97


def test_a_second_run_reads_no_frames_and_a_damaged_cache_is_made_again():
    clip, _ = take()
    first, steps = tracked(clip), []
    again = tracked(clip, progress=lambda *step: steps.append(step))
    assert not steps
    np.testing.assert_array_equal(again.values, first.values)
    for path in cache_folder("tracks").glob("*.npz"):
        path.write_bytes(path.read_bytes()[:100])
    # The scan is still there, so this takes the other route, with a pass of its own.
    np.testing.assert_allclose(tracked(clip).values, first.values, atol=1e-3)


@pytest.mark.parametrize(
    ("stages", "least"), [("pins", 0.97), ("rigid,windows", 0.85), ("rigid,synthesis", 0.95)]
)
def test_one_pinned_frame_is_followed_both_ways_without_the_network(stages, least, monkeypatch):
    monkeypatch.setattr(following, "_BLOCK_PIXELS", 1)
    clip, truth = take()
    track = tracked(clip, stages, pins=pins_on(truth, 11))
    assert track.confidence.min() > 0.5
    assert gap_match(track, truth) > least
    assert turn_errors_degrees(track, truth).mean() < 3


def test_a_pin_corrects_the_networks_track():
    clip, _ = take()
    wanted = tracked(clip).points_px(6)[17] + [0, 3]
    found = tracked(clip, pins=Pins({6: {17: tuple(wanted)}})).points_px(6)[17]
    np.testing.assert_allclose(found, wanted, atol=0.3)


@pytest.mark.parametrize("stages", [parse_stages(None), PINNED_STAGES])
def test_retracking_mends_only_what_is_asked(stages):
    clip, _ = take()
    good, part = tracked(clip), range(8, 18)
    rows = np.array(part)
    lost = stepped(good.pose, np.tile([0, 0, 0.1, 0.1, 0, 0], (FRAMES, 1)))
    bad = good.with_rows(rows, replace(good, pose=lost, values=good.values * 0))

    head = retrack(clip, bad, Pins(), part, lips=False, stages=stages)
    np.testing.assert_array_equal(head.values, bad.values)
    assert np.abs(head.points_px(rows) - good.points_px(rows))[:, 4].max() < 2
    both = retrack(clip, head, Pins(), part, head=False, stages=stages)
    np.testing.assert_array_equal(both.pose.origin_px, head.pose.origin_px)
    assert np.abs(lip_gap(both.values) - lip_gap(good.values)).max() < 0.03
    np.testing.assert_array_equal(both.points_px(slice(18, None)), good.points_px(slice(18, None)))


def test_pins_carry_the_face_through_frames_where_it_was_lost():
    clip, truth = take()
    good = tracked(clip)
    lost = replace(good, confidence=np.where(np.arange(FRAMES) < 20, good.confidence, 0))
    track = retrack(clip, lost, pins_on(good, 25), range(20, FRAMES), stages=PINNED_STAGES)
    assert track.present.all()
    assert edge_errors_percent(track, truth)[20:].mean() < 1.5


def test_missing_or_misplaced_pins_are_refused():
    clip, truth = take()
    with pytest.raises(InputError, match="needs pins"):
        tracked(clip, "pins")
    for stages in ("default", "pins"):
        with pytest.raises(InputError, match="ends at frame 30, and frame 99 has pins"):
            tracked(clip, stages, pins=Pins({98: pins_on(truth, 0).frames[0]}))


def moving_cartoon(path):
    moves = [cv2.getRotationMatrix2D((240, 300), at, 1 - 0.005 * at) for at in range(10)]
    pictures = [
        cv2.warpAffine(cartoon(), move, SIZE, borderMode=cv2.BORDER_REPLICATE) for move in moves
    ]
    return film(path, pictures + [backdrop(size=SIZE)] * 8), np.array(moves)


@pytest.mark.parametrize("flat", [True, False])
def test_a_drawing_is_followed_from_its_pins_as_far_as_the_cut(tmp_path, flat):
    clip, moves = moving_cartoon(tmp_path / "cartoon.mp4")
    # The network is on the edge of seeing this drawing. Where it does, it is switched off.
    seen = bool(scan_of(clip).faces)
    options = TrackOptions(stages=PINNED_STAGES) if seen else TrackOptions()
    tracking = track_clip(clip, options, pins=cartoon_pins(flat))
    track = tracking.track
    assert track.present.tolist() == [True] * 10 + [False] * 8
    assert is_flat(track.face) == flat
    assert bool(tracking.notes) == (not flat and not seen)
    start = np.c_[track.points_px(0)[list(LIPS_OUTER)], np.ones(len(LIPS_OUTER))]
    assert np.abs(track.points_px(9)[list(LIPS_OUTER)] - start @ moves[9].T).mean() < 2


@pytest.mark.parametrize("gap_px", [0, 30])
def test_a_flat_face_meets_its_pins_open_or_shut(gap_px):
    pins = dict(cartoon_pins().frames[0])
    for name in ("lower_lip_inner", "lower_lip_outer", "chin"):
        pins[PIN_NAMES[name]] = (240, pins[PIN_NAMES[name]][1] + gap_px)
    face, pose, values = flat_face(pins)
    middles = [vertex for vertex in pins if vertex not in (61, 291)]
    np.testing.assert_allclose(
        pose.project(face.shape(values))[middles], [pins[v] for v in middles], atol=0.5
    )
    np.testing.assert_allclose(face.rest[13], face.rest[14], atol=1e-9)
    assert lip_gap(values) * pose.span_px == pytest.approx(gap_px, abs=0.5)


def test_a_flat_face_needs_both_corners_the_right_way_round():
    assert is_flat(flat_face({61: (10, 50), 291: (90, 50)})[0])
    with pytest.raises(InputError, match="left_mouth_corner"):
        flat_face({61: (10, 50)})
    with pytest.raises(InputError, match="person's own"):
        flat_face({61: (90, 50), 291: (10, 50), 152: (50, 120)})
