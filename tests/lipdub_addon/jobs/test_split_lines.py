"""A replaced line that passes from one speaker to another, in a shot that has speech already."""

import numpy as np

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.driver import Driver
from lipdub.core.dub.placing import Replacement
from lipdub.core.dub.script import Line, Script
from lipdub.core.dub.solve import Part, Solution, SolvedPart
from lipdub.core.dub.work import Work
from lipdub.core.face.parameters import MOUTH
from lipdub.lipdub_addon.scene.takes import takes_of

NEW = 0.7
FIRST, TURNS = Line(0, 1, 1), (Line(2, 3, 1), Line(3, 4, 2))
PART = Part(Driver(text="Oh"))


def held(value):
    seconds = np.linspace(0, 6, 601)
    return Performance(seconds, np.full((len(seconds), len(MOUTH)), value))


def solution_of(*lines):
    parts = [SolvedPart(PART, n, None, held(NEW), None, "actor", None, None, True) for n in (1, 2)]
    return Solution(None, tuple(parts), None, Script(lines, keeps_sound=True))


def work_of(*starts, speakers=False):
    return Work((PART,), speakers, tuple(Replacement(PART.driver, start) for start in starts))


def test_it_is_one_take_of_its_first_speaker():
    takes = takes_of(work_of(2, 0), solution_of(FIRST, *TURNS), {})
    assert [(take.face, take.span) for take in takes] == [(1, (0, 1)), (1, (2, 4))]
