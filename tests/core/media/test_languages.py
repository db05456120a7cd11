import pytest

from lipdub.core.media import OutputOptions, open_clip, open_writer
from lipdub.core.media.languages import tagged_language
from support.media import beep, write_sound, write_video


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
