"""Every text format gives the same result however an editor or a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from pathlib import Path

import pytest

from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.errors import InputError
from lipdub.core.speech.cues import read_captions, read_cues
from lipdub.core.track.pins.points import load_pins
from lipdub.core.track.storage import load_face, load_track
from lipdub.lipdub_addon.verbs.batch import table_jobs
from support import cue_files

RELEASED = Path(__file__).parents[1] / "release" / "files"


def cues(path):
    sheet = read_cues(path)
    assert Driver.of_file(path).cues == path
    labels = [(x.text.lower(), x.start_seconds, x.end_seconds) for x in sheet.labels]
    return labels, [each.speaker.lower() for each in read_captions(path)]


def script(path):
    assert Driver.of_file(path).text == path
    return [phone.text for phone in speech_performance(text=path, model="visemes").phones]


def jobs(path):
    """Files and words keep their case, and all else must not."""
    return [
        {key: str(v).lower() if key in ("actor", "output", "text") else v for key, v in job.items()}
        for job in table_jobs(path)
    ]


def track(path):
    found = load_track(path)
    return found.values.tolist(), found.face.keys.sum()


TABLES = {
    "rhubarb.txt": (cues, "0.00,X\n0.20,A\n0.40,D\n0.60,X\n"),
    "shapes.txt": (cues, "time,shape\n0.00,X\n0.20,A\n0.40,D\n0.60,X\n"),
    "moho.txt": (cues, "MohoSwitch1\n1,rest\n6,MBP\n11,AI\n16,rest\n"),
    "audacity.txt": (cues, "0.2,1.4,put it back\n\\,100.0,900.0\n61.6,62.8,déjà vu\n"),
    "whisper.txt": (cues, 'start,end,text\n200,1400,"put it back, now"\n61600,62800,déjà vu\n'),
    "premiere.txt": (
        cues,
        "Speaker Name,Start Time,End Time,Text\nAnn,00:00:00:05,00:00:01:10,déjà vu\n",
    ),
    "batch.csv": (
        jobs,
        "actor,text,language,amount,lossless,teeth,codec,output\n"
        'a.mp4,"déjà, vu",fr,0.5,yes,model,ffv1,b.mkv\n',
    ),
}
LINES = {
    "a.srt": (cues, "1\n00:00:01,500 --> 00:00:02,000\n<i>déjà</i> vu\n\n"),
    "a.vtt": (cues, "WEBVTT\n\nNOTE unsaid\n\n00:01.500 --> 00:02.000\n<v Ann>déjà vu\n"),
    "a.sbv": (cues, "0:00:00.200,0:00:01.400\ndéjà vu\n"),
    "a.ass": (cues, "[Events]\nDialogue: 0,0:00:00.20,0:00:01.40,Default,Ann,0,0,0,,déjà vu\n"),
    "printed.txt": (cues, "[00:00.200 --> 00:01.400]  déjà\n[00:02.000 --> 00:03.000]  vu\n"),
    "sequence.txt": (cues, "00:00:00:05 - 00:00:01:10\ndéjà vu\n"),
    "a.pgo": (cues, cue_files.PGO),
    "a.TextGrid": (
        cues,
        'File type = "ooTextFile"\n"TextGrid"\n0 1 <exists> 1\n'
        '"IntervalTier" "words" 0 1 1\n0 1 "déjà"\n',
    ),
}
# These have no place for a title: XML and JSON forbid one, and a script's would be spoken.
UNTITLED = {
    "a.ttml": (cues, '<tt>\n<body><p begin="0.2s" end="00:00:01.4">déjà vu</p></body>\n</tt>\n'),
    "a.xml": (cues, '<mouthCues>\n<mouthCue start="0.2" end="0.4">A</mouthCue>\n</mouthCues>\n'),
    "rhubarb.json": (cues, '{"mouthCues": [\n{"start": 0.2, "end": 0.4, "value": "A"}]}\n'),
    "whisper.json": (cues, '{"segments": [\n{"start": 0.2, "end": 1.4, "text": "déjà vu"}]}\n'),
    "a.pg2": (cues, cue_files.PG2),
    "script.txt": (script, "Maybe déjà vu.\n"),
    "pins.json": (load_pins, (RELEASED / "pins.json").read_text()),
    "face.json": (lambda path: load_face(path).keys.sum(), (RELEASED / "face.json").read_text()),
    "track.json": (track, (RELEASED / "track.json").read_text()),
}
SAMPLES = TABLES | LINES | UNTITLED


def table(text, delimiter=",", cells=lambda row: row, **options):
    rows = [cells(row) for row in csv.reader(text.splitlines())]
    csv.writer(saved := io.StringIO(), delimiter=delimiter, **options).writerows(rows)
    return saved.getvalue()


def upper(text):
    """But for JSON's own words."""
    return re.sub(r"\b(TRUE|FALSE|NULL)\b", lambda found: found[0].lower(), text.upper())


