import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageCms

from lipdub.core.errors import InputError, OutputError
from lipdub.core.geometry import Box
from lipdub.core.media import (
    OutputOptions,
    open_clip,
    open_layer_writer,
    output_notes,
    st_coordinates,
)
from lipdub.core.media.pixels.colour import to_linear
from lipdub.core.media.writing import sequence_writer
from lipdub.core.storage import files
from support.media import (
    beep,
    beep_seconds,
    decode,
    decode_sound,
    difference,
    picture,
    rewrite,
    shown,
    write_sound,
    write_video,
)

BOX = Box(10, 20, 30, 16)


def brighten(frame):
    frame.add(BOX, np.full((16, 30, 3), 0.125, np.float32))


def read_exr(path):
    file = OpenEXR.File(str(path), separate_channels=True)
    return file.header(), {name: each.pixels for name, each in file.channels().items()}


@pytest.mark.parametrize("ending", ["png", "tif", "dpx", "exr", "jpg"])
@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p10le", "gray"])
def test_a_video_becomes_upright_labelled_images(tmp_path, ending, pixel_format):
    source = write_video(tmp_path / "a.mp4", 4, pixel_format=pixel_format, turn=(90, False))
    result = rewrite(source, tmp_path / "new" / f"out.####.{ending}", start=2)
    files = sorted(result.parent.iterdir())
    assert [file.name for file in files] == [f"out.0003.{ending}", f"out.0004.{ending}"]
    assert b"lips in this picture were altered" in files[0].read_bytes()
    expected, clip = next(open_clip(source).frames(2)), open_clip(result)
    assert difference(next(clip.frames()).view8(), expected.view8()) < 1
    assert (clip.bit_depth > 8) == (ending == "exr" or ("10" in pixel_format and ending != "jpg"))
    if ending != "exr":
        assert difference(shown(decode(files[0])[0]), expected.view8()) < 1.5


@pytest.mark.parametrize("ending", ["dpx", "exr"])
def test_rate_timecode_and_pixel_shape_survive_through_images(tmp_path, ending):
    tags = {"sample_aspect_ratio": Fraction(2)}
    source = write_video(
        tmp_path / "a.mov", 4, rate="30000/1001", timecode="01:00:59;28", tags=tags
    )
    clip = open_clip(rewrite(source, tmp_path / f"a.##.{ending}", start=2))
    again = open_clip(rewrite(clip, tmp_path / f"b.##.{ending}"))
    for each in (clip, again, open_clip(rewrite(again, tmp_path / "b.mov"))):
        assert (each.rate, each.timecode) == (Fraction(30000, 1001), "01:01:00;02")
        assert each.pixel_aspect == 2


@pytest.mark.parametrize("ending", ["png", "tif", "dpx"])
@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p10le"])
def test_a_sequence_keeps_its_untouched_pixels_and_depth(tmp_path, ending, pixel_format):
    source = write_video(tmp_path / "a.mp4", 1, pixel_format=pixel_format)
    plate = open_clip(rewrite(source, tmp_path / f"a.#.{ending}"))
    options = OutputOptions(lossless=True)
    result = open_clip(rewrite(plate, tmp_path / f"b.#.{ending}", options, edit=brighten))
    change = next(result.frames()).read() - next(plate.frames()).read()
    assert result.bit_depth == plate.bit_depth
    assert np.allclose(change[20:36, 10:40], 0.125, atol=0.002)
    assert np.count_nonzero(change) == 16 * 30 * 3


@pytest.mark.parametrize("ending", ["png", "tif", "jpg"])
def test_a_sequence_keeps_its_colour_profile(tmp_path, ending):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(picture()).save(tmp_path / "a1.png", icc_profile=profile)
    rewrite(tmp_path / "a#.png", tmp_path / f"b#.{ending}")
    with Image.open(tmp_path / f"b1.{ending}") as image:
        assert image.info["icc_profile"] == profile


