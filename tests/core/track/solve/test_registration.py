"""Skin that moves otherwise than its landmarks say."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import CHIN, EYE_CORNERS, LIPS_INNER, NOSE_BASE
from lipdub.core.face.model import CORRECTIVE_COLUMNS
from lipdub.core.face.parameters import MOUTH
from lipdub.core.track.solve.evidence import Evidence
from lipdub.core.track.solve.registration import with_registered_skin
from lipdub.core.track.solve.skin_flow import SkinFlow, SkinMatcher
from support.drawn_actor import SIZE, SPAN_PX, filmed
from support.mouths import keyed, track_of

COUNT, BRIDGE = 40, 195
JAW = 0.12 - 0.12 * np.cos(np.arange(COUNT) * 0.7)
# The landmarks say that the lips part and the chin stands still.
TRACK = track_of(keyed(COUNT, Upper_Lip_Open=JAW))


def registered(folder, drops_spans, texture=0.25, under=17):
    """The track, after a take in which the skin `under` a point drops by so much in each frame."""
    noise = np.random.default_rng(0).normal(0, 1, (SIZE, SIZE)).astype(np.float32)
    skin = 0.5 + 3 * texture * cv2.GaussianBlur(noise, (0, 0), 2.5)
    y, x = np.indices((SIZE, SIZE), np.float32)
    moving = np.clip((y - TRACK.points_px(0)[under, 1]) / 15, 0, 1).astype(np.float32)
    pictures = [
        cv2.merge([cv2.remap(skin, x, y - np.float32(drop * SPAN_PX) * moving, 2)] * 3)
        for drop in drops_spans
    ]
    matcher, axes = SkinMatcher(), np.diag([SPAN_PX, -SPAN_PX])
    flows = [
        matcher.match(frame, TRACK.points_px(frame.index), axes, SPAN_PX)
        for frame in filmed(folder, pictures).frames()
    ]
    flow = SkinFlow(*map(np.array, zip(*flows, strict=True)))
    return with_registered_skin(TRACK, [Evidence(slice(0, COUNT), None, None, skin=flow)])


def chin_drops(track):
    heights = track.face.shape(track.values)[:, CHIN, 1]
    return heights.mean() - heights


def test_what_goes_with_a_key_is_added_to_that_key(tmp_path):
    track = registered(tmp_path, 0.1 * JAW)
    assert track.face.keys[2, CHIN, 1] == pytest.approx(-0.1, abs=0.025)
    lips = list(LIPS_INNER)
    assert np.array_equal(
        track.points_px(slice(None))[:, lips], TRACK.points_px(slice(None))[:, lips]
    )


def test_the_end_of_the_nose_goes_with_a_key_and_the_skull_does_not(tmp_path):
    keys = registered(tmp_path, 0.1 * JAW, under=BRIDGE).face.keys
    assert keys[2, NOSE_BASE, 1] < -0.04
    assert not keys[: len(MOUTH), [BRIDGE, *EYE_CORNERS]].any()


def test_the_rest_is_in_the_correctives_which_a_dub_drops(tmp_path):
    drops = 0.008 * np.sin(np.arange(COUNT) * 1.3)
    track = registered(tmp_path, drops)
    assert np.abs(chin_drops(track) - drops).mean() < 0.3 * np.abs(drops).mean()
    dubbed = track.values.copy()
    dubbed[:, CORRECTIVE_COLUMNS] = 0
    assert np.abs(chin_drops(replace(track, values=dubbed))).max() < 0.002


@pytest.mark.parametrize(
    ("drops", "texture"), [(0.1 * JAW, 0), (0.1 * np.sin(np.arange(COUNT) * 0.35), 0.25)]
)
def test_bare_skin_and_a_thing_that_passes_move_nothing(tmp_path, drops, texture):
    assert np.abs(chin_drops(registered(tmp_path, drops, texture))).max() < 0.004
