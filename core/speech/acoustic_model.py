"""PocketSphinx's acoustic model, scored for every phone in every frame.

PocketSphinx's decoders give only their one best guess, which is wrong about half the time in an
ordinary room, and a wrong guess is a visibly wrong mouth. Scoring its model here gives every
phone's likelihood instead, in a fraction of the time.

A phone has three states. The first depends on the phone before and the last on the phone after,
so a frame's scores are (phones, STATES): `ENTRY + before`, `MIDDLE`, and `EXIT + after`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pocketsphinx
from scipy import sparse

from ..geometry import Array
from ..linalg import matmul
from ..storage.plain_paths import plain_path
from .phones import PHONES

ENTRY, MIDDLE, EXIT = 0, len(PHONES), len(PHONES) + 1
STATES = 2 * len(PHONES) + 1
STREAMS, GAUSSIANS, CEPSTRA = 3, 128, 13

# Mixture weights are stored as bytes: minus the logarithm to base 1.0001, shifted by ten bits.
_NATS_PER_WEIGHT_STEP = 1024 * np.log(1.0001)
_VARIANCE_FLOOR = 1e-4  # PocketSphinx's own.
# Densities this far under a phone's best add nothing, and would be slow denormal numbers.
_NEGLIGIBLE_NATS = -40.0
_BATCH_FRAMES = 24  # Stays in the processor's cache, and is too small for BLAS to start threads.


@dataclass(frozen=True)
class AcousticModel:
    """Each phone's Gaussians, its states' mixtures of them, and how long and when it comes."""

    gaussians: Array  # (STREAMS, phones, GAUSSIANS, 2 * CEPSTRA + 1), for [x², x, 1]
    mixtures: Array  # (STREAMS, phones, STATES, GAUSSIANS)
    stay: Array  # (phones, 3), the probability of remaining in each state for another frame
    follows: Array  # (phones, phones), the probability in English of the column after the row
    spread: Array  # (STREAMS, CEPSTRA), each feature's deviation in the speech it learnt from

    def scores(self, features: Array) -> Array:
        """Log likelihoods (frames, phones, STATES) of (frames, STREAMS, CEPSTRA) features."""
        scores = np.zeros((len(features), len(PHONES), STATES), np.float32)
        terms = np.concatenate([features**2, features, np.ones_like(features[..., :1])], axis=-1)
        for start in range(0, len(features), _BATCH_FRAMES):
            batch = slice(start, start + _BATCH_FRAMES)
            for stream in range(STREAMS):
                density = matmul(self.gaussians[stream], terms[batch, stream].T.astype(np.float32))
                best = density.max(axis=1, keepdims=True)
                density -= best
                np.exp(np.maximum(density, _NEGLIGIBLE_NATS, out=density), out=density)
                mixed = matmul(self.mixtures[stream], density)
                scores[batch] += (np.log(mixed) + best).transpose(2, 0, 1)
        return scores


def model_file(name: str) -> Path:
    """A file of the English model in the PocketSphinx wheel."""
    return Path(pocketsphinx.__file__).parent / "model" / "en-us" / name


@cache
def acoustic_model() -> AcousticModel:
    """The model, read once."""
    names, contexts, senones = _read_triphones()
    order = [names.index(phone) for phone in PHONES]
    shape = (len(names), STREAMS, GAUSSIANS, CEPSTRA)
    means = _read_floats("means", shape)[order]
    variances = np.maximum(_read_floats("variances", shape)[order], _VARIANCE_FLOOR)
    constant = (means**2 / variances + np.log(2 * np.pi * variances)).sum(-1, keepdims=True)
    gaussians = np.concatenate([-0.5 / variances, means / variances, -0.5 * constant], axis=-1)
    counts = _read_floats("transition_matrices", (len(names), 3, 4))[order]
    return AcousticModel(
        gaussians=np.ascontiguousarray(gaussians.swapaxes(0, 1), np.float32),
        mixtures=_state_mixtures(order, contexts, senones),
        stay=np.diagonal(counts / counts.sum(-1, keepdims=True), axis1=1, axis2=2),
        follows=_read_bigram(),
        spread=np.sqrt(means.var(axis=(0, 2)) + variances.mean(axis=(0, 2))),
    )


def _read_floats(name: str, shape: tuple[int, ...]) -> Array:
    """A Sphinx array file ends with its values and a four-byte checksum."""
    content = model_file(f"en-us/{name}").read_bytes()
    return np.frombuffer(content[-4 - 4 * int(np.prod(shape)) : -4], "<f4").reshape(shape)


def _read_triphones() -> tuple[list[str], Array, Array]:
    """Phone names, then each triphone's (phone, before, after) and its three states' senones.

    The first rows are the phones without context. The file's header describes its layout.
    """
    content = model_file("en-us/mdef").read_bytes()
    at = 12 + int.from_bytes(content[8:12], "little")
    plain, total, _, _, _, _, sequences, _, nodes, _ = np.frombuffer(content, "<i4", 10, at)
    names = content[at + 40 :].split(b"\0", plain)[:plain]
    at += 40 + -(-sum(len(name) + 1 for name in names) // 4) * 4 + 8 * nodes
    layout = np.dtype([("sequence", "<i4"), ("matrix", "<i4"), ("context", "u1", 4)])
    rows = np.frombuffer(content, layout, total, at)
    senones = np.frombuffer(content, "<i2", 3 * sequences, at + rows.nbytes + 4).reshape(-1, 3)
    contexts = rows["context"][:, 1:].astype(int)
    contexts[:plain] = -1
    return [name.decode() for name in names], contexts, senones[rows["sequence"]]


def _state_mixtures(order: list[int], contexts: Array, senones: Array) -> Array:
    """Pool the triphones' mixtures over the context that matters least to each state."""
    count = int(senones.max()) + 1
    content = model_file("en-us/sendump").read_bytes()[-STREAMS * GAUSSIANS * count :]
    steps = np.frombuffer(content, np.uint8).reshape(STREAMS * GAUSSIANS, count)
    weights = np.exp(-_NATS_PER_WEIGHT_STEP * np.arange(256), dtype=np.float32)[
        np.ascontiguousarray(steps.T)
    ]
    row_of = np.full(max(order) + 2, -1)  # Fillers, and the -1 of no context, get no row.
    row_of[order] = range(len(order))
    rows = row_of[contexts]
    usable = (rows >= 0).all(axis=1)
    phone, before, after = rows[usable].T
    state = STATES * phone + np.stack([ENTRY + before, np.full_like(phone, MIDDLE), EXIT + after])
    uses = sparse.csr_array(
        (np.ones(state.size, np.float32), (state.ravel(), senones[usable].T.ravel())),
        shape=(len(order) * STATES, count),
    )
    # A context that English never has falls back on the phone without context.
    plain = np.repeat(senones[order], [len(order), 1, len(order)], axis=1).ravel()
    mixtures = uses @ weights + 1e-3 * weights[plain]
    by_stream = mixtures.reshape(len(order), STATES, STREAMS, GAUSSIANS).transpose(2, 0, 1, 3)
    return np.ascontiguousarray(by_stream / by_stream.sum(-1, keepdims=True))


def _read_bigram() -> Array:
    language = pocketsphinx.NGramModel.readfile(str(plain_path(model_file("en-us-phone.lm.bin"))))
    probabilities = 1.0001 ** np.array(
        [[language.prob([b, a]) for b in PHONES] for a in PHONES], float
    )
    return probabilities / probabilities.sum(axis=1, keepdims=True)
