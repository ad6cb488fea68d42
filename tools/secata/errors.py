# SPDX-License-Identifier: GPL-2.0
"""Failures, each with the exit status that the manual page promises for it."""

from enum import IntEnum


class Exit(IntEnum):
    REFUSED = 1
    USAGE = 2
    NO_SUCH_DRIVE = 3
    UNAVAILABLE = 4
    ERASE_INCOMPLETE = 5
    CHECK_FAILED = 6
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class Failure(Exception):
    """A cause to show the user, in one line."""

    def __init__(self, cause: str, status: Exit = Exit.REFUSED) -> None:
        super().__init__(cause)
        self.status = status
