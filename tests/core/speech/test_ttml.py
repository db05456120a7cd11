"""TTML's times, languages and kinds of text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.cues import read_captions, read_cues, stated_language

SMPTE = 'ttp:timeBase="smpte" ttp:frameRate="25"'
AGENTS = "".join(
    f'<ttm:agent xml:id="{key}"><ttm:name>{name}</ttm:name><ttm:name>Other</ttm:name></ttm:agent>'
    for key, name in (("a", "Ann"), ("b", "Bob"))
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(body, root="", head=""):
        path = tmp_path_factory.getbasetemp() / "script.ttml"
        path.write_text(f"<tt {root}><head>{head}</head><body>{body}</body></tt>", "utf-8")
        return path

    return saved


def said(path, **options):
    lines = read_cues(path, **options).lines
    return [(x.text, round(x.start_seconds, 6), round(x.end_seconds, 6)) for x in lines]


@pytest.mark.parametrize(
    ("root", "body"),
    [
        ('ttp:frameRate="25"', '<p begin="50t" end="100t">Go</p>'),
        ('ttp:frameRate="25" ttp:subFrameRate="2"', '<p begin="100t" end="200t">Go</p>'),
        ("", '<p begin="2t" end="4t">Go</p>'),
        ("", '<p begin="2s" end="4s" dur="10s">Go</p>'),
        ("", '<p begin="2s" end="9s" dur="2s">Go</p>'),
        ("", '<div begin="1s" end="4s"><p begin="1s" end="9s">Go</p></div>'),
        ("", '<div begin="2s" end="4s"><p begin="2s" end="4s">Go</p></div>'),
        ("", '<p begin="2s" end="4s"><span begin="2s" end="4s">Go</span></p>'),
        (SMPTE, '<div begin="-01:00:00:00"><p begin="01:00:02:00" end="01:00:04:00">Go</p></div>'),
        (
            f'{SMPTE} ttp:markerMode="discontinuous"',
            '<div begin="10:00:01:00"><p begin="10:00:02:00" end="10:00:04:00">Go</p></div>',
        ),
        (
            SMPTE,
            '<p begin="00:00:00:00" end="00:00:02:00">Episode 4</p>'
            '<p begin="10:00:02:00" end="10:00:04:00">Go</p>',
        ),
    ],
)
def test_times(saved, root, body):
    assert said(saved(body, root)) == [("Go", 2, 4)]


def test_a_line_outside_its_division_is_refused(saved):
    with pytest.raises(InputError, match="begins after its <div> has ended"):
        read_cues(saved('<div begin="1s" end="2s"><p begin="5s" end="6s">Go</p></div>'))


@given(st.lists(st.tuples(st.sampled_from([0, 1, 3]), st.integers(1, 3)), min_size=1, max_size=6))
def test_timed_spans_are_lines_of_their_own_after_a_pause(saved, steps):
    spans, expected, at = [], [], 0
    for pause, length in steps:
        start, at = at + pause, at + pause + length
        spans.append(f'<span begin="{start}s" end="{at}s">w{at}</span>')
        if pause or not expected:
            expected.append((f"w{at}", 10 + start, 10 + at))
        else:
            expected[-1] = (f"{expected[-1][0]} w{at}", expected[-1][1], 10 + at)
    assert said(saved(f'<div begin="10s" end="60s"><p>{" ".join(spans)}</p></div>')) == expected


@pytest.mark.parametrize(
    ("language", "tag"),
    [
        (None, "fr"),
        ("en", "en"),
        ("pt-br", "pt-BR"),
        ("pt_PT", "pt-PT"),
        ("pt", "pt-PT"),
        ("cmn", "zh-Hans"),
        ("zh-tw", "zh-Hant"),
        ("yue", "yue"),
        ("fr-ca", "fr"),
        ("fre", "fr"),
    ],
)
def test_the_language_is_the_one_asked_for_or_else_the_scripts_own(saved, language, tag):
    tags = ["en", "pt-BR", "pt-PT", "yue", "zh-Hant", "zh-Hans", "fr"]
    lines = "".join(f'<p xml:lang="{each}">{each}</p>' for each in tags)
    path = saved(f'<div begin="1s" end="2s">{lines}</div>', 'xml:lang="fr"')
    assert said(path, language=language) == [(tag, 1, 2)]
    assert stated_language(path) == "fr"


def test_translations_need_not_share_their_times_but_languages_may_take_turns(saved):
    body = '<p xml:lang="en" begin="1s" end="3s">Go</p><p xml:lang="fr" begin="{}s" end="4s">Va</p>'
    assert said(saved(body.format(1.2)), language="fr") == [("Va", 1.2, 4)]
    assert said(saved(body.format(3)), language="fr") == [("Go", 1, 3), ("Va", 3, 4)]


@pytest.mark.parametrize(
    "kind",
    [
        'daptm:represents="visual.text.location"',
        'daptm:represents="audio.nonDialogueSounds"',
        'ttm:role="sound"',
    ],
)
def test_only_dialogue_is_spoken(saved, kind):
    path = saved(
        f'<div begin="1s" end="2s" {kind}><p>Paris</p></div><div begin="3s" end="4s"'
        f' daptm:represents="audio.dialogue"><p>Go<span {kind}>Bang</span></p></div>'
    )
    assert said(path) == [("Go", 3, 4)]
    assert "not dialogue and are not spoken: Paris, Bang." in read_cues(path).notes[0]


@pytest.mark.parametrize(("agent", "speaker"), [("b", "Bob"), ("a b", "")])
def test_a_line_of_two_agents_has_no_one_speaker(saved, agent, speaker):
    path = saved(f'<p begin="1s" end="2s" ttm:agent="{agent}">Go</p>', head=AGENTS)
    assert read_captions(path)[0].speaker == speaker


@pytest.mark.parametrize("reading", ['tts:ruby="text"', 'style="t"', 'style="loop chained"'])
def test_ruby_is_spoken_once(saved, reading):
    styles = '<style xml:id="chained" style="t"/><style xml:id="t" tts:ruby="text"/>'
    styles += '<style xml:id="loop" style="loop"/>'
    body = f'<p begin="1s" end="2s"><span style="loop">東京</span><span {reading}>とう</span>だ</p>'
    assert said(saved(body, head=styles)) == [("東京だ", 1, 2)]
