"""Render a face's change to a frame: the shot's objects and splice group, on a small window."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import bpy
import cv2
import numpy as np

from ...core.errors import InputError
from ...core.face.surface import surface
from ...core.geometry import Array, Box
from ...core.mouth.baker import Baked, Baker
from ...core.mouth.compose.window import OVERSAMPLING
from ...core.mouth.layout import textured_vertices
from ...core.storage.keys import cache_key
from .. import compat
from ..scene import curves, splice
from ..scene.material import SOURCE_PASS
from ..scene.mesh import MOUTH_UV
from ..scene.nodes import NodeBuilder
from ..scene.profile import HERE, MOVED, OWN, SOURCE
from ..scene.rig import Rig
from ..scene.temporary import temporary_data
from .scene_key import SceneKey
from .stand_in import Evaluated, StandIn
from .stills import render_still, window_scene
from .stock import has_stock_look, is_stock_splice
from .textures import PassingTextures, window_channels, window_values

# Cycles cannot render a picture smaller than this.
_LEAST_PX = 4
# A feathered matte is blurred, which needs empty pixels beyond its reach.
_FEATHER_ROOM_PX = 2
_AT_REST = {"Amount": 1, "Feather": 0, "Occlusion": 0}


@dataclass(frozen=True)
class Job:
    """A frame that needs a render: the part of it that changes, and the name of the result."""

    box: Box
    name: str
    shape: Evaluated | None = None
    """The mesh, if a copy of it may be rendered in Dub's place."""


class WindowRenderer:
    """Use `open_renderer` to get one."""

    def __init__(self, rig: Rig, baker: Baker, scratch: Path, stand_in: StandIn) -> None:
        self.rig, self.baker, self._scratch = rig, baker, scratch
        self._space = rig.plate.space
        self._textures = PassingTextures(scratch)
        source = splice.find_splice(rig.plate.scene)
        if source is None:
            raise InputError(f"the compositor has lost its '{splice.GROUP_NAME}' node")
        self._controls = {
            name: curves.read(
                curves.Channel(source.id_data, source.inputs[name].path_from_id("default_value")),
                rig.plate.count,
            )
            * (not source.mute)
            for name in _AT_REST
        }
        if source.inputs["Occlusion"].is_linked:
            self._controls["Occlusion"][:] = 0  # The mask comes in with the textures instead.
        self._key = SceneKey(source.node_tree, rig.images)
        self.scene = self._new_scene(source.node_tree)
        at_rest = np.all([self._controls[name] == rest for name, rest in _AT_REST.items()], axis=0)
        self._is_spliced = ~(at_rest & is_stock_splice(source.node_tree))
        self._stand_in = stand_in if has_stock_look(rig) else None

    def _new_scene(self, group: bpy.types.NodeTree) -> bpy.types.Scene:
        scene = window_scene("LipDub Window", self.rig.plate.scene)
        scene.collection.objects.link(self.rig.dub)
        # With no plate, the group gives the face times its matte, ready to lay over decoded pixels.
        tree = compat.new_compositor_tree(scene)
        nodes = NodeBuilder(tree)
        layers = self._layers = nodes.node("CompositorNodeRLayers", scene=scene)
        self._splice = nodes.node(
            "CompositorNodeGroup", {"Render": layers.outputs[0]}, node_tree=group
        )
        self._splice.inputs["Plate"].default_value = (0, 0, 0, 1)
        matted = nodes.node("CompositorNodeSetAlpha", dict(enumerate(self._splice.outputs)))
        compat.replace_alpha(matted)
        tree.links.new(matted.outputs[0], compat.compositor_output(tree))
        return scene

    def is_on(self, index: int) -> bool:
        """Whether the face is in the frame, and the splice lets any of it through."""
        return self.baker.track.shows(index) and bool(self._controls["Amount"][index] > 0)

    def job(self, index: int) -> Job | None:
        """What frame `index` needs, judged from the evaluated mesh. None if it stays as it is."""
        if not self.is_on(index) or self.baker.verdict(index).plate == 1:
            return None
        place = window_values(self._space, [self.baker.box(index)])[0]
        self.rig.window.location[:2], self.rig.window.scale[:2] = place[:2], place[2:]
        self.scene.frame_set(index + curves.FIRST_FRAME)
        graph = self.scene.view_layers[0].depsgraph
        dub = self.rig.dub.evaluated_get(graph)
        if dub.hide_render:
            return None
        local = _attribute(dub.data, "position", "vector", 3)
        matrix = np.array(dub.matrix_world)
        world = local @ matrix[:3, :3].T + matrix[:3, 3]
        points, moved = self._space.to_pixels(world), _attribute(dub.data, MOVED, "value", 1)[:, 0]
        changing = self._changing(index, moved > 0)
        if not changing.any():
            return None
        feather = self._controls["Feather"][index]
        margin_px = feather + _FEATHER_ROOM_PX if feather else 0
        box = Box.around(points[changing], margin_px).intersect(self.baker.box(index))
        if min(box.width, box.height) < _LEAST_PX:
            return None
        source = _attribute(dub.data, SOURCE, "vector", 3)
        controls = [float(values[index]) for values in self._controls.values()]
        renderer = bpy.app.version, bpy.app.build_hash, self.scene.cycles.device
        scene = self._key.of_frame(dub, graph)
        name = cache_key(__name__, renderer, scene, self.baker.signature(index), controls, box)
        if not (self._stand_in and _is_plain(dub, graph)) or self._is_spliced[index]:
            return Job(box, name)
        triangles = _attribute(dub.data, ".corner_vert", "value", 1, np.int32).reshape(-1, 3)
        mouth = _attribute(dub.data, MOUTH_UV, "vector", 2).reshape(-1, 3, 2)
        here = _attribute(dub.data, HERE, "vector", 3)
        return Job(box, name, Evaluated(world, source[:, :2], here[:, :2], moved, triangles, mouth))

    def _changing(self, index: int, moved: Array) -> Array:
        """The corners of every triangle that moves or shows the mouth texture."""
        if len(moved) != len(surface().pin):
            return np.full(len(moved), moved.any())  # The artist has added a modifier.
        changing = moved | (textured_vertices() & (self.baker.borrowed[index] > 0))
        triangles = surface().triangles
        changing[triangles[changing[triangles].any(axis=1)]] = True
        return changing

    def _still(self, index: int, job: Job, baked: Baked, *, spliced: bool) -> list[Array]:
        self._textures.write(index, baked.window_texture, baked.mouth_texture)
        self._space.aim(self.scene, job.box)
        # Even a write that changes nothing has Blender work the scene out again.
        if self.scene.render.use_compositing != spliced:
            self.scene.render.use_compositing = spliced
        for name, values in self._controls.items():
            if self._splice.inputs[name].default_value != np.float32(values[index]):
                self._splice.inputs[name].default_value = values[index]
        return render_still(self.scene, self._scratch)

    def render(self, index: int, job: Job, baked: Baked) -> tuple[Array, Array]:
        """The change to `job.box`, and its matte. Call this straight after `job`."""
        if self._stand_in and job.shape:
            *colours, matte = self._stand_in.render(job.box, job.shape, baked)
        else:
            *colours, matte = self._still(index, job, baked, spliced=bool(self._is_spliced[index]))
        delta, under = cv2.merge(colours), cv2.merge([matte] * 3)
        under *= baked.crop.plate[job.box.slices_in(baked.crop.box)]
        delta -= under
        return delta, matte

    def render_sources(self, index: int, job: Job, baked: Baked) -> Array:
        """For each pixel of `job.box` that the mesh covers, the plate pixel that it shows."""
        tree, passes = self._layers.id_data, self.scene.view_layers[0].aovs
        if not passes:
            passes.add().name = SOURCE_PASS
            # Cycles keeps its compiled shaders, which leave out passes that nobody had asked for.
            self.scene.render.use_persistent_data = False
            self.scene.render.use_persistent_data = True
        output = compat.compositor_output(tree)
        usual = output.links[0].from_socket
        tree.links.new(self._layers.outputs[SOURCE_PASS], output)
        try:
            across, up, _, _ = self._still(index, job, baked, spliced=True)
        finally:
            tree.links.new(usual, output)
        window = baked.crop.box
        return np.dstack([across, 1 - up]) * window[2:] + window[:2] - 0.5 / OVERSAMPLING


