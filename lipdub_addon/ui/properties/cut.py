"""The settings of the Editor's Cut panel."""

import bpy
from bpy.props import StringProperty

from ...verbs.options import CUT_HANDLES
from .fields import file_field, switch, whole
from .file_names import with_file_names


@with_file_names
class LIPDUB_PG_cut(bpy.types.PropertyGroup):
    path: file_field("Cut", "An OTIO, EDL or Final Cut 7 XML file")
    audio: file_field("Sound", "The new speech for the whole cut, without music")
    media: StringProperty(
        name="Media", description="A folder in which to look for the clips", subtype="DIR_PATH"
    )
    output: file_field("Output", "The new cut: .otio, .edl or .xml. The dubs go beside it")
    rate: StringProperty(name="Rate", description="An EDL's frames a second, such as 23.976")
    language: StringProperty(name="Language", description="That of the new speech, such as fr")
    audio_start: StringProperty(
        name="Starts At", description="The timecode at which the sound starts in the cut"
    )
    clips: StringProperty(
        name="Clips", description="Only these numbers or names, between commas. * is any letters"
    )
    frames: StringProperty(
        name="Range", description="Only the clips in these frames or timecodes of the cut"
    )
    handles: whole("Handles", "Extra frames at each end of a dub", CUT_HANDLES, 0)
    review: switch("Review Pages", "Write a page beside each dub, on which to check and correct it")
    fixes: StringProperty(
        name="Fixes", description="A folder of fixes from those pages", subtype="DIR_PATH"
    )
