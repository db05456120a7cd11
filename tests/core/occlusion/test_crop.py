from fractions import Fraction

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.face.landmarks import LIP_MIDDLES, NOSE_TIP
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.media import Frame
from lipdub.core.media.pixels.planes import from_pixels
from lipdub.core.occlusion.clean_plate import CleanPlate
from lipdub.core.occlusion.crop import SIZE_PX, FaceCrop, crop_face, crop_to_plate
from lipdub.core.occlusion.masks import occlusion_masks
from lipdub.core.occlusion.matte import refine_mask
from lipdub.core.track.track import FaceTrack


def still(yaw=0.0, roll=0.0, span_px=100.0, aspect=1.0):
    pose = Pose.from_angles([[0, yaw, roll]], [[200, 180]], [span_px], aspect)
    values = np.zeros((1, len(KEY_NAMES)))
    return FaceTrack(Face(), np.zeros(1), pose, values, np.ones(1), (range(1),))


def frame_of(picture):
    return Frame(from_pixels(picture, 8), 0, Fraction(0), Fraction(1))


@settings(max_examples=25, deadline=None)
@given(st.floats(-1.5, 1.5), st.floats(-3, 3), st.floats(35, 130), st.sampled_from([0.9, 1, 1.5]))
def test_a_crop_is_upright_and_shows_each_point_where_it_says(yaw, roll, span_px, aspect):
    track = still(yaw, roll, span_px, aspect)
    away = np.indices((400, 400))[::-1].T.swapaxes(0, 1) - track.points_px(0)[LIP_MIDDLES[0]]
    spot = 255 * np.exp(-(away**2).sum(axis=2) / (0.06 * span_px) ** 2)
    crop = crop_face(frame_of(np.dstack([spot.astype(np.uint8)] * 3)), track)
    moments = cv2.moments(crop.rgb[..., 1])
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    np.testing.assert_allclose(centre, crop.points[LIP_MIDDLES[0]], atol=0.3)
    assert crop.points[NOSE_TIP, 1] < centre[1] - 10


@pytest.mark.parametrize("off_px", [-7, -3, 3, 15])
def test_beside_the_lips_a_matte_ends_at_the_occluders_own_edge(off_px):
    picture = np.full((400, 400, 3), 180, np.uint8)
    to_plate = crop_to_plate(still(span_px=144), 0)
    edge = round(to_plate[0] @ (SIZE_PX / 2, 0, 1)) + off_px
    picture[:, :edge] = 40
    mask = np.zeros((SIZE_PX, SIZE_PX), bool)
    mask[:, : SIZE_PX // 2] = True
    opening = np.array([(160, 245), (240, 245), (240, 255), (160, 255)])
    matte = refine_mask(mask, frame_of(picture), to_plate, frame_of(picture).bounds, opening)[250]
    assert matte[: edge + 1].min() == 1
    assert matte[edge + 7 :].max() == 0


def test_the_clean_plate_shows_the_clear_views_though_most_are_covered():
    points = crop_face(frame_of(np.zeros((400, 400, 3), np.uint8)), still()).points
    probabilities = [np.zeros((SIZE_PX, SIZE_PX), np.float32) for _ in range(10)]
    for each in probabilities[:8]:
        each[50:80, 40:70] = 1
    views = [
        FaceCrop(np.dstack([np.uint8(200 - 200 * each)] * 3), points) for each in probabilities
    ]
    clean = CleanPlate(views, np.arange(10.0), np.zeros(10), probabilities)
    assert clean.predict(points, 3, 0).min() >= 198


def test_a_component_that_looks_as_in_the_clear_frames_is_the_faces_own():
    points = crop_face(frame_of(np.zeros((400, 400, 3), np.uint8)), still()).points
    probability = np.zeros((SIZE_PX, SIZE_PX), np.float32)
    probability[60:105, 45:65] = 1
    bare = np.full((SIZE_PX, SIZE_PX, 3), 120, np.uint8)
    pale = FaceCrop(bare + np.uint8(100 * probability[..., None]), points)

    def found(predicted, flagged):
        probabilities = [probability] * flagged + [0 * probability] * (10 - flagged)
        clean = CleanPlate([pale] * 10, np.arange(10.0), np.zeros(10), probabilities)
        matches = ([each] for each in clean.compare(pale.rgb, predicted, 0))
        return occlusion_masks([pale], [probability], [[]], np.zeros(1), *matches).any()

    assert not found(pale.rgb, flagged=2)
    assert found(bare, flagged=2)
    assert found(pale.rgb, flagged=7)


def test_old_teeth_beside_a_finger_get_less_of_a_margin_than_skin():
    picture = np.full((400, 400, 3), (190, 130, 110), np.uint8)
    to_plate = crop_to_plate(still(span_px=288), 0)
    edge = round(to_plate[0] @ (SIZE_PX / 2, 0, 1))
    picture[240:260, edge:] = 240
    mask = np.zeros((SIZE_PX, SIZE_PX), bool)
    mask[:, : SIZE_PX // 2] = True
    opening = np.array([(100, 240), (300, 240), (300, 260), (100, 260)])
    matte = refine_mask(mask, frame_of(picture), to_plate, frame_of(picture).bounds, opening)
    assert matte[:, : edge - 3].min() == 1
    assert matte[250, edge:].sum() < 0.5 * matte[200, edge:].sum()
