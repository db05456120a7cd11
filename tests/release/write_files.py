"""Write `files/` and `public_names.txt`. This runs on the release's code alone: see README.md."""

import json
import os
import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import av
import bpy
import cv2
import numpy as np
from public_names import public_names

import lipdub
from lipdub.core.drivers.actor_visemes import learn_visemes
from lipdub.core.drivers.performance import Performance
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.face import landmarks
from lipdub.core.face.model import Face
from lipdub.core.mouth.measure.library_file import load_library, save_library
from lipdub.lipdub_addon import compat

HERE = Path(__file__).resolve().parent
WIDTH, HEIGHT, SPAN_PX, FINE = 144, 176, 64, 4
JAW = (0, 0.15, 0.45, 0.7, 0.35, 0)
PINNED = (33, 263, 1, 152, 234, 454, 61, 291, 0, 13, 14, 17)
SCRIPT = (
    "My father parked the car far from the barn. She sees these green leaves each evening. "
    "Who moved two blue shoes to the room? Bob bought a lot of hot coffee for Tom. "
    "Please keep the key beneath the seat. A calm guard marched past the large farm. "
    "We need three sheets of clean paper. Mark put five apples in the box."
)


def points_px(index):
    flat = Face().shape(np.array([JAW[index]]))[:, :2]
    return flat * (SPAN_PX, -SPAN_PX) + (WIDTH / 2 + index, 80)


def drawn(index):
    """The generic mesh in flat colours, with freckles for the tracker to hold."""
    points = points_px(index) * FINE
    image = np.full((HEIGHT * FINE, WIDTH * FINE, 3), (70, 100, 130), np.uint8)

    def fill(vertices, colour):
        cv2.fillPoly(image, [points[list(vertices)].round().astype(np.int32)], colour)

    fill(landmarks.OUTLINE, (220, 170, 140))
    for vertex in range(0, len(points), 5):
        cv2.circle(image, points[vertex].round().astype(int).tolist(), FINE, (180, 130, 100), -1)
    for upper, lower in (landmarks.LEFT_LIDS, landmarks.RIGHT_LIDS):
        fill((*upper, *lower[::-1]), (50, 40, 40))
    fill(landmarks.LIPS_OUTER, (190, 80, 90))
    fill(landmarks.LIPS_INNER, (50, 15, 20))
    return cv2.resize(image, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)


def write_inputs():
    with av.open("plate.mp4", "w") as container:
        stream = container.add_stream("libx264", 10, options={"crf": "10"})
        stream.codec_context.width, stream.codec_context.height = WIDTH, HEIGHT
        for index in range(len(JAW)):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(drawn(index), format="rgb24")))
        container.mux(stream.encode())
    Path("cues.tsv").write_text("0.00\tD\n0.20\tA\n0.40\tD\n0.60\tX\n")
    frames = {
        str(index + 1): {str(at): points_px(index)[at].round(2).tolist() for at in PINNED}
        for index in (0, 3)
    }
    pins = {"format": "lipdub-pins", "version": 1, "frames": frames}
    Path("pins.json").write_text(json.dumps(pins))


def write_library():
    """The plate has no sound, so the visemes are learnt from the scratch voice."""
    acted = speech_performance(text=SCRIPT)
    seconds = np.arange(0, acted.duration_seconds, 0.04)
    visemes = learn_visemes([Performance(seconds, 0.8 * acted.at(seconds), acted.sound)])
    assert visemes.learnt
    np.savez_compressed("visemes.npz", **visemes.to_arrays())
    library = load_library(Path("shot_lipdub/face1/library.npz"))
    portrait = cv2.imencode(".png", drawn(0)[..., ::-1])[1].tobytes()
    whole = replace(library, visemes=visemes.to_arrays(), portrait=portrait)
    save_library(whole, Path("library.npz"))


