import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.cues import PlateClock, read_cues
from lipdub.core.storage.text_file import MAX_BYTES

TSV = "0.00\tX\n0.20\tA\n0.40\tD\n0.60\tX\n"
JSON = """{"metadata": {"soundFile": "a {1}.wav"}, "mouthCues": [
{"start": 0.00, "end": 0.20, "value": "X"},
{"start": 0.20, "end": 0.40, "value": "A"},
{"start": 0.40, "end": 0.60, "value": "D"}
]}"""
XML = """<?xml version="1.0" encoding="utf-8"?>
<rhubarbResult><mouthCues>
<mouthCue start="0.20" end="0.40">A</mouthCue>
<mouthCue start="0.40" end="0.60">D</mouthCue>
</mouthCues></rhubarbResult>"""
MOHO = "MohoSwitch1\n1 rest\n6 MBP\n11 AI\n16 rest\n"
TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"
xmin = 0
xmax = 0.6
tiers? <exists>
size = 2
item []:
  item [1]:
    class = "IntervalTier"
    name = "words"
    xmin = 0
    xmax = 0.6
    intervals: size = 1
    intervals [1]:
      xmin = 0.2
      xmax = 0.6
      text = "ma"
  item [2]:
    class = "IntervalTier"
    name = "phones"
    xmin = 0
    xmax = 0.6
    intervals: size = 2
    intervals [1]:
      xmin = 0.2
      xmax = 0.4
      text = "M"
    intervals [2]:
      xmin = 0.4
      xmax = 0.6
      text = "AA1"
