"""A scene's settings: the footage, the ranges to work on, the preview and the export."""

import bpy
from bpy.props import CollectionProperty, FloatProperty, PointerProperty, StringProperty

from ....core.sound.steps import ALL_STEPS, SOUND_STEPS
from .. import actions
from ..export_formats import FORMATS, output_path
from .cut import LIPDUB_PG_cut
from .face import PIN_POINTS, LIPDUB_PG_face
from .fields import LIPDUB_PG_frames, choice, file_field, switch, whole
from .file_names import with_file_names
from .sliders import LIPDUB_PG_sliders
from .transcript import LIPDUB_PG_transcript
from .views import LIPDUB_PG_views

_FORMATS = (
    ("NAME", "Match the File Name", "The output's ending, such as .mp4 or .mov, picks the format"),
    *((key, label, f"Written as {ending}") for key, (label, ending, _) in FORMATS.items()),
)
_COMPARE = (
    ("BEFORE", "Before", "Show the plate as it was filmed, with the tracked mesh"),
    ("AFTER", "After", "Show the dub, with the points that pose its mouth"),
    (
        "WIPE",
        "Wipe",
        "Show the plate to the left of a line that you drag, and the dub to its right",
    ),
    ("MATTE", "Matte", "Show in red where the dub takes the plate's place"),
)
_OVERLAYS = (
    ("NONE", "None", "Draw nothing over the picture"),
    ("OUTLINES", "Outlines", "Draw the lips, eyes and jaw"),
    ("MESH", "Mesh", "Draw the whole wireframe"),
)
_TARGETS = (
    ("DUB", "New Speech", "Edit Dub: what the actor should do"),
    ("TRACKED", "Tracking", "Edit Tracked: what the actor did"),
)
_SCOPES = (
    ("FACE", "Face", "The chosen face says all of the new speech"),
    ("SPEAKERS", "Speakers", "Give each line to whoever spoke at that time in the plate"),
    ("LINE", "Line", "Replace one line. The plate's picture and sound stay elsewhere"),
)
_STRIP_SCOPES = (
    ("FACE", "Face", "Whoever speaks in a strip says all of its new speech"),
    _SCOPES[1],
)
_STRIP_FORMATS = tuple(row for row in _FORMATS[1:] if FORMATS[row[0]][2])
_OVERRUNS = (
    ("cut", "Cut", "Cut the speech off where the picture ends"),
    ("fit", "Fit", "Speed the speech up at the same pitch, to at most 1.25 times"),
    ("extend", "Extend", "Let the picture go on, by playing its last shot back and forth"),
)
_SOUND_STEPS = tuple(
    (name, name.removeprefix("match_").replace("_", " ").title(), what.capitalize())
    for name, what in SOUND_STEPS.items()
)
_PIN_MODES = (
    ("OFF", "Off", "Clicks in the viewport select, as usual"),
    ("TRACK", "Motion", "Dragging a point moves the head and lips on this frame"),
    ("SHAPE", "Shape", "Dragging a point also changes the face's shape, on every frame"),
)


