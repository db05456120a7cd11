"""Files that FFmpeg alone would read in part, or wrongly, without an error."""

import struct
from fractions import Fraction

import av
import numpy as np
import OpenEXR
import pytest

from lipdub.core.errors import InputError
from lipdub.core.media import open_clip, read_sound
from support.media import beep, picture, rewrite, write_sound, write_video

FFV1 = {"level": "3", "slicecrc": "1", "g": "1"}


def write_grainy(path, codec, options=None, **more):
    grain = np.random.default_rng(0).integers(0, 40, (30, 64, 96, 3), np.uint8)
    return write_video(path, list(picture() + grain), codec=codec, options=options, **more)


def packet_places(path):
    with av.open(str(path)) as container:
        return [(each.pos, each.size) for each in container.demux(video=0) if each.size]


def seen(path):
    return [(frame.time, frame.read().tobytes()) for frame in open_clip(path).frames()]


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.mkv", "libx264", {"g": "8"}),
        ("a.mkv", "ffv1", FFV1),
        ("a.avi", "ffv1", FFV1),
        ("a.ts", "libx264", {"g": "8"}),
        ("a.m2ts", "libx264", {"g": "8"}),
        ("a.ts", "mpeg2video", {"g": "8"}),
    ],
)
def test_a_hole_anywhere_is_refused_or_harmless(tmp_path, name, codec, options):
    whole = write_grainy(tmp_path / name, codec, options)
    content, wanted, random = whole.read_bytes(), seen(whole), np.random.default_rng(1)
    for number, length in enumerate([200, 4096] * 3):
        start, path = int(len(content) * random.uniform(0.2, 0.7)), tmp_path / f"{number}{name}"
        path.write_bytes(content[:start] + bytes(length) + content[start + length :])
        try:
            assert seen(path) == wanted
        except InputError as error:
            assert f"{path}: is damaged" in str(error)


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.webm", "libvpx-vp9", {"g": "8", "deadline": "realtime"}),
        ("a.avi", "mpeg4", {"g": "8"}),
        ("a.mxf", "mpeg2video", {"g": "8"}),
        ("a.mpg", "mpeg2video", {"g": "8", "qmax": "1", "qmin": "1"}),
    ],
)
def test_a_few_lost_frames_are_refused_without_checksums(tmp_path, name, codec, options):
    path = write_grainy(tmp_path / name, codec, options)
    content, places = bytearray(path.read_bytes()), packet_places(path)
    start, stop = places[11][0] - 20, places[13][0] + 20
    content[start:stop] = bytes(stop - start)
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        seen(path)


def test_transport_packets_that_never_arrived_are_noticed(tmp_path):
    path = write_grainy(tmp_path / "a.ts", "libx264", {"g": "1"})
    content, places = path.read_bytes(), packet_places(path)
    path.write_bytes(content[: places[11][0]] + content[places[12][0] :])
    with pytest.raises(InputError, match="frames are lost near frame 12"):
        seen(path)


def test_whole_segments_of_one_broadcast_can_be_joined(tmp_path):
    times = [[Fraction(start + index, 25) for index in range(10)] for start in (25, 35)]
    parts = [write_video(tmp_path / "a.ts", 10, times=each).read_bytes() for each in times]
    (tmp_path / "b.ts").write_bytes(b"".join(parts))
    assert [time * 25 for time, _ in seen(tmp_path / "b.ts")] == list(range(20))


@pytest.mark.parametrize("options", [{"live": "1"}, {"write_crc32": "0"}, {}])
def test_a_pause_in_the_recording_and_trailing_bytes_are_not_damage(tmp_path, options):
    times = [0, 0.04, 0.08, 6, 6.04]
    path = write_video(tmp_path / "a.mkv", 5, times=times, container_options=options)
    path.write_bytes(path.read_bytes() + bytes(999))
    assert [float(time) for time, _ in seen(path)] == times


@pytest.mark.parametrize("start", [0, 20])
def test_an_ffv1_frame_that_fails_its_crc_is_named(tmp_path, start):
    path = write_grainy(tmp_path / "a.mkv", "ffv1", FFV1, container_options={"write_crc32": "0"})
    content, (offset, size) = bytearray(path.read_bytes()), packet_places(path)[22]
    content[offset + size // 3] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="frame 23 fails its checksum"):
        list(open_clip(path).frames(start))


@pytest.mark.parametrize("options", [{"level": "1"}, {"level": "3", "slicecrc": "0"}])
def test_ffv1_needs_no_crc(tmp_path, options):
    assert len(seen(write_video(tmp_path / "a.avi", 4, codec="ffv1", options=options))) == 4


def test_a_frame_that_the_decoder_patches_is_named(tmp_path):
    path = write_grainy(tmp_path / "a.avi", "mpeg2video", {"g": "1"})
    content, (offset, size) = bytearray(path.read_bytes()), packet_places(path)[7]
    content[offset + size // 2 : offset + size // 2 + 40] = bytes(40)
    path.write_bytes(content)
    assert [frame.index for frame in open_clip(path).frames() if frame.is_concealed] == [7]


def test_a_hole_in_matroska_sound_is_not_taken_for_a_dropout(tmp_path):
    path = write_sound(tmp_path / "a.mka", beep(8000, 12) + 0.25, 8000)
    content = bytearray(path.read_bytes())
    content[50000:54096] = bytes(4096)
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        list(read_sound(path, 8000))


def test_two_mp4_files_end_to_end_are_refused(tmp_path):
    path = write_video(tmp_path / "a.mp4", 3)
    path.write_bytes(2 * path.read_bytes())
    with pytest.raises(InputError, match="several files end to end"):
        seen(path)


@pytest.mark.parametrize("aspect", [Fraction(2 * 10**9), Fraction(1, 2 * 10**9), Fraction(11)])
@pytest.mark.parametrize("name", ["b.#.dpx", "b.1.dpx"])
def test_an_absurd_pixel_aspect_in_an_image_is_refused(tmp_path, name, aspect):
    rewrite(write_video(tmp_path / "a.mp4", 1), tmp_path / "b.#.dpx")
    content = bytearray((tmp_path / "b.1.dpx").read_bytes())
    order = ">" if content.startswith(b"SDPX") else "<"
    struct.pack_into(f"{order}II", content, 1628, *aspect.as_integer_ratio())
    (tmp_path / "b.1.dpx").write_bytes(content)
    with pytest.raises(InputError, match="as wide as it is high, outside the limit"):
        open_clip(tmp_path / name)


def test_an_absurd_pixel_aspect_in_a_video_or_an_exr_is_refused(tmp_path):
    write_video(tmp_path / "a.mp4", 1, tags={"sample_aspect_ratio": Fraction(50)})
    pixels = {"RGB": np.ones((4, 4, 3), np.float32)}
    OpenEXR.File({"pixelAspectRatio": 1e-5}, pixels).write(str(tmp_path / "a.exr"))
    for name in ("a.mp4", "a.exr"):
        with pytest.raises(InputError, match="as wide as it is high, outside the limit"):
            open_clip(tmp_path / name)
