"""A saved shot whose plate, sounds or libraries have been replaced."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.mouth.select.plan import Choices
from lipdub.core.report import Report
from lipdub.lipdub_addon.commands import run
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.sources import changed_sources
from lipdub.lipdub_addon.scene.storage import write_blend
from lipdub.lipdub_addon.verbs.render import opened_shot
from support.dubs import actor_pictures, film, pictures
from support.media import decode_sound, write_sound
from support.speech import write_said
from support.stage import photo

TWO_SPEAKERS = Path(__file__).parents[2] / "release" / "scene_files" / "plate.mkv"
FRAMES, EDITED, SHIFT_PX = 8, 4, 6


def plate_at(path, shift_px=0):
    return film(path, [np.roll(each, shift_px, axis=1) for each in actor_pictures()[:FRAMES]])


def jaw_of(rig):
    return curves.key_channels(rig.dub)[0]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changed")
    photo(more := folder / "more.png", actor_pictures()[-1])
    write_sound(music := folder / "music.wav", np.full(8000, 0.1, np.float32), 48000)
    given = {"audio": write_said(folder / "line.wav", "Are you far"), "library": more, "mix": music}
    lipdub.dub(plate_at(folder / "plate.mp4"), folder / "s.blend", **given, bake=False, jobs=1)
    with opened_shot(folder / "s.blend", Report()) as shot:
        (rig,) = shot.rigs
        curves.nudge(jaw_of(rig), EDITED + 1, curves.value_at(jaw_of(rig), EDITED + 1) + 0.2)
        view = f"plate.mp4 {{}} {shot.clip.fingerprint[:6]}"
        rig.set_choices(Choices([view.format(2)], [(0, 0, view.format(3))]))
        write_blend(shot, folder / "s.blend")
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    """A moved copy, so that the shot must find its files in their new place."""
    return shutil.copytree(saved, tmp_path / "moved")


def read(blend):
    """What the solver keyed of the jaw and the head. The hand edit must be there."""
    with opened_shot(blend, Report()) as shot:
        (rig,) = shot.rigs
        assert not changed_sources(shot)
        assert curves.hand_edit(jaw_of(rig))[EDITED] == pytest.approx(0.2, abs=1e-4)
        return curves.solved(jaw_of(rig)), rig.track().pose.origin_px


def render(folder, **options):
    return lipdub.render(folder / "s.blend", folder / "out.mkv", frames=(1, 1), jobs=1, **options)


def test_a_new_take_is_named_and_solved_again_under_the_hand_edits(folder, capsys):
    blend, (old, head) = folder / "s.blend", read(folder / "s.blend")
    write_said(folder / "line.wav", "Move my boots")
    assert run(["render", str(blend), "-o", str(folder / "out.mp4")]) == 2
    message = capsys.readouterr().err
    assert f"{folder / 'line.wav'} has changed" in message and "lipdub solve" in message
    assert not (folder / "out.mp4").exists()
    with pytest.raises(lipdub.InputError, match=r"line\.wav has changed"):
        lipdub.chunk(blend, folder / "chunks")
    with pytest.raises(lipdub.InputError, match=r"line\.wav has changed"):
        lipdub.join(blend, folder, folder / "out.mp4")

    assert run(["solve", str(blend), "-o", str(blend), "--no-bake", "--jobs", "1"]) == 0
    new, same_head = read(blend)
    assert not np.allclose(new, old, atol=0.005) and np.array_equal(head, same_head)
    given = {"audio": folder / "line.wav", "library": folder / "more.png", "bake": False}
    lipdub.dub(folder / "plate.mp4", folder / "fresh.blend", **given, jobs=1)
    with opened_shot(folder / "fresh.blend", Report()) as fresh:
        assert np.allclose(curves.solved(jaw_of(fresh.rigs[0])), new, atol=1e-3)


def test_one_render_may_solve_or_keep_and_writes_nothing_into_the_shot(folder):
    def files():
        paths = [folder / "s.blend", *(folder / "s_lipdub").rglob("*.*")]
        return {path: path.read_bytes() for path in paths}

    def frames(way):
        options = {"if_changed": way, "lossless": True, "frames": (6, 6), "jobs": 1}
        report = lipdub.render(folder / "s.blend", folder / "out.mkv", **options)
        return pictures(folder / "out.mkv"), " ".join(report.notes)

    stored, (before, _) = files(), frames("stop")
    write_said(folder / "line.wav", "Move my boots")
    (kept, kept_notes), (solved, solved_notes) = frames("keep"), frames("solve")
    assert np.array_equal(kept, before) and not np.array_equal(solved, before)
    assert "line.wav has changed" in kept_notes and "solved again" in solved_notes
    assert files() == stored
    with pytest.raises(lipdub.InputError, match="stop, solve, keep"):
        frames("ask")


@pytest.mark.parametrize("keep", [False, True])
def test_a_new_plate_is_tracked_again_or_accepted_and_keeps_its_views(folder, keep):
    _, head = read(folder / "s.blend")
    plate_at(folder / "plate.mp4", SHIFT_PX)
    with pytest.raises(lipdub.InputError, match=r"plate\.mp4 has changed since it was tracked"):
        render(folder)
    lipdub.solve(folder / "s.blend", folder / "new.blend", keep=keep, bake=False, jobs=1)
    moved = read(folder / "new.blend")[1] - head
    assert np.allclose(moved, (0 if keep else SHIFT_PX, 0), atol=1)
    with opened_shot(folder / "new.blend", Report()) as shot:
        (rig,), view = shot.rigs, f"plate.mp4 {{}} {shot.clip.fingerprint[:6]}"
        assert rig.choices == Choices((view.format(2),), ((0, 0, view.format(3)),))
        assert view.format(3) in (each.name for each in baker_for(rig).library.views)


def test_a_plate_of_another_length_is_refused_and_nothing_is_saved(folder):
    film(folder / "plate.mp4", actor_pictures()[:3])
    with pytest.raises(lipdub.InputError, match="3 frames, but the shot was tracked on"):
        lipdub.solve(folder / "s.blend", folder / "new.blend")
    assert not list(folder.glob("new*"))


def test_new_music_and_a_new_library_are_named_and_used(folder):
    write_sound(folder / "music.wav", np.full(8000, -0.2, np.float32), 48000)
    photo(folder / "more.png", actor_pictures()[-3])
    changes = [each for each in render(folder).warnings if "has changed" in each]
    assert len(changes) == 2 and "music.wav" in changes[0] and "more.png" in changes[1]
    assert decode_sound(folder / "out.mkv")[0][:4000].mean() == pytest.approx(-0.2, abs=0.01)


def test_a_file_that_is_only_touched_or_no_longer_needed_has_not_changed(folder):
    write_said(folder / "line.wav", "Are you far")
    with opened_shot(folder / "s.blend", Report()) as shot:
        (folder / "more.png").unlink()
        shot.rigs[0].state.library_sources = [str(folder / "more.png")]
        assert not changed_sources(shot)


def test_the_footage_of_an_extended_plate_is_extended_again(tmp_path):
    blend, plate = tmp_path / "s.blend", plate_at(tmp_path / "plate.mp4")
    lipdub.dub(plate, blend, text="Ah", overrun="extend", bake=False, jobs=1)
    with opened_shot(blend, Report()) as shot:
        head = shot.rigs[0].track().pose.origin_px
    plate_at(plate, SHIFT_PX)
    lipdub.solve(blend, blend, bake=False, jobs=1)
    with opened_shot(blend, Report()) as shot:
        assert shot.count > FRAMES and not changed_sources(shot)
        assert np.allclose(shot.rigs[0].track().pose.origin_px - head, (SHIFT_PX, 0), atol=1)
        assert np.array_equal(pictures(shot.plate_path)[:FRAMES], pictures(plate))


def test_one_of_two_replaced_lines_gets_its_new_take(tmp_path):
    blend, first, second = tmp_path / "s.blend", tmp_path / "1.txt", tmp_path / "2.txt"
    first.write_text("Ah")
    second.write_text("Oh")
    given = {"also_at": {0: first, 1.1: second}, "bake": False, "jobs": 1}
    faces = [line["face"] for line in lipdub.dub(TWO_SPEAKERS, blend, **given).lines]
    first.write_text("Me")
    lines = lipdub.solve(blend, blend, bake=False, jobs=1).lines
    assert [line["face"] for line in lines] == faces, "with any change of speaker within a line"
    assert (lines[0]["text"], lines[-1]["text"]) == ("Me", "Oh")
    first.write_text("Maybe Bob put five")
    with pytest.raises(lipdub.InputError, match=r"past the next at 1\.10 s"):
        lipdub.solve(blend, blend, bake=False, jobs=1)
    assert bpy.data.scenes.keys() == ["Scene"]
