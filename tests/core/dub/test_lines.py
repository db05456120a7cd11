import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label, Performance
from lipdub.core.dub.lines import cast_lines, old_speech_in_view, split_by_speaker
from lipdub.core.dub.script import Line, Script
from lipdub.core.dub.speakers import who_speaks
from lipdub.core.face.parameters import MOUTH, lip_gap
from lipdub.core.speech.cues import Caption

SECONDS = np.arange(300) / 25
WHOLE = (range(300),)


def speech(*spans, seed=0):
    """Syllables of uneven length and size, in some stretches."""
    random = np.random.default_rng(seed)
    curves, phones = np.zeros((len(SECONDS), len(MOUTH))), []
    for start, end in spans:
        while start < end:
            stop = min(start + random.uniform(0.15, 0.35), end)
            inside = (start <= SECONDS) & (stop > SECONDS)
            swing = np.sin(np.pi * (SECONDS[inside] - start) / (stop - start))
            curves[inside, 0] = random.uniform(0.1, 0.4) * swing
            phones.append(Label("AA", start, stop))
            start = stop
    return Performance(SECONDS, curves, phones=tuple(phones))


def lips(said, *spans, late=0.0, absent=(0, 0)):
    """A face that moves to `said` within `spans`."""
    during = sum((start <= SECONDS - late) & (end > SECONDS - late) for start, end in spans)
    gap = lip_gap(said.at(SECONDS - late)) * during
    apart = gap[:, None] + np.random.default_rng(1).normal(0, 0.001, (len(gap), 2))
    apart[(absent[0] <= SECONDS) & (absent[1] > SECONDS)] = np.nan
    return apart


OLD = speech((0.5, 3), (3.6, 6), (7, 9))
FACES = {1: lips(OLD, (0.5, 3)), 2: lips(OLD, (3.6, 6))}


def faces_at(speaking, *seconds):
    return speaking.speaker[np.round(25 * np.array(seconds)).astype(int)].tolist()


def cast(new, faces=FACES, cues=(), names=None, old=OLD):
    return cast_lines(new, who_speaks(SECONDS, WHOLE, faces, old), cues, names or {})


def owners(script):
    return [line.face for line in script.lines]


@pytest.mark.parametrize("late", [-0.15, 0, 0.2])
def test_a_speaker_is_told_from_one_who_chews_even_out_of_sync(late):
    chewing = lips(speech((0, 12), seed=5), (0, 12))
    speaking = who_speaks(SECONDS, WHOLE, {1: chewing, 2: lips(OLD, (0, 9), late=late)}, OLD)
    assert faces_at(speaking, 1, 2.5, 4, 5.5, 8, 11) == [2, 2, 2, 2, 2, 0]
    assert not (speaking.speaker == 1).any()


def test_a_listener_who_stirs_to_an_unseen_voice_by_chance_gets_none_of_it():
    faintly = FACES[1] + 0.15 * lips(OLD, (7, 9))
    for_a_moment = FACES[2] + lips(OLD, (7, 7.4)) - lips(OLD, (7.4, 9))
    for faces in (FACES | {1: faintly}, FACES | {2: for_a_moment}):
        speaking = who_speaks(SECONDS, WHOLE, faces, OLD)
        assert faces_at(speaking, 1, 5) == [1, 2]
        assert not speaking.speaker[SECONDS > 6.5].any()


def test_half_a_second_of_perfect_match_does_not_outweigh_a_longer_stillness():
    old = speech((0.5, 3), (3.6, 6), (7, 9))
    speaking = who_speaks(SECONDS, WHOLE, {1: lips(old, (0.5, 3), (7, 7.4))}, old)
    assert faces_at(speaking, 1, 7.2, 8.5) == [1, 0, 0]


def test_a_short_answer_from_off_screen_is_not_the_last_speakers():
    old = speech((0.5, 3), (3.3, 3.65))
    speaking = who_speaks(SECONDS, WHOLE, {1: lips(old, (0.5, 3))}, old)
    assert faces_at(speaking, 1, 2.9, 3.2, 3.4, 3.6) == [1, 1, 0, 0, 0]


def test_without_sound_moving_lips_tell():
    assert faces_at(who_speaks(SECONDS, WHOLE, FACES, None), 1, 5, 8) == [1, 2, 0]


def test_lines_that_come_early_or_late_find_their_speakers_and_the_rest_are_off_screen():
    script = cast(speech((0.2, 1.5), (3.3, 6.4), (7.2, 9), (10.5, 11), seed=2))
    assert owners(script) == [1, 2, None, None]
    assert script.lines[1].span == pytest.approx((3.3, 6.4))


def test_one_breath_is_divided_where_the_old_speaker_changes():
    first, second = cast(speech((0.5, 6), seed=2)).lines
    assert (first.face, second.face) == (1, 2)
    assert 2.9 < second.start_seconds < 3.7


def test_a_line_stays_its_speakers_through_a_reaction_shot():
    faces = {1: lips(OLD, (0.5, 3), absent=(1.5, 12)), 2: lips(OLD, (3.6, 6), absent=(0, 1.5))}
    assert owners(cast(speech((0.5, 3), seed=2), faces)) == [1]


