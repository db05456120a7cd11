"""What the segmenter is sure of is an occluder only with further evidence."""

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import CHIN, LIP_MIDDLES, LIPS_OUTER
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.occlusion import crop
from lipdub.core.occlusion.clean_plate import CleanPlate
from lipdub.core.occlusion.crop import SIZE_PX, FaceCrop
from lipdub.core.occlusion.hand_shape import draw_hands
from lipdub.core.occlusion.masks import occlusion_masks
from lipdub.core.track.track import FaceTrack

COUNT = 5


def mesh(yaw=0.0):
    pose = Pose.from_angles([[0, yaw, 0]], [[200, 180]], [100.0], 1.0)
    values = np.zeros((1, len(KEY_NAMES)))
    track = FaceTrack(Face(), np.zeros(1), pose, values, np.ones(1), (range(1),))
    to_crop = cv2.invertAffineTransform(crop.crop_to_plate(track, 0))
    return crop.transform_points(track.points_px(0), to_crop)


def masks_of(regions, points=None, slide_px=0, pan_px=0):
    """The masks where the segmenter is sure of `regions`, whose texture slides across the crop."""
    noise = np.random.default_rng(0).uniform(0, 255, (SIZE_PX, SIZE_PX))
    texture = cv2.normalize(cv2.GaussianBlur(noise, (0, 0), 3), None, 40, 220, cv2.NORM_MINMAX)
    crops = []
    for row, region in enumerate(regions):
        grey = np.where(region, np.roll(texture.T, slide_px * row, axis=1), texture)
        to_plate = np.c_[np.eye(2), (100 - pan_px * row, 100)]
        rgb = np.dstack([grey.astype(np.uint8)] * 3)
        crops.append(FaceCrop(rgb, mesh() if points is None else points, to_plate, (400, 400)))
    regions, seconds = np.array(regions), np.arange(len(regions)) / 25
    unmatched = [regions & False] * 2
    return occlusion_masks(crops, regions.astype("f4"), [[]] * len(crops), seconds, *unmatched)


def below(point, half_width=12):
    region = np.zeros((SIZE_PX, SIZE_PX), bool)
    x, y = np.round(point).astype(int)
    region[y:, max(x - half_width, 0) : x + half_width] = True
    return region


LIPS = crop.polygon_mask(mesh()[list(LIPS_OUTER)]) > 0
OBJECT = below(mesh()[LIP_MIDDLES[0]])


def test_an_object_that_extends_outside_the_face_is_kept_and_the_lips_are_not():
    assert masks_of([OBJECT] * COUNT)[:, OBJECT].all()
    assert not masks_of([LIPS] * COUNT).any()


def test_lips_are_no_occluder_because_an_object_has_just_left_them():
    masks = masks_of([OBJECT, OBJECT, OBJECT & False, LIPS, LIPS])
    assert masks[:2, OBJECT].all() and not masks[3:].any()


@pytest.mark.parametrize(
    ("slide_px", "pan_px", "is_kept"),
    [(0, 0, False), (6, 6, False), (0, 6, False), (6, 0, True)],
    ids=["collar", "shoulder under a moving head", "collar in a pan", "passing fingers"],
)
def test_a_thing_under_the_chin_must_move_on_its_own(slide_px, pan_px, is_kept):
    region = below(mesh()[CHIN] + (0, 2), half_width=40)
    assert masks_of([region] * COUNT, None, slide_px, pan_px).any() == is_kept


def test_the_background_under_a_profiles_nose_is_no_occluder():
    points = mesh(yaw=1.5)
    off_face = cv2.dilate(crop.face_silhouette(points).view(np.uint8), None) == 0
    assert (off_face & (crop.face_distance(points) < 0)).sum() > 30
    assert not masks_of([off_face] * COUNT, points).any()


HAND = below(mesh()[CHIN] + (0, 4), half_width=30)


def mask_with_a_hand(probability, rgb=None, clean=None, reach_px=0):
    """The hand is under the chin. `clean` is how the face looks in the other frames."""
    across, down = np.meshgrid(np.linspace(-15, 15, 7), (22, 16, 10))
    joints = np.c_[mesh()[CHIN] + np.c_[across.ravel(), down.ravel()], np.zeros(21)]
    if reach_px < 0:
        joints[8, :2] = mesh()[CHIN] + (0, reach_px)
    rgb = np.full((SIZE_PX, SIZE_PX, 3), 128, np.uint8) if rgb is None else rgb
    face = FaceCrop(rgb, mesh(), np.c_[np.eye(2), (100, 100)], (400, 400))
    plate = CleanPlate([face] * 3, np.arange(3.0), np.zeros(3), [0 * HAND] * 3)
    matches = ([each] for each in plate.compare(rgb, 0 * rgb if clean is None else clean, 0))
    probabilities = [np.maximum(HAND, probability).astype("f4")]
    return occlusion_masks([face], probabilities, [[joints]], np.zeros(1), *matches)[0]


