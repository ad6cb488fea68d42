# SPDX-License-Identifier: GPL-2.0
"""scripts/test itself."""

import contextlib
import fcntl

from support.checkout import CHECKOUT, run


def test_a_second_run_leaves_the_first_alone():
    (CHECKOUT / "build").mkdir(exist_ok=True)
    with open(CHECKOUT / "build/test.lock", "w") as lock:
        # Under `make test` it is taken already.
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        result = run(CHECKOUT / "scripts/test", "model")
    assert result.returncode == 1
    assert "already running" in result.stderr
