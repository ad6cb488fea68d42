# SPDX-License-Identifier: GPL-2.0
"""The signals that stop an audit. A run holds them, so that none cuts its clean-up short."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
# A wait looks for them this often.
POLL_SECONDS = 0.02


@contextmanager
def held() -> Iterator[None]:
    """A signal that comes meanwhile is delivered at the end of the block."""
    # One that is blocked would be pending even if it is ignored.
    heeded = {number for number in STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN}
    before = signal.pthread_sigmask(signal.SIG_BLOCK, heeded)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def check() -> None:
    """Unwind the run if a signal is waiting."""
    if signal.sigpending() & STOP_SIGNALS:
        raise KeyboardInterrupt


def release() -> None:
    """For a child, which would inherit the mask."""
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
