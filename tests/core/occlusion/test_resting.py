import cv2
import numpy as np

from lipdub.core.occlusion.closeup import SIZE_PX
from lipdub.core.occlusion.hand_shape import drawn_hands
from lipdub.core.occlusion.masks import leaves_the_face
from lipdub.core.occlusion.resting import with_resting


def hand_at(x):
    fingers = [(x + 9 * (n - 2), 62 - 11 * joint, 0) for n in range(5) for joint in range(4)]
    return np.array([(x, 95, 0), *fingers], float)


def closeup(joints=None):
    skin = np.random.default_rng(0).normal(150, 60, (SIZE_PX, SIZE_PX))
    picture = cv2.GaussianBlur(skin, (0, 0), 2)
    if joints is not None:
        hand = drawn_hands([joints], 0.9)
        picture += hand * (110 + 70 * cv2.GaussianBlur(hand, (0, 0), 2) - picture)
    return np.dstack([picture.astype(np.uint8)] * 3)


def test_a_hand_that_is_proved_once_is_kept_until_only_the_network_still_sees_it():
    hands = [hand_at(x) for x in (44, 46, 50, 50)]
    pictures = [*map(closeup, hands[:3]), closeup()]
    kept = with_resting([[each] for each in hands], [[], [hands[1]], [], []], pictures)
    assert [len(each) for each in kept] == [1, 1, 1, 0]


def test_a_hand_that_is_never_proved_is_never_kept():
    assert with_resting([[hand_at(50)]], [[]], [closeup(hand_at(50))]) == [[]]


def test_a_hand_that_lies_all_within_the_face_is_the_mouth():
    face = np.array([(10, 10), (90, 10), (90, 100), (10, 100)], float)
    assert not leaves_the_face(hand_at(50), face)
    assert leaves_the_face(hand_at(80), face)
