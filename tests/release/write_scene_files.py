"""Write `scene_files/`, and add to `public_names.txt`. This runs on 3fb5e91: see README.md."""

import shutil
from pathlib import Path

import av
import bpy
import numpy as np
from public_names import public_names
from write_files import HEIGHT, HERE, WIDTH, add_own_node, anonymous_folder, drawn, key_by_hand

import lipdub
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.media import read_sound

RATE, RATE_HZ = 5, 16000
# Each frame's row of `write_files.JAW`. The left face speaks first, and then the right.
LEFT = (0, 3, 1, 3, 0, 0, 0, 0, 0, 0)
RIGHT = (0, 0, 0, 0, 0, 0, 3, 1, 3, 0)
STARTS_SECONDS = (0.05, 1.05)


def voices(*lines):
    """16-bit samples of two lines, at the times at which the faces speak."""
    samples = np.zeros(len(LEFT) * RATE_HZ // RATE)
    for start, line in zip(STARTS_SECONDS, lines, strict=True):
        first = round(start * RATE_HZ)
        said = np.concatenate(list(read_sound(speech_performance(text=line).sound, RATE_HZ)))
        said = said[: len(samples) - first]
        samples[first : first + len(said)] += said
    return (samples * 16000).astype(np.int16)


def write_media(path, samples, pictures=()):
    with av.open(path, "w") as container:
        sound = container.add_stream("flac", RATE_HZ, layout="mono")
        if pictures:
            video = container.add_stream("libx264", RATE, options={"crf": "10"})
            video.codec_context.width, video.codec_context.height = 2 * WIDTH, HEIGHT
            for picture in pictures:
                container.mux(video.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
            container.mux(video.encode())
        frame = av.AudioFrame.from_ndarray(samples[None], format="s16", layout="mono")
        frame.sample_rate, frame.pts = RATE_HZ, 0
        container.mux([*sound.encode(frame), *sound.encode()])


def still_head(row):
    """`drawn` moves the head by a pixel for each row."""
    return np.roll(drawn(row), -row, axis=1)


def write_inputs():
    pairs = zip(LEFT, RIGHT, strict=True)
    pictures = [np.hstack([still_head(left), still_head(right)]) for left, right in pairs]
    write_media("plate.mkv", voices("Papa", "Mama"), pictures)
    write_media("speech.flac", voices("Hello", "Goodbye"))


def whole(name):
    return str(Path(name).absolute())


def edit_as_an_artist():
    scene = bpy.context.scene
    settings = scene.lipdub_settings
    bpy.ops.lipdub.choose_face(number=2)
    bpy.ops.lipdub.name_face(number=2, name="Right")
    second = next(each for each in scene.objects if each.get("lipdub", {}).get("number") == 2)
    first = next(each for each in scene.objects if each.get("lipdub", {}).get("number") == 1)
    settings.scope, settings.line_at, settings.line_until = "LINE", "1.0", "1.9"
    second.lipdub_face.driver, second.lipdub_face.text = "TEXT", "Far"
    bpy.ops.lipdub.dub()
    for kind in ("FACE", "TRACK"):
        bpy.ops.lipdub.write_file(kind=kind, filepath=whole(f"{kind.lower()}.json"))
    key_by_hand(second.parent.data.shape_keys, 'key_blocks["Corner Left"].value', 8, 0.2)
    bpy.ops.lipdub.follow_controls()
    key_by_hand(second.data.shape_keys, 'key_blocks["Tongue"].value', 7, 0.25)
    names = np.load("scene_lipdub/face2/library.npz")["names"].tolist()
    bpy.ops.lipdub.ban_view(view=names[-1])
    frames = settings.edit_frames
    frames.use, frames.first, frames.last = True, 7, 8
    bpy.ops.lipdub.force_view(view=names[0])

    bpy.ops.lipdub.choose_face(number=1)
    bpy.ops.lipdub.edit_label(kind="phones", index=0, text="M")
    key_by_hand(first.data.shape_keys, 'key_blocks["Jaw Open"].value', 3, 0.25)
    emission = next(n for n in first.active_material.node_tree.nodes if n.type == "EMISSION")
    add_own_node(emission.inputs[0].links[0].from_socket, "ShaderNodeGamma")
    bpy.ops.lipdub.save_library(filepath=whole("library.npz"))


def write_files():
    write_inputs()
    lipdub.dub("plate.mkv", "scene.blend", audio="speech.flac", face="speakers", teeth="actor")
    lipdub.register()
    bpy.ops.wm.open_mainfile(filepath=whole("scene.blend"))
    edit_as_an_artist()
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_mainfile(compress=True)
    lipdub.unregister()
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    lipdub.chunk("scene.blend", "chunks", frames=(1, 5), encode="dubbed.mkv", lossless=True)
    lipdub.chunk("scene.blend", "chunks", frames=(6, 10), encode="dubbed.mkv", lossless=True)
    lipdub.render("scene.blend", "dubbed.mkv", lossless=True, report="report.json")
    line = {"text": "Oh", "at": 0.1, "until": 0.7, "face": 1, "library": "library.npz"}
    lipdub.dub("plate.mkv", "line.blend", **line, bake=False)


def main():
    with anonymous_folder() as (folder, files):
        write_files()
        names = public_names(shutil.copytree(HERE / "files", folder / "first"), folder)
        shutil.copytree(files, HERE / "scene_files")
    names.update((HERE / "public_names.txt").read_text(encoding="utf-8").splitlines())
    (HERE / "public_names.txt").write_text("\n".join(sorted(names)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
