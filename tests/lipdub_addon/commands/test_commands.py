import inspect
import shutil

import numpy as np
import pytest

import lipdub
from lipdub.lipdub_addon.commands import build_parser, run
from lipdub.lipdub_addon.jobs import worker
from lipdub.lipdub_addon.launch import start_script
from support import dubs


def command(capsys, *arguments):
    code = run([str(argument) for argument in arguments])
    return code, capsys.readouterr().err


@pytest.mark.parametrize("role", ["actor", "translator"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [("missing", "no such file"), ("empty", "empty"), ("damaged", "damaged"), ("wall", "no face")],
)
def test_bad_input_exits_2_with_the_file_and_the_cause(tmp_path, capsys, role, fault, cause):
    bad = tmp_path / "input.mp4"
    if fault == "wall":
        dubs.film(bad, [np.full((120, 160, 3), 90, np.uint8)] * 3)
    elif fault != "missing":
        bad.write_bytes(dubs.plate().read_bytes()[:900] if fault == "damaged" else b"")
    files = {"actor": dubs.plate(), "translator": dubs.translator(), role: bad}
    out = tmp_path / "out" / "dubbed.mp4"
    code, told = command(
        capsys, "dub", files["actor"], "--translator", files["translator"], "-o", out
    )
    assert code == 2
    assert str(bad) in told
    assert cause in told.splitlines()[-1].replace(str(bad), "")
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "give a driver"),
        (["--text", "a", "--amount", "2"], "amount must be"),
        (["--text", "a", "--acting", "2"], "acting to keep must be"),
        (["--text", "a", "--teeth", "translator"], "need a translator"),
        (["--text", "a", "--frames", "5-99"], "not within"),
        (["--text", "a", "--motion", "head"], "photos only"),
        (["--text", "a", "--face", "3"], "no face 3"),
        (["--text", "a", "--also", "2=a.wav", "--also", "2=b.wav"], "two drivers"),
        (["--text", "a", "--lossless"], ".mkv"),
        (["--text", "a", "--blend", "shot.txt"], ".blend"),
    ],
)
def test_wrong_options_are_refused(tmp_path, capsys, flags, cause):
    code, told = command(capsys, "dub", dubs.plate(), "-o", tmp_path / "out.mp4", *flags)
    assert (code, cause in told) == (2, True)


def test_no_output_replaces_an_input(tmp_path, capsys):
    plate = shutil.copy(dubs.plate(), tmp_path)
    for flags in (["-o", plate], ["-o", tmp_path / "out.mp4", "--report", plate]):
        code, told = command(capsys, "dub", plate, "--text", "a", *flags)
        assert (code, "would replace the input" in told) == (2, True)
    assert (tmp_path / "plate.mp4").read_bytes() == dubs.plate().read_bytes()


def test_a_file_that_is_no_shot_is_refused(tmp_path, capsys):
    (tmp_path / "shot.blend").write_text("not a shot")
    code, told = command(capsys, "render", tmp_path / "shot.blend", "-o", tmp_path / "out.mp4")
    assert (code, "shot.blend: is damaged" in told) == (2, True)


@pytest.mark.parametrize("verb", ["dub", "render", "chunk", "faces", "library", "batch"])
def test_python_has_every_flag_as_a_keyword(verb):
    flags = set(vars(build_parser().parse_args([verb, "file", "-o", "out"]))) - {"run"}
    assert flags == set(inspect.signature(getattr(lipdub, verb)).parameters) - {"progress"}


def test_one_failed_shot_does_not_stop_a_batch(tmp_path, capsys):
    dubs.first_dub()
    rows = ["Actor;Translator;Output;Frames;Notes", "gone.mp4;gone.mp4;a.mp4;;lost"]
    rows.append(f"{dubs.plate()};{dubs.translator()};b.mp4;1-2")
    (tmp_path / "shots.csv").write_text("\r\n".join(rows), encoding="utf-16")
    code, told = command(capsys, "batch", tmp_path / "shots.csv")
    assert (code, "1 of 2 dubs failed" in told, "gone.mp4: no such file" in told) == (2, True, True)
    assert len(dubs.pictures(tmp_path / "b.mp4")) == 2


def test_a_crash_costs_a_batch_one_shot(tmp_path, monkeypatch):
    def start_and_kill_the_first(*arguments):
        started.append(start_script(*arguments))
        if len(started) == 1:
            started[0].kill()
        return started[-1]

    started = []
    monkeypatch.setattr(worker, "start_script", start_and_kill_the_first)
    rows = [f"{dubs.plate()},{dubs.translator()},{name}.mp4,1-1" for name in "ab"]
    (tmp_path / "shots.csv").write_text("\n".join(["actor,translator,output,frames", *rows]))
    crashed, dubbed = lipdub.batch(tmp_path / "shots.csv").values()
    assert "plate.mp4: the background process failed (exit code" in str(crashed)
    assert dubbed.frames == len(dubs.pictures(tmp_path / "b.mp4")) == 1


def test_stopping_a_batch_leaves_nothing(tmp_path):
    def stop(stage, done, total):
        raise lipdub.CancelledError(stage)

    with pytest.raises(lipdub.CancelledError):
        lipdub.batch(dubs.plate(), [dubs.translator()], tmp_path / "{name}.mp4", progress=stop)
    assert not list(tmp_path.glob(".*"))


def test_a_batch_of_drivers_needs_a_name_for_each(tmp_path):
    drivers = [shutil.copy(dubs.translator(), tmp_path / name) for name in ("a.mp4", "b.fr.mp4")]
    with pytest.raises(lipdub.OutputError, match="name"):
        lipdub.batch(dubs.plate(), drivers, tmp_path / "out.mp4")
    with pytest.raises(lipdub.OutputError, match="another input"):
        lipdub.batch(dubs.plate(), drivers, tmp_path / "{name}.mp4")
    results = lipdub.batch(dubs.plate(), drivers, tmp_path / "out-{name}.mp4")
    assert [path.name for path in results] == ["out-a.mp4", "out-b.fr.mp4"]
    assert results[tmp_path / "out-b.fr.mp4"].frames_rendered == 0, "the same lips cost nothing"


def test_clearing_the_cache_spares_other_files(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    (tmp_path / "patches").mkdir()
    (tmp_path / "patches" / "old.patch").write_bytes(bytes(2_000_000))
    (tmp_path / "notes.txt").write_text("mine")
    assert run(["cache"]) == 0
    assert "2.0 MB" in capsys.readouterr().out
    assert run(["cache", "--clear"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