def test_old_speech_is_shut_and_silent_acting_stays():
    faces = FACES | {1: FACES[1] + lips(speech((10, 11.5), seed=3), (10, 11.5))}
    turns = cast(speech((0.5, 1.2), seed=2), faces).turns_of(1)
    times = np.array([-0.3, 0.8, 2.5, 5, 10.8])
    said, changes = turns.said(times), turns.changes(times, 0.0, [range(5)])
    assert (said.tolist(), changes.tolist()) == ([0, 1, 0, 0, 0], [0, 1, 1, 0, 0])


def test_lips_may_part_for_breath_before_a_line_but_never_mouth_the_line_before():
    script = Script((Line(1, 2, 1), Line(2.3, 3, 2), Line(5, 6, 2)))
    assert script.turns_of(2).said(np.array([1.9, 2.05, 4, 4.6])).tolist() == [0, 0, 0, 1]
    assert not script.turns_of(2).changes(np.array([4.6, 5.5]), 0.0, [range(2)])[0]


def test_a_name_goes_to_one_face_for_all_its_lines():
    new = speech((0.5, 3), (3.6, 6), (7, 8), (8.5, 9), seed=2)
    times = (0.4, 3.1), (3.5, 6.1), (6.9, 8.1), (8.4, 9.1)

    def named(*speakers, names=None):
        cues = [Caption(1, *span, "", name) for span, name in zip(times, speakers, strict=True)]
        return owners(cast(new, cues=cues, names=names))

    assert named("Ann", "Ben", "ANN", "Narrator") == [1, 2, 1, None]
    assert named("Ann", "", "Face 2", "", names={2: "ann"}) == [2, 2, 2, None]


def test_a_late_offset_moves_the_new_line_and_not_the_old():
    turns = Script((Line(1, 2, 1),), (Line(1, 2, 1),)).turns_of(1)
    assert turns.changes(np.array([0.5, 1.2, 2.8, 3.5]), 1.0, [range(4)]).tolist() == [0, 1, 1, 0]


def test_a_line_takes_the_whole_of_its_old_speech_to_another_face():
    old = Line(0, 1.2, 1), Line(1.4, 2, 1), Line(5, 6, 1)
    script = Script((Line(0.3, 0.7, 1), Line(5, 6, 1)), old)
    assert script.reassigned(0, 2).turns_of(1).spoke == ((5, 6),)
    assert script.reassigned(0, 2, keep_shut=True).old_lines == old


def test_nothing_eases_across_a_cut():
    turns = Script((Line(1, 2, 1),)).turns_of(1)
    changed = np.flatnonzero(turns.changes(SECONDS, 0.0, [range(25), range(25, 300)]) > 1e-9)
    assert changed[[0, -1]].tolist() == [25, 54]


@given(st.lists(st.tuples(st.floats(0, 20), st.floats(0.1, 5), st.integers(1, 3)), max_size=8))
def test_added_lines_never_overlap_and_survive_storage(rows):
    script = Script()
    for start, length, face in rows:
        script = script.with_line(Line(start, start + length, face))
    assert all(a.end_seconds <= b.start_seconds for a, b in pairwise(script.lines))
    assert Script.from_json(json.loads(json.dumps(script.to_json()))) == script


CUT = (range(150), range(150, 300))
UNBROKEN = speech((0.2, 11.5))


def two_shots(late=0.0):
    """One person and then another say `UNBROKEN`. The second's picture is `late`."""
    first = lips(UNBROKEN, (0, 12), absent=(6, 12))
    return {1: first, 2: lips(UNBROKEN, (0, 12), late=late, absent=(0, 6))}


@pytest.mark.parametrize("late", [-0.12, 0, 0.12])
def test_an_unbroken_line_changes_speaker_at_a_cut_though_the_shots_differ_in_sync(late):
    old = who_speaks(SECONDS, CUT, two_shots(late), UNBROKEN)
    script = cast_lines(speech((0.2, 11.5), seed=2), old, (), {})
    assert owners(script) == [1, 2]
    assert script.lines[1].start_seconds == pytest.approx(6, abs=0.2)
    assert not old_speech_in_view(old, script, CUT)


def test_a_replaced_line_is_split_at_a_change_of_speaker_but_not_for_a_brief_overlap():
    old = who_speaks(SECONDS, CUT, two_shots(), UNBROKEN)
    assert split_by_speaker(Line(4.01, 8, 1), old) == [Line(4.01, 6, 1), Line(6, 8, 2)]
    together = who_speaks(SECONDS, WHOLE, FACES, OLD)
    assert split_by_speaker(Line(1, 3.5, 1), together) == [Line(1, 3.5, 1)]
    assert split_by_speaker(Line(7, 9, 2), together) == [Line(7, 9, 2)]


def test_old_speech_that_stays_in_view_is_found_only_where_its_sound_is_replaced():
    at_once = FACES | {3: lips(speech((0.5, 3), seed=7), (0.5, 3))}
    old = who_speaks(SECONDS, WHOLE, at_once, OLD)
    (left,) = old_speech_in_view(old, cast_lines(OLD, old, (), {}), WHOLE)
    assert left.face == 3
    assert 0.1 < left.start_seconds <= 0.5 and 3 <= left.end_seconds < 3.4
    replaced = Script(keeps_sound=True).with_line(Line(4, 5, 1))
    assert old_speech_in_view(old, replaced, WHOLE) == [Line(4, pytest.approx(5), 2)]
