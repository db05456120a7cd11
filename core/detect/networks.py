"""The networks: two find faces, one puts landmarks on a face, and one outlines a person."""

import cv2
import numpy as np

from ..face.bundle import read_member
from ..face.landmarks import MESH_POINTS
from ..geometry import Array
from ..storage.models import model_file
from .engines import engine_for, native_log_hidden

TILE_PX = 128
PATCH_PX = 256
# The detector's two grids of anchors: cells to a side, and anchors to a cell.
_ANCHOR_GRIDS = ((16, 2), (8, 6))


class Network:
    """A TensorFlow Lite model that takes one picture."""

    def __init__(self, model: bytes) -> None:
        self._engine = engine_for(model)

    def _run(self, image: Array, gain: float, offset: float = 0.0) -> list[Array]:
        return self._engine(image, gain, offset)


def anchors_px(grids: tuple[tuple[int, int], ...], tile_px: int) -> Array:
    """A detector's (n, 2) anchors, for grids of so many cells to a side and anchors to a cell."""
    parts = []
    for cells, repeats in grids:
        centres = np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5
        parts.append(np.repeat(centres * tile_px / cells - 0.5, repeats, axis=0))
    return np.concatenate(parts)


def _probability(logit: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(logit, -50, 50).astype(float)))


class Detector(Network):
    """BlazeFace, short range: it sees faces from about a sixth of its tile's width upwards."""

    def __init__(self) -> None:
        super().__init__(read_member("face_detector.tflite"))
        self._anchors_px = anchors_px(_ANCHOR_GRIDS, TILE_PX)

    def __call__(self, tile: Array, least_score: float) -> list[tuple[float, float, Array]]:
        """Score, width and (3, 2) centre, right eye and left eye of each face, in tile pixels."""
        boxes, logits = self._run(tile, 2 / 255, -1.0)
        scores = _probability(logits.ravel())
        kept = scores >= least_score
        boxes, scores = boxes[0, kept], scores[kept]
        widths = boxes[:, 2]
        points = boxes[:, [0, 1, 4, 5, 6, 7]].reshape(-1, 3, 2) + self._anchors_px[kept, None]
        faces = []
        while len(scores):
            best = scores.argmax()
            distances = np.linalg.norm(points[:, 0] - points[best, 0], axis=1)
            same = distances <= 0.5 * abs(widths[best])
            weights = scores[same] / scores[same].sum()
            mean = np.tensordot(weights, points[same], 1)
            faces.append((float(scores[best]), float(weights @ widths[same]), mean))
            scores, widths, points = scores[~same], widths[~same], points[~same]
        return faces


class Landmarker(Network):
    """The 478-point network. The ten iris points are left out."""

    def __init__(self) -> None:
        super().__init__(read_member("face_landmarks_detector.tflite"))

    def __call__(self, patch: Array) -> tuple[Array, float]:
        """(468, 3) points in patch pixels, z towards the camera, and the probability of a face."""
        points, presence = self._run(patch, 1 / 255)[:2]
        # The network counts from the patch's corner, and we from the centre of its first pixel.
        points = points.reshape(-1, 3)[:MESH_POINTS] * (1, 1, -1) - (0.5, 0.5, 0)
        return points, float(_probability(presence.ravel()[0]))


class TurnedDetector:
    """YuNet. It sees faces to full profile, and places their features only roughly."""

    def __init__(self) -> None:
        # From memory, because OpenCV cannot open every path on Windows.
        model = np.frombuffer(model_file("core/detect/data/yunet.onnx").read_bytes(), np.uint8)
        size = (TILE_PX, TILE_PX)
        with native_log_hidden():
            self._network = cv2.FaceDetectorYN.create("onnx", model, np.zeros(0, np.uint8), size)

    def __call__(self, picture: Array, least_score: float) -> list[Array]:
        """Each face's (5, 2) eyes, nose tip and mouth corners, each pair from the left."""
        self._network.setInputSize(picture.shape[1::-1])
        self._network.setScoreThreshold(least_score)
        faces = self._network.detect(cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))[1]
        return [] if faces is None else list(faces[:, 4:14].reshape(-1, 5, 2).astype(float))


class Segmenter(Network):
    """MediaPipe's selfie segmenter. Its outline is smooth, and takes in hair and clothes."""

    def __init__(self) -> None:
        super().__init__(model_file("core/detect/data/selfie_segmentation.tflite").read_bytes())

    def __call__(self, patch: Array) -> Array:
        """For each pixel of a patch, the probability that it shows a person."""
        return self._run(patch, 1 / 255)[0][0, ..., 0]