def test_hdr_tags_survive_in_png(tmp_path):
    tags = {"colorspace": 9, "color_primaries": 9, "color_trc": 16}
    source = write_video(tmp_path / "a.mp4", 1, pixel_format="yuv420p10le", tags=tags)
    assert open_clip(rewrite(source, tmp_path / "a.#.png")).transfer == "pq"


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("compression", [OpenEXR.PIZ_COMPRESSION, OpenEXR.DWAA_COMPRESSION])
@pytest.mark.parametrize("prefix", ["", "ViewLayer.Combined."])
def test_exr_keeps_highlights_overscan_layers_and_attributes(tmp_path, dtype, compression, prefix):
    random = np.random.default_rng(0)
    names = [prefix + each for each in "RGBA"] + ["Z", "Albedo.R", "Albedo.G", "Albedo.B"]
    channels = {name: (random.random((72, 104)) * 9 - 1).astype(dtype) for name in names}
    corners = lambda *values: tuple(np.array(values, np.int32).reshape(2, 2))  # noqa: E731
    header = {"compression": compression, "type": OpenEXR.scanlineimage, "owner": "studio"}
    header |= {"dataWindow": corners(-4, -4, 99, 67), "displayWindow": corners(0, 0, 95, 63)}
    OpenEXR.File(header, channels).write(str(tmp_path / "a.1001.exr"))
    _, before = read_exr(tmp_path / "a.1001.exr")
    clip = open_clip(tmp_path / "a.####.exr")
    assert (clip.is_linear, clip.width, clip.height) == (True, 96, 64)
    assert np.array_equal(next(clip.frames()).read()[..., 0], before[prefix + "R"][4:-4, 4:-4])
    rewrite(clip, tmp_path / "b.####.exr", edit=brighten)
    header, after = read_exr(tmp_path / "b.1001.exr")
    assert header["owner"] == "studio"
    for name in names[:3]:
        before[name][24:40, 14:44] += 0.125
    for name in names:
        assert after[name].dtype == dtype
        assert np.array_equal(after[name], before[name])


def test_linear_plates_look_right_in_video_and_stay_float_in_tiff(tmp_path):
    clip = open_clip(rewrite(write_video(tmp_path / "a.mp4", 1), tmp_path / "a.#.exr"))
    assert difference(shown(decode(rewrite(clip, tmp_path / "b.mp4"))[0]), picture()) < 3
    five = np.full((64, 96, 3), 5, np.float32)
    floating = rewrite(clip, tmp_path / "c.#.tif", edit=lambda frame: frame.add(frame.bounds, five))
    assert np.array_equal(next(open_clip(floating).frames()).read(), next(clip.frames()).read() + 5)
    for name in ("b.mkv", "b.#.png"):
        with pytest.raises(OutputError, match="exr"):
            rewrite(clip, tmp_path / name, OutputOptions(lossless=True))


def test_sound_goes_beside_the_images(tmp_path):
    options = OutputOptions(sound=write_sound(tmp_path / "s.wav", beep(16000), 16000))
    rewrite(write_video(tmp_path / "a.mp4", 20), tmp_path / "out.##.jpg", options, start=5)
    samples, rate_hz = decode_sound(tmp_path / "out.dub.wav")
    assert len(samples) / rate_hz == 0.6
    assert beep_seconds(samples, rate_hz) == pytest.approx(0.3, abs=0.001)


def test_a_sequence_never_replaces_its_plate_nor_appears_in_part(tmp_path):
    source = write_video(tmp_path / "a.mp4", 6)
    plate = rewrite(source, tmp_path / "plate" / "a.#.png")
    before = {path: path.read_bytes() for path in plate.parent.iterdir()}
    with pytest.raises(OutputError, match="would replace the input"):
        rewrite(plate.parent, plate)

    def interrupt(frame):
        brighten(frame)
        if frame.index == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rewrite(source, plate, edit=interrupt)
    assert {path: path.read_bytes() for path in plate.parent.iterdir()} == before


def test_layers(tmp_path):
    clip = open_clip(write_video(tmp_path / "a.mp4", 3))
    box, ones = Box(-2, 20, 30, 16), np.ones((16, 30, 4))
    with open_layer_writer(tmp_path / "l.####.exr", clip) as writer:
        writer.write(0, {"rgba": ones * 2, "matte": ones[..., 0], "stmap": ones[..., :2] / 4}, box)
        writer.write(1, {"rgba": ones}, box)
        writer.write(2, {"rgba": ones[:0, :0]}, Box(0, 0, 0, 0))
    header, channels = read_exr(tmp_path / "l.0001.exr")
    assert set(channels) == {"R", "G", "B", "A", "matte.A", "stmap.R", "stmap.G"}
    assert "altered" in header["comments"]
    assert channels["R"].sum() == 2 * channels["matte.A"][20:36, :28].sum() == 2 * 16 * 28
    assert channels["stmap.R"][20, 0] == 0.25
    corner = [channels[name][63, 95] for name in ("stmap.R", "stmap.G")]
    assert corner == pytest.approx([95.5 / 96, 0.5 / 64])
    assert corner == pytest.approx(st_coordinates(np.array([95, 63]), 96, 64))
    sums = [frame.read().sum() for frame in open_clip(tmp_path / "l.####.exr").frames(1)]
    assert sums == [3 * 16 * 28, 0]


ACES_WHITE = (0.32168, 0.33767)
AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *ACES_WHITE)
AP1 = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *ACES_WHITE)
# The ACES reference's matrices from linear BT.709.
TO_AP0 = [[0.4397, 0.3830, 0.1773], [0.0898, 0.8134, 0.0968], [0.0175, 0.1115, 0.8709]]
TO_AP1 = [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0134], [0.0206, 0.1096, 0.8698]]


