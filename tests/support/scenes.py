"""A small cut scene in which it is known who speaks when, made of the public clips' heads."""

from functools import cache

import numpy as np

from lipdub.core.drivers.retiming import delayed
from lipdub.core.face.model import KEY_NAMES
from lipdub.core.face.parameters import lip_gap
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip, read_sound
from lipdub.core.storage.cache import cache_folder
from lipdub.core.track.pipeline import TrackOptions, track_clip
from support.cut_hands import stay, with_hand
from support.footage import sample
from support.media import write_sound, write_video
from support.puppet import BACKDROP, Puppet
from support.speech import spoken
from support.stage import backdrop, photo

RATE_HZ, SIZE, SHOT_FRAMES = 48000, (320, 160), 36
FRAMES = 3 * SHOT_FRAMES
WOMAN, MAN = 1, 2
# She speaks in a two-shot, he in a close shot, and then she listens to a voice off screen.
STARTS = (0.0, 1.45, 2.95)
OLD_LINES = ("Bob may buy a map", "My papa bought a bomb", "Maybe by May")
NEW_LINES = ("How are you", "Who was that", "Nobody")
_HEADS = {WOMAN: ("woman.mp4", Box(270, 0, 360, 360)), MAN: ("smile.mp4", Box(160, 30, 300, 300))}
_JAW_STEPS = (0.02, 0.045, 0.07)


@cache
def _stills(who):
    """A shut mouth, and then ever wider ones."""
    name, box = _HEADS[who]
    shut = next(open_clip(sample(name)).frames()).view8(box, (160, 160))
    puppet = Puppet.of(photo(cache_folder("test") / f"head{who}.png", shut))
    jaws = 0.12 * np.arange(len(_JAW_STEPS) + 1)[:, None] * np.eye(len(KEY_NAMES))[0]
    pictures = [puppet.picture(puppet.pose, values, (160, 160)) for values in jaws]
    return [np.where((each == BACKDROP).all(axis=2)[..., None], shut, each) for each in pictures]


def track_of(lines):
    """The lines at their times, as mono samples and as a lip gap for each frame."""
    samples, gaps = np.zeros(FRAMES * RATE_HZ // 25, np.float32), np.zeros(FRAMES)
    for start, line in zip(STARTS, lines, strict=False):
        said = delayed(spoken(line), start)
        own = np.concatenate(list(read_sound(said.sound, RATE_HZ)))[: len(samples)]
        samples[: len(own)] += 0.5 * own
        gaps += lip_gap(said.at(np.arange(FRAMES) / 25))
    return samples, gaps


@cache
def scene():
    samples, gaps = track_of(OLD_LINES)
    pictures = []
    for index, level in enumerate(np.digitize(gaps, _JAW_STEPS)):
        shot = index // SHOT_FRAMES
        picture = backdrop(shot, SIZE)
        for who, left in [{WOMAN: 0, MAN: 160}, {MAN: 120}, {WOMAN: 60}][shot].items():
            picture[:, left : left + 160] = _stills(who)[level * (who == shot + 1)]
        pictures.append(picture)
    room = np.random.default_rng(0).normal(0, 0.001, len(samples)).astype(np.float32)
    path = cache_folder("test") / "scene.mkv"
    write_video(path, pictures, codec="ffv1", size=SIZE, sound=samples + room, sound_codec="flac")
    return path


@cache
def scene_with_hand():
    """His fingers rest on his mouth in the first ten frames of his close shot."""
    clip, path = open_clip(scene()), cache_folder("test") / "scene with hand.mkv"
    pictures, rows = (
        [frame.view8() for frame in clip.frames()],
        slice(SHOT_FRAMES, SHOT_FRAMES + 10),
    )
    still = photo(cache_folder("test") / "close.png", pictures[SHOT_FRAMES])
    track = track_clip(still, TrackOptions()).track
    pictures[rows] = with_hand(pictures[rows], track, "fingers", stay(10))[0]
    sound = np.concatenate(list(read_sound(scene(), RATE_HZ)))
    write_video(path, pictures, codec="ffv1", size=SIZE, sound=sound, sound_codec="flac")
    return path


@cache
def new_track():
    return write_sound(cache_folder("test") / "new.wav", track_of(NEW_LINES)[0], RATE_HZ)


def changed(before, after):
    """(frames, 2): whether anything differs in the left and in the right half."""
    pairs = zip(open_clip(before).frames(), open_clip(after).frames(), strict=False)
    differs = np.array([(old.read() != new.read()).any(axis=(0, 2)) for old, new in pairs])
    return differs.reshape(len(differs), 2, -1).any(axis=2)