def _is_plain(dub: bpy.types.Object, graph: bpy.types.Depsgraph) -> bool:
    """Whether it has no backdrop, and the artist has made nothing else of the mesh."""
    mesh, mouth = dub.data, dub.data.attributes.get(MOUTH_UV)
    return (
        OWN not in mesh.attributes
        and HERE in mesh.attributes
        and [each and each.original for each in mesh.materials] == [dub.original.active_material]
        and len(mesh.loops) == 3 * len(mesh.polygons)
        and mouth is not None
        and (mouth.data_type, mouth.domain) == ("FLOAT2", "CORNER")
        and not any(each.is_instance for each in graph.object_instances)
    )


def _attribute(
    mesh: bpy.types.Mesh, name: str, field: str, size: int, kind: type = np.float32
) -> Array:
    if name not in mesh.attributes:
        raise InputError(f"the mesh '{mesh.name}' needs its Projection modifier, switched on")
    layer = mesh.attributes[name].data
    values: Array = np.empty((len(layer), size), kind)
    layer.foreach_get(field, values.ravel())
    return values


@contextmanager
def _window_freed(rig: Rig) -> Iterator[None]:
    """Mute the Window's keys, which are only as new as the last bake."""
    found = (channel.fcurve for channel in window_channels(rig))
    live = [curve for curve in found if curve and not curve.mute]
    location, scale = rig.window.location.copy(), rig.window.scale.copy()
    for curve in live:
        curve.mute = True
    try:
        yield
    finally:
        rig.window.location, rig.window.scale = location, scale
        for curve in live:
            curve.mute = False


@contextmanager
def open_renderer(
    rig: Rig, baker: Baker, scratch: Path, stand_in: StandIn
) -> Iterator[WindowRenderer]:
    """A renderer whose textures pass through `scratch`, so that the shot's folder is only read."""
    paths = [image.filepath for image in rig.images]
    with _window_freed(rig), temporary_data():
        try:
            rig.point_at(scratch)
            yield WindowRenderer(rig, baker, scratch, stand_in)
        finally:
            baker.close()
            for image, path in zip(rig.images, paths, strict=True):
                image.filepath = path
