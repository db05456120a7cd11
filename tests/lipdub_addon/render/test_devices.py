from contextlib import closing
from types import SimpleNamespace

import bpy
import pytest

import lipdub
from lipdub.lipdub_addon.jobs.worker import Worker
from lipdub.lipdub_addon.launch import chosen_cards
from lipdub.lipdub_addon.render.devices import cards_to_use
from support import dubs


@pytest.fixture
def two_cards(monkeypatch):
    """Preferences that were saved with two cards, of which the second is chosen."""
    monkeypatch.delenv("LIPDUB_GPU", raising=False)
    settings = bpy.context.preferences.addons["cycles"].preferences
    kind, before = settings.get_device_types(bpy.context)[-1][0], settings.compute_device_type
    for number in (1, 2):
        card = settings.devices.add()
        card.id, card.type, card.use = f"Card_0000:0{number}", kind, number == 2
    settings.compute_device_type = kind
    yield kind
    settings.compute_device_type = before
    settings.devices.clear()


def test_a_child_process_asks_for_the_card_in_the_preferences(two_cards, tmp_path):
    assert chosen_cards() == f"{two_cards}:Card_0000:02"
    dubs.first_dub()
    rows = ["actor,translator,output,gpu", f"{dubs.plate()},{dubs.translator()},a.mp4,yes"]
    (tmp_path / "shots.csv").write_text("\n".join(rows), encoding="utf-8")
    (error,) = lipdub.batch(tmp_path / "shots.csv").values()
    assert f"does not find the chosen graphics card ({two_cards}:Card_0000:02)" in str(error)


def test_the_variable_overrules_the_preferences(two_cards, monkeypatch):
    monkeypatch.setenv("LIPDUB_GPU", "HIP")
    assert chosen_cards() == "HIP"


@pytest.mark.parametrize(
    ("names", "uses"),
    [([], [True, False]), (["B_0000:02"], [False, True]), (["rtx"], [True, True])],
)
def test_cards_are_named_by_id_or_by_part_of_their_name(names, uses):
    cards = [
        SimpleNamespace(id="A_0000:01", name="RTX 3060", use=True),
        SimpleNamespace(id="B_0000:02", name="RTX 4090", use=False),
    ]
    assert cards_to_use(cards, names) == uses


def test_a_warm_worker_is_replaced_when_the_choice_changes(monkeypatch):
    with closing(Worker()) as worker:
        assert worker.is_fit
        monkeypatch.setenv("LIPDUB_GPU", "HIP:another")
        assert not worker.is_fit
