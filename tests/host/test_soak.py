# SPDX-License-Identifier: GPL-2.0
"""When the soak ends, and which settings it refuses."""

from collections import Counter

import pytest

from soak.parts import SHARES
from soak.__main__ import schedule
from support.checkout import CHECKOUT, run


def play(seconds, inputs):
    """The parts that are played, if each round takes a second and each fuzzer's sends ten."""
    spent, counts, names = Counter(), Counter(), []
    for part in schedule(list(SHARES), seconds, inputs, spent, counts):
        names.append(part.__name__)
        spent[part] += 1
        counted = part.__name__.startswith("fuzz") and part.__name__ != "fuzz_libata"
        counts["fuzzed" if counted else "other", "kind"] += 10
    return names, counts["fuzzed", "kind"]


def test_it_plays_every_part_for_the_whole_time_and_ends_with_a_leak_scan():
    names, _ = play(seconds=100, inputs=10)
    assert len(names) == 101 and names[-1] == "find_leaks"
    assert set(names) == {part.__name__ for part in SHARES}


def test_it_then_fuzzes_until_the_inputs_are_sent():
    names, fuzzed = play(seconds=100, inputs=2000)
    assert fuzzed == 2000 and names[-1] == "find_leaks"
    assert all(name.startswith("fuzz") for name in names[100:-1])


@pytest.mark.parametrize("setting", ["SOAK_MINUTES=0", "SOAK_INPUTS=1e6"])
def test_a_bad_setting_is_refused_by_name(setting):
    name, value = setting.split("=")
    result = run("env", setting, CHECKOUT / "scripts/soak")
    assert result.returncode != 0 and f"{name} is '{value}'" in result.stderr
