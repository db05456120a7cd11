"""Puppets of a public clip's face, filmed once for all the tests that track them."""

from functools import cache

from PIL import Image

from lipdub.core.media import open_clip
from lipdub.core.storage.cache import cache_folder
from support.footage import sample
from support.puppet import Puppet, motion

SIZE, SPAN_PX, FRAMES = (360, 400), 150.0, 30


def saved_photo(path, rgb):
    Image.fromarray(rgb).save(path)
    return open_clip(path)


@cache
def portrait():
    """A photo of a shut mouth from the front."""
    first = next(open_clip(sample("smile.mp4")).frames()).view8()
    return saved_photo(cache_folder("takes") / "portrait.png", first)


@cache
def puppet():
    return Puppet.of(portrait()).at_span(SPAN_PX)


@cache
def take(*, yaw_degrees=30, speech=1.0, grey=False):
    """A clip, and the track that it was rendered from."""
    truth = motion(puppet().face, FRAMES, SIZE, SPAN_PX, yaw_degrees=yaw_degrees, speech=speech)
    path = cache_folder("takes") / f"take-{yaw_degrees}-{speech}-{grey}.mp4"
    return puppet().film(path, truth, SIZE, grey=grey), truth
