# SPDX-License-Identifier: GPL-2.0
"""Running secatactl with the arguments that a user types."""

import io
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout

from secata import cli
from secata.drives import CONFIGFS

from .checkout import CHECKOUT
from .drive import DriveUnderTest
from .system import load

SECATACTL = CHECKOUT / "scripts/secatactl"


def in_this_process(command, cwd="."):
    """Starting Python takes a second in an emulated guest, far longer than any command."""
    stdout, stderr, own_arguments = io.StringIO(), io.StringIO(), sys.argv
    sys.argv = command
    try:
        with chdir(cwd), redirect_stdout(stdout), redirect_stderr(stderr):
            status = cli.main()
    except SystemExit as usage:
        status = usage.code
    finally:
        sys.argv = own_arguments
    return subprocess.CompletedProcess(command, status, stdout.getvalue(), stderr.getvalue())


def as_program(command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def run_secatactl(*arguments, runner=in_this_process, **options):
    """Its exit status and both of its streams."""
    return runner([str(word) for word in (SECATACTL, *arguments)], **options)


def secatactl(*arguments, status=0, **options):
    """Its output, or its complaint if it is meant to fail."""
    result = run_secatactl(*arguments, **options)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr if status else result.stdout


@contextmanager
def created(*arguments, **options):
    """The drive that `secatactl create made` makes with these arguments.

    Its `remarks` are what the command wrote to standard error.
    """
    result, config = run_secatactl("create", "made", *arguments, **options), CONFIGFS / "made"
    assert result.returncode == 0, result.stderr
    drive = DriveUnderTest(load(config / "drive"), config)
    try:
        assert result.stdout == drive.path + "\n" and "Traceback" not in result.stderr
        drive.remarks = result.stderr
        yield drive
    finally:
        drive.destroy()
