"""Of all that subtitles show, only the dialogue is spoken: once, and in one language."""
# ruff: noqa: RUF001

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.cues import read_captions, read_cues, read_script


def as_srt(cues):
    return "".join(
        f"00:{a // 60:02}:{a % 60:02},000 --> 00:{b // 60:02}:{b % 60:02},000\n{text}\n\n"
        for a, b, text in cues
    )


def as_ass(cues):
    rows = [
        f"Dialogue: 0,0:00:{a:02}.00,0:00:{b:02}.00,Default,,0,0,0,,{text}" for a, b, text in cues
    ]
    return "[Events]\n" + "\n".join(row.replace("\n", "\\N") for row in rows)


def as_ttml(cues):
    rows = [f'<p begin="{a}s" end="{b}s">{text}</p>' for a, b, text in cues]
    return f"<tt>{''.join(rows)}</tt>".replace("\n", "<br/>")


def as_whisper(cues):
    return json.dumps({"segments": [{"start": a, "end": b, "text": text} for a, b, text in cues]})


def as_whisper_cpp(cues):
    rows = [{"offsets": {"from": 1000 * a, "to": 1000 * b}, "text": text} for a, b, text in cues]
    return json.dumps({"result": {"language": "en"}, "transcription": rows})


def as_table(cues):
    return "start\tend\ttext\n" + "".join(f"{a}\t{b}\t{text}\n" for a, b, text in cues)


