"""A batch's dubs side by side: how they are shared out, and what a crash or a stop does."""

from pathlib import Path

import numpy as np
import pytest

from lipdub.core.errors import CancelledError, LipDubError
from lipdub.lipdub_addon.verbs.batch import batch
from lipdub.lipdub_addon.verbs.lanes import plan_lanes
from support.media import write_video


@pytest.fixture
def plates(tmp_path):
    for name, count in (("a", 4), ("b", 4), ("c", 3), ("long", 60)):
        write_video(tmp_path / f"{name}.mp4", [np.zeros((48, 64, 3), np.uint8)] * count)
    return tmp_path


@pytest.mark.parametrize(
    ("names", "jobs", "gigabytes", "lanes", "each"),
    [
        ("a b c", 4, "64", ["a", "b", "c"], 1),
        ("a b", 4, "64", ["a", "b"], 2),
        ("a b a b", 2, "64", ["a a", "b b"], 1),
        ("a a", 4, "64", ["a a"], 4),
        ("a long b", 4, "64", ["a long b"], 4),
        ("a b c", 1, "64", ["a b c"], 1),
        ("a b c", 4, "0.9", ["a b c"], 1),
    ],
)
def test_lanes_follow_the_plates_the_jobs_and_the_memory(
    names, jobs, gigabytes, lanes, each, plates, monkeypatch
):
    monkeypatch.setenv("LIPDUB_MEMORY_GB", gigabytes)
    dubs = {Path(str(n)): {"actor": plates / f"{name}.mp4"} for n, name in enumerate(names.split())}
    found = plan_lanes(dubs, jobs)
    assert [" ".join(flags["actor"].stem for flags in lane.values()) for lane in found] == lanes
    assert {flags["jobs"] for lane in found for flags in lane.values()} == {each}


def test_each_lanes_failures_come_back_in_the_tables_order_and_all_can_be_stopped(plates):
    def stop(stage, done, total):
        raise CancelledError(stage)

    rows = (f"{name}.mp4,{name}.out.mp4,{name}.wav" for name in "cab")
    (table := plates / "shots.csv").write_text("\n".join(["actor,output,audio", *rows]))
    results = batch(table, jobs=2)
    for name, (output, error) in zip("cab", results.items(), strict=True):
        assert output.name == f"{name}.out.mp4"
        assert isinstance(error, LipDubError) and f"{name}.wav" in str(error)
    with pytest.raises(CancelledError, match="Dubbing shots"):
        batch(table, jobs=2, progress=stop)
