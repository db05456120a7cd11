import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter

from lipdub.core.drivers.speech import MOST_CHARACTERS, SPEECH_MODELS, speech_performance
from lipdub.core.errors import CancelledError, InputError
from lipdub.core.face.parameters import COLUMN, MOUTH_HIGH, MOUTH_LOW, lip_gap
from lipdub.core.speech.listening import listen
from support.footage import footage
from support.media import write_sound
from support.speech import LINE, OPEN_GAP, follow, gap_at, samples_of, shut_share, spoken


def starts(performance):
    return np.array([word.start_seconds for word in performance.words])


def has_note(performance, words):
    return any(words in note for note in performance.notes)


@pytest.mark.parametrize(
    ("model", "widest", "note"),
    [("learnt", 0.23, "learnt speech model"), ("visemes", 0.18, "generic visemes")],
)
def test_text_gets_a_voice_and_a_mouth(model, widest, note):
    performance = speech_performance(text=LINE, model=model)
    assert [word.text for word in performance.words] == LINE.split()
    assert len(samples_of(performance)) / 16000 == pytest.approx(
        performance.duration_seconds, abs=0.1
    )
    assert np.all((performance.curves >= MOUTH_LOW) & (performance.curves <= MOUTH_HIGH))
    gap = lip_gap(performance.curves)
    assert gap.min() > -1e-12 and 0.1 < gap.max() < widest and gap[-1] < 0.005
    assert shut_share(performance, performance.phones) == 1
    assert performance.curves[:, COLUMN["Lip Tuck"]].max() > 0.7
    assert has_note(performance, note) and has_note(performance, "scratch voice")


@pytest.mark.parametrize("model", SPEECH_MODELS)
def test_sound_alone_follows_the_words(model):
    typed = speech_performance(text=LINE, model=model)
    assert follow(speech_performance(audio=typed.sound, model=model), typed) > 0.7


@pytest.mark.parametrize("model", SPEECH_MODELS)
def test_sound_with_its_text_times_each_word(model):
    aligned = speech_performance(audio=spoken().sound, text=LINE, model=model)
    assert np.median(np.abs(starts(aligned) - starts(spoken()))) < 0.035
    assert shut_share(aligned, spoken().phones) == 1
    assert not has_note(aligned, "does not match")


def test_alignment_agrees_with_the_corpus():
    rows = [row.split() for row in footage("one_speaker/pgid4n.align").read_text().splitlines()]
    rows = [row for row in rows if row[2] not in ("sil", "sp")]
    aligned = speech_performance(
        audio=footage("one_speaker/pgid4n.mpg"), text="Place green in D 4 now."
    )
    assert np.median(np.abs(starts(aligned) - [int(row[0]) / 25000 for row in rows])) < 0.05


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("fr", "Maman prépare 3 belles pommes pour papa"),
        ("de", "Mein Bruder backt am Abend 7 Brote"),
        ("es-MX", "Mi papá compra 2 mapas para mamá"),
        ("ja", "私は毎晩、パンを食べます。"),
    ],
)
@pytest.mark.parametrize(("model", "least"), [("learnt", 0.35), ("visemes", 0.5)])
def test_other_languages(language, text, model, least):
    voice = speech_performance(text=text, language=language, model=model)
    assert sum(phone.text in "PBM" for phone in voice.phones) >= 4
    aligned = speech_performance(audio=voice.sound, text=text, language=language, model=model)
    assert [word.text for word in aligned.words] == [word.text for word in voice.words]
    assert shut_share(aligned, voice.phones) >= 0.8
    alone = speech_performance(audio=voice.sound, language=language, model=model)
    # A synthetic voice is harder than a real one, and the learnt model has heard only real ones.
    assert follow(alone, voice) > least
    assert has_note(alone, "not English")


@pytest.mark.parametrize(
    ("name", "codec", "rate_hz", "layout"),
    [
        ("a.wav", "pcm_s16le", 8000, "mono"),
        ("a.flac", "flac", 96000, "5.1"),
        ("a.mp3", "libmp3lame", 44100, "stereo"),
        ("a.m4a", "aac", 48000, "5.1"),
        ("a.opus", "libopus", 48000, "stereo"),
    ],
)
def test_every_format_gives_the_same_timing(tmp_path, name, codec, rate_hz, layout):
    voice = spoken("Bob made a map")
    path = write_sound(tmp_path / name, 0.5 * samples_of(voice, rate_hz), rate_hz, codec, layout)
    made, wanted = (speech_performance(audio=sound) for sound in (path, voice.sound))
    seconds, delays = wanted.seconds, np.arange(-10, 11) / 100
    matches = [
        np.corrcoef(gap_at(made, seconds + d), gap_at(wanted, seconds))[0, 1] for d in delays
    ]
    assert abs(delays[np.argmax(matches)]) <= 0.01 and max(matches) > 0.8


