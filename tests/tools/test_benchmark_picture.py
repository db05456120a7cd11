"""The picture's guard: a short run of the benchmark with real truth, on the demo's footage."""

from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.tools.benchmark_picture import measure
from support import dubs
from support.footage import sample

# Her hand has left her mouth, and she smiles and speaks.
FRAMES, HEAD = range(240, 468, 3), Box(280, 0, 360, 360)


def test_a_dub_comes_near_the_real_frames_and_is_as_sharp(tmp_path):
    pictures = [frame.view8(HEAD) for frame in open_clip(sample("woman.mp4")).frames_at(FRAMES)]
    figures, _ = measure(dubs.film(tmp_path / "plate.mp4", pictures, 24), 3)
    # Each limit lies about an eighth above today's figure. An undubbed frame scores 1.
    limits = {
        "lips": (0.5, 0.78),
        "teeth": (0.8, 1.3),
        "chin": (0.95, 0.96),
        "jaw_line": (0.85, 0.93),
    }
    for region, (still, change) in limits.items():
        assert figures[f"{region}_still"] < still and figures[f"{region}_change"] < change, figures
        assert 0.93 < figures[f"{region}_detail"] < 1.35, figures
