import numpy as np
import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.commands import run
from support.dubs import first_dub, pictures
from support.media import beep, write_sound


def test_each_range_gets_a_file_with_its_own_frames(tmp_path, capsys):
    shot, output = str(first_dub() / "shot.blend"), str(tmp_path / "out.mkv")
    ranges = ["--frames", "00:00:00:10-00:00:00:11", "--frames", "3-4", "--handles", "1"]
    assert run(["render", shot, "-o", output, "--lossless", "--jobs", "1", *ranges]) == 0
    whole = pictures(first_dub() / "dubbed.mkv")
    assert np.array_equal(pictures(tmp_path / "out.0002-0005.mkv"), whole[1:5])
    assert np.array_equal(pictures(tmp_path / "out.0010-0013.mkv"), whole[9:13])
    assert len(list(tmp_path.iterdir())) == 2
    assert "out.0010-0013.mkv: dubbed 8 of 8 frames" in capsys.readouterr().out


def test_ranges_of_images_share_a_name_and_have_their_own_sounds(tmp_path):
    sound, folder = write_sound(tmp_path / "mix.wav", beep(48000), 48000), tmp_path / "out"
    shot = first_dub() / "shot.blend"
    report = lipdub.render(shot, folder / "a.##.png", frames="3,9", sound=sound, jobs=1)
    names = ["a.0003-0003.dub.wav", "a.0009-0009.dub.wav", "a.03.png", "a.09.png"]
    assert sorted(each.name for each in folder.iterdir()) == names
    assert (report.frames, report.outputs) == (2, [str(folder / "a.##.png")])


def test_a_range_never_replaces_an_input(tmp_path):
    plate = tmp_path / "out.0001-0002.mkv"
    plate.write_bytes((first_dub() / "dubbed.mkv").read_bytes())
    with pytest.raises(lipdub.OutputError, match="would replace the input"):
        lipdub.dub(plate, tmp_path / "out.mkv", text="Hello", frames="1-2,5-6")
    assert open_clip(plate).expected_frames == 16
