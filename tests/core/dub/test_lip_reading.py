import numpy as np

from lipdub.core.dub.cast import Cast, scan_boxes
from lipdub.core.dub.lip_reading import read_lips
from lipdub.core.face.parameters import lip_gap
from lipdub.core.media import open_clip
from lipdub.core.progress import no_progress
from lipdub.core.track.pipeline import scan_of
from support import heads
from support.footage import footage

SIDES = "front", "left_profile"


def test_a_speaker_in_profile_is_read_from_the_outline(tmp_path):
    head = heads.Head.of(*(footage(f"portraits/037_neutral_{side}.jpg") for side in SIDES))
    values = heads.speech(16, seed=1)
    acted = heads.acting(head.face, np.full(16, 88.0), values)
    clip = open_clip(head.film(tmp_path / "side.mp4", acted))
    scan = scan_of(clip)
    lips, side_on = read_lips(clip, scan, Cast(scan_boxes(scan)), no_progress, fit_profiles=True)
    assert side_on[1].all()
    assert np.corrcoef(lips[1][:, 0], lip_gap(values))[0, 1] > 0.85
