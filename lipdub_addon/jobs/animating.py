"""Bake to Character's long work: the line for the panel, and a whole file for the command line."""

from __future__ import annotations

import itertools
import shutil
from dataclasses import dataclass
from pathlib import Path

import bpy

from ...core.character.mapping import Link
from ...core.character.speech import speech_of
from ...core.character.weights import Line, line_of
from ...core.drivers.driver import Driver
from ...core.drivers.export import write_curves
from ...core.errors import InputError, OutputError
from ...core.progress import Progress
from ...core.report import Report
from ...core.storage.files import cause_of
from ..character import baking, stored_map
from ..character.members import Character, listed


@dataclass(frozen=True)
class Request:
    """The arguments of `lipdub.animate`. The `links` are added to the character's map."""

    blend: Path
    output: Path
    name: str | None
    scene: str | None
    driver: Driver
    names: str
    links: tuple[Link, ...]
    start_frame: int | None
    exaggeration: float
    stepped: bool
    with_sound: bool
    curves: Path | None
    curve_names: str


def solve_line(
    *,
    driver: Driver,
    shapes: frozenset[str],
    rate: float,
    exaggeration: float,
    stepped: bool,
    progress: Progress,
) -> Line:
    speech = speech_of(driver, rate, progress)
    return line_of(speech, shapes, rate, exaggeration=exaggeration, stepped=stepped)


def animate_file(*, request: Request, progress: Progress) -> Report:
    """This opens a file, so it needs a process of its own."""
    report = Report(output=str(request.output))
    stored_map.register()
    _open(request.blend, report)
    scene, character = _choose(request)
    about, links = _map_of(character, request)
    shapes = {link.checked().shape for link in links}
    baking.check(character, links, [])
    rate = baking.rate_of(scene)
    with report.timing("speech"):
        speech = speech_of(request.driver, rate, progress)
        line = line_of(
            speech, shapes, rate, exaggeration=request.exaggeration, stepped=request.stepped
        )
    start = scene.frame_start if request.start_frame is None else request.start_frame
    actions = baking.bake(
        scene, character, links, line, start, report, with_sound=request.with_sound
    )
    report.notes.append(f"{baking.outcome(character, actions, line, start)}, by {about}.")
    if request.links or request.names != "auto":  # So that the panel shows what was used.
        character.root.lipdub_map.links.clear()
        stored_map.add_links(character.root, map(Link.checked, links))
    progress("Saving", 0, 1)
    with report.timing("save"):
        _save(request.blend, request.output, report)
    if request.curves:
        write_curves(speech.performance, request.curves, request.curve_names, rate)
    progress("Saving", 1, 1)
    return report


def _open(path: Path, report: Report) -> None:
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise InputError(
            f"{path}: is damaged, is not a .blend file, or needs a newer Blender"
        ) from error
    if bpy.data.version[:2] > bpy.app.version[:2]:
        theirs, ours = ("{}.{}".format(*each) for each in (bpy.data.version, bpy.app.version))
        report.warnings.append(f"{path}: is from Blender {theirs}, and {ours} may lose some of it")


def _choose(request: Request) -> tuple[bpy.types.Scene, Character]:
    scenes = sorted(bpy.data.scenes, key=lambda scene: scene != bpy.context.scene)
    if request.scene is not None:
        scenes = [scene for scene in scenes if scene.name == request.scene]
        if not scenes:
            has = listed(bpy.data.scenes.keys())
            raise InputError(f"{request.blend}: has no scene '{request.scene}'; it has: {has}")
    able: dict[Character, bpy.types.Scene] = {}
    for scene in scenes:
        if request.name is not None and request.name in scene.objects:
            return scene, Character.of(scene.objects[request.name])
        for each in scene.objects:
            if each.type == "ARMATURE" or getattr(each.data, "shape_keys", None):
                able.setdefault(Character.of(each), scene)
    carried = {part for each in able for part in each.members[1:]}
    wholes = [each for each in able if each.root not in carried]
    if request.name is None and len(wholes) == 1:
        return able[wholes[0]], wholes[0]
    fault = "name the character" if request.name is None else f"has no object '{request.name}'"
    names = listed(each.root.name for each in wholes)
    has = f"these have shape keys or bones: {names}" if names else "none has shape keys or bones"
    raise InputError(f"{request.blend}: {fault}; {has}")


def _map_of(character: Character, request: Request) -> tuple[str, list[Link]]:
    about, links = stored_map.current_map(character, request.names)
    if request.links:
        # A guessed jaw is the last resort, and would open a mouth twice over.
        if not character.root.lipdub_map.links and all(x.kind == "BONE" for x in links):
            about, links = "", []
        given = {(link.kind, link.target) for link in request.links}
        links = [*(x for x in links if (x.kind, x.target) not in given), *request.links]
        about = f"{about} and the given map" if about else "the given map"
    if not links:
        raise character.unknown(request.names)
    return about, links


def _save(source: Path, path: Path, report: Report) -> None:
    """Blender writes under another name first, and mends relative paths for the new folder."""
    bpy.context.preferences.filepaths.save_version = 0
    try:
        with source.open("rb") as file:
            is_compressed = file.read(7) != b"BLENDER"
        if path.exists():  # It may hold an artist's work.
            names = (path.with_name(f"{path.name}{number}") for number in itertools.count(1))
            shutil.copy2(path, backup := next(name for name in names if not name.exists()))
            report.notes.append(f"The earlier {path} is kept as {backup}.")
        bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()), compress=is_compressed, copy=True)
    except (OSError, RuntimeError) as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error).strip()})") from error