def _target_changed(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    actions.tweak.select_target(settings.id_data)


def _compare_changed(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    if settings.compare == "WIPE":
        actions.review.centre_wipe(settings.id_data)


def _mask_changed(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    actions.footage.use_mask(settings.id_data, settings.mask)


def _wake(settings: bpy.types.PropertyGroup, _context: bpy.types.Context) -> None:
    settings.id_data.update_tag()


@with_file_names
class LIPDUB_PG_export(bpy.types.PropertyGroup):
    path: file_field("Output", "The file to write. For a sequence, #### stands for the number")
    format: choice("Format", "The codec or the kind of image", _FORMATS)
    frames: PointerProperty(type=LIPDUB_PG_frames)
    ranges: StringProperty(
        name="Ranges",
        description="In place of First and Last: timecodes, or several ranges such as 10-50,80-90."
        " Each gets a file",
    )
    handles: whole("Handles", "Extra frames at each end of the range", 0, 0)
    keep_original_sound: switch("Original Sound", "Keep all the plate's tracks, after the dub's")
    review: file_field("Review Page", "Also write an .html page on which to check and correct it")
    layers: switch(
        "EXR Layers",
        "Also write the changed pixels, their matte and an ST map, in a folder beside the output",
    )

    def path_in_force(self) -> str:
        return str(output_path(self) or "")


@with_file_names
class LIPDUB_PG_strips(bpy.types.PropertyGroup):
    scope: choice("Dub", "Who says the new speech", _STRIP_SCOPES)
    language: StringProperty(
        name="Language", description="A code such as en, fr, de, es or ja", default="en"
    )
    format: choice("Format", "Of the dubbed strips", _STRIP_FORMATS, default="FFV1")
    folder: StringProperty(
        name="Folder",
        description="For the dubbed strips' files. By default it is beside the saved file, or"
        " until then beside the footage",
        subtype="DIR_PATH",
    )
    tag: StringProperty(description="Marks the strips that play this shot", options={"HIDDEN"})
    origin: StringProperty(description="JSON: what this shot was cut from", options={"HIDDEN"})


class LIPDUB_PG_message(bpy.types.PropertyGroup):
    level: StringProperty()
    text: StringProperty()


@with_file_names
class LIPDUB_PG_settings(bpy.types.PropertyGroup):
    DERIVED = ("sliders", "view", "views", "messages", "strips")

    footage: file_field("Actor", "A video, a photo, or one image of a sequence")
    is_sequence: switch("Image Sequence", "Read every image that is numbered like this one")
    rate: StringProperty(
        name="Frame Rate", description="Of a sequence or a photo, as 24 or 24000/1001", default="25"
    )
    face: whole("Face", "Counted from the left. 0 is whoever speaks", 0, 0, update=_target_changed)
    new_face: PointerProperty(type=LIPDUB_PG_face)
    reference_point: choice("Point", "The point that a click on the photo pins", PIN_POINTS)

    track_head: switch("Head", "Solve the head's position and rotation", True)
    track_lips: switch("Lips", "Solve the lips and the rest of the expression", True)
    track_frames: PointerProperty(type=LIPDUB_PG_frames)
    dub_frames: PointerProperty(type=LIPDUB_PG_frames)
    scope: choice("Dub", "Who says the new speech, and when", _SCOPES)
    line_words: StringProperty(
        name="Replace", description="Words that the plate says. Just those are replaced"
    )
    plate_words: StringProperty(description="JSON: what the plate says", options={"HIDDEN"})
    checked_lines: StringProperty(description="JSON: the last check", options={"HIDDEN"})
    line_at: StringProperty(name="At", description="Where the line starts: seconds or timecode")
    line_until: StringProperty(name="Until", description="Where the replaced line ends")
    overrun: choice("Overrun", "What happens to speech that outlasts the picture", _OVERRUNS)
    music: file_field("Music", "Music and effects, to lay under the new speech at their own level")
    finished_mix: file_field("Final Mix", "A finished mix, to deliver in place of all else")
    ambience: switch(
        "Ambience",
        "Keep the plate's sound between its old lines, and room tone under them. Music under"
        " the old speech is lost: that needs a stem",
    )
    sound_steps: choice(
        "Steps",
        "How new speech is fitted into the plate's sound",
        _SOUND_STEPS,
        options={"ENUM_FLAG"},
        default=set(ALL_STEPS),
    )
    pin_mode: choice("Drag", "Drag points of the mesh to their places in the picture", _PIN_MODES)

    compare: choice(
        "Compare", "What the viewport shows", _COMPARE, default="AFTER", update=_compare_changed
    )
    wipe: FloatProperty(
        name="Wipe", description="The line's share of the way across", min=0, max=1, options=set()
    )
    overlay: choice("Overlay", "What is drawn over the face", _OVERLAYS, default="OUTLINES")
    show_zoom: switch("Mouth Zoom", "Show the mouth enlarged, beside the translator's", True)
    show_words: switch(
        "Speech on Timeline", "Show the sound, words and phones in the timeline", True
    )
    auto_bake: switch(
        "Bake After Edits", "Renew the mouth's texture in the background", True, update=_wake
    )

    target: choice("Edit", "Which curves the sliders edit", _TARGETS, update=_target_changed)
    spread: whole("Spread", "Frames either side over which a change eases out", 2, 0, soft_max=25)
    sliders: PointerProperty(type=LIPDUB_PG_sliders)
    edit_frames: PointerProperty(type=LIPDUB_PG_frames)
    view: choice(
        "View",
        "A real view of the actor's mouth",
        lambda settings, _context: actions.gallery.items(settings.id_data),
        get=lambda settings: actions.gallery.shown(settings.id_data, settings.view_number),
        set=lambda settings, number: setattr(settings, "view_number", number),
    )
    views: PointerProperty(type=LIPDUB_PG_views)
    view_number: whole("View Number", "Which view was last picked", 0, 0)
    mask: PointerProperty(
        type=bpy.types.Mask,
        name="Mask",
        description="Whatever is inside this mask stays as it was filmed",
        update=_mask_changed,
    )

    cut: PointerProperty(type=LIPDUB_PG_cut)
    transcript: PointerProperty(type=LIPDUB_PG_transcript)
    export: PointerProperty(type=LIPDUB_PG_export)
    strips: PointerProperty(type=LIPDUB_PG_strips)
    messages: CollectionProperty(type=LIPDUB_PG_message)
