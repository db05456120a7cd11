"""Which voice each speaker gets: the one that the user named, or one for their language."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import product
from os import PathLike
from pathlib import Path

from ...errors import InputError
from ..writing_systems import plain_code
from .catalogue import VoiceName, published

AUTO = "auto"
Voices = str | PathLike[str] | Iterable[str] | Mapping[int | str, str | PathLike[str]]
"""A voice, or SPEAKER=VOICE, or several of these: in a list, a mapping, or with | between."""
# For each language, its low voices and then its high ones. In any other, the best published
# voices are taken whatever their pitch.
_BY_PITCH = {
    "en": ("en_US-john-medium", "en_US-ljspeech-medium en_GB-cori-high"),
    "cs": ("cs_CZ-jirka-medium", "cs_CZ-kasandra-medium"),
    "de": ("de_DE-thorsten-medium de_DE-karlsson-low", "de_DE-kerstin-medium de_DE-ramona-low"),
    "es": ("es_ES-davefx-medium es_ES-sharvard-medium:M", "es_ES-sharvard-medium:F"),
    "fr": ("fr_FR-upmc-medium:pierre fr_FR-tom-medium", "fr_FR-siwis-medium"),
    "hi": ("hi_IN-pratham-medium hi_IN-rohan-medium", "hi_IN-priyamvada-medium"),
    "hu": ("hu_HU-imre-medium", "hu_HU-anna-medium hu_HU-berta-medium"),
    "it": ("it_IT-riccardo-x_low", "it_IT-paola-medium it_IT-serena-medium"),
    "nl": ("nl_NL-pim-medium nl_NL-ronnie-medium", "nl_BE-nathalie-medium"),
    "pl": ("pl_PL-darkman-medium pl_PL-mc_speech-medium", "pl_PL-gosia-medium"),
    "ru": ("ru_RU-denis-medium ru_RU-dmitri-medium", "ru_RU-irina-medium"),
    "sv": ("sv_SE-nst-medium", "sv_SE-lisa-medium sv_SE-alma-medium"),
    "uk": ("uk_UA-mykyta-high uk_UA-oleksa-high", "uk_UA-tetiana-high"),
    "zh": ("zh_CN-huayan-medium", "zh_CN-huayan-medium"),
}
_FAMILIES = {"cmn": "zh", "nb": "no"}
_UNREADABLE = ("ja", "th")  # Their only voices need libraries that are not installed.
_QUALITIES = ("medium", "high", "low", "x_low")
_HIGH_HZ = 165.0  # Most men speak below this, and most women and children above.
# With more people than voices, a voice is used again at another pitch and size.
_SHIFTS = (0, -2, 2, -4, 4, -1, 1, -3, 3)
_FACE = re.compile(r"(?:face ?#?)?([0-9]{1,4})")


def voice_entries(voices: Voices | None, folder: Path = Path()) -> frozenset[str]:
    """Each as SPEAKER=VOICE, with no speaker for the rest. Files are found from `folder`."""
    if isinstance(voices, Mapping):
        voices = [f"{speaker}={voice}" for speaker, voice in voices.items()]
    elif isinstance(voices, str | PathLike):
        voices = [str(voices)]
    chosen: dict[str, str] = {}
    for entry in filter(str.strip, "|".join(map(str, voices or ())).split("|")):
        speaker, equals, voice = entry.partition("=")
        if not equals or re.search(r"[/\\]", speaker):
            speaker, voice = "", entry
        name = VoiceName.parse(voice)
        if name.is_file:
            name = name._replace(model=str((folder / Path(name.model).expanduser()).absolute()))
        if chosen.setdefault(speaker_key(speaker), str(name)) != str(name):
            raise InputError(f"{speaker.strip() or 'everyone'} was given two voices")
    return frozenset(f"{speaker}={voice}" for speaker, voice in chosen.items())


def entries_text(entries: Iterable[str]) -> str:
    """As a user would type them."""
    return " | ".join(entry.removeprefix("=") for entry in sorted(entries))


def voices_by_speaker(entries: Iterable[str]) -> dict[str, VoiceName]:
    """From `voice_entries`. Those who are to get an automatic voice are left out."""
    pairs = sorted(entry.partition("=")[::2] for entry in entries)
    return {who: VoiceName.parse(voice) for who, voice in pairs if voice.lower() != AUTO}


def speaker_key(name: str) -> str:
    """One spelling for "1", "Face 1" and "FACE #1"."""
    plain = name.strip().casefold()
    return f"face {int(number[1])}" if (number := _FACE.fullmatch(plain)) else plain


def family_of(language: str) -> str:
    """The code that the names of a language's voices start with."""
    return _FAMILIES.get(plain := plain_code(language), plain)


def candidates(language: str, pitch_hz: float | None = None) -> list[VoiceName]:
    """A language's automatic voices for a speaker of some pitch, the best first."""
    family = family_of(language)
    if family in _BY_PITCH:
        low, high = (each.split() for each in _BY_PITCH[family])
        names = high[:1] + low + high[1:] if pitch_hz is None else (low, high)[pitch_hz > _HIGH_HZ]
    else:
        own = [name.rpartition("-") for name in published() if name.startswith(f"{family}_")]
        best: dict[str, str] = {}
        for person, _, quality in sorted(own, key=lambda parts: _QUALITIES.index(parts[2])):
            best.setdefault(person, f"{person}-{quality}")
        names = list(best.values())
    if not names or family in _UNREADABLE:
        raise InputError(
            f"language '{language}': has no automatic natural voice; name a Piper voice's file,"
            " or leave the voice out for the scratch voice"
        )
    region = language.lower().replace("-", "_") + "-"
    names.sort(key=lambda name: not name.lower().startswith(region))
    return [VoiceName.parse(name) for name in names]


def automatic_voice(
    language: str, pitch_hz: float | None, taken: Collection[VoiceName]
) -> VoiceName:
    """The best voice that nobody has yet."""
    pairs = product(_SHIFTS, candidates(language, pitch_hz))
    voices = [voice._replace(semitones=shift) for shift, voice in pairs]
    return next((each for each in voices if each not in taken), voices[len(taken) % len(voices)])
