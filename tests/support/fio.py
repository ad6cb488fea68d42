# SPDX-License-Identifier: GPL-2.0
"""fio, writing and then verifying."""

from .system import run


def write_and_verify(path, *options, check=True):
    return run("fio", "--name=verify", f"--filename={path}", "--thread", "--rw=randwrite",
               "--verify=crc32c", "--verify_fatal=1", "--verify_state_save=0", "--direct=1",
               *options, check=check, timeout=300)
