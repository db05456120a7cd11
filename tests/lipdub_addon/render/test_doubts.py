"""The self-check's doubts, from a real shot to its report, its markers and its farm chunks."""

import shutil

import numpy as np
import pytest

import lipdub
from lipdub.core.mouth.check.scores import MISPLACED
from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.lipdub_addon.jobs import tasks
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.ui.actions.baking import finish_bake, place_windows
from lipdub.lipdub_addon.verbs.dub import save_shot
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs

SLIPPED, MARKER = 9, f"{MISPLACED.capitalize()} 8-12"


@pytest.fixture(scope="module")
def blend(tmp_path_factory):
    """A shot, not baked again, whose mesh slips down off the mouth for one frame."""
    folder = shutil.copytree(dubs.first_dub(), tmp_path_factory.mktemp("doubts") / "shot")
    with opened_shot(folder / "shot.blend", Report()) as shot:
        rig = shot.rigs[0]
        channel = curves.transform_channels(rig.tracked)[1]
        heights = curves.read(channel, shot.count)
        heights[SLIPPED] -= 0.16 * rig.tracked.scale[1]
        curves.write(channel, heights)
        save_shot(shot, folder / "shot.blend", Report(), no_progress, bake=False)
    return folder / "shot.blend"


def test_whole_cached_and_farmed_exports_agree_and_report_the_same(blend, tmp_path, monkeypatch):
    whole = lipdub.render(blend, tmp_path / "whole.mkv", lossless=True)
    assert whole.frames_doubtful[MISPLACED] == [[8, 12]]
    assert whole.frames_left_alone["failed the self-check"] == [[10, 10]]
    assert f"8-12 ({MISPLACED})" in whole.warnings[-1]
    pictures = dubs.pictures(tmp_path / "whole.mkv")
    changes = np.abs(pictures - dubs.pictures(dubs.plate())).max(axis=(1, 2, 3))
    assert changes[SLIPPED] == 0 < changes[SLIPPED + 1] < changes[SLIPPED + 3]

    cached = lipdub.render(blend, tmp_path / "cached.mkv", lossless=True)
    assert cached.frames_rendered == 0
    for frames in ((11, 16), (1, 10)):
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / f"node {frames[0]}"))
        lipdub.chunk(blend, tmp_path / "chunks", frames=frames)
    joined = lipdub.join(blend, tmp_path / "chunks", tmp_path / "joined.mkv", lossless=True)
    for report in (cached, joined):
        assert (report.frames_doubtful, report.warnings) == (whole.frames_doubtful, whole.warnings)
        assert np.array_equal(dubs.pictures(report.output), pictures)


def test_the_panels_bake_marks_the_doubts_and_a_mended_track_clears_them(blend):
    def markers(shot):
        place_windows(shot, tasks.bake(shot, progress=no_progress))
        finish_bake(shot)
        return {each.name: each.frame for each in shot.scene.timeline_markers}

    with opened_shot(blend, Report()) as shot:
        assert markers(shot)[MARKER] == 8
        channel = curves.transform_channels(shot.rigs[0].tracked)[1]
        curves.write(channel, curves.read_solved([channel], shot.count)[:, 0])
        assert MARKER not in markers(shot)
