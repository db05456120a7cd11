"""Who a face is, whatever the light, the scale and the shot: SFace (Zhong et al. 2021)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from threading import Lock
from typing import NamedTuple

import cv2
import numpy as np

from ..face.landmarks import EYE_CORNERS, MOUTH_CORNERS
from ..geometry import Array
from ..progress import Progress, no_progress
from ..storage.models import model_file
from ..workers.sharing import Chunk, map_chunks
from .finder import Observation

_SIDE_PX = 112
# The middles of the eyes, the tip of the nose and the corners of the mouth: as pairs of landmarks,
# and where the network was trained to find them.
_ANCHORS = np.array([(33, 133), (263, 362), (1, 1), *((corner,) * 2 for corner in MOUTH_CORNERS)])
_PLACES_PX = np.array(
    [38.29 + 51.70j, 73.53 + 51.50j, 56.03 + 71.74j, 41.55 + 92.37j, 70.73 + 92.2j]
)
# Field numbers in ONNX's schema.
_GRAPH, _INPUT, _NAME = 7, 11, 1
# The actor and the translator are scanned side by side, and a network has one set of buffers.
_in_use = Lock()
# These take about twice as long as a worker does to load the network.
_FACES_PER_CHUNK = 32


class AlignedFace(NamedTuple):
    """A face as the network wants it. Most are never needed, so they wait as small JPEGs."""

    jpeg: bytes
    frontality: float
    """The cosine of the head's turn, or less if the landmarks are in doubt."""


def aligned_face_of(observation: Observation) -> AlignedFace:
    found = observation.patch_points[_ANCHORS, :2].mean(axis=1) @ (1, 1j)
    turn, shift = np.linalg.lstsq(np.c_[found, np.ones(len(found))], _PLACES_PX, rcond=None)[0]
    # Made at twice the size and then halved, since a warp alone would alias.
    placing = 2 * np.array(
        [[turn.real, -turn.imag, shift.real + 0.25], [turn.imag, turn.real, shift.imag + 0.25]]
    )
    large = cv2.warpAffine(observation.patch, placing, (2 * _SIDE_PX,) * 2)
    picture = cv2.resize(large, (_SIDE_PX, _SIDE_PX), interpolation=cv2.INTER_AREA)
    across = np.subtract(*observation.patch_points[list(EYE_CORNERS)])
    frontality = np.linalg.norm(across[:2]) / (np.linalg.norm(across) + 1e-6)
    jpeg = cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 92])[1]
    return AlignedFace(jpeg.tobytes(), float(frontality * observation.confidence))


def identity_of(aligned_face: AlignedFace) -> Array:
    """A unit vector. Its product with another is near 0 for strangers, and 1 for one picture."""
    picture = cv2.imdecode(np.frombuffer(aligned_face.jpeg, np.uint8), cv2.IMREAD_COLOR)
    with _in_use:
        network = _network()
        network.setInput(cv2.dnn.blobFromImage(picture, swapRB=True))
        features = network.forward().ravel()
    return features / (np.linalg.norm(features) + 1e-9)


def identify(*, aligned_faces: Sequence[AlignedFace], progress: Progress) -> list[Array]:
    """A worker's task."""
    return [identity_of(each) for each in aligned_faces]


def identities_of(aligned_faces: Sequence[AlignedFace]) -> list[Array]:
    """`identity_of` each, with the help of any workers."""
    starts = range(0, len(aligned_faces), _FACES_PER_CHUNK)
    chunks = [
        Chunk({"aligned_faces": aligned_faces[at : at + _FACES_PER_CHUNK]}, 1) for at in starts
    ]
    return list(map_chunks(identify, chunks, "", no_progress))


@cache
def _network() -> cv2.dnn.Net:
    model = _with_one_input(model_file("core/detect/data/sface.onnx").read_bytes())
    return cv2.dnn.readNetFromONNX(np.frombuffer(model, np.uint8))


def _with_one_input(model: bytes) -> bytes:
    """The file lists its weights among its inputs, and OpenCV 5 would wait to be given them."""

    def is_needed(number: int, content: bytes) -> bool:
        return number != _INPUT or (_NAME, b"data") in (field[:2] for field in _fields(content))

    parts = []
    for number, content, whole in _fields(model):
        if number == _GRAPH:
            graph = b"".join(field[2] for field in _fields(content) if is_needed(*field[:2]))
            whole = _varint(_GRAPH << 3 | 2) + _varint(len(graph)) + graph
        parts.append(whole)
    return b"".join(parts)


def _fields(message: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The number, content and whole bytes of a protocol buffer's whole numbers and strings."""
    end = 0
    while (start := end) < len(message):
        tag, at = _read_varint(message, start)
        size, at = _read_varint(message, at)
        end = at + size * (tag & 7 == 2)
        yield tag >> 3, message[at:end], message[start:end]


def _read_varint(message: bytes, at: int) -> tuple[int, int]:
    last = next(place for place in range(at, len(message)) if message[place] < 128)
    groups = enumerate(message[at : last + 1])
    return sum((byte & 127) << 7 * place for place, byte in groups), last + 1


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
