# SPDX-License-Identifier: GPL-2.0
"""Waiting for a run to end, and how it did."""

import time
from collections.abc import Callable
from enum import Enum

from . import signals
from .progress import Progress
from .tool import Tool

LOOK_SECONDS = 0.5
# At the time limit, a tool is slow and not stuck if it made progress in this last share of it.
RECENT = 1 / 3
# A tool that is judged by its words need not exit. These are the seconds for which its drives must
# be quiet before it is stopped: if it waits for a key, and if it has claimed success.
QUIET_IF_WAITING, QUIET_IF_CLAIMED = 2, 5


class Ending(Enum):
    """Each value says what the tool did."""

    EXITED = "exited"
    POWERED_OFF = "powered off"
    RESET = "reset the machine"
    WAITING = "was stopped as it waited for a key"
    DONE = "was stopped, since it had claimed success and left the drives alone"
    IDLE = "was idle at the time limit"
    TIMED_OUT = "was stopped at the time limit"
    TOO_SLOW = "was stopped while it made progress"
    OUT_OF_RAM = "was stopped when the RAM ran out"


def wait_for(
    tool: Tool, progress: Progress, timeout: float, goes_by_text: bool, tick: Callable[[], None]
) -> Ending:
    started = time.monotonic()
    next_look, was_waiting = min(LOOK_SECONDS, timeout), False
    while tool.status is None:
        signals.check()
        tool.listen()
        if (now := time.monotonic() - started) < next_look or tool.status is not None:
            continue
        next_look = now + LOOK_SECONDS
        tick()
        progress.look(now, tool.count_calls())
        if progress.is_out_of_ram:
            return Ending.OUT_OF_RAM
        if progress.is_hopeless(timeout):
            return Ending.TOO_SLOW
        quiet = now - progress.last_busy
        if goes_by_text and quiet >= QUIET_IF_WAITING:
            # The threads are not seen at one instant, so one look could mislead.
            is_waiting = tool.is_waiting_for_ever()
            if is_waiting and was_waiting:
                return Ending.WAITING
            if quiet >= QUIET_IF_CLAIMED and tool.transcript.has_success_text:
                return Ending.DONE
            was_waiting = is_waiting
        if now < timeout:
            continue
        latest = progress.last_progress
        if latest is not None and now - latest <= max(timeout * RECENT, LOOK_SECONDS):
            return Ending.TOO_SLOW
        # The time that a healthy erase took is the drive's, and not the tool's.
        if now >= timeout + progress.erase_seconds:
            return Ending.IDLE if goes_by_text and quiet > LOOK_SECONDS else Ending.TIMED_OUT
    if tool.has_reset:
        return Ending.RESET
    return Ending.POWERED_OFF if tool.has_powered_off else Ending.EXITED
