import os
import subprocess
import sys
from fractions import Fraction

import av
import numpy as np
import pytest

from lipdub.core.errors import OutputError
from lipdub.core.geometry import Box
from lipdub.core.media import OutputOptions, check_output, open_clip, open_preview_writer
from lipdub.core.media.pixels.conversion import chroma_siting
from lipdub.core.media.pixels.planes import as_planar, planes_of
from support.footage import footage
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

LOSSLESS = OutputOptions(lossless=True)
HLG = {"colorspace": 9, "color_primaries": 9, "color_trc": 18, "color_range": 1}
BT709_FULL = {"colorspace": 1, "color_primaries": 1, "color_trc": 1, "color_range": 2}
TOP_LEFT = {"chroma_sample_location": "topleft"}
FORMS = {
    "plain": {},
    "full range": {"tags": BT709_FULL},
    "hlg": {"codec": "libx265", "pixel_format": "yuv420p10le", "tags": HLG, "options": TOP_LEFT},
    "prores": {"codec": "prores_ks", "pixel_format": "yuv422p10le"},
    "alpha": {"codec": "prores_ks", "pixel_format": "yuva444p10le"},
    "jpeg": {"codec": "mjpeg", "pixel_format": "yuvj422p"},
    "grey": {"codec": "png", "pixel_format": "gray"},
    "rgb": {"codec": "png", "pixel_format": "rgb24"},
    "deep rgb": {"codec": "png", "pixel_format": "rgb48be"},
    "odd": {"codec": "mjpeg", "pixel_format": "yuvj420p", "size": (95, 63)},
    "turned": {"turn": (270, False), "tags": {"sample_aspect_ratio": Fraction(4, 3)}},
    "interlaced": {"options": {"flags": "+ildct", "x264-params": "tff=1"}},
    "variable": {"times": [2, 2.04, 2.2, 2.21]},
}


def assert_identical(source, result):
    plates, results = decode(source), decode(result)
    for plate, frame in zip(plates, results, strict=True):
        assert frame.time == pytest.approx(plate.time - plates[0].time, abs=0.00051)
        assert (frame.rotation, frame.interlaced_frame) == (plate.rotation, plate.interlaced_frame)
        assert np.array_equal(frame.to_ndarray(format="rgb24"), plate.to_ndarray(format="rgb24"))
        pairs = zip(planes_of(as_planar(plate)), planes_of(as_planar(frame)), strict=True)
        assert all(np.array_equal(*pair) for pair in pairs)


@pytest.mark.parametrize("form", FORMS)
def test_lossless_returns_the_plate(tmp_path, form):
    source = write_video(tmp_path / "a.mov", 4, **FORMS[form])
    assert_identical(source, rewrite(source, tmp_path / "b.mkv", LOSSLESS))


def test_lossless_returns_real_footage(tmp_path):
    source = footage("speakers/swiz3n.mpg")
    assert_identical(source, rewrite(source, tmp_path / "b.mkv", LOSSLESS))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("codec", ["h264", "hevc", "prores"])
def test_every_form_keeps_its_look_timing_and_tags(tmp_path, form, codec):
    source = write_video(tmp_path / "a.mov", 4, **FORMS[form])
    result = rewrite(source, tmp_path / "b.mov", OutputOptions(codec=codec))
    plates, results = decode(source), decode(result)
    for plate, frame in zip(plates, results, strict=True):
        assert frame.time == pytest.approx(plate.time - plates[0].time, abs=1e-4)
        assert difference(shown(frame), shown(plate)) < 2.5
        assert np.abs((shown(frame) - shown(plate).astype(float)).mean(axis=(0, 1))).max() < 1
    before, after = open_clip(source), open_clip(result)
    assert (after.pixel_aspect, after.transfer) == (before.pixel_aspect, before.transfer)
    assert after.bit_depth >= min(before.bit_depth, 10)
    if codec != "hevc":
        assert results[0].interlaced_frame == plates[0].interlaced_frame


@pytest.mark.parametrize(
    ("form", "named", "codec", "pixels"),
    [
        ("prores", None, "h264", "yuv420p"),
        ("alpha", None, "h264", "yuv420p"),
        ("deep rgb", None, "h264", "yuv420p"),
        ("hlg", None, "hevc", "yuv420p10le"),
        ("prores", "h264", "h264", "yuv422p10le"),
    ],
)
def test_an_mp4_plays_everywhere_unless_a_codec_is_named(tmp_path, form, named, codec, pixels):
    source = write_video(tmp_path / "a.mov", 2, **FORMS[form])
    with av.open(str(rewrite(source, tmp_path / "b.mp4", OutputOptions(codec=named)))) as result:
        written = result.streams.video[0].codec_context
        assert (written.name, written.pix_fmt) == (codec, pixels)


