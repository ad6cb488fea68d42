# SPDX-License-Identifier: GPL-2.0
"""The libata attachment: its devices, its resets, and moving a drive to and from it."""

import ctypes
import errno
import mmap
import os
from array import array
from pathlib import Path

import pytest

from support import ata
from support.ata import USER
from support.drive import SECTORS, aligned, noise
from support.marks import on_libata
from support.module import unloaded
from support.system import MIB, modprobe, opened, run, store, wait_for


@on_libata
def test_each_drive_has_a_port_a_disk_and_a_generic_device(make_drive):
    modprobe("sg")
    drives = [make_drive(), make_drive("40gn")]
    ports = set()
    for drive in drives:
        assert drive["disk"].startswith("sd") and not os.path.exists(f"/dev/{drive.name}")
        ports |= {part for part in drive.block.resolve().parts if part.startswith("ata")}
        (generic,) = (drive.block / "device/scsi_generic").iterdir()
        assert drive["serial"].strip() in run("sg_vpd", "-p", "sn", f"/dev/{generic.name}").stdout
    assert len(ports) == 2
    shown = run("lsblk", "-dno", "TRAN", *(drive.path for drive in drives)).stdout
    assert shown.split() == ["sata", "ata"]


@on_libata
@pytest.mark.parametrize("profile, size_mb, sectors", [
    ("t7k500", 0, 976_773_168), ("5k160", 0, 156_301_488), ("40gn", 131072, 1 << 28),
    ("acs4", 256 * MIB, 1 << 39)])
def test_libata_reaches_the_last_sectors(make_drive, profile, size_mb, sectors):
    drive, data = make_drive(profile, size_mb=size_mb), noise(4096)
    assert drive.size == sectors * 512
    drive.pwrite(drive.size - 4096, data)
    assert drive.pread(drive.size - 1024) == data[-1024:]
    assert drive.do(ata.read(sectors - 8, 8, extend=profile != "40gn")).data == data
    if profile == "40gn":
        drive.refuses(ata.read(0, extend=True), "unsupported")


@pytest.mark.series
@on_libata
def test_a_command_of_1_mib_may_start_inside_a_page(drive):
    """Untouched memory is the zero page over and over, so no two of its 257 pages merge."""
    data = drive.fill()
    with mmap.mmap(-1, MIB + 4096, mmap.MAP_PRIVATE) as zeros:
        zeros.madvise(mmap.MADV_NOHUGEPAGE)
        start = ctypes.addressof(ctypes.c_char.from_buffer(zeros)) + 512
        assert drive.send(ata.write(0, data[:MIB], extend=True, dma=True), dxferp=start).ok
    assert drive.pread() == bytes(MIB) + data[MIB:]


@pytest.mark.series
@on_libata
@pytest.mark.debug
def test_a_locked_drive_has_no_capacity_until_it_is_unlocked_and_scanned(drive):
    data = drive.fill()
    drive.do(ata.set_password(USER))
    drive.power_off()
    assert drive.power_on().size == 0
    drive.hdparm("--security-unlock", USER)
    assert drive.size == 0
    drive.rescan()
    assert drive.pread() == data


@on_libata
@pytest.mark.debug
def test_libatas_own_reset_reaches_the_drive(drive):
    drive.do(ata.set_password(USER), ata.DISABLE_SSP)
    before = len(drive.commands())
    drive.rescan()
    assert any(line.endswith("reset=hard") for line in drive.commands()[before:])
    assert drive.state == "locked"


@pytest.mark.series
@on_libata
def test_libata_notices_a_power_reset_and_identifies_the_drive_again(drive, kernel_log):
    kernel_log.take()
    before = len(drive.commands())
    drive.reset()
    assert "cmd=ec" in " ".join(drive.commands()[before:]).partition("reset=power")[2]
    assert any("SATA link up" in line for line in kernel_log.take())


