import json

import av
import numpy as np
import pytest

import lipdub
from lipdub.core.drivers.retiming import delayed
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.commands import run
from support.dubs import pictures, plate
from support.media import decode_sound, write_sound, write_video
from support.scenes import (
    FRAMES,
    MAN,
    NEW_LINES,
    RATE_HZ,
    SHOT_FRAMES,
    SIZE,
    WOMAN,
    changed,
    new_track,
    scene,
    track_of,
)
from support.speech import spoken


def languages(path):
    with av.open(str(path)) as container:
        return [stream.language for stream in container.streams.audio]


def test_each_line_goes_to_its_speaker_and_listeners_stay_bit_for_bit(tmp_path):
    out, saved = tmp_path / "out.mkv", tmp_path / "report.json"
    flags = ["--audio", new_track(), "--face", "speakers", "--lossless", "--report", saved]
    flags += ["--review", tmp_path / "page.html"]
    assert run(["dub", *map(str, [scene(), "-o", out, *flags])]) == 0
    report = json.loads(saved.read_text())
    lines = report["lines"]
    assert not any("old words" in warning for warning in report["warnings"])
    assert [line["face"] for line in lines] == [WOMAN, MAN, None]
    assert [line["start_seconds"] for line in lines] == pytest.approx([0.2, 1.65, 3.15], abs=0.15)
    assert json.dumps(lines) in (tmp_path / "page.html").read_text(encoding="utf-8")
    two_shot, close, reaction = changed(scene(), out).reshape(3, SHOT_FRAMES, 2)
    assert two_shot[5:30, 0].all() and close[5:30, 1].all()
    assert not two_shot[:, 1].any() and not reaction.any()


def test_a_replaced_line_over_two_peoples_shots_is_said_by_each_in_turn(tmp_path):
    out = tmp_path / "out.mkv"
    line = {"text": "How are you and who was that over there", "at": 0.3, "until": 2.7}
    report = lipdub.dub(scene(), out, face="speakers", lossless=True, **line)
    assert [line["face"] for line in report.lines] == [WOMAN, MAN]
    assert report.lines[1]["start_seconds"] == SHOT_FRAMES / 25
    two_shot, close, _ = changed(scene(), out).reshape(3, SHOT_FRAMES, 2)
    assert two_shot[10:, 0].all() and close[:30, 1].all() and not two_shot[:, 1].any()


def test_old_speech_that_stays_in_view_is_warned_of(tmp_path):
    frames = [frame.view8() for frame in open_clip(scene()).frames()]
    frames = frames[:SHOT_FRAMES] + frames[: SHOT_FRAMES - 1 : -1]  # He speaks long after the line.
    silent = write_video(tmp_path / "silent.mkv", frames, codec="ffv1", size=SIZE)
    report = lipdub.dub(silent, tmp_path / "a.mp4", text="Oh", face="speakers", frames=(1, 1))
    (warning,) = (each for each in report.warnings if "old words" in each)
    assert warning.startswith(f"face {MAN} is left as filmed at 2.")


def test_a_batch_takes_videos_for_their_sound_and_their_names_for_the_language(tmp_path):
    given = write_video(tmp_path / "dub_fr.mkv", sound=track_of(NEW_LINES)[0], sound_codec="flac")
    (report,) = lipdub.batch(plate(), [given], tmp_path / "{name}.mp4", face="speakers").values()
    assert len(report.lines) == len(NEW_LINES)
    assert languages(tmp_path / "dub_fr.mp4") == ["fra"]


def test_a_plain_dub_of_several_speakers_suggests_the_flag(tmp_path):
    report = lipdub.dub(scene(), tmp_path / "a.mp4", text="Hello", frames=(1, 1))
    assert any("--face speakers" in note for note in report.notes)


@pytest.mark.parametrize("how", [{"face": MAN}, {"at": 1.6}], ids=["one face", "one line"])
def test_a_listeners_close_up_is_reported_as_another_face(tmp_path, how):
    report = lipdub.dub(scene(), tmp_path / "a.mp4", text="Oh", frames=(90, 91), **how)
    assert report.frames_left_alone == {"another face": [[90, 91]]}


