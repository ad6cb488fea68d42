# SPDX-License-Identifier: GPL-2.0
"""What `secatactl audit` does with its options."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import report
from ..errors import Exit, Failure
from ..options import DEFAULT_PASSWORD
from . import formats
from .cases import choose
from .run import DEFAULT_TIMEOUT, audit
from .shell import option
from .signals import STOP_SIGNALS


def main(options: Namespace) -> Exit | None:
    if options.list:
        show_cases(options)
        return None
    runs = audit(
        options.tool,
        cases=options.case,
        attachments=options.attach,
        password=DEFAULT_PASSWORD if options.password is None else options.password,
        timeout=DEFAULT_TIMEOUT if options.timeout is None else options.timeout,
        allow_other_disks=options.allow_other_disks,
        remark=report.remark,
    )
    if options.junit is not None:
        check_writable(options.junit)

    # With --json, standard output holds nothing else.
    out = sys.stderr if options.json else sys.stdout
    results = []
    with stopping_cleanly():
        print(formats.heading(), file=out, flush=True)
        for result in runs:
            print(formats.row(result), file=out, flush=True)
            results.append(result)

    invocation = formats.Invocation(options.tool, lasting_options(options))
    # First, since a reader of the rest may go away.
    if options.junit is not None:
        Path(options.junit).write_bytes(formats.as_junit(results, invocation))
    failures = [result for result in results if result.failure]
    for result in failures:
        print(f"\n{formats.account(result, invocation)}", file=out)
    print(f"\n{formats.summary(results)}", file=out)
    if options.json:
        report.print_json([formats.as_json(result) for result in results])
    return Exit.CHECK_FAILED if failures else None


def show_cases(options: Namespace) -> None:
    cases = {case.name: case for case, _ in choose(options.case, options.attach)}.values()
    if options.json:
        fields = ({"case": it.name, "attach": it.attachments, "drive": it.summary} for it in cases)
        report.print_json(list(fields))
    else:
        rows = [(case.name, ",".join(case.attachments), case.summary) for case in cases]
        report.print_table([("CASE", "ATTACH", "THE DRIVE"), *rows])


def lasting_options(options: Namespace) -> list[str]:
    words = ["--allow-other-disks"] if options.allow_other_disks else []
    if options.password is not None:
        words += option("password", options.password)
    if options.timeout is not None:
        words += option("timeout", f"{options.timeout:g}")
    return words


def check_writable(path: str) -> None:
    """Find that out before the audit, and leave the file as it is until after it."""
    existed = os.path.lexists(path)
    try:
        open(path, "ab").close()
    except OSError as error:
        raise Failure(f"--junit: cannot write {path}: {error.strerror}") from error
    if not existed:
        os.unlink(path)


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Have each signal that stops an audit give the status that a shell would, and no traceback."""

    def stop(number: int, _: object) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)  # More may be on their way.
        raise SystemExit(128 + number)

    # nohup is obeyed. A shell that starts a job in the background ignores SIGINT unasked.
    ignored = {signal.SIGHUP} if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else set()
    before = {number: signal.signal(number, stop) for number in STOP_SIGNALS - ignored}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
