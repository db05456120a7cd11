"""Turned heads. The solver's tests draw their own evidence, and the last ones need the footage."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.detect.crops import Canvas
from lipdub.core.detect.turned import rough_mesh, turn_degrees
from lipdub.core.face import generic
from lipdub.core.face.landmarks import LEFT_LIDS, MOUTH_CORNERS, NOSE_TIP, RIGHT_LIDS
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.face.pose import Pose
from lipdub.core.media import open_clip
from lipdub.core.track.dub_share import dub_share
from lipdub.core.track.motion import stepped
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.stages import parse_stages
from lipdub.core.track.turn.carrying import carried_by_flow, vouched_by_flow
from lipdub.core.track.turn.chain import Chain
from lipdub.core.track.turn.flow import Flow, FlowField, visibility
from lipdub.core.track.turn.outline import mask_outline, placed_on
from lipdub.core.track.turn.seam import seam_offset, seam_scores
from lipdub.core.track.turn.shapes import face_changes
from lipdub.core.track.turn.silhouette import matte, of_the_face, outline_of
from lipdub.core.track.turn.solver import Fit, Sight, agreement, refined
from support import dubs
from support.footage import footage
from support.scans import scan_clip

SPAN = 100.0


def posed(yaws, roll=0.0):
    angles = np.radians(np.multiply.outer(yaws, (0, 1, 0))) + np.array([0, 0, roll])
    return Pose.from_angles(angles, np.full((*np.shape(yaws), 2), 160.0), SPAN + 0.0 * yaws)


def drawn(pose, shape):
    image = np.zeros((320, 320), np.uint8)
    for triangle in np.round(pose.project(shape)[generic.triangles()] * 16).astype(np.int32):
        cv2.fillConvexPoly(image, triangle, 1, cv2.LINE_8, 4)
    return image


def silhouette(pose, shape):
    return outline_of(drawn(pose, shape).astype("f4"), np.ones((320, 320)))


@pytest.mark.parametrize("seed", range(6))
def test_the_chain_solves_as_one_dense_system_does(seed):
    random = np.random.default_rng(seed)
    frames, own, shared = seed + 1, 3, seed % 3
    amounts = random.normal(size=shared)
    chain, size = Chain(frames, own, amounts, 4.0), frames * own + shared
    dense, wanted = [2 * np.eye(size)[frames * own :]], [-2 * amounts]
    for at in range(frames):
        rows, misses = random.normal(size=(8, own + shared)), random.normal(size=8)
        chain.add(at, rows, misses, np.ones(8))
        wide = np.zeros((8, size))
        wide[:, at * own : (at + 1) * own], wide[:, frames * own :] = rows[:, :own], rows[:, own:]
        dense, wanted = [*dense, wide], [*wanted, misses]
        if at:
            before, now = random.normal(size=(2, 8, own))
            chain.tie(at, before, now, misses, np.ones(8))
            wide = np.zeros((8, size))
            wide[:, (at - 1) * own : (at + 1) * own] = np.c_[-before, now]
            dense, wanted = [*dense, wide], [*wanted, misses]
    expected = np.linalg.lstsq(np.vstack(dense), np.concatenate(wanted), rcond=None)[0]
    assert np.concatenate([each.ravel() for each in chain.solve()]) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_the_outline_lies_on_the_drawn_masks_edge_and_points_out(seed):
    random = np.random.default_rng(seed)
    pose = posed(random.choice([-1, 1]) * random.uniform(40, 92), random.uniform(-3, 3))
    outline, image = mask_outline(pose, generic.vertices()), drawn(pose, generic.vertices())
    points = outline.blend @ pose.project(generic.vertices())
    x, y = np.round(points).astype(int).T
    assert np.percentile(cv2.distanceTransform(image, cv2.DIST_L2, 5)[y, x], 90) <= 2.5
    x, y = np.round(points + 4 * outline.normals).astype(int).T
    assert image[y, x].mean() < 0.1


@pytest.mark.parametrize("yaw", [-87, -60, 0, 45, 78])
def test_five_points_give_back_the_mask(yaw):
    mask = posed(yaw, 0.3).to_picture(generic.vertices())
    eyes = [mask[list(lids[0] + lids[1]), :2].mean(axis=0) for lids in (RIGHT_LIDS, LEFT_LIDS)]
    found = rough_mesh(np.vstack([*eyes, mask[[NOSE_TIP, *MOUTH_CORNERS], :2]]))
    assert found == pytest.approx(mask, abs=0.01)
    assert turn_degrees(found) == pytest.approx(abs(yaw), abs=0.1)


def test_a_smooth_segmentation_is_moved_to_the_pictures_edge():
    y, x = np.indices((256, 256))
    truth = x < 128 + 4 * np.sin(y / 4)
    patch = np.where(truth[..., None], (190, 140, 120), (40, 80, 150)).astype("u1")
    share, trust = matte(patch, (x < 129).astype("f4"))
    assert ((share > 0.5) == truth).all() and trust[:, 128].min() == 1
    _, trust = matte(patch, (x < 129).astype("f4"), skin=np.array([50, 80, 150]))
    assert trust[:, 128].max() == 0


def test_a_pale_post_that_touches_the_lips_is_not_the_faces_outline(tmp_path):
    pose, rest = posed(88), generic.vertices()
    face, post = drawn(pose, rest), np.zeros((320, 320), np.uint8)
    x, y = np.round(pose.project(rest)[13]).astype(int)
    post[y - 20 :, x - 2 : x + 9] = 1
    picture = np.where(post[..., None], (200, 190, 190), 20)
    cv2.imwrite(str(tmp_path / "a.png"), np.where(face[..., None], (110, 130, 200), picture))
    frame = next(open_clip(tmp_path / "a.png").frames())
    both = outline_of((face | post).astype("f4"), np.ones((320, 320)))
    found = of_the_face(both, Canvas(320, 320, 1.0), frame, pose.project(rest), SPAN)
    assert found.strange[(found.points[:, 0] > x + 7) & (found.points[:, 1] > y)].mean() > 0.9
    assert found.strange[found.points[:, 1] < y - 25].max() == 0


@pytest.mark.parametrize("yaw", [-85, 70])
def test_a_rough_pose_is_placed_on_the_silhouette(yaw):
    pose, rest = posed(yaw), generic.vertices()
    rough = stepped(pose, np.array([0, 0, 0.13, -0.12, 0.15, -0.17]))
    found = placed_on(silhouette(pose, rest), rough, rest)
    assert np.abs(found.project(rest) - pose.project(rest))[[NOSE_TIP, 13]].max() < 0.06 * SPAN


@pytest.mark.parametrize("offset", [-0.08, 0.0, 0.06])
def test_the_seam_is_found_below_a_moustache(tmp_path, offset):
    pose, rest = posed(-88), generic.vertices()
    picture = np.where(drawn(pose, rest)[..., None], (190, 140, 120), 230).astype("u1")
    row = round(pose.project(rest)[13, 1] + offset * SPAN)
    picture[row - 1 : row + 2] //= 2
    picture[row - 17 : row - 7] //= 3
    cv2.imwrite(str(tmp_path / "side.png"), picture)
    scores = seam_scores(next(open_clip(tmp_path / "side.png").frames()), pose, rest, 1.0)
    assert seam_offset(scores[None]) == pytest.approx(offset, abs=0.015)


@pytest.mark.parametrize("side", [-1, 1])
def test_outline_and_flow_give_the_yaw_depth_and_gap_without_landmarks(side):
    count, changes = 8, face_changes(1.0)
    face = Face(generic.vertices() + changes[8] - changes[9])
    pose, values = posed(side * np.linspace(65, 88, count)), np.zeros((count, len(KEY_NAMES)))
    values[:, 0] = 0.35 * np.sin(np.arange(count)) ** 2
    points = pose.project(face.shape(values))
    sights = [
        Sight(1.0, points[at], at > 0, silhouette=silhouette(pose[at], face.shape(values[at])))
        for at in range(count)
    ]
    for at in range(1, count):
        sights[at].flow = Flow(points[at] - points[at - 1], visibility(pose.view[at]))
    step = np.tile([0, -0.12 * side, 0.04, 0.03, -0.03, 0.04], (count, 1))
    guess = Fit(Face(), stepped(pose, step), 0 * values, changes, np.zeros(len(changes)))
    fit = refined(guess, guess, sights, (8, 4, 2, 1, 1, 1))
    assert lip_gap(fit.values) == pytest.approx(lip_gap(values), abs=0.025)
    assert np.degrees(np.abs(fit.pose.angles - pose.angles)[:5, 1]).mean() < 4
    found = fit.pose.project(fit.shaped.shape(fit.values))
    assert np.abs(found - points)[:, [0, 13, 14, 17]].max() < 0.035 * SPAN
    assert agreement(fit, sights)[:, 0].min() > 0.8
    astray = replace(fit, pose=stepped(fit.pose, np.tile([0, 0, 0, 0.1, 0.15, 0], (count, 1))))
    assert agreement(astray, sights)[:, 0].max() < 0.55


def _rolling_profile(count):
    """A head that rolls and slides before a still background, with its true flow."""
    steps = np.outer(np.arange(count), (0, 0, 0.03, 0.02, -0.015, 0))
    pose, rest = stepped(posed(np.full(count, 84.0)), steps), generic.vertices()
    points = pose.project(rest)
    sights = [Sight(1.0, points[at], at > 0) for at in range(count)]
    grid = np.indices((320, 320))[::-1].transpose(1, 2, 0)
    for at in range(1, count):
        motion = np.linalg.lstsq(np.c_[points[at - 1], np.ones(468)], points[at], rcond=None)[0]
        moves = (grid @ motion[:2] + motion[2] - grid) * drawn(pose[at - 1], rest)[..., None]
        sights[at].field = FlowField(np.dstack([moves, np.ones((320, 320))]), np.eye(2, 3))
    return pose, sights


@pytest.mark.parametrize("seen", [0, 8])
def test_a_mask_that_lay_on_the_background_is_carried_from_the_frame_with_an_outline(seen):
    (pose, sights), rest = _rolling_profile(9), generic.vertices()
    sights[seen].silhouette = silhouette(pose[seen], rest)
    astray = np.outer(np.arange(9) != seen, (0, 0, -0.3, 0.5, 0.2, 0.1))
    changes = face_changes(1.0)[:0]
    guess = Fit(Face(), stepped(pose, astray), np.zeros((9, len(KEY_NAMES))), changes, np.zeros(0))
    fit, _ = carried_by_flow(guess, guess, sights)
    misses = np.abs(fit.pose.project(rest) - pose.project(rest))[:, [NOSE_TIP, 13, 152]]
    assert misses.max() < 0.03 * SPAN
    own = 1.0 * (np.arange(9) == seen)
    assert vouched_by_flow(own, fit, sights).min() > 0.5
    assert vouched_by_flow(own, guess, sights).sum() == 1


def test_a_face_that_does_not_turn_is_tracked_as_without_the_stage():
    clip = open_clip(dubs.plate())
    fitted, plain = (
        track_clip(clip, TrackOptions(stages=parse_stages(names))).track
        for names in ("default", "no-silhouette")
    )
    assert np.array_equal(fitted.points_px(slice(None)), plain.points_px(slice(None)))
    assert np.array_equal(fitted.confidence, plain.confidence)


def test_a_turn_from_the_side_is_one_persons_and_is_dubbed_throughout():
    clip = open_clip(footage("hard/profile_to_front.mp4"))
    track = track_clip(clip, TrackOptions()).track
    assert dub_share(track).min() > 0.9
    assert np.degrees(track.pose.angles[0, 1]) > 55


def test_a_profile_is_found():
    scan = scan_clip(open_clip(footage("portraits/037_neutral_left_profile.jpg")))
    assert turn_degrees(scan.faces[0].seen_points[0]) > 60
