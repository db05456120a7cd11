"""`lipdub.animate`: lip sync for a character in a .blend."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ...core.character.mapping import JAW_DEGREES, Link, link_from_text
from ...core.character.naming import CONVENTIONS
from ...core.character.shapes import OPEN
from ...core.drivers.driver import Driver, words_or_script
from ...core.drivers.export import check_curves
from ...core.dub.transfer import TransferOptions
from ...core.errors import InputError, OutputError
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.speech.default_language import DEFAULT_LANGUAGE, chosen_language
from ...core.speech.voices.choice import Voices, voice_entries
from ...core.speech.whisper_models import model_name
from ...core.storage.files import check_readable, check_writable
from ..jobs.animating import Request, animate_file
from ..jobs.order import Order
from ..jobs.process import Job
from .paths import File, path_or_none


def animate(
    blend: File,
    output: File,
    *,
    object: str | None = None,
    scene: str | None = None,
    translator: File | None = None,
    audio: File | None = None,
    audio_track: int | None = None,
    text: str | None = None,
    cues: File | None = None,
    language: str = DEFAULT_LANGUAGE,
    voice: Voices = (),
    transcribe: bool = False,
    whisper: File | None = None,
    encoding: str | None = None,
    speech_model: str = "learnt",
    translator_face: int | None = None,
    translator_pins: File | None = None,
    correct_offset: bool = False,
    names: str = "auto",
    keys: Mapping[str, str] | None = None,
    poses: Mapping[str, str] | None = None,
    jaw: str | None = None,
    jaw_axis: str = "auto",
    jaw_angle: float = JAW_DEGREES,
    start_frame: int | None = None,
    exaggeration: float = 1.0,
    stepped: bool = False,
    sound_strip: bool = True,
    curves: File | None = None,
    curve_names: str = "lipdub",
    progress: Progress = no_progress,
) -> Report:
    """Key a driver's speech on the character `object` in `blend`, and save that as `output`.

    Each keyword is the flag of `lipdub animate` with the same name. `keys` and `poses` give the
    shape that each shape key or action follows, as in `{"Wide": "ih", "Big": "aa:0.8"}`. The
    file that is open in this Blender is left as it is. Raises `LipDubError`.
    """
    blend, output, curves = Path(blend), Path(output), path_or_none(curves)
    driver = Driver(
        translator=path_or_none(translator),
        audio=path_or_none(audio),
        audio_track=audio_track,
        text=words_or_script(text),
        cues=path_or_none(cues),
        language=chosen_language(language),
        voices=voice_entries(voice),
        transcribe=transcribe,
        whisper=model_name(whisper),
        encoding=encoding,
        speech_model=speech_model,
        translator_face=translator_face,
        translator_pins=path_or_none(translator_pins),
        correct_offset=correct_offset,
    )
    links = [link_from_text("KEY", *pair) for pair in (keys or {}).items()]
    links += [link_from_text("POSE", *pair) for pair in (poses or {}).items()]
    if jaw is not None:
        links.append(Link("BONE", jaw, OPEN, axis=jaw_axis.upper(), degrees=jaw_angle).checked())
    elif (jaw_axis, jaw_angle) != ("auto", JAW_DEGREES):
        raise InputError("the jaw's axis and angle need the name of its bone")
    if names not in ("auto", "none", *CONVENTIONS):
        raise InputError(f"the names must be auto, none or one of {', '.join(CONVENTIONS)}")
    TransferOptions.checked(1.0, exaggeration, False, 1.0)
    check_readable(blend)
    driver.check()
    if output.suffix != ".blend":
        raise OutputError(f"{output}: must end in .blend")
    check_curves(curves, curve_names)
    for path in filter(None, (output, curves)):
        check_writable(path, [blend, *driver.files])
    request = Request(
        *(blend, output, object, scene, driver, names, tuple(links), start_frame),
        *(exaggeration, stepped, sound_strip, curves, curve_names),
    )
    return Job(Order(animate_file, arguments={"request": request})).result(progress)
