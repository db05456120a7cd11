"""One face's settings: how to fit and track it, and what it should say."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.props import BoolVectorProperty, FloatProperty, StringProperty

from ....core.face.parameters import MOUTH_NAMES
from ....core.track.pins.points import PIN_NAMES
from ....core.track.stages import DEFAULT_STAGES, PINNED_STAGES, STAGES
from ...scene.stored import FaceRecord
from .. import actions
from .fields import Field, choice, file_field, switch, whole
from .file_names import split_path, with_file_names
from .transcript import suggest_voices

DRIVERS = (
    ("TRANSLATOR", "Video", "Copy the lips of someone filmed speaking the new words"),
    ("AUDIO", "Sound", "Make the lips from a recording, with or without its words"),
    ("TEXT", "Text", "Speak typed words in a natural voice or a scratch voice"),
    (
        "CUES",
        "Cues",
        "Read subtitles, a transcript, mouth shapes or a TextGrid, with or without a recording",
    ),
)
TEETH = (
    ("AUTO", "Best", "The actor's if the footage shows them, else the translator's, else modelled"),
    ("actor", "Actor", "The actor's own teeth, from the mouth library"),
    ("translator", "Translator", "The translator's teeth, graded to the actor"),
    ("model", "Modelled", "Modelled teeth, tongue and cavity"),
)
_SPEECH_MODELS = (
    ("learnt", "Like Real Speakers", "A model of how real speakers' lips move to their sound"),
    ("visemes", "One Shape a Phone", "One mouth shape for each phone, blended"),
)
_MOTIONS = (
    ("head", "Head", "Small turns of the head: the translator's, or else made up"),
    ("blinks", "Blinks", "The translator's blinks, or else made-up ones"),
    ("brows", "Brows", "The translator's brows, or else made-up ones"),
)
PIN_POINTS = tuple((name, name.replace("_", " ").title(), "") for name in PIN_NAMES)
_STAGES = tuple((name, name.title(), what.capitalize()) for name, what in STAGES.items())


def _rig_switch(key: str, name: str, description: str) -> Field:
    """A switch that the rig keeps, so that a render without the panels reads the same one."""

    def read(group: bpy.types.PropertyGroup) -> bool:
        return getattr(FaceRecord.of(group.id_data), key)

    def write(group: bpy.types.PropertyGroup, value: bool) -> None:
        setattr(FaceRecord.of(group.id_data), key, value)
        group.id_data.update_tag()

    return switch(name, description, get=read, set=write)


def _transferred(group: bpy.types.PropertyGroup) -> list[bool]:
    stored = FaceRecord.of(group.id_data).transfer
    return [bool(stored.get(name)) for name in MOUTH_NAMES]


def _transfer(group: bpy.types.PropertyGroup, values: Sequence[bool]) -> None:
    FaceRecord.of(group.id_data).transfer = dict(zip(MOUTH_NAMES, values, strict=True))
    group.id_data.update_tag()


def _teeth_changed(group: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    if isinstance(group.id_data, bpy.types.Object):
        actions.library.use_teeth(group.id_data, group.teeth)


def _words(group: bpy.types.PropertyGroup) -> str:
    is_script = group.text.lower().endswith(".txt") and Path(group.text).is_absolute()
    return split_path(group.text)[1] if is_script else group.text


def _retype_words(group: bpy.types.PropertyGroup, typed: str) -> None:
    if typed != _words(group):
        group.text = typed


@with_file_names
class LIPDUB_PG_face(bpy.types.PropertyGroup):
    DERIVED = ("transferred", "base_views", "keep_covers")

    front: file_field("Front", "A photo of the actor from the front. With none, the plate serves")
    side: file_field("Side", "A photo of the actor in profile")
    three_quarter: file_field("Three-Quarter", "A photo between the front and the profile")

    saved_face: file_field("Saved Face", "A face that was fitted earlier, in place of the photos")
    reference_pins: StringProperty(options={"HIDDEN"})
    fit_sheet: StringProperty(options={"HIDDEN"})

    use_network: switch(
        "Find Landmarks",
        "Use the landmark network. Without it, the face is followed from its pinned frames",
        True,
    )
    network_stages: choice(
        "Stages",
        "What refines the network's landmarks",
        tuple(row for row in _STAGES if row[0] != "network"),
        options={"ENUM_FLAG"},
        default=set(DEFAULT_STAGES - {"network"}),
    )
    pinned_stages: choice(
        "Stages",
        "What follows the face from its pinned frames",
        tuple(row for row in _STAGES if row[0] in PINNED_STAGES),
        options={"ENUM_FLAG"},
        default=set(PINNED_STAGES),
    )
    flat: switch("Flat Drawing", "Move a flat grid by the pinned mouth, for a face that is drawn")

    driver: choice("From", "Where the new lip motion comes from", DRIVERS)
    translator: file_field("Translator", "A video of someone speaking the new words")
    translator_face: whole("Face", "Counted from the left. 0 is whoever speaks", 0, 0)
    translator_pins: file_field("Pins", "A pins file, for a translator whose face is not found")
    correct_offset: switch("Correct Sync", "Move the translator's lips onto their own sound")
    audio: file_field("Sound", "The new speech")
    audio_track: whole(
        "Stream", "Which of the file's audio streams, from 1. 0 is its default", 0, 0
    )
    text: StringProperty(
        name="Words", description="What is said, or the path of a .txt that holds it"
    )
    text_name: StringProperty(
        name="Words",
        description="What is said, or the path of a .txt that holds it",
        get=_words,
        set=_retype_words,
    )
    cues: file_field(
        "Cues",
        "Subtitles (SRT, WebVTT, ASS, TTML, SBV, EBU STL), a transcript (Whisper, Premiere,"
        " Audacity), mouth shapes (Rhubarb, Papagayo) or a TextGrid",
    )
    language: StringProperty(
        name="Language", description="A code such as en, fr, de, es or ja", default="en"
    )
    voice: StringProperty(
        name="Voice",
        description="auto, or a Piper voice's name or .onnx, which is downloaded the first time."
        " For several speakers: 1=NAME | Ann=NAME. With none, the scratch voice speaks",
        search=suggest_voices,
    )
    transcribe: switch(
        "Transcribe",
        "Find the sound's words and its language, or check those that are given. Downloads"
        " Whisper the first time",
    )
    encoding: StringProperty(
        name="Encoding", description="Of a script or cue file that is not Unicode, such as cp1252"
    )
    speech_model: choice("Lip Motion", "What turns the speech into lip motion", _SPEECH_MODELS)
    offset: FloatProperty(
        name="Offset",
        description="Slip the new speech and its lips this many seconds later, or earlier if"
        " negative. Dub again to apply it",
        soft_min=-5,
        soft_max=5,
        step=1,
        options=set(),
    )
    motion: choice("Motion", "What else moves in a photo", _MOTIONS, options={"ENUM_FLAG"})
    teeth: choice("Teeth", "Whose teeth show in the new mouth", TEETH, update=_teeth_changed)

    transferred: BoolVectorProperty(
        name="Transfer",
        description="Take this parameter from the driver. Off keeps the actor's own",
        size=len(MOUTH_NAMES),
        options=set(),
        get=_transferred,
        set=_transfer,
    )
    base_views: _rig_switch(
        "base_views", "Own Vowels", "Make each new shape from the actor's own vowels"
    )
    keep_covers: _rig_switch(
        "keep_covers", "Automatic Matte", "Keep hands, hair and microphones in front of the mouth"
    )

    @property
    def stages(self) -> frozenset[str]:
        chosen = {"network", *self.network_stages} if self.use_network else self.pinned_stages
        return frozenset(chosen)
