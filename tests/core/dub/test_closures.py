import numpy as np
import pytest

from lipdub.core.dub.closures import met_closures, seen_closures
from support.speech import labels


def test_a_closure_is_a_dip_to_shut_and_no_rest_cut_or_half_dip():
    gap = np.full(100, 0.1)
    gap[10], gap[20], gap[30:50], gap[60], gap[70], gap[71:80] = 0.01, 0.06, 0, 0, 0, np.nan
    found = seen_closures(np.arange(100) / 25, gap, (range(60), range(60, 100)))
    assert found == pytest.approx([0.4])
    gap[20] = 0.02
    heard = labels("S AA M", 0.3, 0.2)
    assert seen_closures(np.arange(100) / 25, gap, (range(60),), heard) == pytest.approx([0.8])
    assert not len(seen_closures(np.arange(3.0), np.full(3, np.nan), (range(3),)))


def test_each_closure_needs_a_closing_sound_of_its_own():
    phones = labels("AA M AA AA AA T AA AA AA F")
    assert met_closures([0.12, 0.2, 0.55, 1.05], phones) == [True, False, False, True]
