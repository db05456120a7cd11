import bpy
import pytest

from lipdub.core.mouth.library_file import load_library
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.ui.actions import gallery
from support.artist import rig, set_range, settings, stale
from support.stage import photo, take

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
