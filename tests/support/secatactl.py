# SPDX-License-Identifier: GPL-2.0
"""Running secatactl as a user runs it."""

import subprocess
from contextlib import contextmanager

from .checkout import CHECKOUT
from .drive import CONFIGFS, Drive

SECATACTL = CHECKOUT / "scripts/secatactl"


def secatactl(*arguments, status=0, **options):
    """Its output, or its complaint if it is meant to fail."""
    result = subprocess.run([SECATACTL, *map(str, arguments)], capture_output=True, text=True,
                            timeout=120, **options)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr if status else result.stdout


@contextmanager
def created(*arguments, **options):
    """The drive that `secatactl create made` makes with these arguments."""
    drive = Drive(folder=CONFIGFS / "made")
    try:
        printed = secatactl("create", "made", *arguments, **options)
        drive.name = drive.setting("drive")
        assert printed == drive.dev + "\n"
        yield drive
    finally:
        drive.destroy()
