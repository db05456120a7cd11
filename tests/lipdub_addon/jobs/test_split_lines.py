"""A replaced line that passes from one speaker to another, in a shot that has speech already."""

import numpy as np
import pytest

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.driver import Driver
from lipdub.core.dub.placing import Replacement
from lipdub.core.dub.script import Line, Script
from lipdub.core.dub.solve import Part, Solution, SolvedPart
from lipdub.core.dub.work import Work
from lipdub.core.face.parameters import MOUTH
from lipdub.core.report import Report
from lipdub.lipdub_addon.jobs.dubbing import Earlier, joined
from lipdub.lipdub_addon.scene.takes import takes_of

OLD, NEW = 0.2, 0.7
FIRST, TURNS = Line(0, 1, 1), (Line(2, 3, 1), Line(3, 4, 2))
PART = Part(Driver(text="Oh"))


def held(value):
    seconds = np.linspace(0, 6, 601)
    return Performance(seconds, np.full((len(seconds), len(MOUTH)), value))


def said(speech):
    """In the first line, each turn, and after them."""
    return np.interp([0.5, 2.5, 3.5, 5], speech.seconds, speech.curves[:, 0]).round(3).tolist()


def solution_of(*lines):
    parts = [SolvedPart(PART, n, None, held(NEW), None, "actor", None, None, True) for n in (1, 2)]
    return Solution(None, tuple(parts), None, Script(lines, keeps_sound=True))


def work_of(*starts, speakers=False):
    return Work((PART,), speakers, tuple(Replacement(PART.driver, start) for start in starts))


def test_it_is_one_take_of_its_first_speaker():
    takes = takes_of(work_of(2, 0), solution_of(FIRST, *TURNS), {})
    assert [(take.face, take.span) for take in takes] == [(1, (0, 1)), (1, (2, 4))]


@pytest.mark.parametrize("speakers", [False, True])
def test_every_turn_is_joined_to_the_earlier_lines(speakers):
    script = Script((FIRST, Line(2, 4.4, 1)), keeps_sound=True)
    earlier = Earlier(by_lines={1: held(OLD)}, script=script)
    dubbed = joined(solution_of(*TURNS), work_of(2, speakers=speakers), earlier, Report())
    assert dubbed.solution.script.lines == (FIRST, *TURNS)
    assert [said(each.performance) for each in dubbed.solution.parts] == [[OLD, NEW, NEW, OLD]] * 2


@pytest.mark.parametrize(("face", "speech"), [(1, [OLD, NEW, OLD, OLD]), (2, [OLD, OLD, NEW, OLD])])
def test_a_face_that_is_dubbed_all_through_keeps_the_rest_of_its_speech(face, speech):
    solution = joined(
        solution_of(*TURNS), work_of(2), Earlier({face: held(OLD)}), Report()
    ).solution
    whole, other = sorted(solution.parts, key=lambda each: each.number != face)
    assert said(whole.performance) == speech and not whole.by_lines and other.by_lines
    assert [line.face for line in solution.script.lines] == [other.number]
