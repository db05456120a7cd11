"""eSpeak NG, from the library in its wheel: pronunciations and a voice in about 100 languages."""

from __future__ import annotations

import ctypes
import os
import threading
from functools import cache
from pathlib import Path
from typing import NamedTuple

import espeakng_loader
import numpy as np

from ..errors import InputError, LipDubError
from ..geometry import Array
from ..media.languages import language_tag
from ..storage.plain_paths import plain_path

RATE_HZ = 22050
NORMAL_WORDS_PER_MINUTE = 160  # Its default of 175 is hurried beside film dialogue.

# From speak_lib.h.
_SYNCHRONOUS, _PHONEME_EVENTS, _IPA_EVENTS, _DO_NOT_EXIT = 2, 1, 2, 0x8000
_LAST_EVENT, _WORD_EVENT, _PHONEME_EVENT = 0, 1, 7
_UTF8, _BY_CHARACTER, _RATE, _IPA_TEXT = 1, 1, 1, 2
_MOST_PATH_BYTES = 140  # It keeps 160, and adds to them.
# Codes for which eSpeak has another name, or whose default accent is not the dictionary's.
_VOICES = {"en": "en-us", "fr": "fr-fr", "zh": "cmn", "no": "nb"}

_lock = threading.Lock()  # The library has one global voice.


class _Event(ctypes.Structure):
    _fields_ = (
        ("type", ctypes.c_int),
        ("identifier", ctypes.c_uint),
        ("text_position", ctypes.c_int),
        ("length", ctypes.c_int),
        ("milliseconds", ctypes.c_int),
        ("sample", ctypes.c_int),
        ("user_data", ctypes.c_void_p),
        ("name", ctypes.c_char * 8),
    )


class _Voice(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("languages", ctypes.c_char_p),
        ("identifier", ctypes.c_char_p),
    )


_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.POINTER(_Event)
)


class Phoneme(NamedTuple):
    """A sound in IPA, empty for a pause, and where in the text its word starts."""

    ipa: str
    start_seconds: float
    character: int


@cache
def _library() -> ctypes.CDLL:
    library = ctypes.CDLL(espeakng_loader.get_library_path())
    data = plain_path(Path(espeakng_loader.get_data_path()), _MOST_PATH_BYTES)
    options = _PHONEME_EVENTS | _IPA_EVENTS | _DO_NOT_EXIT
    if library.espeak_Initialize(_SYNCHRONOUS, 0, os.fsencode(data), options) != RATE_HZ:
        raise LipDubError(f"{data}: eSpeak NG cannot read its voices; install LipDub again")
    library.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_Voice))
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    return library


@cache
def languages() -> dict[str, bytes]:
    """Every language code, in lower case, with its voice's file."""
    listed, voices = _library().espeak_ListVoices(None), {}
    for index in range(10_000):
        if not listed[index]:
            break
        voice = listed[index].contents
        # The first byte is the voice's priority.
        voices[voice.languages[1:].decode().lower()] = voice.identifier
    return voices | {code: voices[voice] for code, voice in _VOICES.items()}


def language_code(language: str) -> str:
    """`language` in lower case, with eSpeak NG's name for it if it has a voice.

    Any language that a sound track can be tagged with is valid, since only text needs a voice.
    The region stays, to choose among a script's translations.
    """
    code = language.strip().lower().replace("_", "-")
    plain, dash, region = code.partition("-")
    if code not in languages() and plain not in languages():
        if not (tag := language_tag(plain, "mp4")):
            raise InputError(f"language {language!r} is unknown; use a code such as {_voices()}")
        same = (each for each in sorted(languages()) if language_tag(each, "mp4") == tag)
        plain = next(same, plain).split("-")[0]
    return plain if plain == "ja" else plain + dash + region  # Japanese has one written standard.


def has_voice(language: str) -> bool:
    code = language_code(language)
    return code in languages() or code.split("-")[0] in languages()


def voice_code(language: str) -> str:
    """`language` as `languages` has it. An unknown region gives the plain language."""
    code = language_code(language)
    if has_voice(code):
        return code if code in languages() else code.split("-")[0]
    raise InputError(
        f"language {language!r}: eSpeak NG cannot read its text; give the sound alone, or set a"
        f" language that is spelt alike, of {_voices()}"
    )


def _voices() -> str:
    return ", ".join(sorted(code for code in languages() if "-" not in code))


def _use_voice(language: str) -> ctypes.CDLL:
    library = _library()
    if library.espeak_SetVoiceByName(languages()[voice_code(language)]):
        raise InputError(f"language {language!r}: eSpeak NG cannot load its voice")
    return library


def transcribe(texts: list[str], language: str) -> list[str]:
    """Each text in IPA, with spaces between the sounds."""
    transcripts = []
    with _lock:
        library = _use_voice(language)
        for text in texts:
            cursor, clauses = ctypes.c_char_p(content := text.encode()), []
            while cursor.value:
                mode = _IPA_TEXT | ord(" ") << 8
                clauses.append(library.espeak_TextToPhonemes(ctypes.byref(cursor), _UTF8, mode))
            del content  # It had to outlive the cursor's walk.
            transcripts.append(b" ".join(filter(None, clauses)).decode(errors="ignore"))
    return transcripts


def synthesise(
    text: str, language: str, words_per_minute: int = NORMAL_WORDS_PER_MINUTE
) -> tuple[Array, list[Phoneme]]:
    """16-bit samples of `text` at `RATE_HZ`, and its sounds in order."""
    blocks: list[bytes] = []
    phonemes: list[Phoneme] = []
    character = 0

    def collect(samples: ctypes.Array, count: int, events: ctypes.Array) -> int:
        nonlocal character
        if count > 0:
            blocks.append(ctypes.string_at(samples, 2 * count))
        index = 0
        while (event := events[index]).type != _LAST_EVENT:
            if event.type == _WORD_EVENT:
                character = event.text_position - 1
            elif event.type == _PHONEME_EVENT:
                ipa = event.name.decode(errors="ignore")
                phonemes.append(Phoneme(ipa, event.milliseconds / 1000, character))
            index += 1
        return 0

    content, callback = text.encode(), _Callback(collect)
    with _lock:
        library = _use_voice(language)
        library.espeak_SetSynthCallback(callback)
        # eSpeak's reader can keep the end of an earlier text, and would stop at it. Use that up.
        library.espeak_Synth(b" ", ctypes.c_size_t(2), 0, _BY_CHARACTER, 0, _UTF8, None, None)
        blocks.clear()
        phonemes.clear()
        library.espeak_SetParameter(_RATE, words_per_minute, 0)
        size = ctypes.c_size_t(len(content) + 1)
        if library.espeak_Synth(content, size, 0, _BY_CHARACTER, 0, _UTF8, None, None):
            raise LipDubError(f"eSpeak NG could not speak {text[:40]!r}")
    return np.frombuffer(b"".join(blocks), np.int16), phonemes
