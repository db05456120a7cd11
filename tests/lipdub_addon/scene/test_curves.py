import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.lipdub_addon.scene import curves, keyframes
from lipdub.lipdub_addon.scene.temporary import temporary_data

WAVE = np.sin(np.arange(60) / 6)[:, None]


def new_channel():
    return curves.Channel(bpy.data.objects.new("Keyed", None), "location")


@pytest.fixture
def channel():
    with temporary_data():
        curves.write_solved([made := new_channel()], WAVE)
        yield made


@given(st.lists(st.floats(-1, 1, width=32), min_size=1, max_size=30), st.floats(0.001, 0.3))
def test_blender_evaluates_thinned_keys_within_the_tolerance(values, tolerance):
    with temporary_data():
        curves.write_solved([channel := new_channel()], np.array(values)[:, None])
        curves.thin_keys(channel, tolerance)
        assert np.abs(curves.read(channel, len(values)) - values).max() <= tolerance + 1e-4


def test_an_edit_to_thinned_keys_is_laid_over_the_next_solve(channel):
    curves.thin_keys(channel, 0.01)
    assert len(channel.fcurve.keyframe_points) <= 12
    curves.nudge(channel, 20, curves.value_at(channel, 20) + 0.5, spread=3)
    edit = curves.hand_edit(channel)
    assert np.abs(np.r_[edit[:15], edit[24:]]).max() < 0.01
    for scale in (0.5, 2, -1):
        curves.write_solved([channel], scale * WAVE)
    assert np.allclose(curves.hand_edit(channel), edit, atol=1e-4)
    assert np.abs(curves.read(channel, 60) - (edit - WAVE[:, 0])).max() < 0.0101
    curves.thin_keys(channel, 0)
    assert len(channel.fcurve.keyframe_points) == 60


def test_the_same_solve_leaves_the_artists_keys_as_they_are(channel):
    curves.thin_keys(channel, 0.05)
    channel.fcurve.keyframe_points[1].interpolation = "BOUNCE"
    curves.write_solved([channel], WAVE)
    assert channel.fcurve.keyframe_points[1].interpolation == "BOUNCE"


def test_a_modifier_is_not_counted_twice(channel):
    channel.fcurve.modifiers.new("NOISE")
    edit = curves.hand_edit(channel)
    curves.write_solved([channel], 2 * WAVE)
    assert np.allclose(curves.read(channel, 60), 2 * WAVE[:, 0] + edit, atol=1e-5)


def hand_animate(channel):
    """Three keys of the artist's from frame 20 to 40, one between frames, and one past the end."""
    points = channel.fcurve.keyframe_points
    for key in reversed([key for key in points if 20 <= key.co.x <= 40]):
        points.remove(key)
    for frame, value, kind in ((20, 0.1, "BEZIER"), (30.5, 2, "BACK"), (40, 0, "CONSTANT")):
        key = points.insert(frame, value, keyframe_type="EXTREME")
        key.interpolation, key.back = kind, 2.5
        key.handle_left_type = key.handle_right_type = "FREE"
        key.handle_left, key.handle_right = (frame - 3, value + 1), (frame + 2, value + 0.5)
    points.insert(75, 3, keyframe_type="EXTREME")
    channel.fcurve.update()


def hand_keys(channel):
    return [
        (key.co.x, key.interpolation, key.back, *np.round(key.handle_right - key.co, 3))
        for key in channel.fcurve.keyframe_points
        if key.type == "EXTREME" and key.co.x < 70
    ], channel.fcurve.evaluate(75)


