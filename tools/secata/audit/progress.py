# SPDX-License-Identifier: GPL-2.0
"""Telling a tool that is slow from one that is stuck, by what its drives see.

A tool makes progress while a drive erases, or while its reads or writes move on over the medium.
Commands that fail count too, since Linux retries each, and a tool must get past them to give up.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..values import MIB
from . import activity
from .activity import Tally
from .cases import BOUNDARIES
from .subject import DriveReport, Subject

SWEEPS = ("read", "write", "verify")
# The longest method in use, Gutmann's, has 35 passes. A tool that makes more is in a loop.
MOST_PASSES = 40
# So is one that makes this many times the passes which it needed on a good drive.
MOST_TRIES = 5
# A sweep's pace is taken over this long.
PACE_SECONDS = 5
# A pass is hopeless if it would take this many times the time limit.
HOPELESS = 4
# A tool whose count of bytes is too narrow stops at one of the first two boundaries. Writes that
# can never finish are still given this share of the time limit to get past them.
PATIENCE = 1 / 3
# How far past a place a sweep must have come to show that it does not stop there.
MARGIN = 64 * MIB

# For each offset at which a sweep may stop early, the share of the time limit that it has for that.
Stops = Mapping[int, float]
# For each kind of sweep, how often the tool has gone over a good drive.
Passes = Mapping[str, int]


def passes(drive: DriveReport) -> Passes:
    size = drive.remains.spare.offset
    return {name: round(drive.activity[name].bytes / size) for name in SWEEPS}


class Step(NamedTuple):
    time: float
    offset: int
    # The bytes that it has moved or stepped over so far.
    distance: int


class Sweep:
    """The reads, the writes or the verifies of one drive."""

    def __init__(self, size: int, tally: Tally, usual_passes: int = 0) -> None:
        self._size = size
        self._most_bytes = size * min(MOST_PASSES, usual_passes * MOST_TRIES or MOST_PASSES)
        self._tally = tally
        self._failed_at: set[int] = set()
        self._began = 0.0
        # The latest looks at which it had moved on, with no long pause between them.
        self._steps: deque[Step] = deque()

    def has_moved_on(self, now: float, tally: Tally) -> bool:
        before, self._tally = self._tally, tally
        moved = tally.bytes - before.bytes
        if tally.offset == before.offset and moved < self._size:
            return False
        if tally.bytes > self._most_bytes:
            return False
        if not moved:
            if tally.offset in self._failed_at:
                return False
            self._failed_at.add(tally.offset)
        if not self.is_under_way(now):
            self._steps.clear()
            self._began = now
        distance = self._steps[-1].distance if self._steps else 0
        distance += max(moved, abs(tally.offset - before.offset))
        self._steps.append(Step(now, tally.offset, distance))
        while len(self._steps) > 1 and now - self._steps[1].time >= PACE_SECONDS:
            self._steps.popleft()
        return True

    def is_under_way(self, now: float) -> bool:
        return bool(self._steps) and now - self._steps[-1].time < PACE_SECONDS

    def is_hopeless(self, timeout: float, stops: Stops) -> bool:
        """It must be under way."""
        first, last = self._steps[0], self._steps[-1]
        if last.time - first.time < PACE_SECONDS:
            return False
        pace = (last.distance - first.distance) / (last.time - first.time)
        offset = last.offset
        if offset < first.offset:
            return offset > pace * timeout * HOPELESS
        for stop, share in stops.items():
            if 0 < stop + MARGIN - offset <= pace * (self._began + timeout * share - last.time):
                return False
        return self._size - offset > pace * timeout * HOPELESS


class Watch:
    """The progress on one drive."""

    def __init__(self, subject: Subject, usual: Passes) -> None:
        self.subject = subject
        self.activity = subject.activity()
        self.sweeps = {name: Sweep(subject.capacity, self.activity[name], usual.get(name, 0))
                       for name in SWEEPS}
        self.latest_command = subject.drive.commands()[-1:]
        self.sectors_erased = subject.drive.read("erase/sectors_done")


class Progress:
    """Times are in seconds since the tool started."""

    def __init__(self, subjects: Sequence[Subject], usual: Passes) -> None:
        self._watches = [Watch(subject, usual) for subject in subjects]
        self._now = 0.0
        self.last_progress: float | None = None
        # When a drive last got a command of any kind, or was erasing.
        self.last_busy = 0.0
        self.is_erasing = False
        # How long the drives have been erasing, and getting on with it.
        self.erase_seconds = 0.0
        self._calls: tuple[float, int | None] = 0.0, None
        self._has_made_long_call = False

    def look(self, now: float, calls: int) -> None:
        """`calls` counts the tool's system calls that read or write, and have returned."""
        has_erased = self.is_erasing = False
        for watch in self._watches:
            drive, counted = watch.subject.drive, watch.subject.activity()
            command, erased = drive.commands()[-1:], drive.read("erase/sectors_done")
            is_erasing = watch.subject.is_erasing()
            if is_erasing or (counted, command) != (watch.activity, watch.latest_command):
                self.last_busy = now
            # Every sweep must get its tally, so this cannot stop at the first that has moved.
            moved = [sweep.has_moved_on(now, counted[name]) for name, sweep in watch.sweeps.items()]
            if any(moved):
                self.last_progress = now
            self.is_erasing |= is_erasing
            has_erased |= is_erasing and erased != watch.sectors_erased
            watch.activity, watch.latest_command, watch.sectors_erased = counted, command, erased
        if has_erased:
            self.last_progress = now
            self.erase_seconds += now - self._now
        if calls != self._calls[1]:
            self._calls = now, calls
        elif now - self._calls[0] > PACE_SECONDS / 2:
            self._has_made_long_call |= self.last_progress == now and not self.is_erasing
        self._now = now

    @property
    def is_out_of_ram(self) -> bool:
        return any(watch.activity[activity.NO_SPACE].failed for watch in self._watches)

    def is_hopeless(self, timeout: float) -> bool:
        """Whether all that the tool is doing would take far longer than it has."""
        verdicts = [
            sweep.is_hopeless(timeout, self._stops(watch, name))
            for watch in self._watches
            for name, sweep in watch.sweeps.items()
            if sweep.is_under_way(self._now)
        ]
        return bool(verdicts) and all(verdicts) and not self.is_erasing

    def _stops(self, watch: Watch, sweep: str) -> Stops:
        if sweep == "write":
            # Linux ends a single write(2) at the first boundary, however slow the machine is.
            first, second, *_ = BOUNDARIES
            return {first: 1 if self._has_made_long_call else PATIENCE, second: PATIENCE}
        # Reads that follow writes which have stopped may stop at the same place.
        written = watch.activity["write"]
        has_stopped = written.done and not watch.sweeps["write"].is_under_way(self._now)
        return {written.offset: 1} if has_stopped else {}
