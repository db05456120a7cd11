"""With no network and no model, a feature stops at once, and says where to put what."""

import hashlib
import socket

import pytest

from lipdub.core.errors import InputError
from lipdub.core.progress import no_progress
from lipdub.core.speech.voices.catalogue import VoiceName, get_voice
from lipdub.core.speech.whisper_models import whisper_folder
from lipdub.core.storage import hub, online
from lipdub.core.storage.cache import clear_cache
from lipdub.core.storage.downloads import HubFile
from lipdub.core.storage.on_demand import fetch_on_demand, models_folder, using_models_in
from lipdub.lipdub_addon.verbs.demo import demo_voices

FILE = HubFile("maker/net", "main", "deep/net.onnx", 3, hashlib.md5(b"net").hexdigest())


@pytest.fixture(autouse=True)
def waits(monkeypatch, tmp_path):
    """The hub is a port of ours on which nothing listens."""
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("HF_HUB_OFFLINE", "LIPDUB_MODELS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(hub, "sleep", (waited := []).append)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield waited


def test_whisper_and_a_voice_name_their_files_and_folders(waits):
    with pytest.raises(InputError, match=r"model\.safetensors, tokenizer\.json.*LIPDUB_MODELS"):
        whisper_folder("small", no_progress)
    with pytest.raises(InputError, match=r"-medium\.onnx from \S+/en/en_US/john/medium into"):
        get_voice(VoiceName("en_US-john-medium"), no_progress)
    assert not waits


def test_the_demo_falls_back_on_the_scratch_voice_and_says_so():
    voices, (warning,) = demo_voices(progress=no_progress)
    assert (voices, "scratch voice, since it cannot get the voice" in warning) == ("", True)


@pytest.mark.parametrize("in_cache", [True, False])
def test_following_the_advice_works_and_outlasts_the_cache(tmp_path, in_cache):
    folder = (models_folder() if in_cache else tmp_path) / "maker" / "net"
    folder.mkdir(parents=True)
    (folder / "net.onnx").write_bytes(b"not")
    with using_models_in(tmp_path):
        with pytest.raises(InputError, match="cannot get a net"):
            fetch_on_demand([FILE], "a net", no_progress)
        (folder / "net.onnx").write_bytes(b"net")
        fetch_on_demand([FILE], "a net", no_progress)
    clear_cache()
    assert fetch_on_demand([FILE], "a net", no_progress)[0].read_bytes() == b"net"


def test_an_extension_obeys_blenders_offline_setting(monkeypatch):
    import bpy

    assert not bpy.app.online_access
    monkeypatch.setattr(online, "__name__", "bl_ext.user_default.lipdub.core.storage.online")
    with pytest.raises(InputError, match=r"Allow Online Access.*copy net\.onnx"):
        fetch_on_demand([FILE], "a net", no_progress)
