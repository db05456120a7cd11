"""One picture of a clip, seen upright."""

import copy
from fractions import Fraction

import av
import cv2
import numpy as np

from ...geometry import Array, Box
from .colour import Chromaticities
from .orientation import Orientation
from .picture import Picture
from .planes import copy_of

_AS_STORED = Orientation()
_BLEND_FIELDS = np.array([[0.25], [0.5], [0.25]], np.float32)


class Frame:
    """A picture in its native samples, with its place in the clip.

    Boxes may reach outside the picture: reading repeats the edge, and adding ignores that part.
    """

    def __init__(
        self,
        native: av.VideoFrame,
        index: int,
        time: Fraction,
        duration: Fraction,
        orientation: Orientation = _AS_STORED,
        *,
        shared: bool = False,
        chromaticities: Chromaticities | None = None,
    ) -> None:
        """`shared` says that other frames show the same samples.

        `chromaticities` are those of a linear picture whose primaries `native` has no tag for.
        """
        self.index = index
        self.time = time
        self.duration = duration
        self.orientation = orientation
        self.width, self.height = orientation.size(native.width, native.height)
        self.picture = Picture(native, chromaticities)
        self.is_concealed = native.is_corrupt
        """Whether the decoder covered damaged blocks with its guesses."""
        self._shared = shared

    @property
    def seconds(self) -> float:
        """Time from the clip's first picture."""
        return float(self.time)

    @property
    def bounds(self) -> Box:
        return Box(0, 0, self.width, self.height)

    def view8(self, box: Box | None = None, size: tuple[int, int] | None = None) -> Array:
        """Display-like uint8 RGB for solvers, resized to `size` = (width, height) if given."""
        stored = self._stored(box or self.bounds)
        size = self.orientation.size(int(size[0]), int(size[1])) if size else stored[2:]
        rgb = self.picture.view8(stored, size)
        if self.picture.native.interlaced_frame and size[1] * 2 > stored.height:
            rgb = cv2.filter2D(rgb, -1, _BLEND_FIELDS)  # Combing would pass for lip edges.
        return self.orientation.upright(rgb)

    def read(self, box: Box | None = None) -> Array:
        """Float32 RGB in the plate's own encoding: nominally 0 to 1, and never clipped."""
        return self.orientation.upright(self.picture.read(self._stored(box or self.bounds)))

    def read_alpha(self, box: Box | None = None) -> Array | None:
        """Float32 from 0 to 1, or None if the frame has no alpha."""
        alpha = self.picture.read_alpha(self._stored(box or self.bounds))
        return None if alpha is None else self.orientation.upright(alpha)

    def add(self, box: Box, delta: Array) -> None:
        """Add an RGB or RGBA difference, in `read`'s units. Zeros change no sample."""
        if delta.shape not in ((box.height, box.width, 3), (box.height, box.width, 4)):
            raise ValueError(f"a difference of shape {delta.shape} does not fit {box}")
        inside = box.intersect(self.bounds)
        if not (inside.width and inside.height):
            return
        delta = self.orientation.stored(delta[inside.slices_in(box)].astype(np.float32, copy=False))
        if not np.isfinite(delta).all():
            raise ValueError("the difference is not finite")
        native = self.picture.native
        if self._shared:
            native = copy_of(native)
            self._shared = False
        native.make_writable()  # The decoder may still predict later frames from these samples.
        self.picture = Picture(native, self.picture.chromaticities)
        self.picture.add(self._stored(inside), delta)

    def snapshot(self) -> "Frame":
        """This frame as it is now. Editing either leaves the other alone."""
        self._shared = True
        return copy.copy(self)

    def _stored(self, box: Box) -> Box:
        if box.width < 1 or box.height < 1:
            raise ValueError(f"{box} is empty")
        return self.orientation.stored_box(Box(*map(int, box)), self.width, self.height)
