# SPDX-License-Identifier: GPL-2.0
"""What a RAM drive costs, the limit on it, and getting it back."""

import errno
import mmap
import os
import re
import struct
from pathlib import Path

import pytest

from support import ata
from support.ata import USER
from support.drive import ATTACHMENTS, DriveUnderTest, noise
from support.marks import both_attachments
from support.module import reloaded
from support.system import GIB, MIB, available_memory, fails, opened, run, traced, wait_for

SLACK = 8 * MIB  # What the rest of the guest may take meanwhile.
FROM_RUST = "call_site=_R"  # In a trace; that is how the name of a Rust function starts.
ALLOCATIONS = "kmem/kmalloc kmem/mm_page_alloc"


def fill(drive, mib):
    data = noise(MIB)
    for offset in range(0, mib * MIB, MIB):
        drive.pwrite(offset, data)


def test_the_limit_is_over_all_drives_and_an_erase_makes_room():
    with reloaded("nr_devices=2", "size_mb=64", "ram_limit_mb=16") as (first, second):
        fill(first, 12)
        with fails(errno.ENOSPC):
            fill(second, 6)
        second.refuses(ata.write(100_000, noise(65536)), "no-space")
        first.pwrite(0, noise(MIB, 1))
        assert first.pread(0, 2 * MIB) == noise(MIB, 1) + noise(MIB)
        first.do(ata.set_password(USER))
        first.erase(USER)
        fill(second, 12)


def test_zeros_far_past_the_limit_can_be_written_on_both_attachments(make_drive):
    with reloaded("nr_devices=0", "ram_limit_mb=1"):
        for attach in ATTACHMENTS:
            drive = make_drive(size_mb=32, attach=attach)
            drive.pwrite(MIB, noise(MIB))
            run("dd", "if=/dev/zero", f"of={drive.path}", "bs=1M", "count=32", "conv=fsync")
            assert drive.pread() == bytes(32 * MIB)
            drive.destroy()


def erase(drive):
    drive.do(ata.set_password(USER))
    drive.erase(USER)


RELEASES = {
    "erase": erase,
    "rmdir": DriveUnderTest.destroy,
    "sanitize": lambda drive: drive.sanitize(ata.overwrite(0x55AA55AA)),
    "zeros": lambda drive: run("dd", "if=/dev/zero", f"of={drive.path}", "bs=1M", "oflag=direct",
                               f"count={drive.size // MIB}"),
    "discard": lambda drive: run("blkdiscard", "-f", drive.path),
}


@pytest.mark.uml
@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_memory_is_returned(make_drive, release):
    drive = make_drive(size_mb=128)
    before = available_memory()
    fill(drive, 64)
    assert 64 * MIB - SLACK < before - available_memory() < 64 * MIB * 1.05 + SLACK
    release(drive)
    wait_for(lambda: before - available_memory() < SLACK, "the memory", timeout=10)


def test_empty_drives_cost_under_1_mib_each_even_when_read(make_drive):
    before = available_memory()
    for _ in range(16):
        make_drive(size_mb=256 * MIB, spare="16T").pread(GIB, 4 * MIB)
    assert before - available_memory() < 16 * MIB


@pytest.mark.parametrize("command", [ata.overwrite(0x55AA55AA), ata.CRYPTO_SCRAMBLE],
                         ids=["pattern", "noise"])
def test_filling_a_sparse_drive_allocates_nothing(make_drive, command):
    drive = make_drive(size_mb=256 * MIB)
    before = available_memory()
    drive.sanitize(command)
    assert any(drive.pread(drive.size - 512))
    assert before - available_memory() < SLACK


def allocations(lines):
    """The module's, from a trace: the flags, the address and the length of each.

    The event for pages names no caller, but the slab asks for its own with further flags.
    """
    slab = re.escape(FROM_RUST) + r".* ptr=(\w+) bytes_req=(\d+) .*gfp_flags=(\S+)"
    pages = r" mm_page_alloc: .*pfn=(\w+) order=(\d+) .*gfp_flags=(GFP_NOWAIT\|__GFP_COMP)$"
    for line in lines:
        if found := re.search(slab, line):
            yield found[3], int(found[1], 16), int(found[2])
        elif found := re.search(pages, line):
            yield found[3], address_of(int(found[1], 16) * 4096), 4096 << int(found[2])


def test_a_write_that_may_not_wait_does_not_wait_for_memory(drive, tmp_path):
    with mmap.mmap(-1, 4096) as page, opened(drive.path, os.O_WRONLY | os.O_DIRECT) as fd:
        page.write(noise(4096))
        with traced(tmp_path, ALLOCATIONS, os.getpid()) as lines:
            os.pwritev(fd, [page], 0, os.RWF_NOWAIT)
    # A branch, a leaf, an extent and the page.
    ours = [flags for flags, *_ in allocations(lines)]
    assert len(ours) == 4 and all(flags.startswith("GFP_NOWAIT") for flags in ours), ours


def segments():
    """Where each part of /proc/kcore lies: in that file, in the kernel, and in physical memory."""
    with open("/proc/kcore", "rb", buffering=0) as core:
        table, count = struct.unpack_from("<32xQ16xH", core.read(64))
        return list(struct.iter_unpack("<8xQQQQ16x", os.pread(core.fileno(), count * 56, table)))


def address_of(physical):
    """The lowest is the one in the direct map."""
    return min(address + physical - start for _, address, start, size in segments()
               if start <= physical < start + size and address)


def kernel_bytes(address, length):
    """The kernel's memory as it is, allocated or not."""
    (offset,) = (offset + address - start for offset, start, _, size in segments()
                 if start <= address < start + size)
    with opened("/proc/kcore") as core:
        return os.pread(core, length, offset)


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_ram_that_held_data_is_overwritten(make_drive, tmp_path, release):
    drive, sector = make_drive(size_mb=128), noise(512)
    with traced(tmp_path, ALLOCATIONS, os.getpid()) as lines:
        for offset in range(0, drive.size, 8 * MIB):
            drive.pwrite(offset, sector * (68 * 2))
    places = [place for _, *place in allocations(lines)]

    def sectors_in_ram():
        return sum(kernel_bytes(*place).count(sector) for place in places)

    assert sectors_in_ram() == 16 * 68 * 2
    release(drive)
    assert sectors_in_ram() == 0


@both_attachments
def test_the_worker_has_a_rescuer_for_when_memory_is_short(drive):
    queue = "secata_ata" if drive.on_libata else drive.name
    names = [comm.read_text().strip() for comm in Path("/proc").glob("[0-9]*/comm")]
    assert f"kworker/R-{queue}" in names
