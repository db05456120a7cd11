"""A process that renders one chunk of a shot after another."""

import shutil

from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.lipdub_addon.render.patcher import open_patcher
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs


def test_later_chunks_go_on_decoding_and_give_the_same_patches(tmp_path, monkeypatch):
    blend = shutil.copytree(dubs.first_dub(), tmp_path / "shot") / "shot.blend"

    def rendered(name, *chunks):
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / name))
        with opened_shot(blend, Report()) as shot:
            baker, starts, found = baker_for(shot.rigs[0]), [], {}
            usual = baker.clip.frames
            monkeypatch.setattr(baker.clip, "frames", lambda at: starts.append(at) or usual(at))
            with open_patcher(shot, [baker]) as patcher:
                for frames in chunks:
                    for each in patcher.outcomes(frames=frames, progress=no_progress):
                        found[each.index] = [p.samples.tobytes() for p in patcher.patches(each)]
        return found, tuple(starts)

    found, starts = rendered("three", range(5, 7), range(7, 8), range(11, 13))
    alone, _ = rendered("one", range(11, 13))
    assert len(starts) == 1
    assert all(alone.values()) and alone.items() <= found.items()
