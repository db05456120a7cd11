import shutil
import threading
from fractions import Fraction

import av
import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.media import fingerprint, open_clip
from support.footage import footage
from support.media import beep, decode, difference, picture, shown, write_sound, write_video

GOP = {"g": "10", "bf": "2", "sc_threshold": "1000000000"}
X264_GOP = {"x264-params": "keyint=10:scenecut=0:b-adapt=0:bframes=2"}
OPEN_GOP = {"x264-params": X264_GOP["x264-params"] + ":open-gop=1"}


@pytest.mark.parametrize(
    ("name", "codec", "options", "seeks"),
    [
        ("a.mp4", "libx264", X264_GOP, True),
        ("a.mkv", "libx264", OPEN_GOP, True),
        ("a.ts", "libx264", X264_GOP, True),
        ("a.mov", "libx265", {"x265-params": "log-level=none:keyint=10:min-keyint=10"}, True),
        ("a.mpg", "mpeg2video", GOP, False),
        ("a.avi", "libx264", X264_GOP, False),
        ("a.avi", "mpeg4", GOP, False),
        ("a.h264", "libx264", X264_GOP, False),
        ("a.webm", "libvpx-vp9", {"g": "10", "deadline": "realtime"}, True),
    ],
)
def test_every_way_in_gives_the_same_frames(tmp_path, monkeypatch, name, codec, options, seeks):
    path = write_video(tmp_path / name, 45, codec=codec, options=options)
    clip = open_clip(path)
    frames = list(clip.frames())
    assert [frame.time for frame in frames] == [Fraction(index, 25) for index in range(45)]
    assert clip.expected_frames == 45
    if seeks:
        monkeypatch.setattr(clip, "_check", lambda *_: pytest.fail("decoded from the start"))
    for wanted in ([19, 20, 20, 21, 44], [38], range(29, 45)):
        found = list(clip.frames_at(wanted))
        assert [frame.index for frame in found] == list(wanted)
        for frame in found:
            assert frame.time == frames[frame.index].time
            assert np.array_equal(frame.read(), frames[frame.index].read())
    assert [frame.index for frame in clip.frames(42, 99)] == [42, 43, 44]
    assert list(clip.frames(45)) == []
    with pytest.raises(InputError, match="ends before frame 46"):
        list(clip.frames_at([45]))


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("rate", ["24000/1001", "30000/1001", "50", "60000/1001"])
def test_times_are_exact_at_every_rate(tmp_path, name, rate):
    clip = open_clip(write_video(tmp_path / name, 30, rate=rate))
    assert clip.rate == Fraction(rate)
    assert [frame.time * clip.rate for frame in clip.frames()] == list(range(30))


def test_variable_times_count_from_the_first_picture(tmp_path):
    times = [7.0, 7.04, 7.08, 7.3, 7.31, 7.5]
    clip = open_clip(write_video(tmp_path / "a.mp4", 6, times=times))
    assert [frame.seconds + 7 for frame in clip.frames()] == pytest.approx(times)


def test_joined_recordings_keep_time_and_the_first_size(tmp_path):
    first = write_video(tmp_path / "a.ts", 10).read_bytes()
    second = write_video(tmp_path / "b.ts", 10, size=(64, 48)).read_bytes()
    (tmp_path / "joined.ts").write_bytes(first + second)
    frames = list(open_clip(tmp_path / "joined.ts").frames())
    assert [frame.time * 25 for frame in frames] == list(range(20))
    assert {frame.view8().shape for frame in frames} == {(64, 96, 3)}


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_rotation_tags_give_upright_frames(tmp_path, degrees, mirrored):
    clip = open_clip(write_video(tmp_path / "a.mp4", 1, turn=(degrees, mirrored)))
    expected = np.rot90(picture(), degrees // 90)[:, :: -1 if mirrored else 1]
    assert (clip.height, clip.width) == expected.shape[:2]
    assert difference(next(clip.frames()).view8(), expected) < 3


@pytest.mark.parametrize(
    "name", ["a b [1] (2).mp4", "100%d %04d.mp4", "口 губы.mp4", "concat:a|b.mp4", "-i $(x);#.mp4"]
)
def test_a_name_is_only_a_name(tmp_path, monkeypatch, name):
    write_video(tmp_path / name, 3)
    monkeypatch.chdir(tmp_path)
    assert len(list(open_clip(name).frames())) == 3


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.mp4", "ffconcat version 1.0\nfile a.ts\n"),
        ("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.ts\n#EXT-X-ENDLIST\n"),
    ],
)
def test_playlists_open_nothing(tmp_path, name, text):
    write_video(tmp_path / "a.ts")
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        open_clip(tmp_path / name)


