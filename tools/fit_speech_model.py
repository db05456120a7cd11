"""Rebuild core/speech/data/speech_model.npz from filmed speech.

uv run --with torch tools/fit_speech_model.py TAKES --backgrounds MUSIC...

TAKES holds clips named SPEAKER_TAKE. docs/building.md says which, and where the music is from.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from lipdub.core.geometry import Array
from lipdub.core.speech.features import RATE_HZ
from lipdub.core.speech.learnt_lips import HEARD_PHONE_WEIGHT
from lipdub.core.speech.lip_measures import MEASURES, TEETH
from lipdub.core.speech.network import FORMAT, WEIGHTS_FILE, encoder_features, run_network
from lipdub.core.storage.arrays import write_arrays
from lipdub.tools.speech_model.augmentation import STEPS, plain, read_backgrounds, spoilt
from lipdub.tools.speech_model.corpus import Take, evened, read_take
from lipdub.tools.speech_model.training import FROM_PHONES, SOUND, Example, fit

PASSAGES = 900
_SILENT_SHARE = 0.08
# A speaker's turn comes more often the more they said, but no one's footage swamps the rest.
_MOST_SECONDS, _TURN_POWER = 45, 0.7
_LEFT_OUT_EVERY = 3


def examples_from(takes: Sequence[Take], backgrounds: Sequence[Array], count: int) -> list[Example]:
    random, speakers = np.random.default_rng(0), sorted({take.speaker for take in takes})
    own = {name: [take for take in takes if take.speaker == name] for name in speakers}
    seconds = [sum(len(take.samples) for take in own[name]) / RATE_HZ for name in speakers]
    turns = np.minimum(seconds, _MOST_SECONDS) ** _TURN_POWER
    examples = []
    for _ in tqdm(range(count), "Describing passages"):
        is_spoken = random.random() > _SILENT_SHARE
        name = speakers[random.choice(len(speakers), p=turns / turns.sum())] if is_spoken else ""
        samples, *targets = spoilt(own.get(name, []), backgrounds, random)
        examples.append(
            Example(name, encoder_features(samples)[:STEPS].astype(np.float16), *targets)
        )
    return examples


def fit_both(examples: Sequence[Example]) -> dict[str, Array]:
    return {
        f"{network}.{name}": weights.astype(np.float16)
        for network, settings in (("sound", SOUND), ("phones", FROM_PHONES))
        for name, weights in fit(examples, settings).items()
    }


def true_sizes(weights: dict[str, Array], takes: Sequence[Take]) -> dict[str, Array]:
    """Print how well the networks do on speakers whom they never heard, and give the way back to
    the real size of their motion."""
    floats = {name: each.astype(np.float32) for name, each in weights.items()}
    matches, gains, seen = [], [], []
    for samples, measures, trusted, _, _ in map(plain, takes):
        outputs = run_network(floats, "sound", encoder_features(samples)[: len(measures)])[0]
        heard, scores = np.split(outputs, [len(MEASURES)], axis=1)
        phones = np.eye(scores.shape[1], dtype=np.float32)[scores.argmax(axis=1)]
        made = heard + HEARD_PHONE_WEIGHT * (run_network(floats, "phones", phones)[0] - heard)
        pairs = [
            (a[ok], b[ok]) for a, b, ok in zip(made.T, measures.T, trusted.T > 0.5, strict=True)
        ]
        matches.append([np.corrcoef(a, b)[0, 1] for a, b in pairs])
        gains.append([b.std() / a.std() for a, b in pairs])
        seen.append(measures)
    for name, match in zip(MEASURES, np.median(matches, axis=0), strict=True):
        print(f"{name}: median correlation {match:.2f} on speakers left out")
    # The keys after these are mostly the tracker's noise, which is better left small.
    gain = np.where(np.arange(len(MEASURES)) <= TEETH + 1, np.median(gains, axis=0), 1)
    return {"size.mean": np.vstack(seen).mean(axis=0), "size.gain": gain}


def speech_model(takes: Sequence[Take], examples: Sequence[Example]) -> dict[str, Array]:
    running = sorted({take.speaker for take in takes if not take.is_read_out})
    left_out = running[1::_LEFT_OUT_EVERY]
    trial = fit_both([each for each in examples if each.speaker not in left_out])
    sizes = true_sizes(trial, [take for take in takes if take.speaker in left_out])
    return fit_both(examples) | sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("takes", type=Path, metavar="TAKES")
    parser.add_argument("--backgrounds", type=Path, nargs="+", required=True, metavar="MUSIC")
    parser.add_argument("--passages", type=int, default=PASSAGES, help="default: %(default)s")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS_FILE)
    arguments = parser.parse_args()
    torch.set_flush_denormal(True)
    backgrounds = read_backgrounds(arguments.backgrounds)
    takes = evened([read_take(path) for path in tqdm(sorted(arguments.takes.iterdir()), "Takes")])
    examples = examples_from(takes, backgrounds, arguments.passages)
    write_arrays(arguments.output, FORMAT, speech_model(takes, examples))


if __name__ == "__main__":
    main()
