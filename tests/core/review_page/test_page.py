import base64
import re
from dataclasses import replace

import numpy as np
import pytest

from lipdub.core.curves.performance import Label
from lipdub.core.detect.portraits import portraits_of
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip, read_sound
from lipdub.core.report import Report
from lipdub.core.review_page import page
from lipdub.core.review_page.fixes import Fix, Kind, clip_content, read_fixes
from lipdub.core.review_page.page import Person, Subject
from lipdub.core.review_page.video import Tiles
from support.browser import CONTROL, DOWN, ENTER, ESCAPE, RIGHT, SHIFT, TAB, browser_on
from support.media import write_sound, write_video

MARKUP = "</script><img src=x onerror=\"document.title='run'\"> <!-- & \u2028 é"
SIZE, FRAMES, RATE_HZ = (1920, 192), 24, 48000
OLD_HZ, NEW_HZ = 1500, 500
EARLIER = (Fix(Kind.LESS, 4, 5, by=25, id="a"), Fix(Kind.APPROVE, 11, 24, id="b"))
LISTEN = """const context = new AudioContext({sampleRate: 48000});
  window.ear = new AnalyserNode(context, {smoothingTimeConstant: 0});
  context.createMediaElementSource(video).connect(ear).connect(context.destination);"""
PITCH = """(() => {
  const levels = new Float32Array(ear.frequencyBinCount);
  ear.getFloatFrequencyData(levels);
  return levels.indexOf(Math.max(...levels)) * 48000 / ear.fftSize;
})()"""


