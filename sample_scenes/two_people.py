"""The demo's scene: she speaks, he answers beside her, and she hears a voice from off screen."""

from collections.abc import Iterator

import numpy as np

from ..core.geometry import Array, Box
from ..core.media import open_clip
from .samples import sample

SIZE, RATE = (640, 360), 24
# No hand is in the way in these stretches. Her first second is the only one with shut lips, which
# her mouth library then has for the other shots too.
_HER_LINE, _HER_LISTENING, _HER_REACTION = range(228, 324), range(324, 372), range(24)
# He soon pulls a face, so his first frames are played back and forth.
_HIS_LINE = np.abs((np.arange(48) + 12) % 24 - 12)
_HER_HALF, _HIS_HALF = Box(290, 0, 320, 360), Box(150, 0, 320, 360)
KNOWN_LENGTHS = (len(_HER_LINE) + len(_HIS_LINE) + len(_HER_REACTION), 112)
"""The frames of this plate, and of the one that LipDub 0.1 left in its demo's folder."""
LINES = (
    ("00:00.200 --> 00:03.800", "Face 2", "Hello! My lips now speak a brand new line."),
    ("00:04.250 --> 00:05.750", "Face 1", "And so do mine."),
    ("00:06.150 --> 00:06.700", "Director", "Cut!"),
)
VOICES = "1=en_US-john-medium | 2=en_US-ljspeech-medium | Director=en_US-john-medium@-3"


def pictures() -> Iterator[Array]:
    """The scene's frames, as uint8 RGB."""
    her, him = open_clip(sample("woman.mp4")), open_clip(sample("smile.mp4"))
    yield from (frame.view8() for frame in her.frames_at(_HER_LINE))
    calm = [frame.view8(_HIS_HALF) for frame in him.frames(0, _HIS_LINE.max() + 1)]
    for index, frame in zip(_HIS_LINE, her.frames_at(_HER_LISTENING), strict=True):
        yield np.hstack([calm[index], frame.view8(_HER_HALF)])
    yield from (frame.view8() for frame in her.frames_at(_HER_REACTION))
