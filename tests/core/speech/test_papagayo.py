import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.cues import read_captions, read_cues
from lipdub.core.storage.text_file import MAX_BYTES
from support.cue_files import PG2, PGO, pg2

PHONES = [("M", 0.2, 0.4), ("AA", 0.4, 0.6), ("F", 0.8, 0.9), ("EH", 0.9, 1.0)]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(text):
        (path := tmp_path_factory.getbasetemp() / "project.pgo").write_bytes(text.encode())
        return path

    return saved


def timed(labels):
    return [(each.text, each.start_seconds, each.end_seconds) for each in labels]


@pytest.mark.parametrize(
    "text",
    [
        PGO,
        PG2,
        PGO.replace("line.wav", ""),
        PGO.replace("\tma, fée", "\t42"),
        PGO.replace("\tma, fée", "\t", 1),
    ],
    ids=["pgo", "pg2", "no sound", "a number is said", "no text"],
)
def test_a_project_has_its_shapes_words_and_voices_at_its_own_rate(saved, text):
    sheet = read_cues(saved(text))
    assert sheet.drawn and timed(sheet.phones) == PHONES and not sheet.notes
    assert timed(sheet.words) == [("ma,", 0.2, 0.6), ("fée", 0.8, 1.0)]
    assert [each[1:] for each in read_captions(saved(text))] == [(0.2, 1.0, "ma, fée", "Ann")]


@pytest.mark.parametrize(
    "shapes", [("A", "D", "rest"), ("M", "AA1", "rest"), ("MBP", "AA", "rest")]
)
def test_every_set_of_shapes(saved, shapes):
    sheet = read_cues(saved(pg2(("Ann", [("ma", 0, 2, dict(enumerate(shapes)))]))))
    assert [each.text for each in sheet.phones] == ["M", "AA", "SIL"]


def test_voices_that_overlap_and_words_without_shapes_are_told_of(saved):
    voices = (
        ("Ann", [("oh", 0, 9, {0: "O"})]),
        ("Ben", [("mm", 5, 6, {5: "MBP"}), ("zx", 7, 8, {})]),
    )
    sheet = read_cues(saved(pg2(*voices)))
    assert timed(sheet.phones) == [("AO", 0, 0.5), ("M", 0.5, 0.7)]
    assert "(Ann, Ben)" in sheet.notes[0] and sheet.notes[1].endswith("no mouth shapes: zx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PGO.replace("version 1", "version 3"), "line 1: version 3"),
        (PGO.replace("4 AI", "4 ZZ"), "line 15: 'ZZ' is not one of the shapes"),
        (PGO.replace("2 5 2", "2 5"), "line 13: expected a word"),
        (PGO.replace("2 5 2", "2 5 1e9"), "line 13: the file does not hold"),
        (PGO.replace("8 9 2", "8 999999 2"), "line 16: .* past the limit"),
        (PGO.replace("\n10\n", "\n0\n"), "not a usable frame rate"),
        (PGO[: PGO.index("\tVoice 2")], "the file ends where a voice's name"),
        (PG2.replace('"frame": 4', '"frame": "x"'), r"line \d\d: 'x' is not a frame"),
        (pg2(("Ann", [("ma", 0, 2, {})])), "phonetic breakdown"),
        (PGO.ljust(MAX_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_a_faulty_project_is_refused_with_the_place(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_cues(saved(text))


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 9), st.integers(-3, 12)), min_size=1))
def test_any_words_give_shapes_in_order_and_within_them(saved, words):
    entries = [("a", at, at + n, {at: "AI", at + shift: "MBP"}) for at, n, shift in words]
    sheet = read_cues(saved(pg2(("Ann", entries))))
    edges = [edge for _, *span in timed(sheet.phones) for edge in span]
    assert edges == sorted(edges)
    assert edges[-1] <= max(at + n + 1 for at, n, _ in words) / 10


@given(
    st.sampled_from([PGO, PG2]),
    st.integers(0, 900),
    st.integers(0, 9),
    st.text('-019e. \n"[]{}', max_size=4),
)
def test_a_damaged_project_is_read_or_refused(saved, text, at, cut, noise):
    at %= len(text)
    try:
        sheet = read_cues(saved(text[:at] + noise + text[at + cut :]))
        assert all(0 <= start < end for _, start, end in timed(sheet.phones))
    except InputError as error:
        assert "project.pgo: line" in str(error)
