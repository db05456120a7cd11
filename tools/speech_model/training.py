"""Fit the two networks of `core/speech/network.py`, with PyTorch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from lipdub.core.geometry import Array
from lipdub.core.speech.lip_measures import MEASURES
from lipdub.core.speech.network import SPACINGS
from lipdub.core.speech.phones import PHONES

# The gap, the width and the teeth are what a viewer reads.
_IMPORTANCE = (3.0, 2.0, 1.5, 0.4, 0.2, 0.5, 0.5)
_BATCH = 12


class Example(NamedTuple):
    """`Passage`'s targets, with the sound as the encoder describes it."""

    speaker: str
    encoder_features: Array
    measures: Array
    weights: Array
    phones: Array
    trust: Array


class Settings(NamedTuple):
    """Chosen by leaving speakers out."""

    width: int
    taps: int
    epochs: int
    dropout: float
    decay: float
    phone_weight: float


SOUND = Settings(width=128, taps=3, epochs=10, dropout=0.25, decay=0.1, phone_weight=1.0)
# Spoiling a sound leaves its phones as they were, so this one soon learns its takes by heart.
FROM_PHONES = Settings(width=24, taps=3, epochs=6, dropout=0.5, decay=2.0, phone_weight=0.0)


class Network(nn.Module):
    def __init__(self, inputs: int, outputs: int, settings: Settings) -> None:
        super().__init__()
        width, taps, self.dropout = settings.width, settings.taps, settings.dropout
        self.first = nn.Conv1d(inputs, width, 1)
        self.middle = nn.ModuleList(
            nn.Conv1d(width, width, taps, padding="same", dilation=each) for each in SPACINGS
        )
        self.last = nn.Conv1d(width, outputs, 1)

    def forward(self, given: torch.Tensor) -> torch.Tensor:
        """From (batch, steps, inputs) to (batch, steps, outputs)."""

        def activated(state: torch.Tensor) -> torch.Tensor:
            active = functional.gelu(state, approximate="tanh")
            return functional.dropout(active, self.dropout, self.training)

        state = functional.linear(given, self.first.weight[..., 0], self.first.bias).mT
        for layer in self.middle:
            state = state + layer(activated(state))
        return self.last(activated(state)).mT


def _batch_error(made: torch.Tensor, wanted: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """A miss that lasts a whole passage is the speaker's mood, and mostly does not count."""
    misses = made - wanted
    lasting = (misses * weights).sum(1, keepdim=True) / (weights.sum(1, keepdim=True) + 1)
    squares = (misses - 0.7 * lasting) ** 2 * weights
    return (squares.sum((0, 1)) / (weights.sum((0, 1)) + 1)) @ torch.tensor(_IMPORTANCE) / 3


def fit(examples: Sequence[Example], settings: Settings, seed: int = 0) -> dict[str, Array]:
    """Weights by name. With no `phone_weight`, the network is given the phones, not the sound."""
    torch.manual_seed(seed)
    random, hears = np.random.default_rng(seed), settings.phone_weight > 0
    measures, weights, phones, trust = (
        torch.tensor(np.array([each[field] for each in examples])) for field in range(2, 6)
    )
    measures, weights, trust = measures.float(), weights.float(), trust.float()
    mean = (measures * weights).sum((0, 1)) / weights.sum((0, 1))
    size = (((measures - mean) ** 2 * weights).sum((0, 1)) / weights.sum((0, 1))).sqrt()

    def given(rows: Array) -> torch.Tensor:
        if not hears:
            return functional.one_hot(phones[rows], len(PHONES)).float()
        return torch.from_numpy(np.array([examples[row].encoder_features for row in rows])).float()

    sample = given(random.choice(len(examples), 60)).flatten(0, 1)
    centre, spread = sample.mean(0) * hears, sample.std(0) if hears else torch.tensor(0.3)
    network = Network(sample.shape[1], len(MEASURES) + len(PHONES) * hears, settings)
    steps = settings.epochs * len(examples) // _BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=settings.decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, steps, pct_start=0.1)
    for _ in range(steps):
        rows = random.choice(len(examples), _BATCH, replace=False)
        kept = functional.dropout(torch.ones(_BATCH, 1, len(centre)), settings.dropout * hears)
        made = network((given(rows) - centre) * (kept / spread))
        loss = _batch_error(
            made[..., : len(MEASURES)], (measures[rows] - mean) / size, weights[rows]
        )
        if hears:
            scores = made[..., len(MEASURES) :].mT
            misses = functional.cross_entropy(scores, phones[rows], reduction="none")
            loss = loss + settings.phone_weight * (misses * trust[rows]).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return _in_true_units(network, centre, spread, mean, size)


@torch.no_grad()
def _in_true_units(network: Network, *scales: torch.Tensor) -> dict[str, Array]:
    centre, spread, mean, size = scales
    first, last = network.first, network.last
    first.weight /= spread.reshape(-1, 1)
    first.bias -= first.weight[..., 0] @ centre
    last.weight[: len(size)] *= size[:, None, None]
    last.bias[: len(size)] = last.bias[: len(size)] * size + mean
    return {name: each.numpy() for name, each in network.state_dict().items()}
