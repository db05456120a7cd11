import bpy
import numpy as np

import lipdub
from lipdub.lipdub_addon.scene.shot import Shot
from support import dubs
from support.footage import footage


def keyed(folder, plate, **options):
    options |= {"curves": folder / "c.csv", "bake": False, "matte": False}
    lipdub.dub(plate, folder / "shot.blend", **options)
    return np.genfromtxt(folder / "c.csv", delimiter=",", names=True)


def test_the_smile_stays_unless_the_acting_is_turned_down(tmp_path):
    kept, plain = (
        keyed(tmp_path, dubs.plate(), translator=dubs.translator(), acting=acting)["Mouth_Width"]
        for acting in (1.0, 0.0)
    )
    assert kept[9:].min() > 0.7 and kept[:4].max() < 0.3 and plain.max() < 0.4


def test_a_shot_keeps_the_times_of_the_plates_own_voice(tmp_path):
    (tmp_path / "cues.tsv").write_text("0.00\tD\n0.20\tX\n")
    keyed(tmp_path, footage("speakers/lbbc2a.mpg"), cues=tmp_path / "cues.tsv")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    start, end = Shot(bpy.context.scene).rigs[0].transfer_options().voice[0]
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    assert 0.2 < start < 1 and 1.7 < end < 2.7
