import cv2
import numpy as np

from lipdub.core.occlusion.crop import SIZE_PX, FaceCrop
from lipdub.core.occlusion.hand_shape import draw_hands
from lipdub.core.occlusion.hand_verification import verified_hands

SMALL_FACE = np.array([(10, 10), (90, 10), (90, 80), (10, 80)], float)


def hand_at(x):
    fingers = [(x + 9 * (n - 2), 62 - 11 * joint, 0) for n in range(5) for joint in range(4)]
    return np.array([(x, 95, 0), *fingers], float)


def crop(joints=None, face=SMALL_FACE):
    skin = np.random.default_rng(0).normal(150, 60, (SIZE_PX, SIZE_PX))
    picture = cv2.GaussianBlur(skin, (0, 0), 2)
    if joints is not None:
        hand = draw_hands([joints], 0.9)
        picture += hand * (110 + 70 * cv2.GaussianBlur(hand, (0, 0), 2) - picture)
    return FaceCrop(np.dstack([picture.astype(np.uint8)] * 3), face)


def counts(detected, proposed, crops, segmented):
    """The hands kept in each frame, where the segmenter finds an occluder in `segmented` ones."""
    kept = verified_hands(
        detected, proposed, crops, lambda row: np.full((SIZE_PX, SIZE_PX), float(row in segmented))
    )
    return [len(each) for each in kept]


def test_a_hand_that_is_confirmed_once_is_kept_until_only_the_network_still_sees_it():
    hands = [hand_at(x) for x in (44, 46, 50, 50)]
    crops = [*map(crop, hands[:3]), crop()]
    assert counts([[]] * 4, [[each] for each in hands], crops, {1}) == [1, 1, 1, 0]


def test_a_hand_that_is_never_confirmed_is_never_kept():
    assert counts([[]], [[hand_at(50)]], [crop(hand_at(50))], set()) == [0]


def test_a_hand_that_lies_all_within_the_face_is_the_mouth():
    crops = [crop(face=SMALL_FACE * (1, 1.25))] * 2
    assert counts([[], []], [[hand_at(50)], [hand_at(80)]], crops, {0, 1}) == [0, 1]


def test_a_detected_hands_track_loses_only_its_unconfirmed_ends():
    detected = [[], *[[hand_at(50)]] * 5, []]
    assert counts(detected, [[]] * 7, [crop()] * 7, {2, 4}) == [0, 0, 1, 1, 1, 0, 0]


def test_a_hand_is_kept_between_two_frames_that_confirm_it():
    assert counts(
        [[]] * 5, [[hand_at(50)]] * 5, [crop(hand_at(50)), crop()] * 2 + [crop()], {0, 2}
    ) == [1, 1, 1, 0, 0]


def test_a_false_hand_is_not_kept_for_sharing_its_frame_with_a_real_one():
    real, false = hand_at(25), hand_at(85)
    kept = verified_hands([[]], [[false, real]], [crop(real)], lambda row: draw_hands([real]))
    assert len(kept[0]) == 1 and kept[0][0] is real
