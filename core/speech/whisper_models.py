"""Which Whisper transcribes, and getting it on first use."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, LipDubError
from ..progress import Progress
from ..storage.downloads import HubFile
from ..storage.entries import is_intact, seal
from ..storage.files import publish, staging_folder
from ..storage.on_demand import fetch_on_demand, models_folder
from .isolated.process import require_library, run_isolated
from .isolated.whisper_conversion import convert_whisper

MODEL_VARIABLE = "LIPDUB_WHISPER"
DEFAULT_MODEL = "small"  # The smallest that translates usably.
_NAMES = ("model.safetensors", "tokenizer.json", "generation_config.json")
_TOKENIZER = 2_480_466, "27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566"
_PINS = {
    "tiny": (
        (151_061_672, "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395"),
        _TOKENIZER,
        (3747, "a5d5325911f16e74001a72fa13d6e208eee51548f994646de1f4b4cc8b35b512"),
    ),
    "base": (
        (290_403_936, "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b"),
        _TOKENIZER,
        (3807, "444b3f636d2fff89dd9ecf549e2a085b61f7ff0fa0246d4628bac6a3b8cc9ba4"),
    ),
    "small": (
        (966_995_080, "1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b"),
        _TOKENIZER,
        (3868, "71565b8ef50d0bf7a1193ed4bbed195b94e70c18894d81bba2f1233dcec3ab53"),
    ),
}
SIZES = tuple(_PINS)
_CONVERTED = ("model.bin", "config.json", "vocabulary.json", "tokenizer.json")


def files_of(size: str) -> list[HubFile]:
    """What is downloaded. The hashes pin it."""
    pins = zip(_NAMES, _PINS[size], strict=True)
    return [HubFile(f"openai/whisper-{size}", "main", name, *pin) for name, pin in pins]


def chosen_model(model: str | Path | None) -> str | Path:
    """A size's name, or the folder of a model that is in CTranslate2's format already."""
    model = model or os.environ.get(MODEL_VARIABLE) or DEFAULT_MODEL
    if model in SIZES:
        return model
    if not all(Path(model, name).is_file() for name in ("model.bin", "tokenizer.json")):
        raise InputError(
            f"Whisper model '{model}': is none of {', '.join(SIZES)}, nor a folder with"
            " faster-whisper's model.bin and tokenizer.json"
        )
    return Path(model).absolute()


def model_name(model: str | os.PathLike[str] | None) -> str | None:
    """A user's choice, checked, in a form that can be stored. None leaves the default."""
    return str(chosen_model(str(model))) if model else None


def whisper_folder(model: str | Path | None, progress: Progress) -> Path:
    """The model's folder. A size is downloaded and converted the first time, or if damaged."""
    require_library("faster_whisper", "transcribe")
    if isinstance(size := chosen_model(model), Path):
        return size
    folder = models_folder() / f"whisper-{size}"
    if all(is_intact(folder / name) for name in _CONVERTED):
        return folder
    is_users = (models_folder() / f"openai/whisper-{size}" / _NAMES[0]).exists()
    purpose = f"the speech recogniser, Whisper {size}"
    with staging_folder(folder / "model.bin") as staging:
        fetched = fetch_on_demand(files_of(size), purpose, progress)
        files = dict(zip(("weights", "tokenizer", "generation"), fetched, strict=True))
        try:
            run_isolated(convert_whisper, "Preparing Whisper", progress, folder=staging, **files)
        except LipDubError:  # Another run may have finished first, and deleted the weights.
            if all(is_intact(folder / name) for name in _CONVERTED):
                return folder
            raise
        for name in _CONVERTED:
            if not is_intact(folder / name):
                publish(staging / name, folder / name)
                seal(folder / name)
    if not is_users:
        with suppress(OSError):  # It is four times the size of what is kept.
            files["weights"].unlink()
    return folder
