"""Damage, in turn, each kind of file that LipDub writes and reads back.

Every run must then give the right result, or a clear error.
"""

import errno
import re
import shutil
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest

import lipdub
from lipdub.core.media import fingerprint, read_sound
from lipdub.core.media.reading.sound import SoundFormat
from lipdub.core.media.writing.wave_file import write_wave
from lipdub.core.report import Report
from lipdub.core.storage.cache import cache_root
from lipdub.core.storage.entries import has_valid_trailer
from lipdub.core.storage.patches import PatchStore
from lipdub.lipdub_addon.render.textures import bake_shot
from lipdub.lipdub_addon.scene.baked_record import BakedRecord
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs
from support.damage import HARMS, cut_short, with_bit_flipped, zeroed

FRAMES = 4
# For each kind of entry, the later ones that would be used in its place.
CACHE = {
    "fingerprints/*.hash": (),
    "scans/*.piece": ("scans/*.npz", "tracks/*.npz"),
    "scans/*.npz": ("tracks/*.npz",),
    "tracks/*.npz": (),
    "tracks/*.heard.npz": (),
    "appearances/*.npz": (),
    "libraries/*.npz": (),
    "patches/*.verdict": (),
    "patches/*.patch": (),
    "voices/*.wav": (),
    "voices/*.wav.checksum": (),
    "voices/mix-*.wav": (),
    "voices/mix-*.wav.checksum": (),
}
SHOT = ("library.npz", "library.json", "baked.json", "window*.tif", "mouth*.tif")


def kind_of(path):
    return re.sub(r"[0-9a-f]{24}", "*", path.relative_to(cache_root()).as_posix())


def entries(kind):
    return [path for path in sorted(cache_root().glob(kind)) if kind_of(path) == kind]


def damage(paths, seed, harm=None):
    rng = np.random.default_rng(zlib.crc32(seed.encode()))
    assert paths
    for path in paths:
        path.write_bytes((harm or HARMS[rng.integers(len(HARMS))])(path.read_bytes(), rng))


def content(path):
    return dubs.pictures(path).tobytes(), np.concatenate(list(read_sound(path, 16000))).tobytes()