@pytest.mark.parametrize(
    "kind", ["silence", "hiss", "rumble", "hum", "traffic", "clicks", "edited"]
)
@pytest.mark.parametrize("model", SPEECH_MODELS)
def test_noise_leaves_the_mouth_at_rest(tmp_path, kind, model):
    seconds = np.arange(4 * 16000) / 16000
    hiss = 0.01 * np.random.default_rng(1).normal(size=len(seconds))
    sound = {
        "silence": 0 * hiss,
        "hiss": 10 * hiss,
        "rumble": lfilter([0.3], [1, -0.995], hiss),
        "hum": 0.1 * hiss
        + sum(0.02 / n * np.sin(2 * np.pi * 60 * n * seconds) for n in range(1, 9)),
        "traffic": lfilter([1], [1, -0.9], hiss) * (1.05 + np.sin(3 * seconds)),
        "clicks": hiss * np.where(seconds % 0.4 < 0.01, 20, 0.1),
        "edited": hiss * (seconds > 2),
    }[kind]
    made = speech_performance(
        audio=write_sound(tmp_path / "a.wav", sound.astype("f4"), 16000), model=model
    )
    assert not made.curves.any()
    assert has_note(made, "No speech")


def test_long_sound_is_aligned_across_passages_and_rests_in_pauses(tmp_path):
    once = np.pad(samples_of(spoken()), (0, 7 * 16000))[: 7 * 16000]
    path = write_sound(tmp_path / "a.wav", np.tile(once, 5), 16000)
    made = speech_performance(audio=path, text=" ".join([LINE] * 5))
    times = starts(made).reshape(5, -1) - 7 * np.arange(5)[:, None]
    assert np.ptp(times, axis=0).max() < 0.06
    assert gap_at(made, 5.5 + 7 * np.arange(5)).max() == 0
    assert made.duration_seconds == pytest.approx(35)


def test_memory_does_not_grow_with_the_sound():
    def peak_bytes(seconds):
        tracemalloc.start()
        listen((np.zeros(16000, "f4") for _ in range(seconds)), english=True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(120) < 1.2 * peak_bytes(30)


def test_speech_that_the_text_lacks_still_moves_the_lips():
    made = speech_performance(audio=spoken().sound, text="Maybe Bob")
    assert has_note(made, "does not match")
    assert gap_at(made, np.arange(starts(spoken())[4], starts(spoken())[-1], 0.04)).max() > OPEN_GAP


def test_text_that_the_sound_lacks_is_reported():
    made = speech_performance(audio=spoken().sound, text=LINE + " and then walked slowly home" * 4)
    assert has_note(made, "The sound ends before")


def test_subtitles_are_spoken_at_their_times_and_align_with_sound(tmp_path):
    cues = tmp_path / "a.srt"
    cues.write_text(
        "1\n00:00:01,000 --> 00:00:02,000\nMama made a big apple pie\n\n"
        "2\n00:00:04,000 --> 00:00:04,200\nBut nobody came to the party\n"
    )
    voice = speech_performance(cues=cues)
    assert starts(voice)[[0, 6]] == pytest.approx([1, 4], abs=0.05)
    assert voice.words[5].end_seconds <= 2.05
    assert has_note(voice, "The line at 4.00 s") and gap_at(voice, 0.1, 3.0).max() == 0
    aligned = speech_performance(cues=cues, audio=voice.sound)
    assert aligned.sound == voice.sound
    assert starts(aligned)[[0, 6]] == pytest.approx([1, 4], abs=0.08)


def test_drawn_cues_keep_their_times_with_or_without_sound(tmp_path):
    cues = tmp_path / "a.tsv"
    cues.write_text("0\tX\n0.5\tD\n0.8\tA\n0.9\tD\n1.2\tX\n")
    for audio in (None, spoken().sound):
        made = speech_performance(cues=cues, audio=audio)
        assert list(gap_at(made, 0.3, 0.65, 0.85, 1.05, 1.4) > 0.1) == [0, 1, 0, 1, 0]
        assert gap_at(made, 0.3, 0.83, 0.87).max() < 0.001
        assert made.sound == audio
    assert has_note(made, "The cues end at 1.2 s")


def test_text_in_another_script_asks_for_its_language():
    assert has_note(speech_performance(text="パン"), "set the language")


def test_kanji_without_a_reading_are_reported():
    assert has_note(speech_performance(text="山丂です", language="ja"), "write them in kana: 丂")


def test_text_can_be_a_file(tmp_path):
    (tmp_path / "line.txt").write_text("Très\r\nbien", encoding="utf-16")
    made = speech_performance(text=tmp_path / "line.txt", language="fr")
    assert [word.text for word in made.words] == ["Très", "bien"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "nothing to dub to"),
        ({"text": " "}, "no words"),
        ({"text": "... ,"}, "no words"),
        ({"text": "a" * (MOST_CHARACTERS + 1)}, "limit"),
        ({"text": "a", "language": "../xx"}, "language .* is unknown"),
        ({"text": "a", "cues": "b"}, "not both"),
        ({"text": "a", "model": "neural"}, "learnt or visemes"),
        ({"audio": "missing.wav"}, "missing.wav"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        speech_performance(**options)


def test_progress_can_cancel():
    def cancel(stage, done, total):
        raise CancelledError(stage)

    with pytest.raises(CancelledError, match="Listening"):
        speech_performance(audio=spoken().sound, progress=cancel)


def test_a_scripts_directions_are_noted_and_not_spoken():
    performance = speech_performance(text="[laughs] Oh", model="visemes")
    assert [word.text for word in performance.words] == ["Oh"]
    assert has_note(performance, "not spoken: [laughs]")


@pytest.mark.parametrize(("language", "helps"), [("fr-ca", True), ("th", False), ("km", False)])
def test_text_is_advised_only_where_it_can_be_read(language, helps):
    performance = speech_performance(audio=spoken("Oh").sound, language=language, model="visemes")
    assert has_note(performance, "not English")
    assert has_note(performance, "Give its text") == helps
