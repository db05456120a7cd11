"""Python, the command line and a batch table agree with the declared options."""

import inspect
from pathlib import Path

import pytest

import lipdub
from lipdub.core.workers.serialization import read_value, write_value
from lipdub.lipdub_addon.commands import build_parser
from lipdub.lipdub_addon.verbs import options
from lipdub.lipdub_addon.verbs.batch import _language_jobs, table_jobs
from lipdub.lipdub_addon.verbs.options import EXPORT, OPTIONS


def keywords(verb):
    parameters = inspect.signature(verb).parameters.values()
    return {
        p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY and p.name != "progress"
    }


def defaults(declared):
    return {each.name: each.default for each in declared if each.name not in ("actor", "output")}


def table(folder, **cells):
    cells = {"actor": "actor.mp4", "output": "out.mp4"} | cells
    (path := folder / "shots.csv").write_text(f"{';'.join(cells)}\n{';'.join(cells.values())}\n")
    return path


def test_dub_takes_the_declared_options_with_their_defaults():
    assert list(inspect.signature(lipdub.dub).parameters)[:2] == ["actor", "output"]
    assert keywords(lipdub.dub) == defaults(OPTIONS.values())


def test_render_takes_the_output_options_with_their_defaults():
    assert keywords(lipdub.render) == defaults(EXPORT) | {"scene": None, "if_changed": "stop"}


def test_the_command_line_has_the_same_defaults():
    parsed = vars(build_parser().parse_args(["dub", "actor.mp4", "-o", "out.mp4"]))
    assert parsed.keys() == {*OPTIONS, "run"}
    for name, default in defaults(OPTIONS.values()).items():
        assert parsed[name] == ([] if OPTIONS[name].many else default), name


def example(option, folder):
    """A cell for the option, and the value that it stands for."""
    if option.read is options.face_and_file:
        return "2=a.wav | 3=b.wav", {2: folder / "a.wav", 3: folder / "b.wav"}
    if option.read is options.time_and_file:
        return "2-3=a.wav | 0:04=b.wav", {"2-3": folder / "a.wav", "0:04": folder / "b.wav"}
    if option.name == "voice":
        return "auto | 2=own.onnx", ["=auto", f"face 2={folder / 'own.onnx'}"]
    if option.name == "whisper":
        return "Base", "base"
    if option.many:
        return "a.npz|b.jpg", [folder / "a.npz", folder / "b.jpg"]
    if option.choices:
        return option.choices[-1], option.choices[-1]
    return {
        options.input_file: (f"in/{option.name}", folder / "in" / option.name),
        options.output_file: (f"out/{option.name}", folder / "out" / option.name),
        options.switch: ("No", False) if option.default else ("Yes", True),
        options.number: ("0,5", 0.5),
        options.frame_range: ("10-50", (10, 50)),
        options.face_choice: ("Speakers", "speakers"),
        int: ("2", 2),
        str: ("some words", "some words"),
    }[option.read]


def test_every_option_goes_from_a_table_to_the_second_process(tmp_path):
    examples = {name: example(option, tmp_path) for name, option in OPTIONS.items()}
    (job,) = table_jobs(table(tmp_path, **{name: cell for name, (cell, _) in examples.items()}))
    write_value(tmp_path / "job", job)
    assert read_value(tmp_path / "job") == {name: value for name, (_, value) in examples.items()}


def test_an_empty_cell_leaves_the_default(tmp_path):
    (job,) = table_jobs(table(tmp_path, also="", gpu="", bake=""))
    assert job.keys() == {"actor", "output"}


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("also", "a.wav"),
        ("also", "2="),
        ("also", "2=a.wav|2=b.wav"),
        ("gpu", "maybe"),
        ("voice", "a|b"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(tmp_path, column, cell):
    with pytest.raises(lipdub.InputError, match=f"line 2, column {column}"):
        lipdub.batch(table(tmp_path, **{column: cell}))


def test_a_batch_never_writes_over_another_faces_driver(tmp_path):
    with pytest.raises(lipdub.OutputError, match="another input"):
        lipdub.batch(table(tmp_path, also="2=a.wav|3=out.mp4"))


def test_a_batch_acts_on_also_and_bake(tmp_path):
    files = Path(__file__).parents[2] / "release" / "files"
    given = f"{files / 'plate.mp4'};{files / 'track.json'};{files / 'cues.tsv'}"
    rows = ["actor;track;cues;output;bake;gpu;also", f"{given};a.blend;no;no;"]
    rows.append(f"{given};b.mp4;;;2=gone.wav")
    (tmp_path / "shots.csv").write_text("\n".join(rows))
    saved, failed = lipdub.batch(tmp_path / "shots.csv").values()
    assert isinstance(saved, lipdub.Report) and (tmp_path / "a.blend").is_file()
    assert not list(tmp_path.rglob("*.tif"))
    assert f"{tmp_path / 'gone.wav'}: no such file" in str(failed)


def test_only_a_known_language_is_taken_from_a_drivers_name(tmp_path):
    names = ["take.vo.wav", "take.fr.wav", "take.pt-BR.wav", "take.zh.wav"]
    jobs = _language_jobs(tmp_path / "a.mp4", names, tmp_path / "{name}.mp4")
    assert [job.get("language") for job in jobs] == [None, "fr", "pt-br", "zh"]
