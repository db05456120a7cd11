"""Whatever form a plate comes in, the same lips come out, in that form."""

from fractions import Fraction

import av
import cv2
import numpy as np
import OpenEXR
import pillow_heif
import pytest
from PIL import Image

import lipdub
from lipdub.core.media import open_clip
from lipdub.core.report import Report
from lipdub.lipdub_addon.scene.build import new_shot
from lipdub.lipdub_addon.scene.temporary import temporary_data
from lipdub.lipdub_addon.ui.actions.footage import still_track
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs
from support.media import difference, write_video

FIRST, COUNT = 4, 8
EYES = np.s_[:, :150]


def pictures():
    return dubs.actor_pictures()[FIRST : FIRST + COUNT]


def dubbed(plate, output, **options):
    (cues := output.with_name("cues.tsv")).write_text("0.00\tD\n0.12\tA\n0.24\tD\n0.32\tX\n")
    lipdub.dub(plate, output, cues=cues, **options)
    return output


def assert_speaks(result):
    """Open, shut and open again, where the plate is shut and then smiles."""
    gaps = dubs.gaps(result)
    assert len(gaps) == COUNT
    assert gaps[3:5].min() < 0.03 < 0.08 < min(gaps[:2].max(), gaps[6:].max())


def turned(path):
    return write_video(
        path, [np.ascontiguousarray(np.rot90(p, -1)) for p in pictures()], turn=(90, False)
    )


def squeezed(path):
    narrow = [cv2.resize(each, (160, 300), interpolation=cv2.INTER_AREA) for each in pictures()]
    return write_video(path, narrow, tags={"sample_aspect_ratio": Fraction(3, 2)})


FORMS = {
    "rotated.mp4": turned,
    "anamorphic.mp4": squeezed,
    "ten bits.mov": lambda path: write_video(
        path, pictures(), codec="prores_ks", pixel_format="yuv422p10le", tags={"colorspace": 1}
    ),
    "grey odd.mkv": lambda path: write_video(
        path,
        [np.ascontiguousarray(p[1:, 1:]) for p in pictures()],
        codec="ffv1",
        pixel_format="gray",
    ),
    "uneven.mp4": lambda path: write_video(
        path,
        pictures(),
        times=[Fraction(ms, 1000) for ms in (500, 530, 580, 630, 660, 690, 750, 780)],
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_video_keeps_its_form_and_timing(tmp_path, name):
    plate = FORMS[name](tmp_path / name)
    result = dubbed(plate, tmp_path / "out.mkv", lossless=True)
    assert_speaks(result)
    assert np.array_equal(dubs.pictures(result)[EYES], dubs.pictures(plate)[EYES])
    before, after = ([frame.seconds for frame in open_clip(p).frames()] for p in (plate, result))
    assert after == pytest.approx(before, abs=1e-3)
    with av.open(str(plate)) as old, av.open(str(result)) as new:
        assert next(new.decode(video=0)).format.name == next(old.decode(video=0)).format.name


def test_light_above_one_survives_in_the_new_mouth(tmp_path):
    (tmp_path / "plate").mkdir()
    for number, picture in enumerate(pictures(), 1001):
        light = (3 * (picture / 255) ** 2.2).astype(np.float32)
        with OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": light}) as file:
            file.write(str(tmp_path / "plate" / f"a.{number}.exr"))
    result = dubbed(tmp_path / "plate", tmp_path / "b.####.exr", matte=False)
    assert_speaks(result)
    assert (tmp_path / "b.1001.exr").exists()
    before, after = dubs.pictures(tmp_path / "plate") / 255, dubs.pictures(result) / 255
    changed = np.abs(after - before).max(axis=3) > 0.05
    assert after[changed].max() > 1.2
    assert after[changed].mean() == pytest.approx(before[changed].mean(), rel=0.25)
    assert np.array_equal(after[EYES], before[EYES])


def test_an_object_in_front_of_the_mouth_stays_as_it_is(tmp_path):
    covered = [each.copy() for each in dubs.actor_pictures()]
    for picture in covered[9:13]:
        picture[185:, 110:132] = (30, 60, 150)
    plate = dubs.film(tmp_path / "plate.mp4", covered)
    options = {"translator": dubs.translator(), "lossless": True, "frames": (11, 12)}
    assert lipdub.dub(plate, tmp_path / "out.mkv", **options).frames_covered == [[11, 12]]
    change = np.abs(dubs.pictures(tmp_path / "out.mkv") - dubs.pictures(plate)[10:12]).max(axis=3)
    assert (change[:, 185:, 110:132] < 1).mean() > 0.95
    assert change.max() > 20


def test_an_animated_webp_is_dubbed_and_blender_is_shown_a_copy(tmp_path):
    first, *others = map(Image.fromarray, pictures())
    plate, blend = tmp_path / "a.webp", tmp_path / "shot.blend"
    first.save(plate, save_all=True, append_images=others, duration=40, lossless=True)
    assert_speaks(dubbed(plate, tmp_path / "out.mkv", lossless=True, blend=blend, bake=False))
    with opened_shot(blend, Report()) as shot:
        shown = shot.state.shown
        assert shot.plate_path == plate and "shot_lipdub" in shown.filepath
        assert (*shown.size, shown.frame_duration) == (*first.size, COUNT)


def test_blender_is_shown_a_heic_photo_before_any_bake(tmp_path):
    photo = pictures()[0]
    pillow_heif.encode("RGB", photo.shape[1::-1], photo.tobytes(), tmp_path / "a.heic")
    with temporary_data():
        shot = new_shot(open_clip(tmp_path / "a.heic"), still_track(np.zeros(1), (range(1),)))
        shown = np.reshape(shot.state.shown.pixels[:], (*photo.shape[:2], 4))[::-1, :, :3]
    assert difference(shown * 255, photo) < 3