def dub(folder, output, heard=False, **options):
    spoken = {"audio": folder / "speech.wav"} if heard else {"text": "Ah"}
    options["mix"] = folder / "music.wav"
    lipdub.dub(folder / "plate.mp4", output, **spoken, lossless=True, jobs=1, **options)
    return content(output)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A folder with a dub, its shot, its chunks and its cache."""
    folder = tmp_path_factory.mktemp("whole")
    dubs.film(folder / "plate.mp4", dubs.actor_pictures()[-FRAMES:])
    write_wave(folder / "music.wav", SoundFormat(16000, "mono"), [np.full((1, 4000), 0.1)])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIPDUB_CACHE", str(folder / "cache"))
        patch.setattr(fingerprint, "REMEMBER_ABOVE_BYTES", 0)
        lipdub.scan(folder / "plate.mp4", jobs=1)
        dub(folder, folder / "right.mkv", blend=folder / "work" / "shot.blend")
        shutil.copyfile(*entries("voices/*.wav"), folder / "speech.wav")
        dub(folder, folder / "heard.mkv", heard=True)
        work = folder / "work"
        encoded = {"encode": "out.mkv", "lossless": True, "jobs": 1}
        for frames in ((1, 2), (3, FRAMES)):
            lipdub.chunk(work / "shot.blend", work / "chunks", frames=frames, **encoded)
    return folder


@pytest.fixture
def copy(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(fingerprint, "REMEMBER_ABOVE_BYTES", 0)
    return tmp_path


def test_every_kind_of_entry_is_tried(copy):
    assert {kind_of(path) for path in cache_root().rglob("*") if path.is_file()} == set(CACHE)


@pytest.mark.parametrize("kind", CACHE)
def test_a_damaged_cache_entry_is_made_again(made, copy, kind):
    damage(entries(kind), kind)
    for path in (path for later in CACHE[kind] for path in entries(later)):
        path.unlink()
    right = made / ("heard.mkv" if (heard := "heard" in kind) else "right.mkv")
    assert dub(made, copy / "out.mkv", heard) == content(right)


@pytest.mark.parametrize("name", SHOT)
def test_a_damaged_file_of_a_shot_is_made_again(made, copy, name):
    face = "work/shot_lipdub/face1"
    damage(list((copy / face).glob(name)), name)
    lipdub.render(copy / "work/shot.blend", copy / "out.mkv", lossless=True, jobs=1)
    # A library that is gathered from the keyframes differs in its last digits.
    assert dubs.decibels(dubs.pictures(copy / "out.mkv"), dubs.pictures(made / "right.mkv")) > 55
    with opened_shot(copy / "work/shot.blend", Report()) as shot:
        bake_shot(shot)
    for path in (made / face).glob("*.tif"):
        baked = copy / face / path.name
        pair = (cv2.imread(str(each), cv2.IMREAD_UNCHANGED) / 1 for each in (path, baked))
        assert has_valid_trailer(baked) and dubs.decibels(*pair) > 55


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("name", ["shot.blend", "*/**/*.wav"])
def test_a_shot_with_damage_that_cannot_be_mended_is_refused(copy, name, harm):
    damage(paths := list((copy / "work").glob(name)), name, harm)
    with pytest.raises(lipdub.InputError, match="is damaged") as refusal:
        lipdub.render(copy / "work/shot.blend", copy / "out.mkv", lossless=True, jobs=1)
    assert any(path.name in str(refusal.value) for path in paths)
    assert not (copy / "out.mkv").exists()


def test_a_damaged_library_whose_source_is_gone_is_refused(made, copy):
    source = Path(shutil.copy(made / "plate.mp4", copy / "more.mp4"))
    blend = copy / "more" / "shot.blend"
    lipdub.dub(made / "plate.mp4", blend, text="Ah", library=[source], bake=False, jobs=1)
    source.unlink()
    damage(list(blend.parent.glob("*/*/library.npz")), "gone")
    with pytest.raises(lipdub.InputError, match=r"library\.npz: is damaged"):
        lipdub.render(blend, copy / "out.mkv", lossless=True, jobs=1)


def test_no_digit_of_a_shots_records_can_change_unnoticed(tmp_path):
    (record := BakedRecord({1: "a0", 2: "b7"}, {2: ("blotch",)})).write(tmp_path)
    assert BakedRecord.read(tmp_path) == record
    whole = (path := tmp_path / "baked.json").read_text()
    for digit in re.finditer(r"\d", whole):
        path.write_text(f"{whole[: digit.start()]}{int(digit[0]) ^ 1}{whole[digit.end() :]}")
        assert BakedRecord.read(tmp_path) == BakedRecord()


def test_a_damaged_library_in_a_read_only_cache_is_a_clear_error(made, copy, monkeypatch):
    def refuse(path, *arguments, **options):
        if path.parent.name == "libraries":
            raise PermissionError(errno.EROFS, "Read-only file system")
        return make(path, *arguments, **options)

    damage(entries("libraries/*.npz"), "read-only")
    make = Path.mkdir  # Permissions would not stop the superuser.
    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(lipdub.OutputError, match=r"libraries.*Read-only file system"):
        dub(made, copy / "out.mkv")


@pytest.mark.parametrize("harm", [cut_short, zeroed])
@pytest.mark.parametrize("kind", ["fit", "track", "pins"])
def test_a_damaged_json_file_is_refused(made, tmp_path, kind, harm):
    released = Path(__file__).parents[2] / "release" / "files"
    name = "face.json" if kind == "fit" else f"{kind}.json"
    damage([path := Path(shutil.copy(released / name, tmp_path))], name, harm)
    with pytest.raises(lipdub.InputError, match=name):
        dub(made, tmp_path / "out.mkv", **{kind: path})


def join(folder):
    work = folder / "work"
    return lipdub.join(work / "shot.blend", work / "chunks", folder / "out.mkv", lossless=True)


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(
    ("name", "listed"),
    [("*000003.1.patch", "3"), ("*-000004.*.mkv", "3-4"), ("*-000004.*.checksum", "3-4")],
)
def test_a_damaged_chunk_is_listed(copy, name, listed, harm):
    damage(list((copy / "work/chunks").glob(name)), name, harm)
    with pytest.raises(lipdub.InputError, match=f"frames {listed} are .*damaged"):
        join(copy)
    assert not (copy / "out.mkv").exists()


def test_no_bit_of_a_patchs_header_can_flip_unnoticed(copy):
    (path,) = (copy / "work/chunks").glob("*000003.1.patch")
    whole, store = path.read_bytes(), PatchStore(path.parent)
    assert store.get(path.stem).box.width
    for bit in range(8 * 31):
        path.write_bytes(with_bit_flipped(whole, bit))
        assert store.get(path.stem) is None


def test_an_encoded_chunk_with_no_checksum_gives_way_to_its_patches(made, copy):
    damage(list((copy / "work/chunks").glob("*.mkv")), "unsealed", zeroed)
    for path in (copy / "work/chunks").glob("*.checksum"):
        path.unlink()
    assert "done here" in join(copy).notes[-1]
    assert content(copy / "out.mkv") == content(made / "right.mkv")
