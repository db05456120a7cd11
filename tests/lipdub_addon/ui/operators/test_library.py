import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.mouth.measure.library_file import load_library
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.libraries import actor_library
from lipdub.lipdub_addon.ui.actions import gallery
from support.artist import FRAMES, open_file, rig, set_range, settings, stale
from support.stage import backdrop, film, photo, take, with_head

pytestmark = pytest.mark.usefixtures("dubbed")


def views_on(index):
    baker = baker_for(rig())
    return [baker.library.views[view].name for view, _ in baker.plan.at(index)]


def test_a_banned_view_is_not_used_and_a_forced_one_is():
    bpy.context.scene.frame_set(6)
    bpy.ops.lipdub.view_in_use()
    name = settings().view
    assert name == views_on(5)[0]
    bpy.ops.lipdub.ban_view()
    assert name not in views_on(5)
    assert 5 in stale()
    labels = {item[0]: item[1] for item in gallery.items(bpy.context.scene)}
    assert labels[name].endswith("(banned)")
    bpy.ops.lipdub.ban_view(view=name)
    assert not stale()

    set_range(settings().edit_frames, 1, 3)
    bpy.ops.lipdub.force_view()
    assert views_on(1) == [name]
    bpy.ops.lipdub.release_view(position=0)
    assert not stale()
    with pytest.raises(RuntimeError, match="no view 'other'"):
        bpy.ops.lipdub.force_view(view="other")


def test_added_footage_joins_the_library_which_can_be_saved(dubbed):
    photo(dubbed / "more.png", take("woman")[50])
    bpy.ops.lipdub.add_library(filepath=str(dubbed / "more.png"))
    bpy.ops.lipdub.save_library(filepath=str(dubbed / "actor"))
    assert any("more.png" in view.name for view in load_library(dubbed / "actor.npz").views)
    assert load_library(dubbed / "actor.npz").portrait
    bpy.ops.lipdub.remove_library(position=0)
    assert not stale()
    with pytest.raises(RuntimeError, match=r"absent\.mp4"):
        bpy.ops.lipdub.add_library(filepath=str(dubbed / "absent.mp4"))


def test_the_teeth_and_the_matte_change_without_a_new_dub():
    face = rig().dub.lipdub_face
    face.teeth = "translator"
    assert "translator.mp4" in baker_for(rig()).teeth.views[0].name
    face.teeth, face.keep_covers = "actor", False
    baker = baker_for(rig())
    assert (baker.teeth, baker.keeps_covers) == (None, False)


def test_all_the_clips_of_a_folder_are_added(dubbed):
    files = [{"name": "actor.mp4"}, {"name": "translator.mp4"}]
    bpy.ops.lipdub.add_library(filepath=f"{dubbed}/", directory=f"{dubbed}/", files=files)
    assert rig().library_sources == [dubbed / "actor.mp4", dubbed / "translator.mp4"]


def views_of(name):
    bpy.ops.lipdub.bake()
    return {view.name: view for view in actor_library(rig()).views if name in view.name}


def test_an_overwritten_source_is_gathered_again_and_a_missing_one_is_not_needed(dubbed):
    more = photo(dubbed / "more.png", take("woman")[50]).path
    bpy.ops.lipdub.add_library(filepath=str(more))
    (first,) = views_of("more.png")
    photo(more, take("woman")[30])
    (second,) = views_of("more.png")
    assert first != second
    more.unlink()
    assert list(views_of("more.png")) == [second]


def test_a_forced_view_outlasts_its_source(dubbed):
    more = photo(dubbed / "more.png", take("woman")[50]).path
    bpy.ops.lipdub.add_library(filepath=str(more))
    (forced,) = views_of("more.png")
    set_range(settings().edit_frames, 2, 2)
    bpy.ops.lipdub.force_view(view=forced)
    photo(more, take("woman")[30])
    assert len(views_of("more.png")) == 2 and views_on(1) == [forced]


def test_a_view_whose_frame_is_keyed_by_hand_is_passed_over_until_it_is_cut_again():
    ((name, before),) = views_of("actor.mp4 6 ").items()
    bpy.context.scene.frame_set(6)
    settings().target, settings().spread = "TRACKED", 0
    settings().sliders.jaw_open += 0.2
    assert np.array_equal(views_of(name)[name].moves, before.moves)
    assert name not in views_on(5)
    bpy.ops.lipdub.dub()
    assert abs(views_of(name)[name].moves - before.moves).max() > 0.01


def test_views_are_cut_again_when_all_of_tracked_is_keyed_by_hand():
    ((name, before),) = views_of("actor.mp4 6 ").items()
    curves.add(curves.key_channels(rig().tracked)[0], np.full(FRAMES, 0.2))
    assert abs(views_of(name)[name].moves - before.moves).max() > 0.01


def test_the_chosen_translators_teeth_are_gathered_again(dubbed):
    pair = with_head(with_head(backdrop(), "woman", 0, (170, 180)), "smiler", 40, (470, 180))
    two = film(dubbed / "two.mp4", [pair] * 3).path
    teeth = {}
    for number in (1, 2):
        given = {"translator": two, "translator_face": number, "teeth": "translator"}
        lipdub.dub(dubbed / "actor.mp4", blend := dubbed / f"{number}.blend", **given, bake=False)
        open_file(blend)
        assert rig().dub.lipdub_face.translator_face == number
        teeth[number] = baker_for(rig()).teeth.views[0].image
        bpy.ops.lipdub.add_library(filepath=str(dubbed / "actor.mp4"))
        assert np.array_equal(baker_for(rig()).teeth.views[0].image, teeth[number])
    assert not np.array_equal(teeth[1], teeth[2])
