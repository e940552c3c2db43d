import math

import numpy as np
import pytest

from lambdamu.systems.uncertainty import bounds


def test_both_tails_are_cut_alike():
    middles = (np.arange(200) + 0.5) / 200
    assert bounds(0.5, middles[::-1], 0.95) == pytest.approx([0.025, 0.975])


def test_an_infinite_end_stays_infinite():
    assert bounds(2.0, [1.0] * 50 + [math.inf] * 50, 0.9).tolist() == [1, math.inf]


def test_rounding_errors_make_no_interval():
    assert bounds(0.3, [0.1 + 0.2, 0.3, 0.7 - 0.4] * 10, 0.9).tolist() == [0.3, 0.3]