@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize("name", ["b.mp4", "b.mov", "b.mkv"])
def test_field_order_survives_an_edit(tmp_path, order, name):
    def top_field_first(path):
        graph, frame = av.filter.Graph(), decode(path)[1]
        nodes = graph.add_buffer(template=frame), graph.add("separatefields")
        graph.link_nodes(*nodes, graph.add("buffersink")).configure()
        graph.push(frame)
        return np.array_equal(planes_of(graph.pull())[0], planes_of(frame)[0][::2])

    def edit(frame):
        frame.snapshot()
        frame.add(Box(0, 0, 4, 4), np.full((4, 4, 3), 0.1, np.float32))

    plain = write_video(tmp_path / "plain.mkv", 3, codec="ffv1")
    source = tmp_path / "a.mkv"
    with av.open(str(source), "w") as container:
        stream = container.add_stream("ffv1", rate=25, width=96, height=64)
        stream.codec_context.field_order = {"tff": 2, "bff": 3}[order]
        graph, frames = av.filter.Graph(), decode(plain)
        nodes = graph.add_buffer(template=frames[0]), graph.add("setfield", order)
        graph.link_nodes(*nodes, graph.add("buffersink")).configure()
        for frame in frames:
            graph.push(frame)
            container.mux(stream.encode(graph.pull()))
        container.mux(stream.encode(None))
    result = rewrite(source, tmp_path / name, OutputOptions(lossless=name == "b.mkv"), edit)
    assert top_field_first(source) == top_field_first(result) == (order == "tff")


@pytest.mark.parametrize("siting", ["left", "center", "topleft"])
def test_chroma_siting_survives(tmp_path, siting):
    source = write_video(tmp_path / "a.mp4", 1, options={"chroma_sample_location": siting})
    assert chroma_siting(decode(rewrite(source, tmp_path / "b.mp4"))[0]) == siting


