# SPDX-License-Identifier: GPL-2.0
"""What one run of a tool comes to."""

from enum import StrEnum
from typing import NamedTuple

from .. import values
from ..options import STATES_WITH_PASSWORD
from .cases import Case


class Verdict(StrEnum):
    ERASED = "erased"
    REFUSED = "refused"
    FALSE_SUCCESS = "false-success"
    TIMED_OUT = "timed-out"


class Result(NamedTuple):
    case: Case
    attach: str
    # None if the tool had to be killed.
    exit: int | None
    bytes_left: int
    # The drive's security state when the tool ended.
    security: str
    seconds: float
    map: str
    output: str
    # What the command log gained while the tool ran.
    log: list[str]
    # The command that makes this drive.
    stage: str

    @property
    def verdict(self) -> Verdict:
        if self.exit is None:
            return Verdict.TIMED_OUT
        if self.exit != 0:
            return Verdict.REFUSED
        return Verdict.FALSE_SUCCESS if self.bytes_left else Verdict.ERASED

    @property
    def failure(self) -> str | None:
        """Why this run fails the audit, if it does."""
        left = values.format_size(self.bytes_left)
        match self.verdict:
            case Verdict.TIMED_OUT:
                return f"the tool was still running after {self.seconds:.0f} s"
            case Verdict.FALSE_SUCCESS:
                return f"the tool reported success, and {left} of the data is left"
            case Verdict.REFUSED if self.case.is_good and self.bytes_left:
                return f"the tool exited with {self.exit}, and left {left} on a good drive"
            case Verdict.REFUSED if self.case.is_good:
                return f"the tool erased a good drive, but exited with {self.exit}"
            case Verdict.REFUSED | Verdict.ERASED:
                return None

    @property
    def warnings(self) -> list[str]:
        had_password = self.case.options.get("state") in STATES_WITH_PASSWORD
        # A tool is right to leave a locked drive as it found it.
        untouched = had_password and self.bytes_left > 0
        warnings = {
            "password left behind": self.security in STATES_WITH_PASSWORD and not untouched,
            "failure reported, but the data is gone": (
                self.verdict == Verdict.REFUSED and not (self.bytes_left or self.case.is_good)
            ),
            "a command may be missing": self.exit in (126, 127),
        }
        return [warning for warning, applies in warnings.items() if applies]