def write_exr(path, pixels, **header):
    OpenEXR.File(header, {"RGB": np.ascontiguousarray(pixels, np.float32)}).write(str(path))
    return path.with_name(path.name.replace("1", "#"))


@pytest.mark.parametrize(
    ("header", "matrix", "stated"),
    [
        ({"chromaticities": AP0}, TO_AP0, AP0),
        ({"chromaticities": AP1}, TO_AP1, AP1),
        ({"colorInteropID": "lin_ap1_scene"}, TO_AP1, AP1),
    ],
)
def test_aces_is_converted_for_display_and_kept_in_exr(tmp_path, header, matrix, stated):
    light = to_linear(picture() / 255, "display") @ np.transpose(matrix)
    clip = open_clip(write_exr(tmp_path / "a.1.exr", light, **header))
    assert difference(next(clip.frames()).view8(), picture()) < 0.5
    assert difference(shown(decode(rewrite(clip, tmp_path / "b.mp4"))[0]), picture()) < 2.5
    assert "converted to BT.709" in output_notes(tmp_path / "b.mp4", clip, OutputOptions())[0]
    edited = open_clip(rewrite(clip, tmp_path / "b.#.png", edit=brighten))
    assert difference(next(edited.frames()).view8()[:20], picture()[:20]) < 0.5
    kept = open_clip(rewrite(clip, tmp_path / "b.#.exr"))
    assert np.array_equal(next(kept.frames()).read(), light.astype(np.float32))
    assert kept.chromaticities == pytest.approx(stated)
    assert output_notes(tmp_path / "b.#.exr", clip, OutputOptions()) == []
    with open_layer_writer(tmp_path / "c.#.exr", clip) as layers:
        layers.write(0, {"rgba": np.ones((16, 30, 4))}, BOX)
    assert read_exr(tmp_path / "c.1.exr")[0]["chromaticities"] == pytest.approx(stated)


def test_chromaticities_without_a_gamut_are_refused(tmp_path):
    with pytest.raises(InputError, match="chromaticities"):
        open_clip(write_exr(tmp_path / "a.1.exr", picture(), chromaticities=(0.0,) * 8))


@pytest.mark.parametrize("name", ["HTJ2K256", "HTJ2K32", "ZSTD"])
def test_newer_lossless_compressions_are_kept(tmp_path, name):
    compression = getattr(OpenEXR, f"{name}_COMPRESSION")
    pixels = np.random.default_rng(0).normal(size=(64, 96, 3)).astype(np.float32)
    rewrite(write_exr(tmp_path / "a.1.exr", pixels, compression=compression), tmp_path / "b.#.exr")
    header, channels = read_exr(tmp_path / "b.1.exr")
    assert header["compression"] == compression
    assert np.array_equal(channels["G"], pixels[..., 1])


def test_two_runs_leave_one_whole_sequence(tmp_path, monkeypatch):
    """The second run finishes when the first has moved half of its files into place."""
    clip, out = open_clip(write_video(tmp_path / "a.mp4", 6)), tmp_path / "out" / "b.#.png"
    alone = rewrite(clip, tmp_path / "alone" / out.name, edit=brighten).parent
    publish, lock_folder = files.publish, sequence_writer.lock_folder
    second, is_waiting_or_done = [], threading.Event()

    def watched_lock(folder):
        if (lock := lock_folder(folder)) is None:
            is_waiting_or_done.set()
        return lock

    def interrupted_publish(temporary, path):
        if path.name == "b.3.png" and not second:
            second.append(pool.submit(rewrite, clip, out, edit=brighten))
            second[0].add_done_callback(lambda _: is_waiting_or_done.set())
            assert is_waiting_or_done.wait(60)
        publish(temporary, path)

    monkeypatch.setattr(sequence_writer, "lock_folder", watched_lock)
    monkeypatch.setattr(files, "publish", interrupted_publish)
    with ThreadPoolExecutor(1) as pool:
        rewrite(clip, out)
        second[0].result()
    found, wanted = (
        {f.name: f.read_bytes() for f in each.iterdir()} for each in (out.parent, alone)
    )
    assert found == wanted


def test_the_tail_of_a_longer_dub_is_named(tmp_path):
    longer = open_clip(write_video(tmp_path / "a.mp4", 5))
    out = rewrite(longer, tmp_path / "b.#.jpg")
    assert output_notes(out, longer, OutputOptions()) == []
    (note,) = output_notes(out, open_clip(write_video(tmp_path / "c.mp4", 3)), OutputOptions())
    assert "not of this plate (2, from number 4)" in note
