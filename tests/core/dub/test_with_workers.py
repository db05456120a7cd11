"""What workers solve of a scene is what one process would."""

import numpy as np

from lipdub.core.detect import identity
from lipdub.core.drivers.driver import Driver
from lipdub.core.dub import work
from lipdub.core.dub.cast import Cast, scan_boxes, track_person
from lipdub.core.dub.sharing import with_tracks
from lipdub.core.dub.solve import Part
from lipdub.core.media import open_clip
from lipdub.core.mouth.measure import sources
from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.core.speech import network
from lipdub.core.track.pipeline import TrackOptions, scan_of
from lipdub.core.workers.sharing import request_workers_for_dub
from lipdub.lipdub_addon.workers import using_jobs
from support import workers
from support.scenes import MAN, WOMAN, new_track, scene
from support.waiting import until


def test_workers_recognise_and_track_people_and_gather_their_mouths(tmp_path, monkeypatch):
    clip = open_clip(scene())
    wanted = Cast(scan_boxes(scan_of(clip)))
    tracks = {n: track_person(clip, TrackOptions(n), wanted, no_progress).track for n in (1, 2)}
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    monkeypatch.setattr(identity, "_FACES_PER_CHUNK", 3)
    done, steps = workers.eager(monkeypatch), []
    with using_jobs(2, []):
        request_workers_for_dub(clip)
        found = Cast(scan_boxes(scan_of(clip)))
        cast = with_tracks(clip, found, [MAN, WOMAN], TrackOptions(), lambda *n: steps.append(n[1]))
    assert {"identify", "prepare_face"} <= set(done) and steps == sorted(steps)
    monkeypatch.delattr(sources, "collect_views")
    for face, track in tracks.items():
        assert np.array_equal(cast.boxes[face], wanted.boxes[face])
        np.testing.assert_allclose(cast.tracks[face].values, track.values, atol=1e-3)
        assert sources.gather_library(clip, cast.tracks[face]).views


def test_a_worker_hears_both_sounds_while_the_faces_are_being_found(tmp_path, monkeypatch):
    def slowly(*arguments):
        until(lambda: len(list(tmp_path.rglob("*.heard.npz"))) == 2)
        return solve_speakers(*arguments)

    clip, driver, solve_speakers = (
        open_clip(scene()),
        Driver(audio=new_track()),
        work.solve_speakers,
    )
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    monkeypatch.setattr(work, "solve_speakers", slowly)
    monkeypatch.delattr(network, "encoder_features")
    workers.eager(monkeypatch)
    with using_jobs(2, []):
        asked = work.Work((Part(driver),), speakers=True)
        solution = asked.solve(clip, Cast(), tmp_path, Report(), no_progress)
    assert [line.face for line in solution.script.lines] == [WOMAN, MAN, None]
