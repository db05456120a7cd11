"""Each option of `dub`, declared once.

The command line's flags, a batch's columns and the tables in docs/commands.md are made from this.
It imports nothing heavy, so that `--help` answers at once.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.sound.steps import SOUND_STEPS
from ...core.speech.default_language import DEFAULT_LANGUAGE
from ...core.track.stages import STAGES_HELP

_TRUTH = dict.fromkeys(("yes", "true", "1", "x"), True) | dict.fromkeys(("no", "false", "0"), False)
_FRAME = r"\s*[0-9]+(?:(?:[:;.][0-9]+){3})?\s*"
_RANGE = re.compile(f"{_FRAME}(?:-{_FRAME})?")


def input_file(text: str) -> Path:
    return Path(text)


def output_file(text: str) -> Path:
    return Path(text)


def switch(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise ValueError(f"'{text}' is neither yes nor no")
    return _TRUTH[text.lower()]


def number(text: str) -> float:
    """Spreadsheets in many countries write a decimal comma."""
    return float(text.replace(",", "."))


def frame_range(text: str) -> tuple[int, int] | str:
    """Timecodes and lists stay text, since only the footage can say which frames they are."""
    if match := re.fullmatch(r"([0-9]+)(?:\s*-\s*([0-9]+))?", text.strip()):
        return int(match[1]), int(match[2] or match[1])
    if not all(_RANGE.fullmatch(part) for part in re.split("[,|]", text)):
        raise ValueError(
            f"'{text}' is not a frame or a range such as 10-50 or 01:00:12:08-01:00:14:00"
        )
    return text.strip()


def face_and_file(text: str) -> tuple[int, Path]:
    face, _, file = text.partition("=")
    if not (face.isdecimal() and file):
        raise ValueError(f"'{text}' is not of the form 2=voice.wav")
    return int(face), Path(file)


def time_and_file(text: str) -> tuple[str, Path]:
    times, _, file = text.partition("=")
    if not (times.strip() and file):
        raise ValueError(f"'{text}' is not of the form 12.5=line.wav or 12.5-14=line.wav")
    return times.strip(), Path(file)


def face_choice(text: str) -> int | str:
    if text.strip().lower() == SPEAKERS:
        return SPEAKERS
    if not re.fullmatch(r"[+-]?[0-9]+", text.strip()):
        raise ValueError(f"'{text}' is neither a face's number nor '{SPEAKERS}'")
    return int(text)


SPEAKERS = "speakers"
SPEAKERS_HINT = "Several people speak; --face speakers gives each their own lines."
CHANGED_HINT = (
    "Run `lipdub solve SHOT.blend -o NEW.blend` to solve again with the hand edits kept, or add"
    " --keep if the keys still fit; `render --if-changed solve|keep` does either for one render"
)
PAIRS: dict[Callable[[str], Any], str] = {
    face_and_file: "one face was given two drivers",
    time_and_file: "two lines have one time",
}
"""The readers of a key and a file, with what it means when a key comes twice."""


@dataclass(frozen=True)
class Option:
    """`name` is the keyword. `read` makes one value from text, or raises `ValueError`."""

    name: str
    read: Callable[[str], Any]
    metavar: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    many: bool = False

    @property
    def flag(self) -> str:
        """A switch that is on by default is turned off by --no-NAME."""
        return ("--no-" if self.default is True else "--") + self.name.replace("_", "-")


def _switch(name: str, text: str, *, default: bool = False) -> Option:
    return Option(name, switch, "", text, default)


ACTOR = Option("actor", input_file, "ACTOR", "a video, sequence, photo or library")
OUTPUT = Option("output", output_file, "OUT", "the result; its ending is the format")
_DRIVER = (
    Option("translator", input_file, "VIDEO", "someone filmed speaking the new words"),
    Option("audio", input_file, "FILE", "the new speech as sound"),
    Option("audio_track", int, "N", "which of --audio's tracks, from 1 (default: the file's own)"),
    Option("text", str, "WORDS", "the sound's words, or words for a scratch voice; or a .txt"),
    Option(
        "cues",
        input_file,
        "FILE",
        "subtitles, a transcript, mouth shapes, a Papagayo project or a TextGrid",
    ),
    Option(
        "language", str, "CODE", "of the sound or text (default: its tag, or en)", DEFAULT_LANGUAGE
    ),
    Option(
        "voice",
        str,
        "[SPEAKER=]VOICE",
        "speak text or cues in a natural voice: auto, or a Piper voice's name or .onnx",
        (),
        many=True,
    ),
    _switch("transcribe", "find the words and the language of --audio, or check those given"),
    Option("whisper", str, "MODEL", "what transcribes: tiny, base, small (default) or a folder"),
    Option("encoding", str, "NAME", "of a script or cue file that is not Unicode, such as cp1252"),
    Option(
        "speech_model",
        str,
        "",
        "what turns sound, text and cues into lips (default: learnt)",
        "learnt",
        choices=("learnt", "visemes"),
    ),
    Option("translator_face", int, "N", "as --face, for the translator"),
    Option("translator_pins", input_file, "FILE", "as --pins, for the translator"),
    _switch("correct_offset", "move the translator's lips onto their sound"),
    Option(
        "also",
        face_and_file,
        "N=FILE",
        "dub face N too, from a video, sound, cue or .txt file; the sounds are mixed",
        many=True,
    ),
)
_TIMING = (
    Option("at", str, "TIME", "replace one line from here: seconds, m:ss.s or timecode"),
    Option("until", str, "TIME", "where the replaced line ends (default: with the new one)"),
    Option(
        "replace",
        str,
        "WORDS",
        "replace just these words of the plate; if it says them twice, those nearest to --at",
    ),
    Option(
        "also_at",
        time_and_file,
        "TIME[-UNTIL]=FILE",
        "replace another line too, from a video, sound, cue or .txt file",
        many=True,
    ),
    Option("offset", number, "SECONDS", "slip the new speech later, or earlier if negative", 0.0),
    Option(
        "overrun",
        str,
        "",
        "speech that outlasts the picture: cut it (default), fit it by up to 1.25 times the"
        " speed, or extend the picture",
        "cut",
        choices=("cut", "fit", "extend"),
    ),
)
_SOUND = tuple(_switch(name, f"do not {what}", default=True) for name, what in SOUND_STEPS.items())
ONE_FACE = Option("face", int, "N", "from the left, from 1 (default: who speaks most)")
"""For the commands that have no lines to share out."""
_FACE = (
    Option(
        "face",
        face_choice,
        "N",
        "from the left, from 1 (default: who speaks most); 'speakers' gives each line to whoever"
        " spoke then",
    ),
    Option("fit", input_file, "FACE.json", "a face from `lipdub fit`"),
    Option("track", input_file, "TRACK.json", "a track from `lipdub track`"),
    Option("pins", input_file, "FILE", "points placed by hand"),
    Option("stages", str, "LIST", f"tracking stages: {STAGES_HELP}"),
    _switch("flat", "the face is a drawing, placed by --pins on its mouth"),
    Option("rate", str, "FPS", "of a sequence or photo (default: 25)"),
    Option("motion", str, "LIST", "for a photo: head, blinks, brows, all or none"),
)
_MOUTH = (
    Option("amount", number, "0..1", "0 keeps the old speech", 1.0),
    Option("exaggeration", number, "0..3", "size of the new lip motion", 1.0),
    Option("acting", number, "0..1", "how much of the actor's expression is kept", 1.0),
    _switch("base_views", "make each shape from the actor's own vowels"),
    Option(
        "library", input_file, "CLIP", "more clips, photos or libraries of the actor", (), many=True
    ),
    Option(
        "teeth",
        str,
        "",
        "whose teeth show (default: the best there are)",
        choices=("actor", "translator", "model"),
    ),
    _switch("matte", "look for nothing in front of the face", default=True),
)
FILE_FORMAT = (
    _switch("lossless", "FFV1 in .mkv, in the plate's own pixel format"),
    Option("codec", str, "CODEC", "h264, hevc, prores, dnxhr or ffv1, in place of the usual one"),
    _switch("keep_original_sound", "all of the plate's tracks, after the dub"),
)
EXPORT = (
    *FILE_FORMAT,
    Option("mix", input_file, "FILE", "music and effects, to lay under the new speech"),
    Option(
        "sound", input_file, "FILE", "a finished mix, to deliver in place of the driver's sound"
    ),
    _switch(
        "ambience",
        "with no stem: keep the plate's sound between its old lines, and room tone under them",
    ),
    Option(
        "frames",
        frame_range,
        "A-B[,C-D]",
        "only these frames, as numbers from 1 or timecodes; each range gets a file",
    ),
    Option("handles", int, "N", "extra frames at each end of --frames", 0),
    Option("layers", output_file, "NAME.####.exr", "the changed pixels, their matte and an ST map"),
    Option(
        "curves",
        output_file,
        "FILE",
        "the first face's keyed curves, as .csv or Rhubarb .tsv, .json or .xml",
    ),
    Option(
        "curve_names",
        str,
        "",
        "of the columns of --curves as .csv (default: lipdub)",
        "lipdub",
        choices=("lipdub", "arkit"),
    ),
    _switch("gpu", "render on the chosen graphics card, or on the first kind that Cycles finds"),
    Option("jobs", int, "N", "processes at work at once (default: one for each core)"),
    Option("review", output_file, "PAGE.html", "an offline page on which to check and correct"),
    Option("fixes", input_file, "FILE", "corrections and approvals that a review page saved"),
    Option("report", output_file, "R.json", "what was done, and the time it took"),
)
_SHOT = (
    Option("blend", output_file, "SHOT.blend", "save the shot too; -o SHOT.blend saves it alone"),
    _switch("bake", "save the shot without textures, which only F12 needs", default=True),
)
CHECKED = (
    *("cues", "audio", "audio_track", "text", "translator", "language", "encoding", "voice"),
    *("offset", "face", "rate", "jobs"),
)
"""The options that `check` takes too."""
GROUPS = {
    "driver": _DRIVER,
    "timing": _TIMING,
    "sound": _SOUND,
    "actor": _FACE,
    "mouth": _MOUTH,
    "output": EXPORT,
    "shot": _SHOT,
}
OPTIONS = {each.name: each for group in ((ACTOR, OUTPUT), *GROUPS.values()) for each in group}
CUT_HANDLES = 12


def _named(*names: str) -> tuple[Option, ...]:
    return tuple(OPTIONS[name] for name in names)


TIMELINE = {
    "cut": (
        Option("media", input_file, "DIR", "folders to search, with all below them", (), many=True),
        Option("rate", str, "FPS", "of an EDL (default: its media's)"),
        Option("sequence", str, "NAME", "which one, if the file has several"),
        Option(
            "clips", str, "CLIP", "only these, by number or by name with * and ?", (), many=True
        ),
        replace(OPTIONS["frames"], help="only the clips in these frames or timecodes of the cut"),
        _switch("check", "list each clip and its media, and dub nothing"),
    ),
    "sound": (
        replace(OPTIONS["audio"], help="the new speech for the whole cut, without music"),
        Option(
            "audio_start",
            str,
            "TIMECODE",
            "where it starts (default: by a broadcast WAV's time stamp, or else with the cut)",
        ),
        *_named("audio_track", "offset", "language", "speech_model"),
    ),
    "mouth": (
        replace(
            OPTIONS["face"],
            help="one person, who says everything (default: each line goes to whoever spoke then)",
            default=SPEAKERS,
        ),
        *_named("amount", "exaggeration", "acting", "matte"),
        replace(OPTIONS["teeth"], choices=("actor", "model")),
    ),
    "output": (
        Option("handles", int, "N", "extra frames at each end of a dub", CUT_HANDLES),
        replace(OPTIONS["codec"], help="h264, hevc, dnxhr or ffv1, in place of ProRes"),
        *_named("lossless"),
        _switch("review", "write a review page beside each dub"),
        Option("fixes", input_file, "FILE", "from those pages, or folders of them", (), many=True),
        *_named("gpu", "jobs", "report"),
    ),
}
"""The options of `timeline`, by their groups."""
