"""A review from end to end: a page in Chromium, its file, and the next render."""

import json
from itertools import combinations

import numpy as np
import pytest

import lipdub
from lipdub.core.face.parameters import lip_gap
from lipdub.core.mouth.select.plan import Choices
from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.core.review_page.fixes import read_fixes
from lipdub.lipdub_addon.commands import run
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene.approval import approved_ranges
from lipdub.lipdub_addon.scene.cast import lines_of
from lipdub.lipdub_addon.scene.fixes import applied_fixes
from lipdub.lipdub_addon.scene.libraries import actor_library
from lipdub.lipdub_addon.verbs.fixes import apply_fixes
from lipdub.lipdub_addon.verbs.render import opened_shot
from support.browser import ENTER, ESCAPE, browser_on
from support.dubs import pictures, plate
from support.fixes import write_fixes
from support.scenes import MAN, WOMAN, new_track, scene_with_hand

LOSSLESS = {"lossless": True, "jobs": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fixes")
    outputs = {"review": folder / "page.html", "blend": folder / "shot.blend", "bake": False}
    lipdub.dub(
        scene_with_hand(),
        folder / "first.mkv",
        audio=new_track(),
        face="speakers",
        **outputs,
        **LOSSLESS,
    )
    return folder


@pytest.fixture
def shot(folder):
    with opened_shot(folder / "shot.blend", Report()) as opened:
        yield opened


@pytest.fixture
def apply(shot, tmp_path):
    def apply(*rows, **more):
        path, report = write_fixes(tmp_path / "f.json", scene_with_hand(), *rows, **more), Report()
        apply_fixes(shot, read_fixes(path), tmp_path, report, no_progress)
        return report

    return apply


def gaps(shot, face=WOMAN):
    return lip_gap(shot.rig(face).values())


def frames_in(*ranges):
    return {frame for first, last in ranges for frame in range(first, last + 1)}


def differing(one, other):
    return set((1 + np.flatnonzero((one != other).reshape(len(one), -1).any(axis=1))).tolist())


def test_what_is_marked_on_the_page_shows_in_the_next_render_and_nothing_else(folder, tmp_path):
    with browser_on(folder / "page.html", tmp_path / "profile") as browser:
        for first, last, keys in ((8, 9, "7"), (30, 31, "5"), (40, 42, "6"), (48, 52, "a")):
            browser.press(ESCAPE, f"g{first}", ENTER, f"ig{last}", ENTER, "o", keys)
        browser.press("cToo loud", ENTER, ESCAPE, "g62", ENTER, "22g80", ENTER, "x")
        browser.click("#speakers button")
        saved = browser.saved(tmp_path / "saved")
        assert browser.errors() == []
    out, report = tmp_path / "second.mkv", tmp_path / "report.json"
    flags = ["-o", out, "--fixes", saved, "--report", report, "--lossless", "--jobs", 1]
    assert run(["render", *map(str, [folder / "shot.blend", *flags])]) == 0
    report, new = json.loads(report.read_text()), pictures(out)
    changed = differing(pictures(folder / "first.mkv"), new)

    assert not differing(pictures(scene_with_hand()), new) & {8, 9}
    assert frames_in((8, 9), (30, 31), (40, 42), (62, 62), (82, 92)) <= changed
    assert changed <= frames_in((1, 16), (30, 31), (40, 42), (55, 104))
    assert report["frames_rendered"] <= len(changed) + 8 < report["frames_dubbed"] - 20
    assert frames_in(*report["frames_covered"]) & frames_in((39, 43)) == {39, 43}
    assert not any(frames_in(*own) & {48, 52} for own in report["frames_doubtful"].values())
    assert [line["face"] for line in report["lines"]] == [WOMAN, MAN, WOMAN]
    assert "Comment on frames 48-52: Too loud" in report["notes"]


@pytest.mark.parametrize(("kind", "share"), [("less", 0.5), ("more", 1.5)])
def test_less_and_more_scale_one_faces_lips_in_the_range(shot, apply, kind, share):
    old, his = gaps(shot), gaps(shot, MAN)
    apply((kind, 12, 60, {"by": 50, "face": WOMAN}))
    assert gaps(shot)[11:19].sum() == pytest.approx(share * old[11:19].sum(), rel=0.1)
    assert min(differing(old, gaps(shot))) == 9 and not differing(his, gaps(shot, MAN))


@pytest.mark.parametrize(("kind", "lag"), [("earlier", -2), ("later", 2)])
def test_earlier_and_later_move_the_lips_by_frames(shot, apply, kind, lag):
    old = gaps(shot, MAN)
    apply((kind, 44, 64, {"by": 2}))
    new = gaps(shot, MAN)
    misses = {by: np.abs(new - np.roll(old, by))[45:62].sum() for by in range(-4, 5)}
    assert min(misses, key=misses.get) == lag
    assert differing(old, new) <= frames_in((41, 67))


def test_fixes_are_taken_back_or_replaced_by_their_ids(shot, apply):
    old, script = gaps(shot), shot.script
    rows = [("as filmed", 10, 14, {"id": "a"}), ("as filmed", 13, 16, {"id": "b"})]
    apply(*rows, ("speaker", 80, 94, {"id": "c", "face": WOMAN}), ("approve", 99, 104, {"id": "d"}))
    report = apply(rows[1], ("approve", 99, 100, {"id": "d"}), withdrawn=["a", "c", "unknown"])
    assert report.notes == ["Fixes from f.json: 1 applied, 1 in the shot already, 2 taken back."]
    amounts = shot.rig(WOMAN).transfer_options().amount
    assert np.flatnonzero(amounts < 1e-6).tolist() == [12, 13, 14, 15]
    assert shot.script == script and approved_ranges(shot) == [(99, 100)]
    apply(withdrawn=["b", "d"])
    assert gaps(shot) == pytest.approx(old, abs=2e-3)
    assert not applied_fixes(shot) and not approved_ranges(shot)
    assert not [each for each in shot.scene.timeline_markers if "Review" in each.name]


def test_a_line_of_a_face_that_is_dubbed_all_through_goes_to_a_listener(tmp_path):
    path = write_fixes(tmp_path / "f.json", scene_with_hand(), ("speaker", 44, 62, {"face": MAN}))
    blend = tmp_path / "shot.blend"
    lipdub.dub(
        scene_with_hand(), blend, audio=new_track(), face=WOMAN, fixes=path, bake=False, jobs=1
    )
    with opened_shot(blend, Report()) as shot:
        assert [line.face for line in lines_of(shot)] == [WOMAN, MAN, WOMAN]
        changed = differing(shot.rig(MAN).values(), shot.rig(MAN).track().values)
        assert frames_in((45, 61)) <= changed <= frames_in((37, 68))


def test_each_request_for_another_mouth_gets_views_that_were_not_shown_yet(shot, apply):
    views = [baker_for(shot.rig(WOMAN)).plan.views[:, 0]]
    for name in "ab":
        apply(("another mouth", 12, 16, {"id": name}))
        views.append(baker_for(shot.rig(WOMAN)).plan.views[:, 0])
    assert all(differing(*pair) == frames_in((12, 16)) for pair in combinations(views, 2))


def test_an_artists_forced_view_stays_and_is_warned_of(shot, apply):
    rig = shot.rig(WOMAN)
    rig.set_choices(Choices(forced=[(11, 11, actor_library(rig).views[0].name)]))
    (warning,) = apply(("as filmed", 10, 12), ("as filmed", 13, 14)).warnings
    assert "frames 10-12 gives way to the view that is forced" in warning


def test_approvals_of_other_speech_are_left_out(shot, apply):
    report = apply(("approve", 99, 100), ("less", 10, 12), speech="0123")
    assert "made on other speech, so its approvals are left out" in report.warnings[0]
    assert [fix.kind for fix in applied_fixes(shot)] == ["less"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("more", 100, 109), r"fix 2 \(more\): frames 100-109 are not within the clip's 1-108"),
        (("more", 1, 2, {"face": 7}), "there is no face 7"),
        (("speaker", 30, 31), "nothing is said in frames 30-31"),
    ],
)
def test_one_bad_fix_refuses_the_whole_file(shot, apply, row, cause):
    with pytest.raises(lipdub.InputError, match=cause):
        apply(("less", 10, 12), row)
    assert not applied_fixes(shot)


def test_fixes_for_another_clip_are_refused_and_never_overwritten(folder, tmp_path):
    path, out = write_fixes(tmp_path / "f.json", plate(), ("less", 1, 2)), tmp_path / "a.mp4"
    with pytest.raises(lipdub.InputError, match=r"for another clip.*'plate\.mp4'"):
        lipdub.dub(scene_with_hand(), out, text="Oh", fixes=path)
    with pytest.raises(lipdub.InputError, match="for another clip"):
        lipdub.render(folder / "shot.blend", out, fixes=path)
    with pytest.raises(lipdub.OutputError, match="would replace the input"):
        lipdub.dub(plate(), out, text="Oh", fixes=path, report=path)
    assert not out.exists()