"""
SHORT = '"ooTextFile"\n"TextGrid"\n0\n1\n<exists>\n1\n"IntervalTier"\n"{}"\n0\n1\n2\n{}'
SHORT_PHONES = SHORT.format("phones", '0.2\n0.4\n"m"\n0.4\n0.6\n"aa"\n')
SRT = (
    "1\n00:00:01,500 --> 00:00:02,000\n<i>Très</i>\nbien\n\n2\n00:01:00,000 --> 00:01:01,000\n42\n"
)
VTT = (
    "WEBVTT\nKind: captions\n\nNOTE not\nspoken\n\nfirst\n00:01.500 --> 00:02.000 line:0\n"
    "<v Ana>Très bien [door]\n\n01:00.000 --> 01:01.000\n- 42\n"
)
SHAPES = [TSV, JSON, XML, MOHO, TEXTGRID, SHORT_PHONES]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, name="cues.txt", **options):
        path = tmp_path_factory.getbasetemp() / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cues(path, **options)

    return read


def timed(labels):
    return [(x.text, x.start_seconds, x.end_seconds) for x in labels if x.text != "SIL"]


SAVED = {
    "plain": str,
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "lower case": str.lower,
    "upper case": str.upper,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("text", SHAPES, ids=["tsv", "json", "xml", "moho", "long", "short"])
def test_every_format_however_it_is_saved(read, text, saved):
    if text is XML and saved == "upper case":
        text = text.partition("\n")[2]
    assert timed(read(SAVED[saved](text)).phones) == [("M", 0.2, 0.4), ("AA", 0.4, 0.6)]


@pytest.mark.parametrize("text", [TSV, XML, TEXTGRID, "time;shape\n" + TSV.replace("\t", ";")])
def test_decimal_commas(read, text):
    assert timed(read(text.replace("0.", "0,")).phones) == [("M", 0.2, 0.4), ("AA", 0.4, 0.6)]


@pytest.mark.parametrize("text", [SRT, VTT, SRT.replace("\n", "\n\n"), SRT.replace("\n\n", "\n")])
def test_subtitles(read, text):
    assert timed(read(text).lines) == [("Très bien", 1.5, 2), ("42", 60, 61)]


@pytest.mark.parametrize(
    ("row", "spoken"),
    [
        ("JOSÉ: Sí", "Sí"),
        ("- MAN 2: Go", "Go"),
        ("DR. O'NEIL: Go", "Go"),
        ("\uff08太郎\uff09はい", "はい"),
        ("9:00-17:00, daily", "9:00-17:00, daily"),
    ],
)
def test_what_a_subtitle_says(read, row, spoken):
    assert read(SRT.replace("42", row)).lines[1].text == spoken


def test_papagayos_other_set_of_shapes(read):
    sheet = read("MohoSwitch1\n1 MBP\n3 EHSZ\n5 NLTDR\n7 O\n9 rest\n")
    assert [phone.text for phone in sheet.phones] == ["M", "EH", "D", "AO", "SIL"]


def test_an_aligners_mark_for_noise_is_a_pause(read):
    sheet = read(SHORT.format("MAU", '0\n0.5\n"<usb>"\n0.5\n1\n"a:"'))
    assert timed(sheet.phones) == [("AA", 0.5, 1)]


def test_code_pages_follow_the_language_and_are_reported(read):
    sheet = read(SRT.encode("cp1252"))
    assert sheet.lines[0].text == "Très bien" and "cp1252" in sheet.notes[0]
    japanese = SRT.replace("Très", "こんにちは").encode("cp932")
    for options in ({"language": "ja"}, {"encoding": "shift_jis"}):
        assert read(japanese, **options).lines[0].text == "こんにちは bien"
    with pytest.raises(InputError, match=r"line 3: .*encoding"):
        read(japanese)


def test_frames_are_read_at_the_given_rate(read):
    assert timed(read(MOHO, clock=PlateClock(50)).phones)[0] == ("M", 0.1, 0.2)
    assert timed(read("6 A\n11 E\n16 X\n", "a.dat").phones) == [("M", 0.2, 0.4), ("AO", 0.4, 0.6)]


@pytest.mark.parametrize("symbols", [("ʃ", "yː"), ("S", "y:"), ("SH", "UW1")])  # noqa: RUF001
def test_phone_notations(read, symbols):
    sheet = read(SHORT.format("MAU", '0\n0.5\n"{}"\n0.5\n1\n"{}"'.format(*symbols)))
    assert [phone.text for phone in sheet.phones] == ["SH", "UW"]


@pytest.mark.parametrize(
    ("symbols", "phones"),
    [
        ("h# bcl b ae q ax-h", "B B AE HH AH"),
        ("sil sh i ky o cl t N", "SH IY K Y AO T T N"),
        (r"\sh i p \sw", "SH IY P AH"),
        ("[SIL] P_B UH1_I T_E", "P UH T"),
    ],
    ids=["timit", "romaji", "praat", "kaldi"],
)
def test_the_phone_sets_of_corpora_and_aligners(read, symbols, phones):
    rows = [f'{n}\n{n + 1}\n"{symbol}"' for n, symbol in enumerate(symbols.split())]
    text = SHORT.replace("\n2\n", f"\n{len(rows)}\n").format("phones", "\n".join(rows))
    assert [phone.text for phone in read(text).phones] == phones.split()


def test_papagayo_ng_rests_among_rhubarbs_shapes(read):
    sheet = read("MohoSwitch1\n1 rest\n3 C\n5 D\n7 A\n9 rest\n")
    assert [phone.text for phone in sheet.phones] == ["SIL", "EH", "AA", "M", "SIL"]


def test_a_textgrid_without_phones(read):
    words = read(SHORT.format("Mary", '0\n0.5\n"hello"\n0.5\n1\n""'))
    assert timed(words.words) == [("hello", 0, 0.5)] and not words.phones
    assert (
        read(SHORT.format("Mary", '0\n0.5\n"say ""hi"""\n0.5\n1\n""')).lines[0].text == 'say "hi"'
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSV.replace("D", "Q"), "line 3: 'Q' is not a Rhubarb mouth shape"),
        (TSV.replace("0.40", "0.10"), "line 3: .*earlier"),
        (TSV.replace("0.40", "nan"), "line 3: 'nan' is not a time"),
        (TSV.replace("0.40", "#DIV/0!"), "line 3: .* is not a time"),
        (TSV.replace("0.60", "1e9"), "line 4: .*limit"),
        (JSON.replace('"D"', '"Q"'), "line 4: 'Q'"),
        (JSON.replace('"start": 0.20, ', ""), "line 3: the cue has no start"),
        (JSON[:-3], "line 4: not valid JSON"),
        pytest.param("[" * 100_000, "not valid JSON", id="deep"),
        (XML.replace('end="0.60"', 'end="0.1"'), "line 4: .*before its start"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "line 1: XML entities"),
        (MOHO.replace("AI", "ZZ"), "line 4: 'ZZ'"),
        (MOHO.replace("11", "1.5"), "line 4: .*not a frame number"),
        (TEXTGRID.replace("AA1", "XX9"), "line 31: 'XX9' is not a phone"),
        (TEXTGRID.replace('"words"', '"B phones"'), "line 20: tiers .* could both be"),
        (TEXTGRID[:-30], "line 30: the file ends"),
        (SRT.replace("00:01:00,000 -->", "00:01:00,000 ->"), "line 7: expected 'start --> end'"),
        (SRT.replace("00:00:02", "00:00:72"), "line 2: .*not a time"),
        ("\n\n", "no mouth cues"),
        (b"RIFF\x01\x02\x03\x04", "not a text file"),
        pytest.param(" " * (MAX_BYTES + 1), "larger than the limit", id="large"),
    ],
)
def test_broken_files_give_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=r"cues\.txt: .*" + message):
        read(text)


@given(
    st.sampled_from([*SHAPES, SRT, VTT]),
    st.integers(0, 600),
    st.integers(0, 9),
    st.binary(max_size=6),
)
def test_damage_is_read_or_refused(read, text, at, cut, noise):
    content, at = text.encode(), at % len(text)
    with contextlib.suppress(InputError):
        sheet = read(content[:at] + noise + content[at + cut :])
        assert all(0 <= x.start_seconds <= x.end_seconds for x in sheet.phones + sheet.lines)
