"""Piper's published voices, and getting one by its name or its file."""

from __future__ import annotations

import difflib
import json
import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...progress import Progress
from ...storage.downloads import FOLDER_VARIABLE, HubFile
from ...storage.files import check_readable
from ...storage.on_demand import fetch_on_demand
from ..isolated.process import require_library

REPOSITORY = "rhasspy/piper-voices"
_REVISION = "787e2bde51f316fdd6727dbe37b765f37c766413"
LIST_FILE = Path(__file__).with_name("voices.tsv")
"""From tools/write_voice_list.py: a name, and the size and MD5 of its settings and its model."""
_FORM = re.compile(r"(.+?)(?::([^:/\\@]+))?(?:@([+-]?[0-9]+))?")
_MOST_SEMITONES = 6
# Piper's other kinds need libraries that are not installed, or download models of their own.
_PHONEME_TYPES = ("espeak", "text", "hebrew")


class VoiceName(NamedTuple):
    """As in `fr_FR-upmc-medium:pierre@-2`. `model` is a published name or an .onnx file."""

    model: str
    speaker: str = ""
    semitones: int = 0

    @classmethod
    def parse(cls, text: str) -> VoiceName:
        if not (found := _FORM.fullmatch(text.strip())):
            raise InputError(f"voice {text!r}: give 'auto', a Piper voice's name, or its .onnx")
        name = cls(found[1], found[2] or "", int(found[3] or 0))
        if abs(name.semitones) > _MOST_SEMITONES:
            raise InputError(f"voice '{text}': is shifted by over {_MOST_SEMITONES} semitones")
        return name

    @property
    def is_file(self) -> bool:
        return self.model.lower().endswith(".onnx")

    def __str__(self) -> str:
        shift = f"@{self.semitones:+}" if self.semitones else ""
        return self.model + f":{self.speaker}" * bool(self.speaker) + shift


class PiperVoice(NamedTuple):
    """A voice that is on this computer. Its settings are in `model` with .json added."""

    model: Path
    language: str
    speaker: int | None
    semitones: int


def hub_path(name: str) -> str:
    locale, *middle, quality = name.split("-")
    return f"{locale.split('_')[0]}/{locale}/{'-'.join(middle)}/{quality}/{name}.onnx"


@cache
def published() -> dict[str, tuple[HubFile, HubFile]]:
    """Each voice's settings and model."""
    voices = {}
    for name, *pins in map(str.split, LIST_FILE.read_text(encoding="utf-8").splitlines()):
        path = hub_path(name)
        voices[name] = (
            HubFile(REPOSITORY, _REVISION, f"{path}.json", int(pins[0]), pins[1]),
            HubFile(REPOSITORY, _REVISION, path, int(pins[2]), pins[3]),
        )
    return voices


def fetch_settings(name: str, progress: Progress) -> Path:
    """A published voice's small file, which also shows whether the large one can be had."""
    return fetch_on_demand(published()[name], f"the voice {name}", progress, count=1)[0]


def get_voice(name: VoiceName, progress: Progress) -> PiperVoice:
    """Downloads a published voice the first time."""
    require_library("piper", "use a natural voice")
    model = _own_file(name)
    settings = Path(f"{model}.json") if model else fetch_settings(name.model, progress)
    check_readable(settings)
    try:
        stated = json.loads(settings.read_bytes())
        language = stated.get("language", {}).get("family") or stated["espeak"]["voice"]
        kind, count = stated.get("phoneme_type", "espeak"), int(stated["num_speakers"])
        speakers = {str(n): n for n in range(count)} | stated.get("speaker_id_map", {})
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{settings}: is not the settings of a Piper voice") from error
    if kind not in _PHONEME_TYPES:
        raise InputError(f"voice '{name}': reads text as '{kind}', which LipDub cannot do")
    if name.speaker and name.speaker not in speakers:
        some = ", ".join(list(stated.get("speaker_id_map") or speakers)[:12])
        raise InputError(f"voice '{name}': has no such speaker; it has {some}")
    model = (
        model or fetch_on_demand(published()[name.model], f"the voice {name.model}", progress)[1]
    )
    speaker = speakers[name.speaker] if name.speaker and count > 1 else None
    return PiperVoice(model, str(language), speaker, name.semitones)


def _own_file(name: VoiceName) -> Path | None:
    """None for a published voice. Any other name is looked for in the user's folder."""
    if name.model in published():
        return None
    if name.is_file:
        check_readable(path := Path(name.model).expanduser())
        return path.absolute()
    if folder := os.environ.get(FOLDER_VARIABLE):
        path = Path(folder).expanduser() / f"{name.model}.onnx"
        if path.is_file():
            return path.absolute()
    alike = [each for each in published() if name.model.lower() in each.lower()][:12]
    alike = alike or difflib.get_close_matches(name.model, published())
    hint = f"try {', '.join(alike)}" if alike else "`lipdub voices` lists them"
    raise InputError(f"voice '{name.model}': is no published Piper voice, nor an .onnx; {hint}")
