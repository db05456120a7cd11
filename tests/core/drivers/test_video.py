"""A translator's video."""

import numpy as np

from lipdub.core.drivers.video import film_speaker
from lipdub.core.face.parameters import lip_gap
from lipdub.core.track.solve.skin_flow import SkinMatcher
from support.takes import take


def test_a_translators_lips_are_tracked_without_their_skin(monkeypatch, tmp_path):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    clip, truth = take(yaw_degrees=0)
    monkeypatch.delattr(SkinMatcher, "match")
    found = film_speaker(clip.path).track
    assert np.corrcoef(lip_gap(found.values), lip_gap(truth.values))[0, 1] > 0.9
