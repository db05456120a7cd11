"""Every name that a script may rely on, one to a line. This runs on the release's code too."""

import argparse
import inspect
import json
from importlib import import_module

import bpy

import lipdub
from lipdub.lipdub_addon.commands import build_parser

DRIVER_FUNCTIONS = {
    "speech": ["speech_performance", "PlateClock"],
    "actor_manner": ["learn_manner"],
    "actor_visemes": ["learn_visemes"],
    "phone_edits": ["with_phones", "curves_from_phones", "phones_for_word"],
    "translator_sound": ["use_sound"],
    "idle": ["idle_motion"],
    "export": ["write_csv", "write_rhubarb"],
    "performance": ["Performance", "Label"],
}
PLAIN = (type(None), bool, int, float, str, tuple)


def arguments(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, each in enumerate(parameters, 1):
        yield f"{name} takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} in place {place}"
        if isinstance(each.default, PLAIN):
            yield f"{name} takes {each.name}, by default {each.default!r}"


def python_names():
    for name in lipdub.__all__:
        yield f"lipdub.{name}"
        value = getattr(lipdub, name)
        if inspect.isfunction(value):
            yield from arguments(f"lipdub.{name}", value)
        elif issubclass(value, lipdub.LipDubError):
            yield f"lipdub.{name} is a LipDubError"
    for module, names in DRIVER_FUNCTIONS.items():
        place = f"lipdub.core.drivers.{module}"
        for name in names:
            yield from arguments(f"{place}.{name}", getattr(import_module(place), name))


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        positional = [action for action in parser._actions if not action.option_strings]
        for place, action in enumerate(positional, 1):
            yield f"command {command} takes {action.dest} in place {place}"
        for action in parser._actions:
            for flag in action.option_strings:
                takes = {0: "", None: " VALUE", "+": " VALUE..."}.get(action.nargs, " [VALUE]")
                yield f"command {command} {flag}{takes}"
                yield from (f"command {command} {flag} {each}" for each in action.choices or ())


def fields(owner, properties):
    """A .blend keeps an enum's number and a script uses its name, so both must stay."""
    for each in properties:
        if not each.is_runtime:
            continue
        name = f"{owner}.{each.identifier}"
        yield f"{name} is {each.type}"
        if each.type == "ENUM":
            yield from (f"{name} has {item.identifier} as {item.value}" for item in each.enum_items)
        elif each.type in ("POINTER", "COLLECTION") and is_group(each.fixed_type):
            yield from fields(name, each.fixed_type.properties)


def is_group(kind):
    return kind.base is not None and kind.base.identifier == "PropertyGroup"


def add_on_names():
    lipdub.register()
    try:
        for name in dir(bpy.ops.lipdub):
            yield f"operator {name}"
            kind = getattr(bpy.ops.lipdub, name).get_rna_type()
            yield from fields(f"operator {name}", kind.properties)
        for owner in ("Scene", "Object", "WindowManager"):
            properties = getattr(bpy.types, owner).bl_rna.properties
            ours = [each for each in properties if each.identifier.startswith("lipdub")]
            yield from fields(f"property {owner}", ours)
    finally:
        lipdub.unregister()


def shot_names(files, folder):
    """What a new shot and its report call things."""
    blend, report = folder / "new.blend", folder / "new.json"
    given = {"track": files / "track.json", "cues": files / "cues.tsv", "frames": (3, 3)}
    lipdub.dub(
        files / "plate.mp4", folder / "new.mp4", **given, blend=blend, bake=False, report=report
    )
    document = json.loads(report.read_text(encoding="utf-8"))
    yield from (f"report {key}" for key in document)
    yield from (f"report faces.{key}" for key in document["faces"][0])
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    for each in bpy.context.scene.objects:
        yield f"object {each.name}"
        keys = each.data.shape_keys.key_blocks if each.type == "MESH" else ()
        yield from (f"object {each.name} has the shape key {key.name}" for key in keys)
        controls = [key for key in each.keys() if key[0].isupper()]  # noqa: SIM118
        yield from (f"object {each.name} has the property {key}" for key in controls)
    for socket in bpy.data.node_groups["LipDub Splice"].interface.items_tree:
        yield f"group LipDub Splice has the {socket.in_out.lower()} {socket.name}"
    bpy.ops.wm.read_homefile(use_factory_startup=True)


def public_names(files, folder):
    return {*python_names(), *flags(), *add_on_names(), *shot_names(files, folder)}
