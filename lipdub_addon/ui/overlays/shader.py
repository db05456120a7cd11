"""The Dub material again as a small viewport shader, which needs no render engine to start up.

It follows `scene.material.dub_material`, and the interface test holds the two together.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ....core.geometry import Array
from ....core.mouth.compose.texture import ADDED_RANGE, ADDED_ZERO, LEAST_ALPHA

# How a picture's texture samples, and the values that the mouth's texture is added to.
LIGHT_OF_ENCODED, LIGHT, ENCODED = 0, 1, 2
_MATTE_OPACITY = 0.55

_VERTEX = """
void main() {
  here = position; skin_at = source; mouth_at = mouth_place; moving = moved; owning = own;
  gl_Position = vec4((matrix * vec4(position, 0.0, 1.0)).xy, 0.0, 1.0);
}
"""
_FRAGMENT = f"""
vec3 encoded(vec3 c) {{
  return mix(c * 12.92, 1.055 * pow(max(c, 0.0), vec3(1.0 / 2.4)) - 0.055, step(0.0031308, c));
}}
vec3 light(vec3 c) {{
  return mix(c / 12.92, pow((max(c, 0.0) + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));
}}
bool within(vec2 p, vec4 box) {{
  return all(greaterThanEqual(p, box.xy)) && all(lessThanEqual(p, box.zw));
}}
void main() {{
  vec3 skin = textureLod(picture, clamp(skin_at, 0.0, 1.0), 0.0).rgb;
  skin = coding == {LIGHT_OF_ENCODED} ? encoded(skin) : skin;
  vec4 lips = textureLod(mouth, mouth_at, 0.0) * float(within(mouth_at, vec4(0.0, 0.0, 1.0, 1.0)));
  float used = clamp(lips.a / {LEAST_ALPHA}, 0.0, 1.0);
  vec3 colour = skin * (1.0 - lips.a) + (lips.rgb - used * {ADDED_ZERO}) * {ADDED_RANGE};
  colour = mix(colour, skin, owning);
  float clear = textureLod(cover, (here - window.xy) / window.zw, 0.0).a;
  float matte = max(moving, used) * clear * float(within(here, bounds));
  result = vec4(coding == {LIGHT} ? colour : light(colour), matte);
  result = as_matte == 1 ? vec4(1.0, 0.02, 0.02, {_MATTE_OPACITY} * matte) : result;
}}
"""


@cache
def _shader() -> gpu.types.GPUShader:
    between = gpu.types.GPUStageInterfaceInfo("lipdub_preview")
    info = gpu.types.GPUShaderCreateInfo()
    for name in ("here", "skin_at", "mouth_at"):
        between.smooth("VEC2", name)
    between.smooth("FLOAT", "moving")
    between.smooth("FLOAT", "owning")
    for slot, name in enumerate(("position", "source", "mouth_place")):
        info.vertex_in(slot, "VEC2", name)
    info.vertex_in(3, "FLOAT", "moved")
    info.vertex_in(4, "FLOAT", "own")
    for kind, name in (
        ("MAT4", "matrix"),
        ("VEC4", "bounds"),
        ("VEC4", "window"),
        ("INT", "coding"),
        ("INT", "as_matte"),
    ):
        info.push_constant(kind, name)
    for slot, name in enumerate(("picture", "mouth", "cover")):
        info.sampler(slot, "FLOAT_2D", name)
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "result")
    info.vertex_source(_VERTEX)
    info.fragment_source(_FRAGMENT)
    return gpu.shader.create_from_info(info)


def texture_of(rgba: Array) -> gpu.types.GPUTexture:
    """From float pixels with the top row first."""
    flat = np.ascontiguousarray(rgba[::-1], np.float32).ravel()
    data = gpu.types.Buffer("FLOAT", len(flat), flat)
    return gpu.types.GPUTexture(rgba.shape[1::-1], format="RGBA16F", data=data)


@dataclass(frozen=True)
class Sheet:
    """Triangles' corners in the world, and where each reads the picture and the mouth.

    `cover` has alpha 0 where something is in front. `window` is its corner and size in the world.
    `as_matte` draws a tint in place of its colours.
    """

    position: Array
    source: Array
    mouth_place: Array
    moved: Array
    own: Array
    mouth: gpu.types.GPUTexture | None = None
    cover: gpu.types.GPUTexture | None = None
    window: tuple[float, ...] = (0, 0, 1, 1)
    as_matte: bool = False

    @classmethod
    def flat(cls, bounds: Array) -> Sheet:
        """The whole picture, laid over a box of the world."""
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])
        position = bounds[:2] + square * (bounds[2:] - bounds[:2])
        return cls(position, square, square, np.ones(6), np.zeros(6))

    def draw(
        self, picture: gpu.types.GPUTexture, coding: int, matrix: Matrix, bounds: Array
    ) -> None:
        """Only what lies within `bounds`, in the world, is drawn."""
        shader = _shader()
        names = ("position", "source", "mouth_place", "moved", "own")
        content = {name: np.ascontiguousarray(getattr(self, name), np.float32) for name in names}
        mouth = self.mouth or texture_of(np.zeros((1, 1, 4)))
        cover = self.cover or texture_of(np.ones((1, 1, 4)))
        shader.bind()
        shader.uniform_float("matrix", matrix)
        shader.uniform_float("bounds", bounds.tolist())
        shader.uniform_float("window", self.window)
        shader.uniform_int("coding", coding)
        shader.uniform_int("as_matte", int(self.as_matte))
        for name, texture in (("picture", picture), ("mouth", mouth), ("cover", cover)):
            shader.uniform_sampler(name, texture)
        gpu.state.blend_set("ALPHA")
        batch_for_shader(shader, "TRIS", content).draw(shader)
        gpu.state.blend_set("NONE")