ANY = {
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "one stray byte": lambda text: text.encode().replace("à".encode(), b"\xe0"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", " \n\n").replace("NOTE unsaid", ""),
    "upper case": upper,
    "lower case": str.lower,
}
TITLED = {
    "title": lambda text: f'Reel 2, "final" mix\nExported 2024-05-01\n\n{text}',
    "code fence": lambda text: f"```text\n{text}```\n",
}
SEPARATED = {
    "tabs": lambda text: table(text, "\t"),
    "bars": lambda text: table(text, "|"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", table(text, ";")),
    "all quoted": lambda text: table(text, quoting=csv.QUOTE_ALL),
    "empty rows": lambda text: ";;\n" + table(text, ";").replace("\n", "\n;;\n"),
    "empty column": lambda text: table(text, ";", lambda row: [*row, ""]),
    "sep line": lambda text: "sep=;\n" + table(text, ";"),
}


def read(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return SAMPLES[name][0](folder / name)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, name):
    text = SAMPLES[name][1]
    ways = ANY | ({} if name in UNTITLED else TITLED) | (SEPARATED if name in TABLES else {})
    if SAMPLES[name][0] in (cues, script):
        ways |= {"accents apart": lambda text: unicodedata.normalize("NFD", text)}
        ways |= {"no-break spaces": lambda text: text.replace(" ", "\xa0")}
    expected = read(tmp_path, name, text)
    for way, save in ways.items():
        assert read(tmp_path, name, save(text)) == expected, way


@pytest.mark.parametrize("name", ["shapes.txt", "whisper.txt", "premiere.txt"])
def test_named_columns_may_come_in_any_order_among_others(tmp_path, name):
    text = SAMPLES[name][1]
    shuffled = table(text, cells=lambda row: ["checked", *row[::-1]])
    assert read(tmp_path, name, shuffled) == read(tmp_path, name, text)


def test_whole_numbers_are_milliseconds_only_if_seconds_make_no_sense(tmp_path):
    for row in ("1,3", "1000,3000", "1000.0,3000.0", "1.0E+03,3000", "0:01,0:03"):
        assert read(tmp_path, "whisper.txt", f"start,end,text\n{row},Go")[0] == [("go", 1, 3)]


def test_a_quotation_over_two_rows_does_not_join_them(tmp_path):
    text = 'start\tend\ttext\n0\t900\t"Go\n1000\t2000\thome"\n'
    assert read(tmp_path, "whisper.txt", text)[0] == [("go", 0, 0.9), ("home", 1, 2)]


@pytest.mark.parametrize("name", ["rhubarb.txt", "shapes.txt", "audacity.txt", "whisper.txt"])
@pytest.mark.parametrize("cell", ["n/a", ""])
def test_a_broken_first_row_does_not_pass_for_a_title(tmp_path, name, cell):
    with pytest.raises(InputError, match=r"line [12]: "):
        read(tmp_path, name, re.sub(r"(?m)^[\d.]+", cell, SAMPLES[name][1], count=1))


def test_plain_words_are_not_cues(tmp_path):
    (path := tmp_path / "a.txt").write_text("We start at ten.\nText me.\n")
    with pytest.raises(InputError, match="none of the cue formats"):
        read_cues(path)


@pytest.mark.parametrize(
    ("language", "page", "text"), [("ru", "cp1251", "Привет"), ("ja", "cp932", "表はい")]
)
def test_a_batch_is_in_the_code_page_of_its_language(tmp_path, language, page, text):
    (path := tmp_path / "a.csv").write_text(
        f"actor,text,language,output\na,{text},{language},b", page
    )
    assert table_jobs(path, notes := [])[0]["text"] == text and page in notes[0]


def test_another_code_page_does_not_pass_for_utf8_with_strays(tmp_path):
    with pytest.raises(InputError, match="unknown code page"):
        read(tmp_path, "whisper.txt", "start,end,text\n1,2,草介哀假草介哀假".encode("gbk"))
