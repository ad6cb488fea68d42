# SPDX-License-Identifier: GPL-2.0
"""What /proc tells of a thread of the tool."""

import platform
import re
import signal
from pathlib import Path

# x86-64's system calls that wait for something else than time. Those that can time out have the
# place of that argument, and the 32 bits which in it mean "never".
NEVER = 0xFFFF_FFFF
WAITS: dict[int, tuple[int, int] | None] = {
    0: None,  # read
    7: (2, NEVER),  # poll
    19: None,  # readv
    23: (4, 0),  # select
    34: None,  # pause
    61: None,  # wait4
    128: (2, 0),  # rt_sigtimedwait
    130: None,  # rt_sigsuspend
    202: (3, 0),  # futex
    232: (3, NEVER),  # epoll_wait
    247: None,  # waitid
    270: (4, 0),  # pselect6
    271: (2, 0),  # ppoll
    281: (3, NEVER),  # epoll_pwait
}


def waits_for_ever(thread: int) -> bool:
    """Whether it sleeps with no timer to wake it. False if that cannot be told."""
    try:
        status = Path(f"/proc/{thread}/status").read_text(errors="replace")
        number, *arguments = Path(f"/proc/{thread}/syscall").read_text().split()
    except OSError:
        return False
    fields = dict(re.findall(r"^(State|SigCgt):\s(\w+)", status, re.M))
    if platform.machine() != "x86_64" or fields["State"] != "S" or not number.isdecimal():
        return False
    # /proc does not show an alarm, so a handler for it must do as the sign of one.
    if int(fields["SigCgt"], 16) & 1 << signal.SIGALRM - 1:
        return False
    if int(number) not in WAITS:
        return False
    timeout = WAITS[int(number)]
    return timeout is None or int(arguments[timeout[0]], 16) & NEVER == timeout[1]


def count_calls(thread: int) -> int:
    """Its reads and writes that have returned, or 0 if that cannot be told."""
    try:
        counters = Path(f"/proc/{thread}/task/{thread}/io").read_text()
    except OSError:
        return 0
    return sum(map(int, re.findall(r"^sysc[rw]: (\d+)", counters, re.M)))
