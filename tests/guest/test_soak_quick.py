# SPDX-License-Identifier: GPL-2.0
"""The quick form of the soak: one short round of each part, from a fixed seed."""

import pytest

from soak.memory import find_leaks, run_64_drives
from soak.parts import SHARES
from soak.round import Round

pytestmark = pytest.mark.extended
MARKS = {"soak.races": pytest.mark.races, "soak.opal": pytest.mark.races}
PARTS = [pytest.param(part, marks=pytest.mark.closing if part is find_leaks else
                      MARKS.get(part.__module__, ())) for part in SHARES]


@pytest.mark.debug_only
@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_one_round(part):
    soak = Round(f"quick/{part.__name__}", effort=0.05)
    part(soak)
    assert soak.counts.total() > 0


@pytest.mark.races
def test_all_64_drives_without_the_sanitizers():
    soak = Round("quick/64 drives")
    run_64_drives(soak)
    assert soak.counts["limits", "64 drives at once"] == 1
