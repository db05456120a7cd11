import threading
import time
from contextlib import closing

import cv2
import numpy as np
import pytest

from lipdub.core.face.parameters import lip_gap
from lipdub.core.live.address import Address
from lipdub.core.live.osc import Receiver
from lipdub.core.live.reading import State
from lipdub.core.live.sources import Captured, LatestFrameReader, frames_of
from lipdub.core.live.tracker import LiveTracker
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.commands import run
from support.footage import sample
from support.stage import backdrop, film, photo, take
from support.waiting import gathered


@pytest.fixture
def receiver():
    with closing(Receiver(Address(port=0))) as receiver:
        yield receiver


def test_a_smile_opens_the_mouth_until_it_is_calibrated_away(tmp_path):
    frames = list(open_clip(sample("smile.mp4")).frames())
    empty = next(photo(tmp_path / "a.png", backdrop()).frames())
    tracker = LiveTracker()

    def read(frame, seconds):
        return tracker.read(Captured(frame, seconds))

    neutral = [read(frames[i], i / 4) for i in range(6)]
    assert [each.state for each in neutral] == [State.CALIBRATING] * 4 + [State.TRACKING] * 2
    assert np.abs(neutral[-1].values).max() < 0.2
    lost = read(empty, 2)
    assert lost.state == State.NO_FACE
    assert not lost.values.any()
    smile = [read(frames[40], 3 + i) for i in range(4)][-1]
    assert lip_gap(smile.values) > 0.12
    assert smile.values[1] > 0.3
    tracker.calibrate()
    again = [read(frames[40], 10 + i) for i in range(2)]
    assert [each.state for each in again] == [State.CALIBRATING, State.TRACKING]
    assert abs(again[-1].values[1]) < 0.1


def test_a_slow_reader_gets_the_newest_frame_and_no_queue():
    is_reading, has_produced = threading.Event(), threading.Event()

    def source():
        yield Captured(None, 0)
        is_reading.wait()
        yield from (Captured(None, seconds) for seconds in range(1, 10))
        has_produced.set()

    newest, seen = LatestFrameReader(source(), threading.Event()), []
    for captured in newest:
        seen.append(captured.seconds)
        is_reading.set()
        has_produced.wait()
    assert (seen, newest.dropped) == ([0, 9], 8)


def test_a_file_plays_at_its_own_rate_and_loops(tmp_path):
    clip = film(tmp_path / "a.mp4", [backdrop(size=(64, 36))] * 3)
    with closing(frames_of(str(clip.path), threading.Event(), loop=True)) as source:
        stamps = [(next(source).seconds, time.time()) for _ in range(7)]
    due, given = np.array(stamps).T
    assert np.diff(due) == pytest.approx([0.04] * 6, abs=1e-5)
    assert (given >= due - 0.02).all()


def test_the_command_sends_a_file(tmp_path, receiver, capsys):
    clip = film(tmp_path / "a.mp4", take("smiler")[:30])
    assert run(["live", str(clip.path), "--to", str(receiver.address)]) == 0
    readings = gathered(receiver.take, 2)
    assert lip_gap(readings[0].values) < 0.02 < 0.1 < lip_gap(readings[-1].values)
    assert f"Sent {len(readings)} frames" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [("none.mp4", [], "none.mp4"), ("a.mp4", [], "no face"), ("a.mp4", ["--damping", "2"], "damp")],
)
def test_the_command_names_bad_input(tmp_path, receiver, capsys, name, flags, cause):
    film(tmp_path / "a.mp4", [backdrop()] * 2)
    assert run(["live", str(tmp_path / name), "--to", str(receiver.address), *flags]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_a_camera_is_tracked_until_it_is_unplugged(tmp_path, receiver, capsys, monkeypatch):
    """OpenCV reads a file in place of the device."""
    clip, capture = film(tmp_path / "a.mp4", take("smiler")[:3]), cv2.VideoCapture
    devices = {0: str(clip.path)}
    monkeypatch.setattr(cv2, "VideoCapture", lambda n: capture(devices[n]) if n == 0 else capture())
    assert run(["live", "--to", str(receiver.address)]) == 2
    assert "camera 0: has stopped" in capsys.readouterr().err
    assert gathered(receiver.take, 1)[0].state == State.CALIBRATING
    assert run(["live", "1", "--to", str(receiver.address)]) == 2
    assert "camera 1: cannot be opened" in capsys.readouterr().err
