"""The networks that the build puts in the package. `downloads.MODELS` lists them."""

from pathlib import Path

from ..errors import LipDubError

_ROOT = Path(__file__).parents[2]


def model_file(place: str) -> Path:
    if not (path := _ROOT / place).is_file():
        raise LipDubError(f"{path}: this model is missing; install LipDub again")
    return path