def tone(pitch_hz, start=0):
    seconds = np.arange(FRAMES * RATE_HZ // 25) / RATE_HZ
    return (0.3 * np.sin(2 * np.pi * pitch_hz * seconds) * (seconds >= start)).astype("f4")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Pages of frames 3 to 24 of a plate that brightens by 8 a frame. The dub adds 30 mid-frame.

    The second face's mouth has stripes one pixel wide. The second page has fixes already.
    """
    folder = tmp_path_factory.mktemp("review")
    pictures = [np.full((*SIZE[::-1], 3), 8 * index, "u1") for index in range(FRAMES)]
    for picture in pictures:
        picture[:, 100:300:2] += 50
    path = write_video(folder / "a.mkv", pictures, codec="ffv1", size=SIZE, sound=tone(OLD_HZ))
    clip = open_clip(path)
    clip.timecode = "01:00:00:20"
    (portrait,) = portraits_of(clip, {1: np.array([[0, 0, 50, 50]])}).values()
    subject = Subject(
        clip,
        np.arange(FRAMES) / 25,
        {face: np.tile([x, 96, 64, 3 - face], (FRAMES, 1)) for face, x in ((1, 960), (2, 200))},
        {"name": MARKUP, "content": clip_content(clip)},
        write_sound(folder / "new.wav", tone(NEW_HZ, start=0.4), RATE_HZ),
        [Label(MARKUP, 0.4, 0.6)],
        [Person(1, MARKUP, portrait), Person(2, "Ann", portrait)],
    )
    line = {"start_seconds": 0.4, "end_seconds": 0.6, "face": 1, "speaker": MARKUP, "text": MARKUP}
    report = Report(
        output="a<b>&amp;.mp4",
        frames_left_alone={"failed the self-check": [[15, 17]]},
        frames_doubtful={MARKUP: [[1, 1], [8, 9]]},
        frames_covered=[[17, 17]],
        notes=[MARKUP],
        lines=[line],
    )
    second = replace(subject, fixes=EARLIER, approved=[(11, 24)], sound=None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "_PIECE_BYTES", 3000)
        for name, own in (("first.html", subject), ("second.html", second)):
            with page.open_page(folder / name, own, range(2, FRAMES), report) as compare:
                for frame in clip.frames(2):
                    before = frame.snapshot()
                    frame.add(Box(480, 0, 960, 192), np.full((192, 960, 3), 30 / 255))
                    compare(before, frame)
    return folder


@pytest.fixture(scope="module")
def opened(folder):
    with browser_on(folder / "first.html", folder / "profile") as browser:
        yield browser


@pytest.fixture
def browser(opened, folder):
    opened.value("localStorage.clear()")
    opened.resize(1300, 1000)
    opened.visit(folder / "first.html")
    yield opened
    assert opened.errors() == []


def row_of(browser, canvas):
    """The red of a canvas's middle row."""
    browser.wait_for("!video.seeking && video.readyState >= 2")
    row = "getContext('2d').getImageData(0, canvas.height / 2, canvas.width, 1).data"
    return np.array(browser.value(f"[byId('{canvas}')].flatMap((canvas) => [...canvas.{row}])"))[
        ::4
    ]


def assert_shows(browser, frame):
    assert browser.value("byId('where').textContent") == f"Frame {frame}"
    level = 8 * (frame - 1)
    pixel = "byId('mouth-before').getContext('2d').getImageData(9, 9, 1, 1).data[0]"
    browser.wait_for(f"Math.abs({pixel} - {level}) < 4")
    assert row_of(browser, "mouth-after").mean() == pytest.approx(level + 30, abs=4)
    assert row_of(browser, "picture")[[10, 480]] == pytest.approx([level, level + 30], abs=4)


def summary(path):
    return [(fix.label, fix.first, fix.last) for fix in read_fixes(path).fixes]


def test_clicks_keys_and_timecodes_show_the_same_frame_before_and_after(browser):
    browser.click(".doubtful")
    assert_shows(browser, 8)
    assert browser.value("byId('timecode').value") == "01:00:01:02"
    browser.press(RIGHT)
    assert_shows(browser, 9)
    browser.press(DOWN)
    assert_shows(browser, 15)
    assert browser.value("byId('here').textContent").endswith("would have been out of place")
    browser.click("#lines button")
    assert_shows(browser, 11)
    browser.press("g1:10", ENTER)
    assert_shows(browser, 16)
    browser.press(" ")
    browser.wait_for("video.ended")
    assert_shows(browser, FRAMES)


def test_the_wipe_and_the_close_up_which_has_the_plates_own_pixels(browser):
    browser.press("w")
    browser.drag("#stage", 0.5, 0.6)
    assert row_of(browser, "picture")[[300, 560, 590]] == pytest.approx([16, 16, 46], abs=4)
    browser.press("]]")
    assert row_of(browser, "picture")[[590, 630]] == pytest.approx([16, 46], abs=4)
    browser.press("wm")
    browser.click("#cast button:last-child")
    stripes = row_of(browser, "picture")
    assert len(stripes) == 96
    assert [stripes[::2].mean(), stripes[1::2].mean()] == pytest.approx([66, 16], abs=5)


def test_the_sound_switches_while_it_plays_and_its_waveform_with_it(browser):
    def loud_frames():
        peaks = browser.value(
            "[...atob(facts.sounds[state.sound].peaks)].map((c) => c.charCodeAt())"
        )
        return 3 + np.flatnonzero(np.median(np.reshape(peaks, (FRAMES - 2, -1)), axis=1) > 200)

    browser.press("l ")
    browser.value(f"(() => {{ {LISTEN} }})()")
    browser.wait_for(f"Math.abs({PITCH} - {NEW_HZ}) < 30")
    assert loud_frames().tolist() == list(range(11, FRAMES + 1))
    browser.press("s")
    browser.wait_for(f"Math.abs({PITCH} - {OLD_HZ}) < 30")
    assert len(loud_frames()) >= FRAMES - 3
    browser.press(" g7", ENTER, "s")
    assert_shows(browser, 7)


def test_fixes_are_made_by_keyboard_alone_and_outlast_a_reload(browser, folder, tmp_path):
    browser.press("i", RIGHT, "o", "1112", "4", "7", (CONTROL, "z"))
    browser.press(ESCAPE, "g20", ENTER, (SHIFT, RIGHT), (SHIFT, RIGHT), "c1 & a", ENTER, "5")
    browser.press("g3", ENTER, "xc", (SHIFT, TAB), (SHIFT, TAB), " ")
    browser.visit(folder / "first.html")
    saved = browser.saved(tmp_path / "saved")
    assert summary(saved) == [
        ("Less by 50%", 3, 4),
        ("Later by 1 frame", 3, 4),
        ("1 & a", 20, 22),
        ("Another mouth", 20, 22),
        ("Said by face 2", 11, 15),
    ]
    assert read_fixes(saved).clip_content == clip_content(open_clip(folder / "a.mkv"))
    assert read_fixes(saved).reviewed == (3, FRAMES)


def test_on_a_tablet_a_finger_marks_and_approves_what_is_not_to_change(browser, tmp_path):
    browser.resize(768, 1024, touch=True)
    assert browser.value("document.documentElement.scrollWidth") == 768
    sizes = (
        "[...document.querySelectorAll('button')].flatMap((b) => [b.offsetWidth, b.offsetHeight])"
    )
    assert min(filter(None, browser.value(sizes))) >= 44
    browser.drag("#sound", 8.5 / 22, 10.5 / 22, "touch")
    for button in ("#cast > :last-child", "#fix-as-filmed", "#mark-all", "#fix-approve"):
        browser.drag(button, 0.5, 0.5, "touch")
    assert summary(browser.saved(tmp_path / "saved")) == [
        ("Approved", 3, 6),
        ("Approved", 18, 24),
        ("As filmed, face 2", 11, 13),
    ]


def test_a_second_review_keeps_the_first_ones_fixes_or_takes_them_back(browser, folder, tmp_path):
    browser.visit(folder / "second.html")
    assert read_fixes(browser.saved(tmp_path / "same")).fixes == EARLIER
    browser.click("#fixes .remove")
    browser.press("g20", ENTER, "6g17", ENTER, "6")
    saved = browser.saved(tmp_path / "changed")
    assert summary(saved) == [("Approved", 11, 16), ("Approved", 18, 24), ("No matte", 17, 17)]
    assert read_fixes(saved).withdrawn == {"a", "b"}
    browser.click("#fixes li:nth-child(2) .remove")
    dropped = read_fixes(saved).fixes[-1].id
    assert read_fixes(browser.saved(tmp_path / "again")).withdrawn == {"a", "b", dropped}


def test_users_text_stays_text_and_nothing_is_fetched(browser, tmp_path):
    browser.press("c", MARKUP, ENTER)
    assert browser.value("document.title") == "a<b>&amp;.mp4 - LipDub review"
    assert browser.value("document.querySelectorAll('img[src=x], b:not(.step)').length") == 0
    places = "#remarks li", "#lines .words", ".word", ".line", "#speakers span", "#fixes span"
    for selector in (*places, "#fix-lane .comment"):
        assert browser.value(f"document.querySelector('{selector}').textContent") == MARKUP
    assert browser.value("performance.getEntriesByType('resource').map((each) => each.name)") == []
    assert read_fixes(browser.saved(tmp_path / "saved")).fixes[0].text == MARKUP


def test_the_sound_starts_with_the_pages_first_frame(folder, tmp_path):
    pieces = re.findall(r'class="piece">([^<]*)', (folder / "first.html").read_text("utf-8"))
    (video := tmp_path / "a.mp4").write_bytes(b"".join(map(base64.b64decode, pieces)))
    samples = np.concatenate(list(read_sound(video, RATE_HZ)))
    assert np.argmax(np.abs(samples) > 0.15) / RATE_HZ == pytest.approx(0.4 - 2 / 25, abs=0.002)


def test_a_crowd_of_large_faces_still_makes_a_video_that_a_tablet_plays(folder):
    mouths = {face: np.array([[500, 90, 700, 1 + (face == 4)]]) for face in range(1, 6)}
    tiles = Tiles.of(open_clip(folder / "a.mkv"), mouths, range(1))
    assert 2 * tiles.column_px <= 3840 and tiles.top_px(tiles.rows) <= 2160
    assert 4 in tiles.faces_at(0) and tiles.box(4, 0)[2:] == (1050, 788)
