# SPDX-License-Identifier: GPL-2.0
"""The native disk as a block device: I/O, partitions, ext4, and what a lock does to them."""

import errno
import fcntl
import itertools
import os
import struct

import pytest

from support import ata, fio, hdio
from support.ata import USER
from support.drive import SECTORS, noise
from support.marks import both_attachments
from support.system import KIB, MIB, fails, load, mounted, opened, run, store, uevents

BLKDISCARD, BLKZEROOUT = 0x1277, 0x127F


@pytest.mark.series
@pytest.mark.debug
@pytest.mark.uml
def test_unaligned_writes_leave_their_neighbours(drive):
    expected = bytearray(drive.size)
    for offset, length in [(512, 512), (3584, 1024), (MIB - 512, 2 * MIB + 1536),
                           (drive.size - 512, 512)]:
        expected[offset:offset + length] = noise(length, offset)
        drive.pwrite(offset, noise(length, offset))
    assert drive.pread() == expected


@pytest.mark.series
@pytest.mark.debug
@pytest.mark.parametrize("request_number, limit", [
    (BLKDISCARD, "discard_max_bytes"), (BLKZEROOUT, "write_zeroes_max_bytes")])
def test_discard_and_write_zeroes_clear_just_their_range(drive, request_number, limit):
    assert int(load(drive.block / "queue" / limit)) > 0
    expected = bytearray(drive.fill())
    with opened(drive.path, os.O_WRONLY) as fd:
        for offset, length in [(512, 1024), (MIB + 512, 4 * MIB)]:
            fcntl.ioctl(fd, request_number, struct.pack("QQ", offset, length))
            expected[offset:offset + length] = bytes(length)
        os.fsync(fd)
    assert drive.pread() == expected


@pytest.mark.series
@pytest.mark.races
@pytest.mark.uml
@both_attachments
def test_fio_verifies_what_it_wrote(make_drive):
    fio.write_and_verify(make_drive(size_mb=16).path, "--ioengine=libaio", "--iodepth=16",
                         "--bsrange=512-256k", "--numjobs=2", "--size=8m",
                         "--offset_increment=8m")


@pytest.mark.parametrize("scheduler", [pytest.param("none", marks=pytest.mark.debug),
                                       "mq-deadline"])
def test_one_system_call_may_bring_requests_for_two_disks_and_both_paths(
        make_drive, image, scheduler):
    """RAM serves its share at once, and the image leaves its writes to the worker."""
    drives = make_drive(), make_drive(backing_file=image)
    for drive in drives:
        store(f"/sys/block/{drive.name}/queue/scheduler", scheduler)
    fio.write_and_verify(":".join(str(drive.path) for drive in drives), "--ioengine=libaio",
                         "--iodepth=32", "--iodepth_batch_submit=32", "--iodepth_low=1",
                         "--filesize=1m", "--bsrange=512-16k")


@pytest.mark.parametrize("attach, logical, physical", [
    ("block", 512, 4096), ("block", 4096, 4096), ("libata", 512, 512)])
def test_ext4_on_a_partition_outlives_a_lock(make_drive, tmp_path, logical, physical):
    drive = make_drive(size_mb=32, sector_size=logical, physical_sector_size=physical)
    drive.partition()
    partition = "/dev/" + drive.partitions()[1]
    run("mkfs.ext4", "-q", partition)
    with mounted(partition, tmp_path):
        (tmp_path / "file").write_bytes(noise(MIB))
    drive.lock(USER)
    drive.do(ata.unlock(USER))
    drive.rescan()
    with mounted(partition, tmp_path):
        assert (tmp_path / "file").read_bytes() == noise(MIB)
    run("e2fsck", "-fn", partition)


@pytest.mark.series
@pytest.mark.debug
def test_an_erase_takes_the_partitions_away(drive):
    drive.partition()
    assert drive.partitions() == [f"{drive.name}p1", f"{drive.name}p2"]
    drive.do(ata.set_password(USER))
    drive.erase(USER)
    assert drive.partitions() == []


def test_the_partitions_are_there_when_power_on_returns(drive):
    drive.partition()
    drive.power_off()
    assert drive.power_on().partitions() == [f"{drive.name}p1", f"{drive.name}p2"]


