from fractions import Fraction

import av
import pytest

from lipdub.core.media import OutputOptions, open_clip
from lipdub.core.media.writing.segments import join_segments
from lipdub.core.progress import no_progress
from support.media import beep, rewrite, write_sound, write_video

CODEC_FIELDS = (
    "name",
    "codec_tag",
    "profile",
    "pix_fmt",
    "field_order",
    "framerate",
    "color_range",
)
CODEC_FIELDS += ("colorspace", "color_trc", "color_primaries", "bits_per_coded_sample")


def described(path):
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        return {name: getattr(video.codec_context, name) for name in CODEC_FIELDS} | {
            "stream": (video.average_rate, video.sample_aspect_ratio, video.duration),
            "tags": [(each.language, each.metadata.get("timecode")) for each in container.streams],
            "frames": [(each.time, each.rotation) for each in container.decode(video)],
        }


@pytest.mark.parametrize(
    ("ending", "codec", "pixel_format"),
    [
        (".mxf", "dnxhr", "yuv420p"),
        (".mxf", "dnxhr", "yuv444p"),
        (".mov", "dnxhr", "yuv420p"),
        (".mov", "prores", "yuv444p"),
        (".mov", "prores", "yuv420p"),
        (".mov", "hevc", "yuv420p"),
        (".mp4", "hevc", "yuv420p"),
        (".mp4", "h264", "yuv420p"),
        (".mkv", "prores", "yuv444p"),
        (".mkv", "hevc", "yuv420p"),
        (".mkv", "ffv1", "yuv420p"),
    ],
)
def test_joined_segments_are_described_as_one_run_is(tmp_path, ending, codec, pixel_format):
    tags = {"sample_aspect_ratio": Fraction(2), "colorspace": 1, "color_trc": 1}
    form = {"size": (256, 128), "rate": "30000/1001", "timecode": "01:00:00:00", "tags": tags}
    plate = write_video(tmp_path / "a.mov", 8, pixel_format=pixel_format, turn=(180, False), **form)
    clip, sound = open_clip(plate), write_sound(tmp_path / "a.wav", beep(48000), 48000)
    options = OutputOptions(codec=codec, sound=sound, language="sv")
    segments = {span: tmp_path / f"{span.start}{ending}" for span in (range(4), range(4, 8))}
    for span, path in segments.items():
        rewrite(clip, path, OutputOptions(codec=codec), start=span.start, stop=span.stop)
    join_segments(joined := tmp_path / f"joined{ending}", clip, options, [], segments, no_progress)
    assert described(joined) == described(rewrite(clip, tmp_path / f"whole{ending}", options))
