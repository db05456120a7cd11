"""Several processes give the frames and the report of one."""

from dataclasses import replace

import numpy as np

import lipdub
from support import dubs, workers


def test_a_dub_in_two_processes_is_the_same_as_in_one(tmp_path, monkeypatch):
    def dub(jobs):
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / f"cache {jobs}"))
        out = tmp_path / f"{jobs} é.mkv"
        report = lipdub.dub(plate, out, translator=translator, lossless=True, jobs=jobs)
        return dubs.pictures(out), replace(report, output="", seconds_per_stage={})

    plate, translator = dubs.plate(), dubs.translator()
    alone, report = dub(1)
    done = workers.eager(monkeypatch)
    shared, shared_report = dub(2)
    assert done.count("outcomes") > 1
    assert np.array_equal(shared, alone) and shared_report == report