def key_by_hand(owner, path, frame, change):
    curve = compat.find_fcurve(owner, path)
    key = next(key for key in curve.keyframe_points if key.co.x == frame)
    key.co.y += change
    key.interpolation, key.handle_left_type, key.handle_right_type = "BEZIER", "FREE", "FREE"
    key.handle_left, key.handle_right = (
        (frame - 0.4, key.co.y - 0.05),
        (frame + 0.3, key.co.y + 0.1),
    )
    curve.update()


def add_own_node(source, kind):
    """A node that passes on what it is given, between `source` and its first reader."""
    tree, reader = source.id_data, source.links[0].to_socket
    node = tree.nodes.new(kind)
    node.name = node.label = "Own Node"
    tree.links.new(source, node.inputs[0])
    tree.links.new(node.outputs[0], reader)


def edit_as_an_artist():
    scene, dub, tracked = bpy.context.scene, bpy.data.objects["Dub"], bpy.data.objects["Tracked"]
    bpy.ops.lipdub.read_file(kind="PINS", filepath=str(Path("pins.json").absolute()))
    scene.frame_set(2)
    bpy.ops.lipdub.drag_pin(point="chin", place=(points_px(1)[152] + (0, 1)).tolist())
    key_by_hand(tracked.data.shape_keys, 'key_blocks["Corner Left"].value', 5, 0.2)
    bpy.ops.lipdub.follow_controls()
    key_by_hand(dub.data.shape_keys, 'key_blocks["Jaw Open"].value', 3, 0.25)

    own = dub.shape_key_add(name="Own Sneer", from_mix=False)
    own.data[37].co.y += 0.02
    for frame, own.value in ((1, 0.0), (6, 1.0)):
        own.keyframe_insert("value", frame=frame)

    def into(tree, kind):
        return next(node for node in tree.nodes if node.type == kind).inputs[0].links[0].from_socket

    add_own_node(into(dub.active_material.node_tree, "EMISSION"), "ShaderNodeGamma")
    add_own_node(into(dub.modifiers[0].node_group, "GROUP_OUTPUT"), "GeometryNodeTransform")
    splice = bpy.data.node_groups["LipDub Splice"]
    add_own_node(into(splice, "GROUP_OUTPUT"), "CompositorNodeExposure")

    names = np.load("shot_lipdub/face1/library.npz")["names"].tolist()
    bpy.ops.lipdub.ban_view(view=names[-1])
    frames = scene.lipdub_settings.edit_frames
    frames.use, frames.first, frames.last = True, 1, 2
    bpy.ops.lipdub.force_view(view=names[0])


def write_files():
    write_inputs()
    lipdub.track("plate.mp4", "track.json", pins="pins.json", stages="pins")
    lipdub.dub("plate.mp4", "shot.blend", pins="pins.json", stages="pins", text="Ma", teeth="actor")
    lipdub.register()
    bpy.ops.wm.open_mainfile(filepath=str(Path("shot.blend").absolute()))
    edit_as_an_artist()
    for kind in ("FACE", "PINS"):
        bpy.ops.lipdub.write_file(kind=kind, filepath=str(Path(f"{kind.lower()}.json").absolute()))
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_mainfile(compress=True)
    lipdub.unregister()
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    write_library()
    lipdub.chunk("shot.blend", "chunks")
    lipdub.render("shot.blend", "dubbed.mkv", lossless=True, report="report.json")


@contextmanager
def anonymous_folder():
    """A shot notes where it was made, so it is made in a folder whose name tells nothing."""
    with tempfile.TemporaryDirectory(prefix="lipdub-") as name:
        folder = Path(name)
        os.environ["LIPDUB_CACHE"] = str(folder / "cache")
        (files := folder / "files").mkdir()
        os.chdir(files)
        yield folder, files


def main():
    with anonymous_folder() as (folder, files):
        write_files()
        names = sorted(public_names(files, folder))
        shutil.copytree(files, HERE / "files")
    (HERE / "public_names.txt").write_text("\n".join(names) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
