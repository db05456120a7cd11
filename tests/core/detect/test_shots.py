import cv2
import numpy as np
import pytest

from lipdub.core.detect.shots import THUMBNAIL, ShotFinder
from support.stage import backdrop

ONE, TWO = backdrop(1, THUMBNAIL), backdrop(2, THUMBNAIL)
BLACK = np.zeros_like(ONE)


def starts(pictures):
    finder = ShotFinder()
    for picture in pictures:
        finder.add(picture)
    shots = finder.shots()
    assert [frame for shot in shots for frame in shot] == list(range(len(pictures)))
    return [shot.start for shot in shots]


def mix(first, second, frames):
    return [cv2.addWeighted(first, 1 - t, second, t, 0) for t in np.linspace(0, 1, frames)]


def test_cuts_are_found_even_round_a_two_frame_shot():
    assert starts([ONE] * 10 + [TWO] * 2 + [ONE] * 10) == [0, 10, 12]


def test_a_jump_cut_is_found():
    assert starts([ONE] * 10 + [np.roll(ONE, 2, axis=1)] * 10) == [0, 10]


@pytest.mark.parametrize("speed", [1, 3, 8])
def test_a_pan_is_one_shot(speed):
    wide = np.hstack([backdrop(seed, THUMBNAIL) for seed in range(9)])
    assert starts([wide[:, speed * i :][:, : THUMBNAIL[0]] for i in range(60)]) == [0]


def test_a_flash_is_no_cut():
    assert starts([ONE] * 10 + [cv2.add(ONE, np.full_like(ONE, 150))] + [ONE] * 10) == [0]


def test_a_fade_through_black_makes_the_black_a_shot():
    pictures = mix(ONE, BLACK, 10) + [BLACK] * 5 + mix(BLACK, TWO, 10)
    assert starts(pictures) == [0, 9, 16]


@pytest.mark.parametrize("frames", [8, 25, 50])
def test_a_dissolve_is_split_once_near_its_middle(frames):
    _, middle = starts([ONE] * 30 + mix(ONE, TWO, frames) + [TWO] * 30)
    assert abs(middle - (30 + frames / 2)) <= frames / 4


def captioned(picture, text, top):
    large = cv2.resize(picture, (640, 360))
    for row, line in enumerate(text.splitlines(), 1):
        for colour, width in ((0, 7), (255, 3)):
            place = 60, top + 32 * row
            cv2.putText(large, line, place, cv2.FONT_HERSHEY_SIMPLEX, 1, (colour,) * 3, width)
    return cv2.resize(large, THUMBNAIL, interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize("top", [15, 275])
@pytest.mark.parametrize("brightness", [1, 0.15])
def test_a_subtitle_that_comes_changes_or_fades_is_no_cut_and_hides_none(top, brightness):
    one, two = (cv2.convertScaleAbs(each, alpha=brightness) for each in (ONE, TWO))
    texts = (
        "",
        "Where were you all night?\nWe were worried.",
        "Out.",
        "We will see about that, then",
    )
    none, *others = (captioned(one, text, top) for text in texts)
    pictures = [each for picture in (none, *others) for each in [picture] * 10]
    pictures += mix(others[-1], none, 12) + [none] * 10
    assert starts(pictures + [captioned(two, texts[1], top)] * 10) == [0, len(pictures)]


def test_a_cut_in_a_wide_picture_set_in_an_upright_frame_is_found():
    first, second = (np.pad(each[:11], ((12, 13), (0, 0), (0, 0))) for each in (ONE, TWO))
    assert starts([first] * 10 + [second] * 10) == [0, 10]
