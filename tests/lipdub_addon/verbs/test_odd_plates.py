import json
import os
import shutil
import sys

import av
import pytest

import lipdub
from support import dubs
from support.media import beep, beep_seconds, decode_sound, write_sound, write_video


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
def test_names_that_are_not_utf8_work_through_a_saved_shot(tmp_path):
    name = os.fsdecode(b"caf\xe9")
    (folder := tmp_path / name).mkdir()
    plate = shutil.copy(dubs.plate(), folder / f"{name}.mp4")
    sound = write_sound(folder / f"{name}.wav", beep(48000, 0.6, 0.3), 48000)
    lipdub.dub(plate, folder / f"{name}.blend", audio=sound, report=folder / "report.json", jobs=1)
    lipdub.render(folder / f"{name}.blend", folder / f"{name}.mov", jobs=1)
    assert beep_seconds(*decode_sound(folder / f"{name}.mov")) == pytest.approx(0.3, abs=0.002)
    assert name in json.loads((folder / "report.json").read_text(encoding="utf-8"))["output"]
    (folder / f"{name}.mkv").write_text("not a video\n" * 50)
    with pytest.raises(lipdub.InputError, match="damaged"):
        lipdub.dub(folder / f"{name}.mkv", folder / "out.mp4", audio=sound)


def test_a_frame_that_the_decoder_patched_is_reported(tmp_path):
    options = {"g": "1", "qmax": "2"}
    plate = write_video(
        tmp_path / "a.avi", dubs.actor_pictures()[:6], codec="mpeg2video", options=options
    )
    with av.open(str(plate)) as container:
        packet = list(container.demux(video=0))[3]
        content, start = bytearray(plate.read_bytes()), packet.pos + packet.size // 10
    content[start : start + 40] = bytes(40)
    plate.write_bytes(content)
    report = lipdub.dub(plate, tmp_path / "b.mp4", translator=dubs.translator(), jobs=1)
    assert report.frames_doubtful["bad blocks in the plate"] == [[4, 4]]
    assert any("4 (bad blocks in the plate)" in warning for warning in report.warnings)
