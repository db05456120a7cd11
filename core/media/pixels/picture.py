"""RGB into and out of a frame's native samples, a box at a time, as the picture is stored."""

from functools import cache

import av
import cv2
import numpy as np

from ...geometry import Array, Box
from .colour import Chromaticities, display8, samples_to_rgb, to_bt709, transfer_of
from .planes import bits_of, channels_of, is_full_range, matrix_of, planes_of, subsampling

_HALF_MAX = 65504.0  # Stands in for an EXR's infinities, which would spread through any filter.
# Linear upsampling followed by averaging blurs with (1, 6, 1) / 8. This is that blur's inverse.
_UNBLUR = (8**0.5 - 3) ** np.abs(np.arange(-3, 4))
_UNBLUR /= _UNBLUR.sum()


class Picture:
    """A view of one planar frame.

    Chroma is taken to lie in the middle of its pixels, both ways. Where it does not, reading and
    adding err by the same half pixel in opposite directions.
    """

    def __init__(self, native: av.VideoFrame, chromaticities: Chromaticities | None = None) -> None:
        self.native, self.chromaticities = native, chromaticities
        self.bits = bits_of(native)
        self.transfer = transfer_of(native.color_trc)
        self.bounds = Box(0, 0, native.width, native.height)
        self._primaries = native.color_primaries
        channels = channels_of(native)
        planes = planes_of(native)
        self._planes = planes[: len(channels)]
        self._alpha = planes[-1] if len(planes) > len(channels) else None
        self._opaque = np.float32(1 if self.bits == 32 else 2**self.bits - 1)
        self._step = subsampling(native)
        self._to_rgb = samples_to_rgb(channels, self.bits, matrix_of(native), is_full_range(native))

    def read(self, box: Box) -> Array:
        """Float32 RGB in the picture's own encoding."""
        inside = self._nearest_inside(box)
        first, *others = self._planes
        planes = [first[inside.slices_in(self.bounds)].astype(np.float32)]
        planes += [self._upsampled(plane, inside, keep_means=True) for plane in others]
        return _extend(self._rgb(planes), inside, box)

    def read_alpha(self, box: Box) -> Array | None:
        """Float32 from 0 to 1, or None if the picture has no alpha."""
        return None if self._alpha is None else _crop(self._alpha, box) / self._opaque

    def view8(self, box: Box, size: tuple[int, int]) -> Array:
        """Display-like 8-bit RGB of `size`."""
        first, *others = self._planes
        if size[0] < box.width and size[1] < box.height:
            cells = self._cells(box)
            planes = [shrunk(_crop(first, box), size)]
            planes += [shrunk(_crop(plane, cells), size) for plane in others]
            return self._display(planes)
        inside = self._nearest_inside(box)
        planes = [first[inside.slices_in(self.bounds)]]
        planes += [self._upsampled(plane, inside, keep_means=False) for plane in others]
        rgb = _extend(self._display(planes), inside, box)
        if size == (box.width, box.height):
            return rgb
        return cv2.resize(rgb, size, interpolation=cv2.INTER_CUBIC)

    def add(self, box: Box, delta: Array) -> None:
        """Add an RGB or RGBA difference in place. `box` lies inside the picture."""
        if delta.shape[2] == 4:
            if self._alpha is None:
                raise ValueError("the picture has no alpha to change")
            self._add_to(self._alpha, box, delta[..., 3] * self._opaque)
            delta = np.ascontiguousarray(delta[..., :3])
        change = cv2.transform(delta, _inverse(tuple(self._to_rgb[:, :3].flat)))
        self._add_to(self._planes[0], box, cv2.extractChannel(change, 0))
        cells = self._cells(box)
        for place, plane in enumerate(self._planes[1:], 1):
            self._add_to(plane, cells, self._cell_means(cv2.extractChannel(change, place), box))

    def _cell_means(self, values: Array, box: Box) -> Array:
        if self._step == (1, 1):
            return values
        cells = self._cells(box)
        covered = self._pixels(cells)
        real = covered.intersect(self.bounds)  # At an odd size the last cells hang over the edge.
        values = _extend(_extend(values, box, real, cv2.BORDER_CONSTANT), real, covered)
        return cv2.resize(values, cells[2:], interpolation=cv2.INTER_AREA)

    def _add_to(self, plane: Array, box: Box, difference: Array) -> None:
        samples = plane[box.slices_in(self.bounds)]
        if self.bits == 32:
            np.add(samples, difference, out=samples, where=difference != 0)
        else:
            total = cv2.add(samples, difference, dtype=cv2.CV_8U if self.bits == 8 else cv2.CV_16U)
            samples[:] = total if self.bits in (8, 16) else np.minimum(total, 2**self.bits - 1)

    def _rgb(self, planes: list[Array]) -> Array:
        samples = cv2.merge(planes * (3 // len(planes))).astype(np.float32, copy=False)
        if self.bits == 32:
            np.nan_to_num(samples, copy=False, posinf=_HALF_MAX, neginf=-_HALF_MAX)
        return cv2.transform(samples, self._to_rgb)

    def _display(self, planes: list[Array]) -> Array:
        if self.transfer != "display":
            rgb = to_bt709(self._rgb(planes), self.chromaticities)
            return display8(rgb, self.transfer, self._primaries)
        if self.bits == 8:
            return cv2.transform(cv2.merge(planes * (3 // len(planes))), self._to_rgb * 255)
        rgb = self._rgb(planes)
        return cv2.convertScaleAbs(
            cv2.threshold(rgb, 0, 0, cv2.THRESH_TOZERO, dst=rgb)[1], alpha=255
        )

    def _upsampled(self, plane: Array, box: Box, *, keep_means: bool) -> Array:
        """A chroma plane at every pixel of `box`.

        With `keep_means`, each cell's pixels average to its sample. `add` averages, so adding the
        difference to a new mouth then leaves no trace of the old mouth's colour edges.
        """
        if self._step == (1, 1):
            samples = plane[box.slices_in(self.bounds)]
            return samples.astype(np.float32) if keep_means else samples
        left, top, width, height = self._cells(box)
        radius = 1 + len(_UNBLUR) // 2
        cells = Box(left - radius, top - radius, width + 2 * radius, height + 2 * radius)
        covered, samples = self._pixels(cells), _crop(plane, cells)
        if keep_means:
            across, down = (_UNBLUR if step > 1 else np.ones(1) for step in self._step)
            samples = cv2.sepFilter2D(samples, cv2.CV_32F, across, down)
        smooth = cv2.resize(samples, covered[2:], interpolation=cv2.INTER_LINEAR)
        return smooth[box.slices_in(covered)]

    def _cells(self, box: Box) -> Box:
        """The chroma samples that a box of pixels touches."""
        across, down = self._step
        left, top = box.left // across, box.top // down
        return Box(left, top, -(-box.right // across) - left, -(-box.bottom // down) - top)

    def _pixels(self, cells: Box) -> Box:
        across, down = self._step
        return Box(cells.left * across, cells.top * down, cells.width * across, cells.height * down)

    def _nearest_inside(self, box: Box) -> Box:
        return _clamp(box, self.bounds.width, self.bounds.height)


@cache
def _inverse(matrix: tuple[float, ...]) -> Array:
    """A pseudo-inverse, since grey has only one channel."""
    return np.linalg.pinv(np.reshape(matrix, (3, 3)))


def _clamp(box: Box, width: int, height: int) -> Box:
    """The part of a picture that `box` shows when edges repeat. It is never empty."""
    left, right = (min(max(x, 0), width - 1) for x in (box.left, box.right - 1))
    top, bottom = (min(max(y, 0), height - 1) for y in (box.top, box.bottom - 1))
    return Box(left, top, right - left + 1, bottom - top + 1)


def _crop(plane: Array, box: Box) -> Array:
    inside = _clamp(box, plane.shape[1], plane.shape[0])
    return _extend(plane[inside.top : inside.bottom, inside.left : inside.right], inside, box)


def _extend(image: Array, inside: Box, box: Box, border: int = cv2.BORDER_REPLICATE) -> Array:
    """Widen `image`, which covers `inside`, until it covers `box`."""
    if inside == box:
        return image
    left = min(max(inside.left - box.left, 0), box.width - inside.width)
    top = min(max(inside.top - box.top, 0), box.height - inside.height)
    right, bottom = box.width - inside.width - left, box.height - inside.height - top
    return cv2.copyMakeBorder(image, top, bottom, left, right, border)


def shrunk(plane: Array, size: tuple[int, int]) -> Array:
    """Close to an area average, at a fraction of its cost."""
    if plane.shape[1] > 8 * size[0]:  # Evenly spread samples will do, and most rows go unread.
        plane = cv2.resize(plane, (4 * size[0], 4 * size[1]), interpolation=cv2.INTER_LINEAR)
    elif plane.shape[1] > 4 * size[0] and plane.shape[1] % 2 == plane.shape[0] % 2 == 0:
        plane = cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    if plane.shape[1] > 2 * size[0]:
        # Linear resizing averages two samples each way, and so does the halving that follows.
        plane = cv2.resize(plane, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(plane, size, interpolation=cv2.INTER_LINEAR)
