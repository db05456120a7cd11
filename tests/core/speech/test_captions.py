import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.cues import holds_cues, read_captions, read_cues

LINES = [("put it back, now", 0.2, 1.4), ("maybe é", 61.6, 62.8)]
ASS = r"""[Script Info]
Title: a
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Comment: 0,0:00:00.00,0:00:05.00,Default,,0,0,0,,check this
Dialogue: 0,0:01:01.60,0:01:02.80,Default,Ben,0,0,0,,maybe é
Dialogue: 0,0:00:00.20,0:00:01.40,Default,Ann,0,0,0,,{\i1}put it back,\Nnow
"""
TTML = """<tt xmlns="http://www.w3.org/ns/ttml" ttp:frameRate="25" ttp:tickRate="1000">
<head><metadata><ttm:agent xml:id="a"><ttm:name>Ann</ttm:name></ttm:agent></metadata></head><body>
<div><p begin="00:00:00:05" end="1400t" ttm:agent="a">put <span>it</span> back,<br/>now</p></div>
<div begin="1m"><p begin="1.6s" dur="1200ms">maybe é</p></div></body></tt>"""
DAPT = """<tt xml:lang="en"><body><div begin="1s" end="2s"><ttm:desc>angry</ttm:desc>
<p>Go</p><p xml:lang="fr-FR">Va &amp; viens</p></div></body></tt>"""
SEGMENTS = [{"text": f" {text}", "start": start, "end": end} for text, start, end in LINES]
ROWS = {
    "sbv": "0:00:00.200,0:00:01.400\nput it back,\nnow\n\n0:01:01.600,0:01:02.800\nmaybe é\n",
    "audacity": "0.2\t1.4\tput it back, now\n\\\t100.0\t900.0\n61.6\t62.8\tmaybe é\n",
    "commas": "0,2;1,4;put it back, now\n;;\n61,6;62,8;maybe é\n",
    "quoted": '"0.2"\t"1.4"\t"put it back, now"\n"61.6"\t"62.8"\t"maybe é"\n',
    "csv": 'start,end,text\n200,1400,"put it back, now"\n61600,62800,maybe é\n',
    "premiere": "00:00:00:05 - 00:00:01:10\nput it back, now\n00:01:01:15 - 00:01:02:20\nmaybe é",
    "tsv": "start\tend\ttext\n200\t1400\tput it back, now\n61600\t62800\tmaybe é\n",
    "printed": "[00:00.200 --> 00:01.400]  put it back, now\n[01:01.600 --> 01:02.800]  maybe é\n",
}
FORMATS = ROWS | {"ass": ASS, "ssa": ASS.replace(": 0,", ": Marked=0,"), "ttml": TTML}
FORMATS["json"] = json.dumps({"segments": SEGMENTS}, ensure_ascii=False, indent=1)
SAVED = {
    "plain": str.encode,
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(content):
        path = tmp_path_factory.getbasetemp() / "captions.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


def said(path, **options):
    lines = read_cues(path, **options).lines
    return [(x.text.lower(), round(x.start_seconds, 6), round(x.end_seconds, 6)) for x in lines]


def srt(*texts):
    return "".join(
        f"{n}\n00:{n:02}:01,000 --> 00:{n:02}:02,000\n{t}\n\n" for n, t in enumerate(texts)
    )


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_however_it_is_saved(saved, name, how):
    assert said(saved(SAVED[how](FORMATS[name]))) == LINES


@pytest.mark.parametrize("name", ROWS)
def test_timed_rows_under_a_title_are_cues_and_not_a_script(saved, name):
    path = saved(f"Reel 2\n\n{ROWS[name]}")
    assert holds_cues(path) and said(path) == LINES
    assert not holds_cues(saved("At 10:30 we leave.\n1, 2, 3, go!"))


def test_formats_name_their_speakers(saved):
    assert [each.speaker for each in read_captions(saved(ASS))] == ["Ann", "Ben"]
    assert [each.speaker for each in read_captions(saved(TTML))] == ["Ann", ""]


def test_a_script_in_two_languages_gives_the_one_asked_for(saved):
    assert said(saved(DAPT), language="fr") == [("va & viens", 1, 2)]
    with pytest.raises(InputError, match="in en and fr; set the language"):
        read_cues(saved(DAPT), language="de")


@pytest.mark.parametrize(
    ("text", "words", "speaker"),
    [
        ("Mary Lee: Go", "Go", "Mary Lee"),
        ("Speaker 1: Go", "Go", "Speaker 1"),
        ("MAN A: GO", "GO", "MAN A"),
        ("&gt;&gt; JOHN: Go", "Go", "JOHN"),
        ("<i>JOHN: Go\\Nhome</i>", "Go home", "JOHN"),
        ("<c.bg-black>Go</c> <v.first-line Ann>on", "Go on", "Ann"),
        ("<ruby>漢<rt>kan</ruby>", "漢", ""),
        ("HEAR ME OUT: GO", "HEAR ME OUT: GO", ""),
        ("\u2013 JOHN: Go", "Go", "JOHN"),
        ("田中\uff1a【音楽】はい", "はい", "田中"),
        ("*sighs* Go", "Go", ""),
        ("[ANN]: Go", "Go", ""),
        ("OK: go", "OK: go", ""),
        ("One more thing: go", "One more thing: go", ""),
        ("THE PLAN IS EASY:\nGO", "THE PLAN IS EASY: GO", ""),
    ],
)
def test_labels_name_the_speaker_and_dialogue_is_kept(saved, text, words, speaker):
    (caption,) = read_captions(saved(srt(text)))
    assert (caption.text, caption.speaker) == (words, speaker)


def test_dropped_labels_are_reported(saved):
    assert "not spoken: Ann, BEN." in read_cues(saved(srt("Ann: Go", "BEN: No"))).notes[0]


def test_rolling_captions_are_said_once_but_a_repeated_line_twice(saved):
    cues = [(0, 1, "go<00:00.400><c> on</c>"), (1, 1.01, "go on"), (1.01, 2, "go on\nnow")]
    cues += [(2, 3, "no"), (3, 4, "no")]
    text = "".join(f"00:{a:06.3f} --> 00:{b:06.3f}\n{words}\n\n" for a, b, words in cues)
    assert [words for words, *_ in said(saved(f"WEBVTT\n\n{text}"))] == ["go on", "now", "no", "no"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Scenarist_SCC V1.0\n", "is Scenarist captions"),
        ("//Font\n$FontName = Arial\n00:00:01:00,00:00:02:00,Go", "is Spruce STL"),
        ("[ti:Song]\n[00:12.00]Go", "is LRC"),
        ('<?xml version="1.0"?>\n<DCSubtitle Version="1.0"/>', "is a DCP's"),
        ("{1}{25}Go", "is MicroDVD"),
        (ASS.replace("0:01:01.60", "soon"), "line 6: .*soon"),
        (TTML.replace("1.6s", "soon"), "line 4: 'soon' is not a time"),
        ('<!DOCTYPE tt [<!ENTITY b "c">]><tt>&b;</tt>', "entities"),
        (ROWS["audacity"].replace("0.2", "n/a"), "line 1: expected a start and an end"),
        (ROWS["audacity"].replace("0.2", ""), "line 1: expected a start and an end"),
        (ROWS["audacity"] + "Total\t64.2\n", "line 4: expected a start and an end"),
        ("\tA\n0.2\tD\n", "line 1: expected a time and a mouth shape"),
        (ROWS["audacity"].replace("62.8", "x"), "line 3: expected a start and an end"),
        (ROWS["audacity"].replace("62.8", "2.8"), "line 3: .*before its start"),
    ],
)
def test_what_is_not_read_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_cues(saved(text))


@given(
    st.sampled_from([*FORMATS.values()]),
    st.integers(0, 400),
    st.integers(0, 9),
    st.binary(max_size=6),
)
def test_damage_is_read_or_refused(saved, text, at, cut, noise):
    content, at = text.encode(), at % len(text)
    with contextlib.suppress(InputError):
        sheet = read_cues(saved(content[:at] + noise + content[at + cut :]))
        assert all(0 <= x.start_seconds <= x.end_seconds for x in sheet.lines)
