# SPDX-License-Identifier: GPL-2.0
"""The benchmark's arithmetic. No speed is tested."""

import random

import pytest

from bench.figures import Row, Table, interval
from bench.rounds import Plan


# The ranks that tables of the sign test give for 5%, two-sided.
@pytest.mark.parametrize("count, ranks", [
    (1, None), (5, None), (6, (1, 6)), (8, (1, 8)), (9, (2, 8)), (20, (6, 15)), (100, (40, 61))])
def test_the_interval_is_that_of_the_sign_test(count, ranks):
    assert interval(random.Random(0).sample(range(1, count + 1), count)) == ranks


@pytest.mark.parametrize("bounds, verdict", [
    ({"at_least": 2}, "met"), ({"at_least": 5}, "met, within the noise"),
    ({"at_least": 6}, "MISSED, within the noise"), ({"at_least": 9}, "MISSED"),
    ({"at_most": 8}, "met"), ({"at_most": 1}, "MISSED"),
    ({"at_least": 1, "at_most": 6}, "met, within the noise")])
def test_a_verdict_says_when_its_target_is_inside_the_interval(bounds, verdict):
    assert Row("", list(range(1, 10)), "", **bounds).verdict == verdict


def test_a_tenth_shows_on_a_host_that_slows_down_fourfold():
    host = (1 / (1 + step / 13) for step in range(40))
    subjects = {"slower": lambda: 0.9 * next(host), "faster": lambda: next(host)}
    table = Table("", Plan(None, None, 1, False).measure(subjects, 20), "")
    table.ratio("slower", "faster")
    low, high = interval(table.rows[-1].values)
    assert 0.85 < low < 0.9 < high < 0.95
