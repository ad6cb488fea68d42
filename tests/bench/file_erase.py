# SPDX-License-Identifier: GPL-2.0
"""How fast a full image on ext4 is erased. Each erase is of fresh data, and is checked."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from . import commands, data, devices
from .figures import Table
from .rounds import Load, Plan

SIZE_MB = 256


def with_zeros(plan: Plan) -> Table:
    size_mb = SIZE_MB // plan.shrink
    offsets = data.in_order(size_mb)

    with devices.secata_file(size_mb) as secata, devices.loop(size_mb) as loop:
        @contextmanager
        def filled() -> Iterator[None]:
            data.together(partial(data.fill, disk, offsets) for disk in (secata, loop))
            yield
            for disk in secata, loop:
                data.check(disk, data.spots(offsets), data.ZEROS)

        samples = plan.measure({
            "secata": lambda: size_mb / commands.erase_unit_seconds(secata),
            "loop": lambda: size_mb / commands.zero_out_seconds(loop, size_mb),
        }, 8, filled)
    table = Table("file-erase: 256 MiB on ext4; BLKZEROOUT and a flush on loop", samples, "MiB/s")
    table.ratio("secata", "loop", at_least=1)
    return table


def with_a_pattern(plan: Plan) -> Table:
    """Both write the same file, so the same blocks of the storage, and each a new pattern."""
    size_mb = SIZE_MB // plan.shrink
    patterns = itertools.count(0x5A5AA501)
    with (devices.image(size_mb) as path,
          devices.secata(size_mb, backing_file=path, profile="acs4") as disk):
        data.fill(disk, data.in_order(size_mb))

        def speed(by_drive: bool) -> float:
            pattern = next(patterns)
            mebibyte = pattern.to_bytes(4, "little") * (data.MIB // 4)
            if by_drive:
                seconds = commands.overwrite_seconds(disk, pattern)
            else:
                seconds = commands.plain_write_seconds(path, mebibyte)
            data.check(disk, data.spots(data.in_order(size_mb)), mebibyte)
            return size_mb / seconds

        samples = plan.measure(
            {"secata": partial(speed, True), "a plain write": partial(speed, False)}, 15
        )
    table = Table("file-overwrite: SANITIZE with a pattern, of 256 MiB on ext4", samples, "MiB/s")
    table.ratio("secata", "a plain write", at_least=0.9)
    return table


LOADS: dict[str, Load] = {"file-erase": with_zeros, "file-overwrite": with_a_pattern}
