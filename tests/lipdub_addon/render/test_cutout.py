"""A cut-out's alpha moves with its colours."""

from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

import lipdub
from lipdub.core.face.landmarks import CHIN
from lipdub.core.geometry import Box
from lipdub.core.media import Frame, open_clip
from lipdub.core.media.pixels.planes import from_pixels
from lipdub.core.mouth.measure.plate_crop import is_cut_out
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.lipdub_addon.render.cutout import with_alpha
from support import dubs

SKIN = np.array([0.8, 0.6, 0.4])


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(("shift_px", "share"), [(2.5, 1.0), (-2.5, 1.0), (3.0, 0.5)])
def test_a_moved_edge_takes_its_alpha_along_and_no_hidden_colour(bits, shift_px, share):
    rows = np.arange(20.0)[:, None, None] * np.ones((1, 8, 1))
    alpha = (rows < 10) * 1.0
    pixels = np.rint(alpha * [*SKIN, 1] * (2**bits - 1))
    frame = Frame(from_pixels(pixels, bits), 0, Fraction(0), Fraction(1))
    assert is_cut_out(frame, frame.bounds) and not is_cut_out(frame, Box(0, 0, 8, 10))
    moved = np.clip(10 + shift_px - rows, 0, 1)
    sources = np.indices((8, 20)).T - (0, shift_px)
    rendered, matte = share * (moved - alpha) * SKIN, np.full((20, 8), share)
    frame.add(frame.bounds, with_alpha(rendered, matte, sources, frame, *[frame.bounds] * 2))
    expected = (alpha + share * (moved - alpha))[..., 0]
    np.testing.assert_allclose(frame.read_alpha(), expected, atol=1 / 255)
    assert np.abs(frame.read()[expected > 0] - SKIN).max() < 2 / 255


def test_a_cut_out_chin_drops_with_the_jaw(tmp_path):
    picture, plate = dubs.actor_pictures()[0], tmp_path / "plate.png"
    Image.fromarray(picture).save(whole := tmp_path / "whole.png")
    x, y = track_clip(open_clip(whole), TrackOptions()).track.points_px(0)[CHIN].astype(int)
    cut_out = np.dstack([picture, np.full(picture.shape[:2], 255, np.uint8)])
    cut_out[y:] = 0
    Image.fromarray(cut_out).save(plate)
    (cues := tmp_path / "cues.tsv").write_text("0.00\tD\n0.30\tX\n")
    lipdub.dub(plate, tmp_path / "out.####.png", cues=cues, frames=(4, 4))
    (result,) = (np.array(Image.open(each)) for each in tmp_path.glob("out.*.png"))
    below = result[y:, x - 5 : x + 5]
    assert (below[:4, :, 3] > 250).all() and not below[-10:, :, 3].any()
    assert below[below[..., 3] > 50][:, 0].min() > 0.6 * picture[y - 6 : y, x, 0].min()
    np.testing.assert_array_equal(result[:100], cut_out[:100])
