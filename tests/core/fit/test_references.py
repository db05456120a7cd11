import cv2
import numpy as np
import pytest

from lipdub import InputError
from lipdub.core.face import generic
from lipdub.core.face.keys import structure_keys
from lipdub.core.face.parameters import STRUCTURE_NAMES
from lipdub.core.fit.references import fit_face
from lipdub.core.fit.side_view import PROFILE, SideView
from lipdub.core.media import open_clip
from lipdub.core.track.motion import stepped
from lipdub.core.track.pins.edge_pull import pulled_to_edges
from lipdub.core.track.pins.points import PIN_NAMES, Pins
from lipdub.core.track.stages import PINNED_STAGES
from support.footage import footage
from support.puppet import TWELVE_PINS, distances_to_ring
from support.stage import backdrop
from support.takes import SIZE, portrait, puppet, saved_photo, take

LINE = list(PROFILE)


def real_depths():
    """Depth and height of the portrait, with a nose and a chin that the front cannot show."""
    changes = {"Nose Depth": -0.5, "Chin Depth": 0.5}
    moves = sum(structure_keys()[STRUCTURE_NAMES.index(name)] * by for name, by in changes.items())
    return (puppet().face.rest + moves)[:, [2, 1]]


def side_photo(path, view, background):
    """The head as one flat shape in the colour of its skin."""
    flat, image = real_depths(), background.copy()
    skin = puppet().photo[
        tuple(puppet().pose.project(puppet().face.rest)[[50, 280, 6]].astype(int).T[::-1])
    ]
    (_, top), (front, chin) = flat[LINE[0]], flat[LINE[-1]]
    back = [
        [front - 0.6, chin - 0.05],
        [front - 0.7, -1.6],
        [-1.1, -1.6],
        [-1.2, top],
        [-0.3, top + 0.5],
    ]
    outline = np.round(view.project(np.vstack([flat[LINE], back])) * 16).astype(np.int32)
    cv2.fillPoly(image, [outline], skin.mean(axis=0).tolist(), cv2.LINE_AA, 4)
    return saved_photo(path, image)


def profile_miss_px(fit, view):
    """After the best rigid placing, since a side view cannot say where the head's origin is."""
    line, real = fit.face.rest[LINE][:, [2, 1]], view.project(real_depths()[LINE])
    return distances_to_ring(SideView.through(line, real).project(line), real).mean()


@pytest.mark.parametrize("facing", [1, -1])
def test_a_side_view_is_found_and_gives_the_profile(tmp_path, facing):
    view = SideView(170 * np.exp(0.08j), 300 + 260j, facing)
    side = side_photo(tmp_path / "side.png", view, np.full((560, 600, 3), (60, 120, 200), "u1"))
    fit = fit_face(portrait(), side)
    assert fit.side.facing == facing
    assert profile_miss_px(fit, view) < 0.5 * profile_miss_px(fit_face(portrait()), view)
    np.testing.assert_array_equal(fit.face.rest[13], fit.face.rest[14])


def test_side_pins_place_the_profile_on_a_busy_background(tmp_path):
    view = SideView(170 + 0j, 300 + 260j, -1)
    side = side_photo(tmp_path / "side.png", view, backdrop(3, (600, 560)) // 3)
    places = view.project(real_depths())
    pins = Pins(
        side={
            PIN_NAMES[n]: tuple(places[PIN_NAMES[n]]) for n in ("nose_bridge", "nose_tip", "chin")
        }
    )
    fit = fit_face(portrait(), side, pins=pins)
    assert profile_miss_px(fit, view) < 0.5 * profile_miss_px(fit_face(portrait()), view)
    with pytest.raises(InputError, match="no side view"):
        fit_face(portrait(), pins=pins)


def test_a_side_view_that_is_none_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"empty\.png: no profile was found"):
        fit_face(portrait(), saved_photo(tmp_path / "empty.png", backdrop()))
    with pytest.raises(InputError, match="from the front, not from the side"):
        fit_face(portrait(), portrait())


def test_a_half_turned_side_view_changes_depth_and_leaves_the_front_alone(tmp_path):
    turned = stepped(take()[1].pose[0], np.array([0, 0.6, 0, 0, 0, 0]))
    photo = saved_photo(tmp_path / "turned.png", puppet().picture(turned, np.zeros(1), SIZE))
    plain, fit = fit_face(portrait()), fit_face(portrait(), photo)
    assert "three-quarter" in fit.notes[0]
    assert 0.005 < np.abs(fit.face.rest - plain.face.rest).max() < 0.2
    np.testing.assert_allclose(
        fit.pose.project(fit.face.rest), plain.pose.project(plain.face.rest), atol=1e-6
    )


def test_pins_alone_fit_the_front():
    seen = fit_face(portrait())
    points = seen.pose.project(seen.face.shape(seen.values))
    pins = Pins({0: {PIN_NAMES[name]: tuple(points[PIN_NAMES[name]]) for name in TWELVE_PINS}})
    fit = fit_face(portrait(), pins=pins, stages=PINNED_STAGES)
    lower_face = ~generic.nose_and_above()
    misses = np.linalg.norm(fit.pose.project(fit.face.shape(fit.values)) - points, axis=1)
    assert misses[lower_face].mean() < 0.03 * seen.pose.span_px


def test_a_line_is_pulled_to_an_edge_and_left_alone_where_there_is_none(tmp_path):
    image = np.full((300, 600, 3), 200, np.uint8)
    cv2.circle(image, (150, 150), 100, (90, 60, 50), -1, cv2.LINE_AA)
    frame = next(saved_photo(tmp_path / "disc.png", image).frames())
    arc = 93 * np.c_[np.cos(np.linspace(0, 3, 15)), np.sin(np.linspace(0, 3, 15))] + 150
    radii = np.linalg.norm(pulled_to_edges(frame, arc, 200, 0.06) - 150, axis=1)
    np.testing.assert_allclose(radii, 100, atol=1.5)
    away = arc + np.array([300, 0])
    np.testing.assert_allclose(pulled_to_edges(frame, away, 200, 0.06), away, atol=0.1)


def test_a_real_profile_puts_the_nose_on_the_nose():
    front, side = (
        open_clip(footage(f"portraits/043_neutral_{n}.jpg")) for n in ("front", "left_profile")
    )
    fit = fit_face(front, side)
    x, y = fit.side.project(fit.face.rest[[PIN_NAMES["nose_tip"]]][:, [2, 1]])[0].astype(int)
    grey = next(side.frames()).view8().mean(axis=2)
    assert grey[y, x - 6] > 190 > grey[y, x + 6]