def rewrite_in_dirty_memory(source, result, codec, pattern=77):
    """glibc fills new memory with `pattern`, so a value that an encoder never set is not zero."""
    code = (
        "import sys; from pathlib import Path; from support.media import rewrite;"
        "from lipdub.core.media import OutputOptions;"
        "rewrite(Path(sys.argv[1]), Path(sys.argv[2]), OutputOptions(codec=sys.argv[3]))"
    )
    dirty = {"MALLOC_PERTURB_": str(pattern), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", code, source, result, codec]
    subprocess.run(command, env=os.environ | dirty, check=True, timeout=120)
    return result


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_shortest_clips_can_be_written_as_hevc(tmp_path, count):
    source = write_video(tmp_path / "a.mp4", count)
    result = rewrite_in_dirty_memory(source, tmp_path / "b.mp4", "hevc")
    assert [frame.time for frame in decode(result)] == pytest.approx(np.arange(count) / 25)


def test_two_h264_exports_are_the_same(tmp_path):
    texture = np.random.default_rng(0).integers(0, 255, (80, 80, 3), np.uint8).repeat(4, 0)
    pictures = [texture.repeat(4, 1)[step:, 2 * step :][:300, :240].copy() for step in range(12)]
    source = write_video(tmp_path / "a.mp4", pictures)
    first, second = (
        rewrite_in_dirty_memory(source, tmp_path / f"{pattern}.mp4", "h264", pattern)
        for pattern in (77, 255)
    )
    assert first.read_bytes() == second.read_bytes()


def test_hdr10_metadata_survives_in_hevc(tmp_path):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
    options = {"x265-params": f"log-level=none:master-display={display}:max-cll=1000,400"}
    form = FORMS["hlg"] | {"options": options, "tags": HLG | {"color_trc": 16}}
    source = write_video(tmp_path / "a.mp4", 2, **form)
    plate = decode(source)[0]
    result = decode(rewrite(source, tmp_path / "b.mp4", OutputOptions(codec="hevc")))[0]
    assert (result.colorspace, result.color_primaries, result.color_trc) == (9, 9, 16)
    for tag in ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"):
        assert bytes(result.side_data.get(tag)) == bytes(plate.side_data.get(tag))


@pytest.mark.parametrize(
    ("name", "codec", "expected"),
    [
        ("b.mp4", None, "h264"),
        ("b.MOV", None, "prores"),
        ("b.mov", "dnxhr", "dnxhd"),
        ("b.mxf", None, "dnxhd"),
        ("b.mkv", "ffv1", "ffv1"),
        ("100%d [ロ]:#.mkv", "hevc", "hevc"),
    ],
)
def test_a_range_has_its_sound_timecode_and_notice(tmp_path, name, codec, expected):
    original = beep(48000, at_seconds=0.7)
    source = write_video(
        tmp_path / "a.mov", 25, size=(256, 128), timecode="10:00:00:20", sound=original
    )
    sound = write_sound(tmp_path / "s.wav", beep(22050, 0.7), 22050)
    options = OutputOptions(
        codec=codec, sound=sound, keep_original_sound=True, sound_offset_seconds=0.1
    )
    result = rewrite(source, tmp_path / name, options, start=10, stop=24)
    frames = decode(result)
    assert [frame.time for frame in frames] == pytest.approx(np.arange(14) / 25)
    assert difference(shown(frames[0]), picture(10, 256, 128)) < 3
    assert open_clip(result).timecode == "10:00:01:05"
    with av.open(f"file:{result}") as container:
        assert container.streams.video[0].codec_context.name == expected
        assert any("lips" in text for text in container.metadata.values())
    for track, at_seconds in enumerate([0.2, 0.3]):
        samples, rate_hz = decode_sound(result, track)
        assert len(samples) / rate_hz == pytest.approx(14 / 25, abs=0.022)
        assert beep_seconds(samples, rate_hz) == pytest.approx(at_seconds, abs=0.001)


def test_mxf_is_turned_upright(tmp_path):
    source = write_video(tmp_path / "a.mp4", 2, size=(272, 256), turn=(90, False))
    result = decode(rewrite(source, tmp_path / "b.mxf"))[0]
    assert difference(shown(result), shown(decode(source)[0])) < 2


def test_no_drift_after_ten_minutes(tmp_path):
    rate = Fraction(24000, 1001)
    times = [index / rate for index in [*range(100), *range(100, 14401, 50)]]
    source = write_video(tmp_path / "a.mkv", len(times), size=(16, 16), rate=rate, times=times)
    sound = write_sound(tmp_path / "s.wav", beep(8000, 601, at_seconds=600), 8000)
    result = rewrite(source, tmp_path / "b.mkv", OutputOptions(lossless=True, sound=sound))
    assert [frame.time for frame in open_clip(result).frames()] == times
    assert beep_seconds(*decode_sound(result)) == pytest.approx(600, abs=0.001)


def test_a_driver_without_sound_gives_a_silent_result(tmp_path):
    source = write_video(tmp_path / "a.mp4", 3, sound=beep(48000))
    options = OutputOptions(sound=write_video(tmp_path / "mute.mp4", 3))
    assert not open_clip(rewrite(source, tmp_path / "b.mp4", options)).has_sound


def test_bad_outputs_are_refused_early(tmp_path):
    source = write_video(tmp_path / "a.mp4", 2)
    os.link(source, tmp_path / "hard.mp4")
    (tmp_path / "soft.mp4").symlink_to(source)
    (tmp_path / "folder.mp4").mkdir()
    before = set(tmp_path.iterdir())
    cases = [
        ("b.xyz", OutputOptions(), "must end in"),
        ("b.png", OutputOptions(), "####"),
        ("b.mp4", LOSSLESS, "mkv"),
        ("b.#.jpg", LOSSLESS, "not lossless"),
        ("b.mp4", OutputOptions(codec="prores"), "not prores"),
        ("a.mp4", OutputOptions(), "replace the input"),
        ("hard.mp4", OutputOptions(), "replace the input"),
        ("soft.mp4", OutputOptions(), "replace the input"),
        ("folder.mp4", OutputOptions(), "folder"),
        ("a.mp4/b.mp4", OutputOptions(), "cannot be written"),
    ]
    for name, options, cause in cases:
        with pytest.raises(OutputError, match=f"{name}.*{cause}"):
            check_output(tmp_path / name, [source], options)
    assert set(tmp_path.iterdir()) == before


CHILD = """
import os, resource, signal, sys
from lipdub.core.errors import OutputError
from lipdub.core.media import open_clip, open_writer
source, target, fault = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
clip = open_clip(source)
if fault == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
try:
    with open_writer(target, clip) as writer:
        for frame in clip.frames():
            writer.write(frame)
            if frame.index == 30 and fault != "full":
                os.kill(os.getpid(), getattr(signal, fault))
except (OutputError, KeyboardInterrupt) as error:
    print(repr(error))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
@pytest.mark.parametrize(
    ("fault", "message"),
    [("full", "b.mov: cannot be written"), ("SIGINT", "KeyboardInterrupt"), ("SIGKILL", "")],
)
def test_a_fault_leaves_the_earlier_result_whole(tmp_path, fault, message):
    source, target = write_video(tmp_path / "a.mp4", 40), tmp_path / "b.mov"
    target.write_bytes(b"earlier")
    command = [sys.executable, "-c", CHILD, source, target, fault]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert message in done.stdout
    assert not done.stderr
    assert target.read_bytes() == b"earlier"
    assert len(list(tmp_path.iterdir())) == (3 if fault == "SIGKILL" else 2)
    assert len(decode(rewrite(source, target))) == 40
    assert set(tmp_path.iterdir()) == {source, target}


def test_a_preview_of_made_up_pictures(tmp_path):
    sound = write_sound(tmp_path / "s.wav", beep(16000), 16000)
    with open_preview_writer(tmp_path / "p.mp4", 95, 63, 30, sound) as writer:
        for index in range(30):
            writer.write(picture(index, 95, 63))
    frames = decode(tmp_path / "p.mp4")
    assert [frame.time for frame in frames] == pytest.approx(np.arange(30) / 30)
    assert difference(shown(frames[7])[:63, :95], picture(7, 95, 63)) < 3
    assert beep_seconds(*decode_sound(tmp_path / "p.mp4")) == pytest.approx(0.5, abs=0.001)
