"""LipDub's own small networks: from sound to lips and phones, and from phones to lips.

`tools/fit_speech_model.py` makes their weights. Both are a projection, residual convolutions over
a few neighbouring sounds, and a linear read-out.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..errors import InputError
from ..geometry import Array
from ..storage.arrays import ArrayFormat, digest, read_arrays, write_arrays
from ..storage.cache import cache_folder
from ..storage.keys import cache_key
from .encoder import convolved, encode, gelu, log_mel, standardised
from .lip_measures import MEASURES

FORMAT, _HEARD_FORMAT = ArrayFormat("speech-model"), ArrayFormat("heard")
WEIGHTS_FILE = Path(__file__).parent / "data" / "speech_model.npz"
ENCODER_LAYERS = slice(1, 4)
SPACINGS = (1, 2, 4)
"""The steps between the taps of each convolution."""


class Heard(NamedTuple):
    """A row for each of the encoder's steps."""

    measures: Array
    phones: Array
    """The probability of each phone."""
    state: Array
    """What the read-out is given, from which an actor's own adaptation can be read too."""


@cache
def _weights() -> dict[str, Array]:
    stored = read_arrays(WEIGHTS_FILE, FORMAT)
    return {name: each.astype(np.float32) for name, each in stored.items() if "." in name}


@cache
def network_name() -> str:
    """Changes with the weights, and so with the meaning of `Heard.state`."""
    return digest(*_weights().values())


def state_width() -> int:
    return len(_weights()["sound.first.bias"])


def encoder_features(samples: Array) -> Array:
    """The sound network's input."""
    return np.hstack([standardised(layer) for layer in encode(log_mel(samples))[ENCODER_LAYERS]])


def predict_from_sound(samples: Array) -> Heard:
    """For up to 30 s of sound at `features.RATE_HZ`. Each face of a scene asks for the same."""
    path = cache_folder("tracks") / f"{cache_key(__name__, samples)}.heard.npz"
    with suppress(InputError, KeyError):  # A missing or damaged entry is only work to do again.
        return Heard(*map(read_arrays(path, _HEARD_FORMAT).__getitem__, Heard._fields))
    outputs, state = run_network(_weights(), "sound", encoder_features(samples))
    heard = Heard(outputs[:, : len(MEASURES)], softmax(outputs[:, len(MEASURES) :], axis=1), state)
    write_arrays(path, _HEARD_FORMAT, heard._asdict())
    return heard


def predict_from_phones(phones: Array) -> Array:
    """The measures for (steps, phones) probabilities."""
    return run_network(_weights(), "phones", phones.astype(np.float32))[0]


def true_size(measures: Array) -> Array:
    """Undo the shrinking towards the mean that every regression makes."""
    mean, gain = _weights()["size.mean"], _weights()["size.gain"]
    return mean + (measures - mean) * gain


def run_network(weights: dict[str, Array], network: str, given: Array) -> tuple[Array, Array]:
    """The outputs of the network "sound" or "phones", and the state that they are read from."""

    def layer(name: str) -> tuple[Array, Array]:
        return weights[f"{network}.{name}.weight"], weights[f"{network}.{name}.bias"]

    state = convolved(given, *layer("first"))
    for number, spacing in enumerate(SPACINGS):
        state += convolved(gelu(state), *layer(f"middle.{number}"), spacing=spacing)
    state = gelu(state)
    return convolved(state, *layer("last")), state
