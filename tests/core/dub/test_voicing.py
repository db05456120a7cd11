"""Natural voices and transcripts, from a driver to the sound and the cues that the lips get."""

from dataclasses import replace

import numpy as np
import pytest

from lipdub.core.curves.performance import Label
from lipdub.core.drivers import hearing
from lipdub.core.drivers.driver import Driver
from lipdub.core.dub.cast import Cast
from lipdub.core.dub.solve import Part
from lipdub.core.dub.transcript import _shortened, sentences_of
from lipdub.core.dub.voicing import Voicing
from lipdub.core.errors import InputError
from lipdub.core.media import open_clip, read_sound
from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.core.speech.cues import read_captions
from lipdub.core.speech.cues.writing import TimedLine, write_lines
from lipdub.core.speech.transcription import Transcription
from lipdub.core.speech.voices import pitch
from lipdub.core.speech.voices.choice import voice_entries
from support.dubs import plate
from support.models import VOICE, use_voice
from support.speech import labels, spoken, spoken_afresh

LINES = [
    TimedLine("Please open the window for me.", 0.5, 1.8, "Ann"),
    TimedLine("We will go home tomorrow.", 3, 9, "Bob"),
    TimedLine("This is far too long for it.", 10, 10.3, "Ann"),
    TimedLine("Yes.", 10.4, 12, "Bob"),
]


def prepared(driver):
    report = Report()
    voicing = Voicing(open_clip(plate()), Cast(), report, no_progress)
    return voicing.prepared([Part(driver)], [])[0][0].driver, report


def test_each_line_is_fitted_to_its_time_in_its_speakers_voice(tmp_path, monkeypatch):
    use_voice(monkeypatch)
    write_lines(LINES, "en", cues := tmp_path / "lines.srt")
    voices = voice_entries(f"{VOICE} | Ann={VOICE}@+5 | Eve={VOICE}")
    driver, report = prepared(given := Driver(cues=cues, voices=voices))
    hurried, roomy, late, pushed = said = read_captions(driver.cues)
    assert [(x.text, x.speaker) for x in said] == [(x.text, x.speaker) for x in LINES]
    assert (hurried.start_seconds, roomy.start_seconds) == (0.5, 3)
    assert 1.4 < hurried.end_seconds <= 1.85
    assert roomy.end_seconds < 6
    assert 10.4 < late.end_seconds < pushed.start_seconds
    assert any("does not fit its time" in note for note in report.notes)
    assert report.warnings == ["no line is by 'eve', who was given a voice"]

    def samples(of):
        return np.concatenate(list(read_sound(of.audio, pitch.RATE_HZ)))

    ann, bob = pitch.median_pitches([samples(driver)], [[hurried[1:3]], [roomy[1:3]]])
    assert ann > 1.12 * bob
    assert not samples(driver)[2 * pitch.RATE_HZ : round(2.9 * pitch.RATE_HZ)].any()

    write_lines([*LINES[:3], LINES[3]._replace(text="No.")], "en", cues)
    kept = slice(10 * pitch.RATE_HZ)
    assert np.array_equal(samples(prepared(given)[0])[kept], samples(driver)[kept])


def test_a_flag_that_can_do_nothing_says_so(tmp_path):
    voices = voice_entries("auto")
    assert "not used" in prepared(Driver(audio=spoken().sound, voices=voices))[1].warnings[0]
    assert "nothing is transcribed" in prepared(Driver(text="Hi", transcribe=True))[1].warnings[0]
    (cues := tmp_path / "shapes.tsv").write_text("0.0\tA\n0.2\tX\n")
    with pytest.raises(InputError, match="no lines of text"):
        prepared(Driver(cues=cues, voices=voices))


def test_a_sound_gets_its_words_and_wrong_ones_are_warned_of(whisper_tiny):
    given = Driver(audio=spoken_afresh(text := "Please open the window. We will go home."))
    assert prepared(given)[0] == given
    given = replace(given, transcribe=True)
    driver, report = prepared(given)
    assert hearing.words_match(text, " ".join(x.text for x in read_captions(driver.cues)))
    assert (driver.language, report.warnings) == ("en-us", [])
    driver, report = prepared(replace(given, text=text))
    assert (driver.text, driver.cues, report.warnings) == (text, None, [])
    warnings = prepared(replace(given, text="Nobody ever found my lost cat again"))[1].warnings
    assert "the given words do not match" in warnings[0]
    warnings = prepared(replace(given, language="de"))[1].warnings
    assert "sounds like 'en', and not 'de'" in warnings[0]


def test_words_match_in_any_script():
    assert hearing.words_match("他曾经站在琅琊王那边。", "他曾经站在狼崖王那边")
    assert not hearing.words_match("今年也照样给妹妹办", "他曾经站在狼崖王那边")


def test_lines_end_at_sentences_and_pauses_and_are_short():
    words = (*labels("Ask Dr. Lee. Then go", 0.3), *labels("home", start=3))
    heard = Transcription("en", {}, (words,))
    assert [heard.text_of(x) for x in sentences_of(heard)] == ["Ask Dr. Lee.", "Then go", "home"]
    long = tuple(Label("so," if n == 11 else "so", 0.4 * n, 0.4 * (n + 1)) for n in range(20))
    assert [len(line) for line in _shortened(long)] == [12, 8]
