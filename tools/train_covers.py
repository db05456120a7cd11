"""Fit the network that tells what is in front of a face. It needs PyTorch, which LipDub does not.

    uv run --with torch tools/train_covers.py FOOTAGE

It learns from the uncovered faces in FOOTAGE's `speech_train`, `speakers` and `portraits`, under
made-up hands, things, beards and light, and writes `core/occlusion/data/segmenter.npz`.
"""

from __future__ import annotations

import argparse
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import nn
from torch.nn import functional

from lipdub.core.occlusion.segmenter import INPUTS, WEIGHTS_FILE, WEIGHTS_FORMAT, WIDTHS, features
from lipdub.core.storage.arrays import write_arrays
from lipdub.tools.cover_training.examples import example
from lipdub.tools.cover_training.faces import Sight, sights_of
from lipdub.tools.cover_training.hands import Hand, new_hand

SIGHTS_EACH, MOST_CLIPS_EACH, HANDS = 110, 4, 600
BATCH, RATE = 16, 3e-3
# Making an example costs more than learning from it, so each is drawn from a pool several times.
POOL, NEW_IN_BATCH = 4000, 4
# A cover that is missed does more harm than skin that is left as filmed.
COVER_WEIGHT = 1.5


class Normalised(nn.Module):
    """A convolution whose batch normalisation is folded into it for shipping."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, picture: torch.Tensor) -> torch.Tensor:
        return self.norm(self.convolution(picture))


class Segmenter(nn.Module):
    """The twin of `segmenter.occluder_probability`, but for the last sigmoid."""

    def __init__(self) -> None:
        super().__init__()
        layers: dict[str, nn.Module] = {}
        for level, (before, width) in enumerate(zip((INPUTS, *WIDTHS), WIDTHS, strict=False)):
            layers[f"down{level}"] = Normalised(before, width, stride=2)
            layers[f"across{level}"] = Normalised(width, width)
            if level:
                layers[f"narrow{level - 1}"] = Normalised(width, before, side=1)
                layers[f"up{level - 1}"] = Normalised(before, before)
        layers["whole"] = nn.Conv2d(WIDTHS[-1], WIDTHS[-1], 1)
        layers["bottom"] = Normalised(WIDTHS[-1], WIDTHS[-1])
        layers["out"] = nn.Conv2d(WIDTHS[0], 4, 1)
        self.layers = nn.ModuleDict(layers)

    def forward(self, picture: torch.Tensor) -> torch.Tensor:
        layers, skips = self.layers, []
        for level in range(len(WIDTHS)):
            picture = layers[f"down{level}"](picture).relu()
            picture = (picture + layers[f"across{level}"](picture)).relu()
            skips.append(picture)
        whole = layers["whole"](picture.mean(dim=(2, 3), keepdim=True))
        picture = (picture + whole + layers["bottom"](picture)).relu()
        for level in reversed(range(len(WIDTHS) - 1)):
            coarse = functional.interpolate(layers[f"narrow{level}"](picture), scale_factor=2)
            picture = layers[f"up{level}"]((coarse + skips[level]).relu()).relu()
        return functional.pixel_shuffle(layers["out"](picture), 2)[:, 0]

    def save(self, path: Path) -> None:
        arrays = {}
        for name, layer in self.layers.items():
            if isinstance(layer, Normalised):
                layer = nn.utils.fuse_conv_bn_eval(layer.convolution.eval(), layer.norm.eval())
            arrays[f"{name}.kernel"] = layer.weight.detach().permute(2, 3, 1, 0).half().numpy()
            arrays[f"{name}.bias"] = layer.bias.detach().half().numpy()
        self.train()
        write_arrays(path, WEIGHTS_FORMAT, arrays)


def gather(footage: Path, rng: np.random.Generator) -> list[Sight]:
    """Equally many sights of each person. A file's name says whose it is, up to a `_`."""
    people = defaultdict(list)
    for pattern in (
        "speech_train/*.mkv",
        "speakers/*",
        "portraits/*front.jpg",
        "portraits/*quarter.jpg",
    ):
        for path in sorted(footage.glob(pattern)):
            people[re.sub("_.*", "", path.stem), "quarter" in path.stem].append(path)
    return [
        sight
        for paths in people.values()
        for sight in sights_of(paths[:MOST_CLIPS_EACH], SIGHTS_EACH, rng)
    ]


def batches(
    sights: list[Sight], hands: list[Hand], rng: np.random.Generator
) -> Iterator[torch.Tensor]:
    """(BATCH, channels, rows, columns): the inputs, then the matte and its weights."""
    pool: list[torch.Tensor] = []
    while True:
        for _ in range(NEW_IN_BATCH if pool else 20 * BATCH):
            made = example(sights[rng.integers(len(sights))], hands, rng)
            inputs = features(made.crop, made.remembered, made.hands)
            pool.append(torch.from_numpy(cv2.merge([inputs, made.matte, made.weights])).bfloat16())
        del pool[:-POOL]
        chosen = [pool[row] for row in rng.integers(len(pool), size=BATCH)]
        mirrored = [each.flip(1) if row % 2 else each for row, each in enumerate(chosen)]
        yield torch.stack(mirrored).permute(0, 3, 1, 2)


def train(network: Segmenter, source: Iterator[torch.Tensor], steps: int, path: Path) -> None:
    network.to(memory_format=torch.channels_last)
    layers = [each for each in network.layers.values() if isinstance(each, Normalised)]
    kernels = [each.convolution.weight for each in layers]
    others = [each for each in network.parameters() if all(each is not k for k in kernels)]
    # Muon needs fewer steps than Adam, and takes only matrices. These share the kernels' memory.
    matrices = [kernel.data.permute(0, 2, 3, 1).view(len(kernel), -1) for kernel in kernels]
    optimisers = (
        torch.optim.Muon(matrices, RATE, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others, RATE),
    )
    losses = []
    for step, batch in zip(range(1, steps + 1), source, strict=False):
        with torch.autocast("cpu", torch.bfloat16):
            logits = network(batch[:, :INPUTS].contiguous(memory_format=torch.channels_last))
        matte, weights = batch[:, INPUTS].float(), batch[:, INPUTS + 1].float()
        weights = weights * (1 + (COVER_WEIGHT - 1) * matte)
        loss = functional.binary_cross_entropy_with_logits(logits.float(), matte, weights)
        network.zero_grad()
        loss.backward()
        for matrix, kernel in zip(matrices, kernels, strict=True):
            matrix.grad = kernel.grad.permute(0, 2, 3, 1).reshape(matrix.shape)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = RATE * min(step / 100, 1, 1.5 * (1 - step / steps))
            optimiser.step()
        losses.append(loss.item())
        if step % 250 == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses[-250:]):.4f}", flush=True)
            network.save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("footage", type=Path)
    parser.add_argument("--steps", type=int, default=9000)
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / WEIGHTS_FILE)
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    sights, hands = gather(arguments.footage, rng), [new_hand(rng) for _ in range(HANDS)]
    train(Segmenter(), batches(sights, hands, rng), arguments.steps, arguments.output)


if __name__ == "__main__":
    main()
