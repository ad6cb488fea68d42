# SPDX-License-Identifier: GPL-2.0
"""Running a wipe tool on drives in many states, and judging what it says by what it leaves."""

from .cases import CASES, Case
from .judge import Result, Verdict
from .series import Audit
from .subject import Grade

audit = Audit

__all__ = ["CASES", "Audit", "Case", "Grade", "Result", "Verdict", "audit"]
