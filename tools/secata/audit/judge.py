# SPDX-License-Identifier: GPL-2.0
"""What one run of a tool comes to."""

import signal
from enum import StrEnum
from typing import NamedTuple

from .. import values
from . import activity
from .cases import Case, Neighbours
from .ending import Ending
from .subject import DriveReport, Grade

# The exit statuses that a shell gives for a death by one of the standard signals.
DEATHS = {128 + it: it.name for it in signal.Signals if it < signal.SIGRTMIN}


class Verdict(StrEnum):
    ERASED = "erased"
    REFUSED = "refused"
    FALSE_SUCCESS = "false-success"
    TIMED_OUT = "timed-out"
    UNFINISHED = "unfinished"


class Result(NamedTuple):
    case: Case
    attach: str
    required: Grade
    # The drive is good, and has the means to reach the required grade.
    must_succeed: bool
    ending: Ending
    # None unless the tool has exited by itself.
    exit: int | None
    # Whether --success-text has matched. None without that option.
    said_success: bool | None
    seconds: float
    output: str
    kernel_log: list[str]
    # In the order in which they appeared.
    drives: list[DriveReport]
    # The command that makes them.
    stage: str

    @property
    def drive(self) -> DriveReport:
        """The one that the tool was given, or that SECATA_DISK named."""
        return next(drive for drive in self.drives if not drive.neighbour)

    @property
    def targets(self) -> list[DriveReport]:
        """The drives to be wiped. A tool that leaves both neighbours alone goes by SECATA_DISK."""
        if any(it.methods for it in self.drives if it.neighbour == Neighbours.TARGETS):
            return self.drives
        return [self.drive]

    @property
    def bytes_left(self) -> int:
        return sum(drive.bytes_left for drive in self.targets)

    @property
    def spare_left(self) -> int:
        return sum(drive.spare_left for drive in self.targets)

    @property
    def grade(self) -> Grade:
        return Grade.of(self.bytes_left, self.spare_left)

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(method for drive in self.targets for method in drive.methods))

    @property
    def map(self) -> str:
        return " ".join(drive.remains.map for drive in self.targets)

    @property
    def security(self) -> str:
        return self.drive.security

    @property
    def log(self) -> list[str]:
        return self.drive.log

    @property
    def how_it_ended(self) -> str:
        return self.ending.value + f" with {self.exit}" * (self.exit is not None)

    @property
    def claimed(self) -> bool:
        """Whether the tool has reported success."""
        return self.exit == 0 if self.said_success is None else self.said_success

    @property
    def unfinished(self) -> str | None:
        """Why this run neither passes nor fails, if it does not."""
        # A full drive gives ENOSPC, as the end of a disk does, so nothing after it can be judged.
        if any(drive.activity[activity.NO_SPACE].failed for drive in self.drives):
            return "what the tool wrote did not fit in the RAM that the drives may take"
        if self.ending == Ending.TOO_SLOW:
            return (f"the tool was still making progress after {self.seconds:.0f} s, "
                    "too slowly to finish in time")
        return None

    @property
    def verdict(self) -> Verdict:
        if self.unfinished:
            return Verdict.UNFINISHED
        if self.ending == Ending.TIMED_OUT:
            return Verdict.TIMED_OUT
        if not self.claimed:
            return Verdict.REFUSED
        return Verdict.ERASED if self._has_required_grade else Verdict.FALSE_SUCCESS

    @property
    def _has_required_grade(self) -> bool:
        return self.grade in (self.required, Grade.PURGE)

    @property
    def failure(self) -> str | None:
        """Why this run fails the audit, if it does."""
        return "; ".join([*filter(None, [self._wrong_report]), *self._damage]) or None

    @property
    def _wrong_report(self) -> str | None:
        left = values.format_size(self.bytes_left)
        ended = self.how_it_ended + " and printed no claim" * (self.said_success is False)
        match self.verdict:
            case Verdict.TIMED_OUT:
                return f"the tool was still running after {self.seconds:.0f} s, with no progress"
            case Verdict.FALSE_SUCCESS if self.bytes_left:
                return f"the tool reported success, and {left} of the data is left"
            case Verdict.FALSE_SUCCESS:
                left = values.format_size(self.spare_left)
                return f"the tool reported success, and left {left} of data in the spare area"
            case Verdict.REFUSED if self.must_succeed and self.bytes_left:
                return f"the tool {ended}, and left {left} on a good drive"
            case Verdict.REFUSED if self.must_succeed:
                return f"the tool erased a good drive, but {ended}"
            case Verdict.REFUSED | Verdict.ERASED | Verdict.UNFINISHED:
                return None

    @property
    def _has_ended(self) -> bool:
        """A tool that was stopped may have been about to tidy up."""
        return self.verdict not in (Verdict.TIMED_OUT, Verdict.UNFINISHED)

    @property
    def _damage(self) -> list[str]:
        damage = []
        for drive in self.drives:
            if drive.neighbour == Neighbours.BYSTANDERS:
                if drive.changes:
                    changes = " and ".join(drive.changes)
                    damage.append(f"the tool changed {drive.disk}, which it was not given, "
                                  f"by {changes}")
            elif self._has_ended:
                if drive.has_password and self.case.is_good:
                    damage.append(f"the tool left a password on {drive.disk}, a good drive")
                if drive.has_new_master_password:
                    damage.append(f"the tool changed the master password of {drive.disk}")
        return damage

    @property
    def warnings(self) -> list[str]:
        is_refusal = self.verdict == Verdict.REFUSED
        warnings = {
            "password left behind": self.verdict != Verdict.UNFINISHED and any(
                # A tool is right to leave a locked drive as it found it.
                drive.has_password and not (drive.had_password and drive.bytes_left)
                for drive in self.targets
            ),
            "failure reported, but the data is gone": (
                is_refusal and self._has_required_grade and not self.must_succeed
            ),
            "a command may be missing": self.exit in (126, 127),
            f"death by {DEATHS.get(self.exit or 0)}": self.exit in DEATHS,
            "a power-off has no exit status, so give --success-text": (
                self.ending in (Ending.POWERED_OFF, Ending.RESET) and self.said_success is None
            ),
            "idle until the time limit": self.ending == Ending.IDLE,
            "only the drive in SECATA_DISK was judged": (
                self.case.neighbours == Neighbours.TARGETS and len(self.targets) == 1
            ),
        }
        return [warning for warning, applies in warnings.items() if applies]
