"""Files that are not what their first bytes, or their tags, suggest."""

from fractions import Fraction

import av
import numpy as np
import pillow_heif
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from lipdub.core.errors import InputError
from lipdub.core.media import OutputOptions, has_sound, open_clip
from lipdub.core.media.pixels.planes import planes_of
from support.media import decode, difference, picture, rewrite, write_video

ALPHA = np.tile(np.arange(96, dtype=np.uint8) * 2 + 40, (64, 1))


def first_rgb(path):
    return next(open_clip(path).frames()).read() * 255


def write_heic(path, pixels, mode="RGB", **options):
    pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), path, quality=90, **options)
    return path


@pytest.mark.parametrize("tile_size", [0, 64])
def test_a_heic_is_one_whole_photo(tmp_path, tile_size):
    whole = picture(1, 160, 100)
    path = write_heic(tmp_path / "a.heic", whole, tile_size=tile_size)
    assert (b"grid" in path.read_bytes()) == bool(tile_size)
    assert open_clip(path).kind == "photo" and not has_sound(path)
    assert difference(first_rgb(path), whole) < 2


def test_a_heic_is_turned_once(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    path = write_heic(tmp_path / "a.heic", picture(), exif=exif.tobytes())
    assert difference(first_rgb(path), np.rot90(picture(), -1)) < 2


def test_a_heic_keeps_its_depth_and_curve(tmp_path):
    tags = {"color_primaries": 9, "transfer_characteristics": 18, "matrix_coefficients": 9}
    path = write_heic(tmp_path / "a.heic", picture() * np.uint16(257), "RGB;16", **tags)
    clip = open_clip(path)
    assert (clip.bit_depth, clip.transfer) == (16, "hlg")
    assert difference(first_rgb(path), picture()) < 2


def test_a_cut_heic_is_refused(tmp_path):
    path = write_heic(tmp_path / "a.heic", picture())
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match=r"a\.heic: is damaged"):
        open_clip(path)


def write_animation(path, milliseconds):
    first, *others = (
        Image.fromarray(np.dstack([picture(index), ALPHA])) for index in range(len(milliseconds))
    )
    first.save(path, save_all=True, append_images=others, duration=milliseconds, lossless=True)
    return path


@pytest.mark.parametrize("name", ["a.webp", "a.png", "a.avif"])
def test_an_animated_image_is_a_video(tmp_path, name):
    clip = open_clip(write_animation(tmp_path / name, [40, 40, 120, 40]))
    assert (clip.kind, clip.expected_frames) == ("video", 4)
    frames = list(open_clip(rewrite(clip, tmp_path / "b.mkv", OutputOptions(True))).frames())
    assert [frame.seconds for frame in frames] == pytest.approx([0, 0.04, 0.08, 0.2])
    assert difference(frames[3].read() * 255, picture(3)) < 3
    assert difference(next(clip.frames(2)).read() * 255, picture(2)) < 3
    assert name == "a.avif" or np.array_equal(planes_of(frames[3].picture.native)[3], ALPHA)


@pytest.mark.parametrize(
    ("milliseconds", "rate"), [([33, 34, 33], 30), ([42] * 3, 24), ([0, 0], 10), ([80] * 2, 12.5)]
)
def test_an_animation_has_the_rate_that_was_rounded(tmp_path, milliseconds, rate):
    assert open_clip(write_animation(tmp_path / "a.webp", milliseconds)).rate == rate


@given(st.integers(12, 120), st.binary(min_size=1, max_size=4))
def test_a_damaged_animation_is_read_or_refused(tmp_path_factory, at, noise):
    path = write_animation(tmp_path_factory.getbasetemp() / "damaged.webp", [40, 40])
    content = path.read_bytes()
    path.write_bytes(content[:at] + noise + content[at + len(noise) :])
    try:
        clip = open_clip(path)
        assert len(list(clip.frames())) == clip.expected_frames
    except InputError as error:
        assert "damaged.webp" in str(error)


@pytest.mark.parametrize("codec", ["libvpx", "libvpx-vp9"])
def test_a_webm_keeps_its_alpha(tmp_path, codec):
    with av.open(str(tmp_path / "a.webm"), "w") as container:
        options = {"auto-alt-ref": "0", "g": "5", "b": "1M"}
        stream = container.add_stream(codec, 25, options, width=96, height=64, pix_fmt="yuva420p")
        for index in range(14):
            frame = av.VideoFrame.from_ndarray(np.dstack([picture(index), ALPHA]), "rgba")
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    frames = decode(rewrite(tmp_path / "a.webm", tmp_path / "b.mov", start=11))
    assert len(frames) == 3
    pixels = frames[0].to_ndarray(format="rgba")
    assert difference(pixels[..., 3], ALPHA) < 2 and difference(pixels[..., :3], picture(11)) < 4


def write_untagged(path, rgb, matrix):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 25, width=rgb.shape[1], height=rgb.shape[0])
        frame = av.VideoFrame.from_ndarray(rgb, "rgb24")
        frame = frame.reformat(format="yuv420p", dst_colorspace=matrix, dst_color_range=1)
        frame.colorspace = 2
        container.mux(stream.encode(frame) + stream.encode(None))
    return path


@pytest.mark.parametrize(("size", "matrix"), [((1280, 536), 1), ((720, 1280), 1), ((1024, 576), 5)])
def test_untagged_video_has_the_matrix_of_its_size(tmp_path, size, matrix):
    rgb = picture(2, *size)
    plate = write_untagged(tmp_path / "a.mkv", rgb, matrix)
    assert difference(first_rgb(plate), rgb) < 1
    result = rewrite(plate, tmp_path / "b.mxf")
    assert difference(first_rgb(result), rgb) < 1
    assert decode(rewrite(plate, tmp_path / "b.mkv", OutputOptions(True)))[0].colorspace == 2
    clip = open_clip(plate)  # What was cached under the other matrix must not be found.
    assert (clip.fingerprint != clip.identity) == (matrix == 1)


@pytest.mark.parametrize("side", [20000, 60000])
def test_a_size_that_ffmpeg_refuses_names_the_limit(tmp_path, side):
    (path := tmp_path / "a.y4m").write_text(f"YUV4MPEG2 W{side} H{side} F25:1 Ip C420\nFRAME\nxx")
    for _ in range(2):
        with pytest.raises(InputError, match=f"{side}x{side}, over the limit"):
            open_clip(path)


def test_a_variable_rate_has_its_true_length(tmp_path):
    times = [Fraction(each, 25) for each in (0, 1, 2, 3, 4, 50)]
    clip = open_clip(write_video(tmp_path / "a.mp4", 6, times=times))
    assert clip.duration_seconds == pytest.approx(2 + 1 / clip.rate)
