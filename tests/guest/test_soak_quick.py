# SPDX-License-Identifier: GPL-2.0
"""The quick form of the shake: one short round of each part, from a fixed seed."""

import pytest

from soak.parts import SHARES
from soak.round import Round


@pytest.mark.debug_only
@pytest.mark.parametrize("part", SHARES, ids=lambda part: part.__name__)
def test_shake(part):
    shake = Round(f"quick/{part.__name__}", effort=0.05)
    part(shake)
    assert shake.counts.total() > 0
