import numpy as np
import pytest

from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.core.report import Report
from lipdub.core.review_page import page
from lipdub.core.review_page.video import open_comparison
from support.browser import browser_on
from support.media import write_video

MARKUP = "</script><img src=x onerror=\"document.title='run'\"> <!-- & \u2028 é"
RIGHT_ARROW = "\ue014"
# The red of the picture before and after, and of the zoom before and after.
LEVELS = """(() => {
  const pen = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext("2d");
  pen.drawImage(video, 0, 0);
  return [[100, 20], [740, 20], [320, video.videoHeight - 128], [960, video.videoHeight - 128]]
    .map(([x, y]) => pen.getImageData(x, y, 1, 1).data[0]);
})()"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Frames 3 to 20 of a plate that brightens by 10 a frame. The dub adds 30 round the mouth."""
    folder = tmp_path_factory.mktemp("review")
    clip = open_clip(
        write_video(folder / "a.mp4", [np.full((64, 96, 3), 10 * i, "u1") for i in range(20)])
    )
    mouths = np.tile([48, 40, 20], (20, 1))
    with open_comparison(folder / "both.mp4", clip, mouths, None) as compare:
        for frame in clip.frames(2, 20):
            before = frame.snapshot()
            frame.add(Box(32, 28, 32, 24), np.full((24, 32, 3), 30 / 255))
            compare(before, frame)
    report = Report(
        output="a<b>&amp;.mp4",
        frames_left_alone={"no face": [[15, 17]]},
        frames_doubtful={MARKUP: [[1, 1], [8, 9]]},
        notes=[MARKUP],
        lines=[
            {"start_seconds": 0.4, "end_seconds": 0.6, "face": 2, "speaker": MARKUP, "text": MARKUP}
        ],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "_PIECE_BYTES", 3000)
        page.write_page(folder / "page.html", folder / "both.mp4", report, 2, np.arange(2, 20) / 25)
    (folder / "both.mp4").unlink()
    with browser_on(folder / "page.html", folder / "profile") as opened:
        opened.wait_for("video.readyState >= 2")
        yield opened


def assert_shows(browser, frame):
    browser.wait_for("!video.seeking && video.readyState >= 2")
    assert browser.value("byId('where').textContent").startswith(f"Frame {frame},")
    level = 10 * (frame - 1)
    browser.wait_for(f"Math.abs({LEVELS}[0] - {level}) < 5")
    assert browser.value(LEVELS) == pytest.approx([level, level, level, level + 30], abs=5)


def test_clicks_and_keys_show_the_same_frame_before_and_after(browser):
    browser.click(".doubtful")
    assert_shows(browser, 8)
    browser.type(RIGHT_ARROW)
    assert_shows(browser, 9)
    browser.click("#next")
    assert_shows(browser, 15)
    assert browser.value("byId('where').textContent").endswith("Undubbed: no face")
    browser.click("#lines tr")
    assert_shows(browser, 11)
    browser.click("#play")
    browser.wait_for("video.ended")


def test_users_text_stays_text_and_nothing_is_fetched(browser):
    assert browser.value("document.title") == "a<b>&amp;.mp4 - LipDub review"
    assert browser.value("document.querySelectorAll('img, b').length") == 0
    for selector in ("#remarks li", "#lines td:last-child"):
        assert browser.value(f"document.querySelector('{selector}').textContent") == MARKUP
    assert browser.value("performance.getEntriesByType('resource').map((each) => each.name)") == []
    assert "SEVERE" not in [each["level"] for each in browser.ask("/se/log", {"type": "browser"})]
