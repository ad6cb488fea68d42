# SPDX-License-Identifier: GPL-2.0
"""The quick form of the soak: one short round of each part, from a fixed seed."""

import pytest

from soak.parts import SHARES
from soak.round import Round


@pytest.mark.extended
@pytest.mark.debug_only
@pytest.mark.parametrize("part", SHARES, ids=lambda part: part.__name__)
def test_one_round(part):
    soak = Round(f"quick/{part.__name__}", effort=0.05)
    part(soak)
    assert soak.counts.total() > 0
