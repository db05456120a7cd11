"""Which of the selected strips are actors, and which are the new speech.

Blender imports this as it starts, so it needs none of the solvers' libraries.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import bpy

from ....core.errors import InputError
from ... import compat

Strip: TypeAlias = Any
SHOT_TAG = "lipdub_shot"
"""On a strip that plays a dub: the `strips.tag` in the settings of the shot that made it."""
ACTOR_TAG, SPEECH_TAG = "lipdub_actor_of", "lipdub_speech_of"
"""On the strips that shots were cut from: those shots' tags. Both halves of a split keep it."""


class Selection(NamedTuple):
    """The new speech is `sounds`, or else the `translator`."""

    actors: list[Strip]
    sounds: list[Strip]
    translator: Strip | None = None


def timing(strip: Strip, name: str) -> Any:  # noqa: ANN401
    return getattr(strip, compat.strip_field(strip, name))


def frames_of(*strips: Strip) -> range:
    """The timeline's frames that all these strips cover."""
    lefts, rights = ([timing(s, f"{side}_handle") for s in strips] for side in ("left", "right"))
    return range(max(lefts), min(rights))


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def file_start(dub: Strip) -> int:
    """The timeline's frame for the first picture of a dub's file."""
    return round(timing(dub, "content_start") - timing(dub, "content_trim_start"))


def tags_of(strip: Strip, role: str) -> list[str]:
    return str(strip.get(role, "")).split()


def add_tag(strip: Strip, role: str, tag: str) -> None:
    strip[role] = " ".join(dict.fromkeys([*tags_of(strip, role), tag]))


def remove_tag(strip: Strip, role: str, tag: str) -> None:
    if tag in (tags := tags_of(strip, role)):
        strip[role] = " ".join(each for each in tags if each != tag)


def file_of(strip: Strip) -> Path:
    owner = strip.sound if strip.type == "SOUND" else strip
    return Path(bpy.path.abspath(owner.filepath, library=owner.id_data.library)).resolve()


def every_strip(scene: bpy.types.Scene) -> list[Strip]:
    editor = scene.sequence_editor
    return list(compat.strips_in(editor, nested=True)) if editor else []


def shown_strips(scene: bpy.types.Scene) -> list[Strip]:
    """Inside a meta strip, only its own."""
    editor = scene.sequence_editor
    return list(compat.strips_in([editor, *editor.meta_stack][-1])) if editor else []


def selection_in(scene: bpy.types.Scene) -> Selection:
    """Raises if the strips do not make a dub. Inside a meta strip, only its own count."""
    editor = scene.sequence_editor
    shown = shown_strips(scene)
    chosen = sorted((s for s in shown if s.select), key=lambda strip: frames_of(strip).start)
    movies = [strip for strip in chosen if strip.type == "MOVIE" and SHOT_TAG not in strip]
    if not movies:
        raise InputError("Select the actor's movie strips, and the new speech")
    filmed = {file_of(movie) for movie in movies}
    sounds = [s for s in chosen if s.type == "SOUND" and s.sound and file_of(s) not in filmed]
    if sounds:
        actors = [movie for movie in movies if any(frames_of(movie, each) for each in sounds)]
        if not actors:
            raise InputError("Move the new speech to where a selected movie strip is")
        return Selection(actors, sounds)
    if len(movies) != 2 or not frames_of(*movies):
        raise InputError("Also select the new speech: sound strips, or a translator's movie")
    if editor.active_strip not in movies:
        raise InputError("Select the translator first, and the actor last")
    movies.remove(editor.active_strip)
    return Selection([editor.active_strip], [], movies[0])


def plays(scene: bpy.types.Scene, tag: str) -> list[Strip]:
    """The scene's strips that play the dub of the shot with this tag."""
    return [strip for strip in every_strip(scene) if tag and strip.get(SHOT_TAG) == tag]


def edit_of(shot_scene: bpy.types.Scene) -> bpy.types.Scene | None:
    """The scene that a shot was dubbed for."""
    tag = shot_scene.lipdub_settings.strips.tag
    return next((scene for scene in bpy.data.scenes if tag and plays(scene, tag)), None)


def dub_in(scene: bpy.types.Scene) -> Strip | None:
    """The active strip if it is a dub. Or else a dub of it, or one under the playhead."""
    active = scene.sequence_editor and scene.sequence_editor.active_strip
    if active and SHOT_TAG in active:
        return active
    tags = [*tags_of(active, ACTOR_TAG), *tags_of(active, SPEECH_TAG)] if active else []
    ranks = {
        strip: (strip[SHOT_TAG] in tags, scene.frame_current in frames_of(strip))
        for strip in shown_strips(scene)
        if SHOT_TAG in strip
    }
    found = (strip for strip, rank in ranks.items() if any(rank))
    return max(found, key=lambda strip: (*ranks[strip], strip.channel), default=None)


def shot_scene_of(scene: bpy.types.Scene) -> bpy.types.Scene | None:
    """The shot that made `dub_in` the scene."""
    tag = dub[SHOT_TAG] if (dub := dub_in(scene)) else None
    return next((each for each in bpy.data.scenes if each.lipdub_settings.strips.tag == tag), None)


def new_speech_for(dub: Strip) -> list[Strip]:
    """The selected sounds, or else a selected translator. The actor's own sound is neither."""
    scene, tag = dub.id_data, dub[SHOT_TAG]
    filmed = {file_of(each) for each in every_strip(scene) if tag in tags_of(each, ACTOR_TAG)}
    chosen = [each for each in shown_strips(scene) if each.select and SHOT_TAG not in each]
    movies = [each for each in chosen if each.type == "MOVIE" and file_of(each) not in filmed]
    filmed |= set(map(file_of, movies))
    sounds = [s for s in chosen if s.type == "SOUND" and s.sound and file_of(s) not in filmed]
    if not any(frames_of(dub, each) for each in sounds or movies):
        raise InputError("Select the new speech, which must lie under the dub")
    return sounds or movies
