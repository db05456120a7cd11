"""The plate is decoded no more often than it must be."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.face.model import INSIDE_COLUMNS
from lipdub.core.face.parameters import lip_gap
from lipdub.core.lips.sections import cut_sections, read_sections
from lipdub.core.media import FrameReader, open_clip
from lipdub.core.mouth.measure.sources import collect_views
from lipdub.core.occlusion import search
from lipdub.core.occlusion.hand_tracker import WideCrops
from lipdub.core.track.inside import interior_in, with_inside
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.lipdub_addon.workers import using_jobs
from support import dubs, workers


@pytest.fixture(scope="module")
def open_mouth():
    clip = open_clip(dubs.translator())
    track = track_clip(clip, TrackOptions()).track
    return next(clip.frames(int(lip_gap(track.values).argmax()))), track


def counting_reads(clip, monkeypatch):
    """Returns a list that gets the index of each frame that is decoded."""
    read, usual = [], clip._decode

    def decode(indices):
        for frame in usual(indices):
            read.append(frame.index)
            yield frame

    monkeypatch.setattr(clip, "_decode", decode)
    return read


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(-0.005, 0.005), st.floats(-0.03, 0.03))
def test_sections_serve_for_lips_that_were_solved_a_little_elsewhere(open_mouth, across, down):
    frame, track = open_mouth
    points, span = track.points_px(frame.index), float(track.pose.span_px[frame.index])
    sections = cut_sections(frame, points + span * np.array([across, down]), span)
    light, wanted = read_sections(sections, points, span).light, interior_in(frame, track).light
    assert np.ptp(wanted) > 0.3 and np.abs(light - wanted).mean() < 0.05


@pytest.mark.parametrize("miss", [(0.06, 0), (0, 0.1), (0, -0.1)])
def test_sections_do_not_serve_for_lips_that_lie_off_them(open_mouth, miss):
    frame, track = open_mouth
    points, span = track.points_px(frame.index), float(track.pose.span_px[frame.index])
    assert (
        read_sections(cut_sections(frame, points + span * np.array(miss), span), points, span)
        is None
    )


def test_a_track_with_its_teeth_takes_one_pass_and_the_library_one_more(tmp_path, monkeypatch):
    clip = open_clip(dubs.translator())
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    read, once = counting_reads(clip, monkeypatch), list(range(clip.expected_frames))
    track = track_clip(clip, TrackOptions()).track
    assert read == once
    views = collect_views(clip, track)
    assert read == 2 * once and len(views) == len(once)
    decoded = with_inside(clip, track)
    assert decoded.values[:, INSIDE_COLUMNS].any()
    assert np.abs(track.values - decoded.values).max() < 0.1


def test_views_are_the_same_from_a_worker_and_with_the_covers_known(tmp_path, monkeypatch):
    clip = open_clip(dubs.translator())
    track = track_clip(clip, TrackOptions()).track
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    monkeypatch.setattr(search, "_CHUNK_FRAMES", 10)
    done = workers.eager(monkeypatch)
    with using_jobs(2, []):
        shared = collect_views(clip, track)
    assert "search_chunk" in done
    for view, again in zip(shared, collect_views(clip, track), strict=True):
        assert view.name == again.name and np.array_equal(view.image, again.image)


def test_wide_views_are_cut_for_the_first_rows_and_for_all_only_when_asked(monkeypatch):
    clip = open_clip(dubs.translator())
    track = track_clip(clip, TrackOptions()).track
    read = counting_reads(clip, monkeypatch)
    views = WideCrops(clip, track, np.arange(2, 8), lambda: None)
    views.read([3, 1, 3])
    first = views[1]
    assert read == [3, 5]
    assert not np.array_equal(views[0], first) and views[1] is first
    assert read == [3, 5, 2, 4, 6, 7]


def test_a_frame_that_was_taken_and_changed_is_read_as_filmed():
    with closing(FrameReader(open_clip(dubs.plate()))) as reader:
        filmed = reader.read(3).read(dubs.HEAD)
        ahead = reader.read(6)
        reader.take(3).add(dubs.HEAD, np.full_like(filmed, 0.2))
        assert reader.read(6) is ahead
        assert np.array_equal(reader.read(3).read(dubs.HEAD), filmed)