@on_libata
@pytest.mark.parametrize("profile, hide", [
    pytest.param("default", lambda drive: drive.set_hpa(SECTORS // 2, keep=True),
                 marks=pytest.mark.debug),
    ("40gn", lambda drive: drive.set_hpa(SECTORS // 2, keep=True, extend=False)),
    ("default", lambda drive: drive.set_dco(SECTORS // 2)),
    ("acs4", lambda drive: drive.do(ata.amac_set(SECTORS // 2 - 1)))],
    ids=["HPA", "HPA on PATA", "DCO", "AMAC"])
def test_a_hidden_area_outlasts_a_power_reset_on_the_same_disk(make_drive, profile, hide):
    drive = make_drive(profile)
    data = noise(512)
    drive.pwrite(0, data)
    with opened(drive.path) as fd:
        hide(drive)
        for kind in ("power", "soft", "power"):
            drive.reset(kind)
            assert (drive.identify().sectors, drive.size) == (SECTORS // 2, SECTORS // 2 * 512)
        assert os.pread(fd, 512, 0) == data


@on_libata
def test_libata_lifts_a_new_hpa_at_a_soft_reset_but_not_after_the_next_power_reset(drive):
    for kind, sectors in [("soft", SECTORS), ("power", SECTORS // 2)]:
        drive.set_hpa(SECTORS // 2, keep=True)
        drive.reset(kind)
        assert drive.identify().sectors == sectors


@pytest.mark.series
@on_libata
def test_discard_becomes_trim(drive):
    drive.fill()
    run("blkdiscard", "-f", "--offset", MIB, "--length", MIB, drive.path)
    assert drive.pread(MIB, MIB) == bytes(MIB) and any(drive.pread(2 * MIB, 512))
    assert any("cmd=06" in line for line in drive.commands())


@on_libata
@pytest.mark.debug
def test_deleting_the_scsi_device_by_hand_does_no_harm(drive):
    data, dev = drive.fill(), drive.path
    with opened(dev):
        store(drive.block / "device/delete", 1)
    wait_for(lambda: not os.path.exists(dev), "the disk to go")
    assert drive["disk"] == ""
    drive.power_off()
    assert drive.power_on().pread() == data


@pytest.mark.parametrize("backed", [False, pytest.param(True, marks=pytest.mark.debug)],
                         ids=["RAM", "file"])
def test_a_drive_moves_between_attachments_with_its_data_and_its_lock(make_drive, image, backed):
    drive = make_drive(backing_file=image if backed else None)
    drive.set_hpa(SECTORS // 2, keep=True)
    drive.do(ata.set_password(USER))
    for seed, attach in enumerate(["libata", "block"]):
        data = drive.fill(seed)
        drive.power_off()
        drive.configure(attach=attach)
        drive.power_on()
        assert (drive.on_libata, drive.state) == (attach == "libata", "locked")
        drive.do(ata.unlock(USER))
        drive.rescan()
        assert drive.pread() == data


@pytest.mark.series
def test_without_libata_the_module_loads_and_says_what_is_missing(describe, kernel_log):
    with unloaded():
        if Path("/sys/module/libata").exists():
            run("rmmod", "libata")
        run("modprobe", "secata")
        assert not Path("/sys/module/libata").exists()
        drive = describe()
        store(drive.config / "attach", "libata")
        line = kernel_log.refusal(drive.power_on, errno.ENODEV)
        drive.configure(attach="libata")
        attached = drive.power_on().on_libata
        drive.destroy()
    assert "`modprobe -a libata sd_mod sg`" in line and attached


def read_in_one_call(fd, buffer):
    """Submits a read for each 4 KiB of `buffer` at once, by AIO, and gives their results."""
    io_setup, io_destroy, io_getevents, io_submit = 206, 207, 208, 209
    start = ctypes.addressof(ctypes.c_char.from_buffer(buffer))
    reads = [array("q", [at, 0, fd << 32, start + at, 4096, at, 0, 0])
             for at in range(0, len(buffer), 4096)]
    context, events = array("q", [0]), array("q", [0] * 4 * len(reads))

    def call(*arguments):
        words = (it.buffer_info()[0] if isinstance(it, array) else it for it in arguments)
        assert ctypes.CDLL(None).syscall(*map(ctypes.c_long, words)) >= 0

    call(io_setup, len(reads), context)
    call(io_submit, context[0], len(reads), array("q", (it.buffer_info()[0] for it in reads)))
    call(io_getevents, context[0], len(reads), len(reads), events, 0)
    call(io_destroy, context[0])
    return [result for _, result in sorted(zip(events[::4], events[2::4]))]


@on_libata
def test_a_read_that_linux_joined_to_a_bad_one_gets_its_data(drive):
    """sd takes the sectors before a bad one for done, and ends the reads that they make up."""
    data = drive.fill()
    drive["faults/bad_sectors"] = "+23"
    with opened(drive.path, os.O_RDONLY | os.O_DIRECT) as fd, aligned(3 * 4096) as buffer:
        assert read_in_one_call(fd, buffer) == [4096, 4096, -errno.EIO]
        assert buffer[:2 * 4096] == data[:2 * 4096]
