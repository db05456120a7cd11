import struct
import zlib
from fractions import Fraction

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from lipdub.core.errors import InputError
from lipdub.core.media import OutputOptions, open_clip
from support.media import decode, difference, picture, rewrite, shown


def first_frame(path):
    return next(open_clip(path).frames())


def write_sequence(folder, numbers, name="shot.{:04}.png"):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        Image.fromarray(picture(number)).save(folder / name.format(number))
    return folder


@pytest.mark.parametrize("ending", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize("code", range(1, 9))
def test_exif_rotation(tmp_path, ending, code):
    image = Image.fromarray(picture())
    image.getexif()[274] = code
    image.save(tmp_path / f"a.{ending}", exif=image.getexif())
    upright = np.asarray(ImageOps.exif_transpose(image))
    assert difference(first_frame(tmp_path / f"a.{ending}").view8(), upright) < 3


@pytest.mark.parametrize(
    "name",
    ["L.jpg", "CMYK.jpg", "CMYK.tif", "RGBA.png", "LA.png", "P.png", "RGB.bmp", "RGB.tga", "1.png"],
)
def test_photo_forms_read_and_become_videos_of_their_odd_size(tmp_path, name):
    image = Image.fromarray(picture(0, 95, 63)).convert(
        name.split(".")[0], dither=Image.Dither.NONE
    )
    image.save(tmp_path / name)
    clip, expected = open_clip(tmp_path / name), np.asarray(image.convert("RGB"))
    assert (clip.kind, clip.expected_frames) == ("photo", 1)
    assert difference(next(clip.frames()).view8(), expected) < 2
    frames = decode(rewrite(clip.held(3), tmp_path / "out.mp4"))
    assert [frame.time for frame in frames] == pytest.approx([0, 0.04, 0.08])
    assert difference(shown(frames[2]), expected) < 4
    exact = decode(rewrite(clip.held(2), tmp_path / "out.mkv", OutputOptions(lossless=True)))
    assert np.array_equal(shown(exact[1]), next(clip.frames()).view8())


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_sixteen_bits_are_kept(tmp_path, ending, channels):
    pixels = np.random.default_rng(0).integers(0, 2**16, (20, 30, channels), np.uint16)
    cv2.imwrite(str(tmp_path / f"a.{ending}"), pixels)
    clip = open_clip(tmp_path / f"a.{ending}")
    assert clip.bit_depth == 16
    assert (np.rint(next(clip.frames()).read() * 65535) == pixels[..., :3][..., ::-1]).all()
    rewrite(clip, tmp_path / f"out.#.{ending}")
    written = cv2.imread(str(tmp_path / f"out.1.{ending}"), cv2.IMREAD_UNCHANGED)
    assert np.array_equal(np.atleast_3d(written), pixels)
    assert decode(rewrite(clip, tmp_path / "out.mp4"))[0].format.name == "yuv420p"


def test_transparency_is_white_in_a_format_without_it(tmp_path):
    pixels = np.dstack([picture(), np.full((64, 96), 255, np.uint8)])
    pixels[:, :48, 3] = 0
    Image.fromarray(pixels).save(tmp_path / "a.png")
    result = shown(decode(rewrite(tmp_path / "a.png", tmp_path / "out.mp4"))[0])
    assert result[:, :40].min() > 250
    assert difference(result[:, 56:], picture()[:, 56:]) < 2


def test_held_frames_are_edited_alone(tmp_path):
    Image.fromarray(picture()).save(tmp_path / "a.png")
    photo = open_clip(tmp_path / "a.png", rate=29.97)
    alone, clip = photo.fingerprint, photo.held(3)
    assert (clip.rate, clip.expected_frames) == (Fraction(30000, 1001), 3)
    assert clip.fingerprint != alone
    for frame in clip.frames():
        assert np.array_equal(frame.view8(), picture())
        frame.add(frame.bounds, np.full((64, 96, 3), 0.1, np.float32))


@pytest.mark.parametrize("name", ["shot.{:04}.png", "{}.tif", "100% [a] {:02}_v.png"])
def test_sequences_from_any_number(tmp_path, name):
    folder = write_sequence(tmp_path / "plates [1]", range(98, 102), name)
    Image.fromarray(picture()).save(folder / "thumbnail2.jpg")
    pattern = name.replace("{:04}", "####").replace("{:02}", "##").replace("{}", "#")
    for clip in (open_clip(folder, 24), open_clip(folder / pattern, 24)):
        assert (clip.kind, clip.first_number, len(clip.files)) == ("sequence", 98, 4)
        frame = next(clip.frames(3))
        assert frame.time == Fraction(3, 24)
        assert np.array_equal(frame.view8(), picture(101))
    assert open_clip(folder / name.format(99)).kind == "photo"


def test_an_existing_name_is_not_a_pattern(tmp_path):
    write_sequence(tmp_path, [1, 2])
    Image.fromarray(picture(7)).save(tmp_path / "shot.####.png")
    assert np.array_equal(first_frame(tmp_path / "shot.####.png").view8(), picture(7))


def test_faulty_sequences_are_refused(tmp_path):
    with pytest.raises(InputError, match="no numbered images"):
        open_clip(tmp_path)
    with pytest.raises(InputError, match="frame 3 of the sequence is missing"):
        open_clip(write_sequence(tmp_path, [1, 2, 4]))
    Image.fromarray(picture(0, 20, 20)).save(tmp_path / "shot.0003.png")
    with pytest.raises(InputError, match=r"shot\.0003\.png: is 20x20"):
        list(open_clip(tmp_path).frames())
    with pytest.raises(InputError, match="several sequences"):
        open_clip(write_sequence(tmp_path, [1, 2], "other{}.png"))


@pytest.mark.parametrize("rate", [0, -1, float("nan"), "fast", 1e9])
def test_a_bad_rate_is_refused(tmp_path, rate):
    with pytest.raises(InputError, match="frame rate"):
        open_clip(write_sequence(tmp_path, [1]), rate)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("ending", ["png", "jpg", "tif", "dpx", "exr"])
@pytest.mark.parametrize("share", [0.002, 0.05, 0.7])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_cut_image_is_refused(tmp_path, ending, share, dtype):
    noise = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (64, 96, 3), dtype)
    cv2.imwrite(str(tmp_path / "a.png"), noise)
    rewrite(tmp_path / "a.png", tmp_path / f"cut#.{ending}")
    path = tmp_path / f"cut1.{ending}"
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    with pytest.raises(InputError, match=r"cut1.*damaged"):
        open_clip(path)


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize("side", [12000, 100000])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, side):
    Image.new("L", (1, 1)).save(tmp_path / "a.png")
    content = bytearray((tmp_path / "a.png").read_bytes())
    struct.pack_into(">II", content, 16, side, side)
    struct.pack_into(">I", content, 29, zlib.crc32(content[12:29]))
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(InputError, match="over the limit"):
        open_clip(tmp_path / "a.png")
