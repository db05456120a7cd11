import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from lipdub.core.curves.trajectory import Bound, smooth_trajectory


@pytest.mark.parametrize("rate", [60, 200])
def test_the_smoothing_time_sets_the_frequency_that_is_halved(rate):
    seconds = np.arange(10 * rate) / rate
    smooth = smooth_trajectory(seconds, np.sin(seconds / 0.1), 0.1)
    assert smooth[2 * rate : -2 * rate].max() == pytest.approx(0.5, abs=0.01)


@given(st.integers(0, 1000), st.integers(1, 12))
def test_no_other_curve_costs_less(seed, count):
    random = np.random.default_rng(seed)
    seconds, predicted = np.cumsum(random.uniform(0.02, 0.06, count)), random.normal(size=count)
    bound = Bound(30 * random.random(count) ** 4, -0.3, 0.2)

    def cost(curve):
        slopes = np.diff(curve) / np.diff(seconds)
        accelerations = 2 * np.diff(slopes) / (seconds[2:] - seconds[:-2])
        excess = curve - curve.clip(bound.low, bound.high)
        misses = np.sum((curve - predicted) ** 2) + bound.weight @ excess**2
        return misses + 0.03**4 * np.sum(accelerations**2)

    found = smooth_trajectory(seconds, predicted, 0.03, [bound])
    assert cost(found) <= minimize(cost, found).fun + 1e-6