EVERY_FORMAT = pytest.mark.parametrize(
    "write", [as_srt, as_ass, as_ttml, as_whisper, as_whisper_cpp, as_table]
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(content):
        path = tmp_path_factory.getbasetemp() / "dialogue.txt"
        path.write_text(content, encoding="utf-8")
        return path

    return saved


def in_turn(*texts):
    return [(2 * n + 1, 2 * n + 2, text) for n, text in enumerate(texts)]


def texts(sheet):
    return [line.text for line in sheet.lines]


CHINESE = ["请把 iPad 给我", "明天见"]
ENGLISH = ["Please give me the iPad", "See you tomorrow"]
FRENCH = ["Donnez-moi l'iPad, s'il vous plaît", "Je pars demain"]
JAPANESE = ["鍵をください", "また明日"]


@EVERY_FORMAT
@pytest.mark.parametrize(
    ("upper", "lower", "codes"),
    [
        (CHINESE, ENGLISH, ("zh", "en")),
        (JAPANESE, CHINESE, ("ja", "cmn")),
        (ENGLISH, FRENCH, ("en-gb", "fr")),
    ],
)
def test_bilingual_subtitles_give_the_language_asked_for(saved, write, upper, lower, codes):
    in_rows = in_turn(*map("\n".join, zip(upper, lower, strict=True)))
    for cues in (in_rows, in_turn(*upper) + in_turn(*lower)):
        for code, expected in zip(codes, (upper, lower), strict=True):
            sheet = read_cues(saved(write(cues)), language=code)
            assert texts(sheet) == expected
            assert "two languages" in sheet.notes[0] and not sheet.warnings


@pytest.mark.parametrize(
    ("rows", "language"),
    [
        (["请关门\nShut it", "明天见\nSee you"], "ru"),
        (["Hej.\nHei.", "Tack!\nKiitos!", "Varför?\nMiksi?", "Kom hit.\nTule tänne."], "sv"),
    ],
)
def test_languages_that_cannot_be_told_apart_are_warned_of(saved, rows, language):
    sheet = read_cues(saved(as_srt(in_turn(*rows))), language=language)
    assert texts(sheet) == [row.replace("\n", " ") for row in rows]
    assert "two languages" in sheet.warnings[0]


@pytest.mark.parametrize(
    ("rows", "language"),
    [
        (["Bring me the map\nand the lamp.", "We leave\nat noon.", "Are you\ncoming?"] * 5, "en"),
        (["- Are you in?\n- You bet?", "- The map.\n- That one."] * 5, "en"),
        (["我买了\niPhone", "很好", "再见"], "zh"),
    ],
)
def test_two_rows_in_one_language_are_both_spoken(saved, rows, language):
    sheet = read_cues(saved(as_srt(in_turn(*rows))), language=language)
    assert texts(sheet) == [row.replace("- ", "").replace("\n", " ") for row in rows]
    assert not sheet.warnings and not sheet.notes


@EVERY_FORMAT
def test_a_doubled_line_is_spoken_once_but_a_repeated_one_twice(saved, write):
    sheet = read_cues(saved(write([(1, 4, "Go"), (1, 3, "Stay"), (2, 5, "Go"), (5, 6, "Go")])))
    said = [(x.text, x.start_seconds, x.end_seconds) for x in sheet.lines]
    assert said == [("Stay", 1, 3), ("Go", 1, 5), ("Go", 5, 6)]
    assert "(1) are spoken once" in sheet.notes[0]


@EVERY_FORMAT
@pytest.mark.parametrize(
    "text",
    [
        "我妈妈对我们说：别怕。",
        "방법은 하나뿐입니다: 버티세요.",
        "قالت لي أمي: افتح",
        "Tom的问题：太慢",
    ],
)
def test_a_clause_without_capitals_is_spoken(saved, write, text):
    assert texts(read_cues(saved(write(in_turn(text))))) == [text]


@pytest.mark.parametrize("name", ["田中", "민수", "أحمد", "राहुल"])
def test_a_name_without_capitals_is_known_by_being_repeated(saved, name):
    captions = read_captions(saved(as_srt(in_turn(f"{name}: A", f"{name}: B"))))
    assert [(each.speaker, each.text) for each in captions] == [(name, "A"), (name, "B")]
    doubled = as_srt(in_turn(f"{name}: A") * 2)
    assert texts(read_cues(saved(doubled))) == [f"{name}: A"]


def test_he_said_is_no_name_however_often_it_comes(saved):
    assert texts(read_cues(saved(as_srt(in_turn("他说：好", "他说：走"))))) == [
        "他说：好",
        "他说：走",
    ]


def event(style="Default", name="", effect="", text="Exit"):
    return f"Dialogue: 0,0:00:01.00,0:00:02.00,{style},{name},0,0,0,{effect},{text}\n"


@pytest.mark.parametrize(
    "sign",
    [
        event("Sign"),
        event("sign_door"),
        event("EP Title"),
        event(name="SIGN"),
        event(effect="Banner;20"),
        event(text=r"{\an8\pos(9,9)}EXIT"),
        event(text=r"{\pos(9,9)\frz-12}Exit"),
    ],
)
def test_signs_are_not_spoken(saved, sign):
    sheet = read_cues(saved("[Events]\n" + sign + event(text="Go")))
    assert texts(sheet) == ["Go"]
    assert "signs and not spoken: exit." in sheet.notes[0].lower()


@pytest.mark.parametrize(
    "line",
    [
        event("Subtitle"),
        event("Signora"),
        event("Off Screen"),
        event(text=r"{\pos(9,9)}Exit"),
        event(text=r"{\p1}m 0 0 l 9 9{\p0}Exit{a typesetter's remark}"),
    ],
)
def test_dialogue_is_not_taken_for_a_sign(saved, line):
    assert texts(read_cues(saved("[Events]\n" + line + event(text="Go")))) == ["Exit", "Go"]


@given(st.permutations(["Start", "End", "Text", "Name", "Style"]))
def test_the_format_row_orders_the_fields(saved, names):
    values = {"Start": "0:00:01.50", "End": "0:00:02.00", "Text": "Well, yes, no", "Name": "Ann"}
    text = f"[V4+ Styles]\nFormat: Name, Fontname\n[Events]\nFormat: {', '.join(names)}\nDialogue: "
    (caption,) = read_captions(saved(text + ",".join(values.get(name, "A") for name in names)))
    assert caption[1:] == (1.5, 2, "Well, yes, no", "Ann")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Bring the **map** 😂🔥", "Bring the map"),
        ("# Go _now_, `Ann` ~~not~~ 👍🏽 ❤️ :)", "Go now , Ann not"),
        ("Go 👩\u200d🔧", "Go"),
        ("See [the map](https://example.org/a)", "See the map"),
        ('<speak>Go.<break time="500ms"/>Now.</speak>', "Go. Now."),
        ('<?xml version="1.0"?><s><sub alias="doctor">Dr</sub> Li</s><s>Go</s>', "doctor Li Go"),
        ("[laughs] Go. (pause) Now.", "Go. Now."),
        ("<ruby>漢<rp>「</rp><rt>kan</rt><rp>」</rp></ruby>", "漢"),
        ("Tom &amp; Ann &#" + "9" * 5000 + ";", "Tom & Ann"),
        ("If 2 < 3 it is 20°C", "If 2 < 3 it is 20°C"),
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_only_the_words_of_subtitles_and_scripts_are_spoken(saved, text, words):
    assert texts(read_cues(saved(as_srt(in_turn(text))))) == [words]
    assert read_script(text, None, "en").lines[0].text.split() == words.split()


def test_a_scripts_directions_are_listed():
    assert (
        "not spoken: [laughs], (pause)." in read_script("[laughs] Go (pause)", None, "en").notes[0]
    )


@pytest.mark.parametrize(
    ("text", "language", "warning"),
    [
        ("แม่ไม่มา", "th", "vowels of Thai"),
        ("မင်္ဂလာပါ", "my", "Burmese"),
        ("Привет", "de", "Cyrillic"),
    ],
)
def test_text_that_the_voice_misreads_is_warned_of(saved, text, language, warning):
    assert warning in read_script(text, None, language).warnings[0]
    assert warning in read_cues(saved(as_srt(in_turn(text))), language=language).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("start\tend\ttext\n1e999\t1e999\tGo", "line 2: '1e999' is not a time"),
        ("start\tend\ttext\n1e300\t1e300\tGo", "line 2: .* past the limit"),
        ('{"segments": [{"start": 0, "end": Infinity, "text": "Go"}]}', "is not a time"),
        ('{"results": {"items": []}}', "export any other transcript as SRT"),
        ("[Events]\nFormat: Start, Text\n", "line 2: the format has no field for the end"),
        ("[Events]\n" + event("Sign"), "no lines to speak.* taken for signs"),
    ],
)
def test_what_cannot_be_spoken_is_refused_with_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_cues(saved(content))


def test_an_aside_in_a_script_is_spoken():
    sheet = read_script("(turning to the door) Ask Ann (the one in red) now", None, "en")
    assert texts(sheet) == [" Ask Ann (the one in red) now"]
    assert sheet.notes[0].endswith("not spoken: (turning to the door).")


def test_a_terminals_colours_are_not_spoken(saved):
    assert texts(read_cues(saved(as_whisper_cpp(in_turn("\x1b[38;5;71mGo\x1b[0m"))))) == ["Go"]


def test_half_a_surrogate_pair_is_dropped(saved):
    assert texts(read_cues(saved(as_whisper(in_turn("Go\ud83d"))))) == ["Go"]


@pytest.mark.parametrize(
    ("write", "text", "count"),
    [
        (as_srt, "1:" + "9" * 50_000, 50_002),
        (as_ass, r"{\b1}a" * 50_000, 50_000),
        (as_ass, "{" * 200_000, 200_000),
    ],
    ids=["digits", "overrides", "braces"],
)
def test_very_long_rows_are_read(saved, write, text, count):
    """Any of these would outlast the suite's timeout, or its memory, in more than linear time."""
    assert len(texts(read_cues(saved(write(in_turn(text)))))[0]) == count
