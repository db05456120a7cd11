"""The first layers of Whisper's encoder (Radford et al. 2022), in NumPy.

They describe a voice's sounds in a way that changes little with speaker, room or language.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from ..geometry import Array
from ..linalg import matmul
from ..storage.downloads import WHISPER
from ..storage.models import model_file
from .features import HOP, RATE_HZ

STEPS_PER_SECOND = 50
"""Step `i` is centred at `i / 50` s."""
_WINDOW, _BANDS, _HEAD_WIDTH = 400, 80, 64
_RANGE_DECADES = 8.0
# The louder twentieth of a passage is brought to this level, so a recording's gain has no say.
_LEVEL = 0.1
_LEAST_LEVEL = 1e-5


def log_mel(samples: Array) -> Array:
    """Whisper's (frames, bands) input, 100 times a second."""
    padded = np.pad(samples.astype(np.float32), (_WINDOW // 2, _WINDOW // 2 + HOP))
    frames = sliding_window_view(padded, _WINDOW)[::HOP]
    level = max(float(np.percentile(frames.std(axis=1), 95)), _LEAST_LEVEL)
    window = (np.hanning(_WINDOW + 1)[:-1] * _LEVEL / level).astype(np.float32)
    decades = np.log10(np.abs(rfft(frames * window)) ** 2 @ _mel_filters() + 1e-10)
    return ((np.maximum(decades, decades.max() - _RANGE_DECADES) + 4) / 4).astype(np.float32)


@cache
def _mel_filters() -> Array:
    """(bins, bands) triangles of equal area on Slaney's scale, which is linear up to 1 kHz."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE_HZ / 2 / 1000) / step, _BANDS + 2)
    edges_hz = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(step * (mels - 15)))
    bins_hz = np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ)
    triangles = [
        np.interp(bins_hz, edges, [0, 2 / (edges[2] - edges[0]), 0])
        for edges in sliding_window_view(edges_hz, 3)
    ]
    return np.array(triangles, np.float32).T


@cache
def _weights() -> dict[str, Array]:
    flat, weights = np.fromfile(model_file("core/speech/data/whisper.float16"), "<f2"), {}
    for name, shape in WHISPER.tensors:
        size = int(np.prod(shape))
        weights[name], flat = flat[:size].astype(np.float32).reshape(shape), flat[size:]
    return weights


def gelu(x: Array) -> Array:
    """In its tanh form, which is several times quicker and as good to three places."""
    inner: Array = x * x
    inner *= 0.0356774
    inner += 0.7978846
    inner *= x
    np.tanh(inner, out=inner)
    inner += 1
    inner *= x
    inner *= 0.5
    return inner


def standardised(x: Array) -> Array:
    """Each row with a mean of 0 and a deviation of 1."""
    x = x - x.mean(axis=1, keepdims=True)
    return x / np.sqrt(np.einsum("ij,ij->i", x, x)[:, None] / x.shape[1] + 1e-5)


def convolved(x: Array, weight: Array, bias: Array, stride: int = 1, spacing: int = 1) -> Array:
    """(steps, inputs) through an (outputs, inputs, taps) filter that is centred on each step."""
    radius = spacing * (weight.shape[2] // 2)
    windows = sliding_window_view(np.pad(x, ((radius, radius), (0, 0))), 2 * radius + 1, axis=0)
    taps = windows[::stride, :, ::spacing]
    return matmul(taps.reshape(len(taps), -1), weight.reshape(len(weight), -1).T) + bias


def encode(mel: Array) -> list[Array]:
    """Each layer's (steps, width) output, for up to 30 s of `log_mel`."""
    weights = _weights()
    x = gelu(convolved(mel, weights["conv1.weight"], weights["conv1.bias"]))
    x = gelu(convolved(x, weights["conv2.weight"], weights["conv2.bias"], stride=2))
    x += weights["embed_positions.weight"][: len(x)]
    outputs: list[Array] = []
    while f"layers.{len(outputs)}.fc1.weight" in weights:
        outputs.append(x := _layer(x, f"layers.{len(outputs)}."))
    return outputs


def _layer(x: Array, prefix: str) -> Array:
    weights = _weights()

    def linear(name: str, given: Array) -> Array:
        product = matmul(given, weights[f"{prefix}{name}.weight"].T)
        return product + weights.get(f"{prefix}{name}.bias", 0)

    def normed(name: str, given: Array) -> Array:
        scale, shift = (weights[f"{prefix}{name}.{part}"] for part in ("weight", "bias"))
        return standardised(given) * scale + shift

    given = normed("self_attn_layer_norm", x)
    queries, keys, values = (
        linear(f"self_attn.{name}_proj", given).reshape(len(x), -1, _HEAD_WIDTH).swapaxes(0, 1)
        for name in "qkv"
    )
    attention = matmul(queries * np.float32(_HEAD_WIDTH**-0.5), keys.swapaxes(1, 2))
    attention -= attention.max(axis=2, keepdims=True)
    # Denormal numbers are many times slower to multiply.
    np.exp(np.maximum(attention, -30, out=attention), out=attention)
    attended = matmul(attention, values) / attention.sum(axis=2, keepdims=True)
    x = x + linear("self_attn.out_proj", attended.swapaxes(0, 1).reshape(x.shape))
    return x + linear("fc2", gelu(linear("fc1", normed("final_layer_norm", x))))