def test_replaced_lines_change_nothing_further_than_a_third_of_a_second_away(tmp_path):
    out, second = tmp_path / "out.mkv", tmp_path / "second.txt"
    second.write_text("Oh")
    report = lipdub.dub(
        scene(),
        out,
        text="Ah",
        at=0.4,
        until=0.9,
        also_at={"00:00:02:00-2.5": second},
        lossless=True,
        **dict.fromkeys(("trim", "match_level", "match_tone", "room_tone"), False),
    )
    assert [
        (line["start_seconds"], line["end_seconds"], line["face"]) for line in report.lines
    ] == [
        (0.4, 0.9, WOMAN),
        (2.0, 2.5, MAN),
    ]

    def away(seconds):
        return np.minimum(np.abs(seconds - 0.65), np.abs(seconds - 2.25)) - 0.25

    frames, distance = changed(scene(), out).any(axis=1), away(np.arange(FRAMES) / 25)
    assert frames[distance < 0].all() and not frames[distance > 0.3].any()
    (old, _), (new, rate_hz) = decode_sound(scene()), decode_sound(out)
    distance = away(np.arange(len(old)) / rate_hz)
    assert (rate_hz, len(new)) == (RATE_HZ, len(old))
    assert np.array_equal(old[distance > 0.05], new[distance > 0.05])
    voice, voice_hz = decode_sound(spoken("Ah").sound)
    loudness = new[round(0.4 * rate_hz) : round(0.9 * rate_hz)].std()
    assert loudness == pytest.approx(voice[: voice_hz // 2].std(), rel=0.05)


def test_a_saved_shot_takes_music_or_a_finished_mix_and_keeps_its_language(tmp_path):
    music = write_sound(tmp_path / "music.wav", np.full(RATE_HZ, 0.1, np.float32), RATE_HZ)
    shot, out = tmp_path / "shot.blend", tmp_path / "out.mkv"
    lipdub.dub(plate(), shot, text="Ja", language="de", mix=music, bake=False)
    lipdub.render(shot, out, frames=(1, 10))
    mixed = decode_sound(out)[0]
    assert mixed[:4800] == pytest.approx(0.1, abs=1e-3) and mixed.std() > 0.01
    assert languages(out) == ["ger"]
    lipdub.render(shot, out, frames=(1, 10), sound=music)
    assert decode_sound(out)[0] == pytest.approx(0.1, abs=1e-3)


def test_long_speech_is_fitted_or_refused_or_the_picture_goes_on(tmp_path):
    out, shot, line = tmp_path / "out.mkv", tmp_path / "shot.blend", "Oh no, Bob"
    with pytest.raises(lipdub.InputError, match=r"the limit is 1\.25"):
        lipdub.dub(plate(), out, text=line, overrun="fit")
    late = delayed(spoken("Hello"), 0.08).sound
    fitted = lipdub.dub(plate(), out, audio=late, text="Hello", overrun="fit", frames=(1, 1))
    assert 0.5 < fitted.lines[-1]["end_seconds"] <= 16 / 25
    assert any("times as fast" in note for note in fitted.notes)
    assert not any("cut off" in warning for warning in fitted.warnings)

    longer = lipdub.dub(plate(), out, text=line, overrun="extend", lossless=True, blend=shot)
    assert 0 < longer.frames / 25 - spoken(line).phones[-1].end_seconds < 0.3
    assert longer.frames_dubbed == longer.frames == open_clip(out).expected_frames
    eyes = pictures(out)[:, 60:150]
    assert np.array_equal(eyes[16:24], eyes[14:6:-1])
    moved = tmp_path.rename(tmp_path.with_name("moved"))
    lipdub.render(moved / shot.name, moved / "again.mkv", lossless=True)
    assert np.array_equal(pictures(moved / "again.mkv"), pictures(moved / out.name))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"at": 9}, "ends at 0.64 s"),
        ({"at": "soon"}, "is not a time"),
        ({"at": -1}, "is not a time"),
        ({"at": 0.4, "until": 0.2}, "cannot end"),
        ({"until": 0.2}, "needs its start"),
        ({"face": "all"}, "a number or 'speakers'"),
        ({"face": "speakers", "flat": True}, "is one face's"),
        ({"overrun": "loop"}, "cut, fit, extend"),
        ({"audio_track": 2}, "needs the sound file"),
        ({"mix": "gone.wav"}, "no such file"),
        ({"mix": "a.wav", "sound": "b.wav"}, "not both"),
        ({"review": "page.txt"}, "must end in .html"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(tmp_path, flags, message):
    with pytest.raises(lipdub.LipDubError, match=message):
        lipdub.dub(plate(), tmp_path / "out.mp4", text="Hello", **flags)
    assert not list(tmp_path.iterdir())


def test_lines_may_not_overlap_and_a_second_time_is_not_lost_unseen(tmp_path, capsys):
    with pytest.raises(lipdub.InputError, match="past the next"):
        lipdub.dub(plate(), tmp_path / "a.mp4", also_at={0: new_track(), 0.2: new_track()})
    assert run(["dub", "a.mp4", "-o", "b.mp4", "--at", "1", "--at", "2"]) == 2
    assert "--also-at" in capsys.readouterr().err
