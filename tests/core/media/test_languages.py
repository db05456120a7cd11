import av
import pytest

from lipdub.core.media import OutputOptions, open_clip, open_writer, output_notes
from lipdub.core.media.languages import _TAGS, language_tag, tagged_language
from support.media import beep, rewrite, write_sound, write_video


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".mkv"])
@pytest.mark.parametrize("language", ["fr", "de", "pt-br"])
def test_the_new_track_carries_its_language(tmp_path, ending, language):
    clip = open_clip(write_video(tmp_path / "plate.mp4", 2))
    sound = write_sound(tmp_path / "a.wav", beep(48000), 48000)
    out = tmp_path / f"out{ending}"
    with open_writer(out, clip, OutputOptions(sound=sound, language=language)) as writer:
        for frame in clip.frames():
            writer.write(frame)
    assert tagged_language(out) == language[:2]


def write_tagged(path, tags):
    """A short plate with a sound track for each tag."""
    with av.open(str(path), "w") as container:
        video = container.add_stream("mpeg4", 25, width=32, height=32)
        tracks = [container.add_stream("pcm_s16le", 8000, layout="mono") for _ in tags]
        for track, tag in zip(tracks, tags, strict=True):
            track.metadata["language"] = tag
        container.mux(video.encode(av.VideoFrame(32, 32, "yuv420p")) + video.encode(None))
        for track in tracks:
            frame = av.AudioFrame.from_ndarray(beep(8000, 0.04)[None], "flt", "mono")
            frame.sample_rate, frame.pts = 8000, 0
            container.mux(track.encode(frame) + track.encode(None))
    return path


def test_a_mov_holds_every_language(tmp_path):
    codes = [*_TAGS, "fil", "haw"]
    for start in range(0, len(codes), 16):
        tags = [language_tag(code, "matroska") for code in codes[start : start + 16]]
        plate = write_tagged(tmp_path / "a.mkv", tags)
        out = rewrite(plate, tmp_path / "b.mov", OutputOptions(keep_original_sound=True))
        with av.open(str(out)) as container:
            found = [stream.language or "" for stream in container.streams.audio]
        assert [language_tag(tag, "matroska") for tag in found] == tags


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".mkv"])
@pytest.mark.parametrize(
    ("language", "tag"),
    [("no", "nor"), ("sv", "swe"), ("km", "khm"), ("tl", "tgl"), ("fil", "fil")],
)
def test_the_tag_is_iso_639s(tmp_path, ending, language, tag):
    sound = write_sound(tmp_path / "a.wav", beep(48000), 48000)
    options = OutputOptions(sound=sound, language=language)
    out = rewrite(write_video(tmp_path / "a.mp4", 1), tmp_path / f"b{ending}", options)
    with av.open(str(out)) as container:
        assert container.streams.audio[0].language == tag


def test_a_tag_is_read_as_a_user_would_give_it(tmp_path):
    codes = {"fil": "fil", "khm": "km", "lao": "lo", "nor": "nb", "sve": "sv", "fre-ca": "fr"}
    codes |= {"chi": "cmn", "und": None, "zxx": None, "mul": None, "qaa": None}
    path = write_tagged(tmp_path / "a.mkv", list(codes))
    assert [tagged_language(path, track) for track in range(len(codes))] == list(codes.values())


def test_a_language_that_has_no_tag_is_named(tmp_path):
    clip = open_clip(write_video(tmp_path / "a.mp4", 1))
    options = OutputOptions(sound=write_sound(tmp_path / "a.wav", beep(8000), 8000), language="xx")
    assert "not tagged: 'xx'" in output_notes(tmp_path / "b.mp4", clip, options)[0]
