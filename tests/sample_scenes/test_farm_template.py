import os
import subprocess
import sysconfig
from pathlib import Path

import yaml

from support import dubs
from support.footage import ROOT


def test_the_open_job_description_template_makes_the_same_dub(tmp_path):
    scripts = Path(sysconfig.get_path("scripts"))
    parameters = {
        "Actor": dubs.plate(),
        "Driver": dubs.translator(),
        "Frames": f"1-{dubs.FRAMES}",
        "ChunkSize": dubs.FRAMES // 2,
        "Folder": tmp_path / "work",
        "Output": tmp_path / "dubbed.mp4",
    }
    wanted = dubs.pictures(dubs.first_dub() / "dubbed.mkv")
    command = [scripts / "openjd", "run", ROOT / "sample_scenes" / "farm.yaml"]
    command += [part for name, value in parameters.items() for part in ("-p", f"{name}={value}")]
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-3000:]
    assert done.stdout.count("dubbed 8 of 8 frames") == 2
    assert len(list((tmp_path / "work").rglob("*.piece"))) == 1
    assert len(list((tmp_path / "work" / "chunks").glob("*.mp4"))) == 2
    assert dubs.decibels(dubs.pictures(tmp_path / "dubbed.mp4"), wanted) > 36


def test_only_the_shared_folder_is_a_folder():
    template = yaml.safe_load((ROOT / "sample_scenes" / "farm.yaml").read_text(encoding="utf-8"))
    paths = [each for each in template["parameterDefinitions"] if each["type"] == "PATH"]
    # A farm takes a path that states no type for a folder.
    folders = [each["name"] for each in paths if each.get("objectType", "DIRECTORY") == "DIRECTORY"]
    assert folders == ["Folder"]