@pytest.mark.parametrize("tolerance", [0, 0.01])
def test_hand_set_keys_keep_their_handles_through_new_solves(channel, tolerance):
    curves.thin_keys(channel, tolerance)
    hand_animate(channel)
    keys, edit = hand_keys(channel), curves.hand_edit(channel)
    for solve in (0.5 * WAVE, WAVE[::-1], 2 * WAVE, -WAVE):
        curves.write_solved([channel], solve)
        assert hand_keys(channel) == keys
        assert np.abs(curves.read(channel, 60) - solve[:, 0] - edit).max() < tolerance + 0.0011
        assert np.allclose(curves.hand_edit(channel), edit, atol=1e-4)
        elsewhere = [key for key in channel.fcurve.keyframe_points if not 18 < key.co.x < 46]
        assert not tolerance or len(elsewhere) < 18


def test_a_solve_or_a_clearing_elsewhere_leaves_the_artists_stretch_alone(channel):
    def stretch():
        keys = keyframes.shapes_of(keyframes.keys_of(channel.fcurve))
        return keys[(keys[:, 0] >= 20) & (keys[:, 0] <= 40)]

    hand_animate(channel)
    before, solve = stretch(), WAVE + (np.arange(60) < 10)[:, None]
    curves.write_solved([channel], solve)
    curves.nudge(channel, 5, 9)
    assert curves.clear_edits(channel, range(8), solve[:, 0])
    assert np.allclose(stretch(), before, atol=1e-5)
    assert np.allclose(curves.read(channel, 60)[:18], solve[:18, 0], atol=1e-5)


def test_a_muted_curve_keeps_its_edit(channel):
    curves.nudge(channel, 20, curves.value_at(channel, 20) + 0.5)
    channel.fcurve.mute = True
    curves.write_solved([channel], 2 * WAVE)
    channel.fcurve.mute = False
    assert np.allclose(curves.read(channel, 60) - 2 * WAVE[:, 0], np.eye(60)[19] / 2, atol=1e-5)


def test_a_curve_baked_to_samples_takes_a_new_solve(channel):
    channel.fcurve.convert_to_samples(1, 60)
    curves.write_solved([channel], 2 * WAVE)
    assert np.allclose(curves.read(channel, 60)[:-1], 2 * WAVE[:-1, 0], atol=1e-5)


def test_an_edit_outlasts_a_shorter_solve(channel):
    curves.nudge(channel, 50, curves.value_at(channel, 50) + 0.5)
    curves.write_solved([channel], WAVE[:10] / 2)
    curves.write_solved([channel], np.zeros((70, 1)))
    assert np.allclose(curves.read(channel, 70), np.eye(70)[49] / 2, atol=1e-5)
    assert len(channel.fcurve.keyframe_points) == 70


def test_a_switch_that_the_artist_threw_stays_thrown(channel):
    hidden = curves.Channel(channel.owner, "hide_render")
    curves.write_solved_switch(hidden, np.zeros(6, bool))
    curves.write(hidden, np.array([0, 1, 1, 0, 0, 0.0]), curves.CONSTANT)
    curves.write_solved_switch(hidden, np.arange(6) == 5)
    assert curves.read(hidden, 6).tolist() == [0, 1, 1, 0, 0, 1]


@given(st.lists(st.tuples(st.integers(0, 2), st.booleans()), min_size=1, max_size=30))
def test_level_idle_frames_need_no_keys_and_get_them_from_a_new_solve(rows):
    values, idle = np.array(rows, float)[:, :1], np.array(rows)[:, 1] > 0
    with temporary_data():
        curves.write_solved([channel := new_channel()], values, idle)
        keyed = {round(key.co.x) - 1 for key in channel.fcurve.keyframe_points}
        for index in range(len(rows)):
            near = slice(max(index - 1, 0), index + 2)
            is_spare = 0 < index < len(rows) - 1 and idle[near].all() and not np.ptp(values[near])
            assert (index not in keyed) == is_spare
            assert channel.fcurve.evaluate(index + 1) == values[index, 0]
        assert np.array_equal(curves.read(channel, len(rows)), values[:, 0])
        curves.write_solved([channel], WAVE[: len(rows)])
        assert curves.read(channel, len(rows)) == pytest.approx(WAVE[: len(rows), 0], abs=1e-3)
