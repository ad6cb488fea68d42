# SPDX-License-Identifier: GPL-2.0
"""The worked example can fail. tests/host/test_example.py sees it pass."""

import pytest

from support.checkout import CHECKOUT
from support.system import run

pytestmark = [pytest.mark.extended, pytest.mark.uml]


def test_the_example_fails_a_script_that_wipes_nothing():
    result = run(CHECKOUT / "examples/test-wipe", "true", check=False)
    assert (result.returncode, result.stdout.count("FAILED")) == (1, 3), result.stdout