def test_a_hands_faint_fringe_does_not_spread_to_the_lips():
    mask = mask_with_a_hand(0.6 * OBJECT)
    assert mask[HAND].all() and not mask[LIPS].any()
    assert mask[np.roll(HAND, -3, axis=0) & OBJECT].all()


def test_a_sure_speck_in_a_hands_fringe_has_no_fringe_of_its_own():
    probability = 0.6 * OBJECT
    probability[tuple(np.round(mesh()[LIP_MIDDLES[1], ::-1]).astype(int))] = 1
    assert not mask_with_a_hand(probability)[LIPS].any()


@pytest.mark.parametrize("is_in_front", [True, False])
def test_a_finger_counts_only_where_it_hides_the_faces_own_texture(is_in_front):
    noise = np.random.default_rng(0).uniform(0, 255, (2, SIZE_PX, SIZE_PX))
    skin, other = (
        cv2.normalize(cv2.GaussianBlur(each, (0, 0), 1.5), None, 40, 220, cv2.NORM_MINMAX)
        for each in noise
    )
    finger = below(mesh()[LIP_MIDDLES[0]] - (0, 6), half_width=5)
    seen = np.where(HAND | finger & is_in_front, other, 0.7 * skin)
    mask = mask_with_a_hand(finger, *(np.dstack([each.astype("u1")] * 3) for each in (seen, skin)))
    core = cv2.erode(finger.view("u1"), None, iterations=2) > 0
    assert mask[core & LIPS].all() if is_in_front else not mask[LIPS].any()


def test_a_finger_behind_the_jaw_leaves_no_speck_on_the_lips():
    noise = np.random.default_rng(0).uniform(0, 255, (SIZE_PX, SIZE_PX))
    skin = cv2.normalize(cv2.GaussianBlur(noise, (0, 0), 1.5), None, 40, 220, cv2.NORM_MINMAX)
    x, y = np.round(mesh()[LIP_MIDDLES[1]]).astype(int)
    seen, finger = skin.copy(), below(mesh()[LIP_MIDDLES[0]] - (0, 6), half_width=5)
    seen[y - 2 : y + 3, x - 2 : x + 3] = 255  # A glint of teeth, which the clean plate lacks.
    pictures = (np.dstack([each.astype("u1")] * 3) for each in (seen, skin))
    assert not mask_with_a_hand(finger, *pictures, reach_px=y - mesh()[CHIN, 1])[LIPS].any()


def test_a_hand_with_bare_skin_all_round_it_is_kept():
    joints = np.c_[np.random.default_rng(0).uniform(40, 70, (21, 2)), np.zeros(21)]
    hand = draw_hands([joints])
    face = FaceCrop(np.full((SIZE_PX, SIZE_PX, 3), 128, np.uint8), mesh())
    mask = occlusion_masks([face], [hand], [[joints]], np.zeros(1), [hand > 1], [hand == 0])[0]
    assert mask[hand > 0].mean() > 0.98


@pytest.mark.parametrize("is_real", [False, True])
def test_what_joins_a_hand_for_one_frame_counts_only_if_the_picture_changes(is_real):
    across, down = np.meshgrid(np.linspace(-15, 15, 7), (22, 16, 10))
    joints = np.c_[mesh()[CHIN] + np.c_[across.ravel(), down.ravel()], np.zeros(21)]
    rgb = np.full((3, SIZE_PX, SIZE_PX, 3), 128, np.uint8)
    rgb[1, OBJECT & is_real] = 200
    crops = [FaceCrop(each, mesh()) for each in rgb]
    found, unmatched = np.float32([HAND, HAND | OBJECT, HAND]), [[HAND & False] * 3] * 2
    masks = occlusion_masks(crops, found, [[joints]] * 3, np.arange(3) / 25, *unmatched)
    assert masks[:, HAND].all() and masks[1, LIPS].any() == is_real