def test_a_disk_is_announced_once_with_its_partitions(drive):
    drive.partition()
    drive.power_off()
    with uevents() as events:
        name = drive.power_on().name
        drive.power_off()
        of_disks = ((event["ACTION"], event["DEVNAME"]) for event in events
                    if event["SUBSYSTEM"] == "block")
        before_removal = list(itertools.takewhile(lambda event: event[0] != "remove", of_disks))
    assert before_removal == [("add", name), ("add", f"{name}p1"), ("add", f"{name}p2")]


def test_the_disk_has_a_geometry_and_a_parent_that_is_not_virtual(drive):
    with opened(drive.path) as fd:
        heads, sectors, cylinders, start = struct.unpack(
            "BBHL", fcntl.ioctl(fd, hdio.GETGEO, bytes(16)))
    assert (heads, sectors, cylinders, start) == (255, 63, SECTORS // (255 * 63), 0)
    assert "/virtual/" not in str(drive.block.resolve())


def test_a_locked_disk_fails_all_io_without_flooding_the_log(drive, kernel_log):
    data = drive.fill()
    drive.lock(USER)
    assert drive.size == len(data)
    kernel_log.take()
    with opened(drive.path, os.O_RDWR) as fd:
        for offset in range(0, 200 * 4096, 4096):
            for action in (lambda: drive.pread(offset, 4096), lambda: os.pread(fd, 1, offset),
                           lambda: drive.pwrite(offset, bytes(4096))):
                with fails(errno.EIO):
                    action()
        for request in (BLKDISCARD, BLKZEROOUT):
            with fails(errno.EIO):
                fcntl.ioctl(fd, request, struct.pack("QQ", 0, MIB))
    assert len(kernel_log.take()) <= 30
    drive.do(ata.unlock(USER))
    assert drive.pread() == data


@pytest.fixture(params=["disk", "partition"])
def cached(drive, request):
    """A descriptor of the disk or of a partition, with its first 64 KiB in the page cache."""
    drive.fill()
    drive.partition()
    drive.do(ata.set_password(USER))
    with opened(drive.path + "p2" * (request.param == "partition"), os.O_RDWR) as fd:
        assert any(os.pread(fd, 64 * KIB, 0))
        yield fd


@pytest.mark.series
@pytest.mark.debug
def test_a_lock_empties_the_page_cache(drive, cached):
    drive.reset()
    with fails(errno.EIO):
        os.pread(cached, 4096, 0)


@pytest.mark.debug
@pytest.mark.parametrize("wipe", [lambda drive: drive.erase(USER),
                                  lambda drive: drive.sanitize(ata.BLOCK_ERASE)],
                         ids=["erase", "sanitize"])
def test_a_wipe_empties_the_page_cache_and_no_earlier_write_lands_after_it(drive, cached, wipe):
    os.pwrite(cached, b"still in the page cache", 8192)
    wipe(drive)
    assert os.pread(cached, 64 * KIB, 0) == bytes(64 * KIB)
    os.sync()
    assert drive.pread() == bytes(drive.size)


@pytest.mark.debug
@pytest.mark.parametrize("wipe", [lambda drive: drive.erase(USER),
                                  lambda drive: drive.sanitize(ata.BLOCK_ERASE),
                                  lambda drive: drive.do(ata.write_same(0x101, 0, 0))],
                         ids=["erase", "sanitize", "write same"])
def test_what_a_mounted_file_system_held_back_does_not_land_after_a_wipe(drive, wipe, tmp_path):
    run("mkfs.ext4", "-q", "-E", "lazy_itable_init=0", drive.path)
    drive.do(ata.set_password(USER))
    with mounted(drive.path, tmp_path):
        # The blocks must be allocated already: ext4 allocates none once its bitmaps are wiped.
        (tmp_path / "file").write_bytes(bytes(9000))
        os.sync()
        with open(tmp_path / "file", "r+b") as file:
            file.write(b"held back" * 1000)
        wipe(drive)
        os.sync()
        assert b"held back" not in drive.pread()


def test_a_smaller_capacity_hides_what_the_page_cache_held(drive):
    drive.fill()
    with opened(drive.path) as fd:
        assert any(os.pread(fd, 4096, 6 * MIB))
        drive.set_hpa(SECTORS // 2)
        assert os.pread(fd, 4096, 6 * MIB) == b""


def test_the_table_is_not_read_between_prepare_and_erase(drive):
    drive.partition()
    drive.lock(USER)
    drive.do(ata.unlock(USER), ata.ERASE_PREPARE, ata.erase_unit(USER),
             ata.ERASE_PREPARE, ata.erase_unit(ata.FACTORY_MASTER, master=True))