def test_unusable_files_are_named_with_the_cause(tmp_path):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "text.mp4").write_text("not a video\n" * 50)
    write_sound(tmp_path / "sound.wav", beep(8000), 8000)
    write_video(tmp_path / "long.mkv", 2, times=[0, 13 * 3600], codec="ffv1")
    write_video(tmp_path / "wide.mkv", 1, size=(16400, 16), codec="ffv1")
    causes = {
        "gone.mp4": "no such file",
        "empty.mp4": "empty",
        "text.mp4": "damaged",
        "sound.wav": "no picture",
        "long.mkv": "over the limit",
        "wide.mkv": "over the limit",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            open_clip(tmp_path / name)


@pytest.mark.parametrize("name", ["a.mp4", "fast.mp4", "a.mkv", "a.avi"])
@pytest.mark.parametrize("share", [0.5, 0.85])
def test_a_cut_file_is_refused(tmp_path, name, share):
    flags = {"movflags": "faststart"} if name == "fast.mp4" else {}
    path = write_video(tmp_path / name, 100, container_options=flags)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    with pytest.raises(InputError, match=f"{name}.*damaged"):
        list(open_clip(path).frames())


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_hole_in_the_middle_is_refused(tmp_path, name):
    path = write_video(tmp_path / name, 100)
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 2000] = bytes(2000)
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        list(open_clip(path).frames())


def test_sound_that_outlasts_the_picture_is_not_damage(tmp_path):
    path = write_video(tmp_path / "a.mkv", 5, sound=beep(48000, 3))
    assert len(list(open_clip(path).frames())) == 5


@pytest.mark.parametrize("remember_above", [0, 2**30])
def test_the_fingerprint_follows_the_content(tmp_path, monkeypatch, remember_above):
    monkeypatch.setattr(fingerprint, "REMEMBER_ABOVE_BYTES", remember_above)
    path = write_video(tmp_path / "a.avi", 30, codec="rawvideo")
    before = open_clip(path).fingerprint
    copy = shutil.copy2(path, tmp_path / "b.avi")
    assert open_clip(path).fingerprint == open_clip(copy).fingerprint == before
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)
    shutil.copystat(copy, path)
    assert open_clip(path).fingerprint != before


def test_an_abandoned_read_leaves_no_thread(tmp_path):
    before = set(threading.enumerate())
    frames = open_clip(write_video(tmp_path / "a.mp4", 40)).frames()
    next(frames)
    (worker,) = set(threading.enumerate()) - before
    del frames
    worker.join(60)
    assert not worker.is_alive()


@pytest.mark.parametrize("name", ["hard/variable_rate.mp4", "hard/cuts_microphone.mp4"])
def test_real_footage_has_ffmpegs_frames_and_times(name):
    with av.open(str(footage(name))) as container:
        times = [frame.time for frame in container.decode(video=0)]
    clip = open_clip(footage(name))
    assert clip.expected_frames == len(times)
    assert [frame.seconds + times[0] for frame in clip.frames()] == pytest.approx(times)


def test_seeking_in_real_mpeg_footage():
    path = footage("speakers/lbax4n.mpg")
    expected = decode(path)
    for frame in open_clip(path).frames_at([30, 74]):
        assert frame.seconds == pytest.approx(expected[frame.index].time)
        assert difference(frame.view8(), shown(expected[frame.index])) < 0.6
