# SPDX-License-Identifier: GPL-2.0
"""Drives whose sectors live in a raw image."""

import errno
import mmap
import os
import struct
from contextlib import ExitStack

import pytest

from support import ata, fio, scsi
from support.ata import USER
from support.drive import SECTORS, noise, sector_fates, state_file
from support.marks import both_attachments
from support.system import KIB, MIB, fails, mounted, opened, run


@pytest.fixture
def mount(tmp_path, make_drive):
    """Mounts a file system, and gives the path of an empty image in it."""
    def mount_image(kind, options=""):
        source = "none"
        if kind == "ext4":
            source = make_drive(size_mb=32).path
            run("mkfs.ext4", "-q", source)
        mounts.enter_context(mounted(source, tmp_path, kind, options, lazy=True))
        (tmp_path / "disk.img").touch()
        return tmp_path / "disk.img"

    with ExitStack() as mounts:
        yield mount_image


@pytest.mark.series
@both_attachments
def test_an_existing_image_gives_the_size_and_the_data(make_drive, image):
    image.write_bytes(noise(3 * MIB + 512))
    drive = make_drive(backing_file=image, size_mb=0)
    assert drive.pread() == noise(3 * MIB + 512)
    drive.pwrite(512, noise(1024, 1))
    drive.do(ata.FLUSH)
    assert image.read_bytes()[512:1536] == noise(1024, 1)


def test_an_empty_file_grows_and_stays_sparse(make_drive, tmp_path):
    image = tmp_path / "un été à l'ombre.img"
    image.touch()
    drive = make_drive("t7k500", backing_file=image, size_mb=0)
    assert drive.setting("backing_file") == str(image)
    assert image.stat().st_size == drive.size == 976_773_168 * 512
    drive.pwrite(drive.size - MIB, noise(MIB))
    drive.pread(0, 4 * MIB)
    assert image.stat().st_blocks * 512 < 2 * MIB
    drive.erase(USER)
    assert image.stat().st_blocks * 512 < 2 * MIB and state_file(image).exists()
    assert drive.pread(drive.size - MIB) == bytes(MIB)


@pytest.mark.series
@pytest.mark.parametrize("kind", [pytest.param("tmpfs", marks=pytest.mark.debug), "ext4",
                                  pytest.param("ramfs", marks=pytest.mark.debug)])
def test_discard_and_the_wipes_reach_the_image_with_or_without_fallocate(make_drive, mount, kind):
    image = mount(kind)
    drive = make_drive(backing_file=image)
    data = drive.fill()
    drive.do(ata.trim((1, 4096)))
    assert image.read_bytes() == data[:512] + bytes(2 * MIB) + data[2 * MIB + 512:]
    drive.set_hpa(SECTORS // 2, keep=True)
    drive.sanitize(ata.CRYPTO_SCRAMBLE)
    assert "old" not in sector_fates(image.read_bytes(), data)
    drive.sanitize(ata.overwrite(0x5A5A5A5A))
    assert image.read_bytes() == b"\x5a" * (8 * MIB)
    drive.lock(USER)
    drive.erase(USER)
    assert image.read_bytes() == bytes(8 * MIB)


@pytest.mark.parametrize("kind", ["tmpfs", "ext4"])
def test_write_zeroes_frees_blocks_only_if_it_may(make_drive, mount, kind):
    image = mount(kind)
    drive = make_drive(backing_file=image)
    drive.pwrite(MIB, noise(2 * MIB), os.O_DSYNC)
    run("blkdiscard", "--force", "--zeroout", drive.path)
    assert (image.stat().st_blocks * 512, image.read_bytes()) == (2 * MIB, bytes(8 * MIB))
    drive.pwrite(MIB, noise(2 * MIB), os.O_DSYNC)
    # No read comes between these two: a cached page would count as data, whatever its block is.
    run("blkdiscard", "--force", "--zeroout", drive.path)
    run("fallocate", "--punch-hole", "--length", drive.size, drive.path)
    assert (image.stat().st_blocks, image.read_bytes()) == (0, bytes(8 * MIB))


def test_fio_verifies_what_it_wrote(make_drive, mount):
    fio.write_and_verify(make_drive(backing_file=mount("ext4")).path, "--ioengine=libaio",
                         "--iodepth=16", "--bsrange=512-128k", "--fsync=32", "--size=4m")


@pytest.mark.parametrize("write", [
    lambda drive, data: drive.pwrite(0, data, os.O_DSYNC),
    lambda drive, data: drive.do(ata.write(0, data), ata.FLUSH),
    lambda drive, data: drive.do(ata.write(0, data, extend=True, dma=True).but(opcode=0x3D)),
    lambda drive, data: drive.scsi(scsi.write(0, 8, fua=True), data=data),
    lambda drive, data: drive.do(ata.Command(0xEF, 0x82), ata.write(0, data))],
    ids=["O_DSYNC", "FLUSH", "ATA FUA", "SCSI FUA", "no write cache"])
def test_flush_and_fua_reach_the_images_storage(make_drive, image, tmp_path, write):
    storage = make_drive(size_mb=16)
    run("mkfs.ext4", "-q", "-b", 4096, storage.path)
    with mounted(storage.path, tmp_path):
        image.touch()
        drive = make_drive(backing_file=image)
        write(drive, noise(4096))
        stored = noise(4096) in storage.pread()
        drive.destroy()
    assert stored


def missing(image):
    image.unlink()


def a_directory(image):
    image.unlink()
    image.mkdir()


def a_fifo(image):
    image.unlink()
    os.mkfifo(image)


def part_of_a_sector(image):
    os.truncate(image, 8 * MIB + 100)


def qcow2(image):
    image.write_bytes(struct.pack(">4sI", b"QFI\xfb", 3).ljust(8 * MIB, b"\0"))


@pytest.mark.debug
@pytest.mark.parametrize("spoil, number, cause", [
    (missing, errno.ENOENT, "missing"), (a_directory, errno.EISDIR, "directory"),
    (a_fifo, errno.EINVAL, "regular"), (part_of_a_sector, errno.EINVAL, "sectors"),
    (qcow2, errno.EINVAL, "qcow2")])
def test_a_bad_image_is_refused_by_name(describe, image, kernel_log, spoil, number, cause):
    spoil(image)
    before = sorted(image.parent.iterdir())
    drive = describe(backing_file=image)
    line = kernel_log.refusal(drive.power_on, number)
    assert str(image) in line and cause in line.replace(str(image), "")
    assert (drive.setting("drive"), sorted(image.parent.iterdir())) == ("", before)


@pytest.mark.debug
def test_a_file_of_its_own_folder_is_no_image(describe, kernel_log):
    drive = describe()
    drive.configure(backing_file=drive.config / "power")
    assert "regular" in kernel_log.refusal(drive.power_on, errno.EINVAL)


def test_the_size_must_suit_the_settings(describe, image, kernel_log):
    os.truncate(image, 8 * MIB + 512)
    for settings, cause in [({"sector_size": 4096}, "no whole number of 4096-byte sectors"),
                            ({"size_mb": 8}, "size_mb is 8, but the image has 8389120 bytes"),
                            ({"size_mb": 9}, "size_mb is 9, but the image has 8389120 bytes")]:
        drive = describe(backing_file=image, **settings)
        assert cause in kernel_log.refusal(drive.power_on, errno.EINVAL)
    assert (image.stat().st_size, state_file(image).exists()) == (8 * MIB + 512, False)


def test_a_read_only_image_is_refused(describe, mount, kernel_log):
    image = mount("tmpfs")
    run("mount", "-o", "remount,ro", image.parent)
    line = kernel_log.refusal(describe(backing_file=image).power_on, errno.EROFS)
    assert "read-only" in line.replace(str(image), "")


@pytest.mark.debug
def test_an_image_in_use_is_refused_under_any_name(describe, make_drive, image, kernel_log):
    first = make_drive(backing_file=image)
    image.with_name("hard").hardlink_to(image)
    image.with_name("soft").symlink_to(image)
    for name in ("hard", "soft", image.name):
        second = describe(backing_file=image.with_name(name))
        assert "another drive" in kernel_log.refusal(second.power_on, errno.EBUSY)
    first.destroy()
    second.power_on()


@pytest.mark.series
@pytest.mark.debug
def test_a_full_file_system_fails_the_command_and_the_old_state_stands(make_drive, mount):
    image = mount("tmpfs", "size=1m")
    drive = make_drive(backing_file=image)
    drive.pwrite(0, noise(64 * KIB))
    drive.do(ata.set_password(USER))
    filler = image.with_name("filler")
    with fails(errno.ENOSPC):
        filler.write_bytes(bytes(MIB))
    kept = state_file(image).read_bytes()

    with fails(errno.ENOSPC):
        drive.pwrite(MIB, noise(4096))
    for command in (ata.set_password("new"), ata.disable_password(USER), ata.BLOCK_ERASE,
                    ata.write(5000, noise(512))):
        drive.refuses(command, "no-space")
    drive.do(ata.read_native_max())
    drive.refuses(ata.set_max(99, keep=True), "no-space")
    assert (drive.state, drive.identify().sectors) == ("unlocked", SECTORS)
    assert state_file(image).read_bytes() == kept

    drive.reset()
    drive.do(ata.unlock(USER))
    assert drive.pread(0, 64 * KIB) == noise(64 * KIB)
    filler.unlink()
    drive.do(ata.disable_password(USER))


@pytest.mark.debug
def test_an_erase_whose_storage_fails_leaves_security_on(make_drive, image, tmp_path):
    storage = make_drive(size_mb=16)
    run("mkfs.ext4", "-q", storage.path)
    with mounted(storage.path, tmp_path):
        image.touch()
        drive = make_drive(backing_file=image)
        drive.pwrite(0, noise(MIB))
        drive.do(ata.set_password(USER), ata.FLUSH, ata.ERASE_PREPARE)
        storage.lock(USER)
        outcome = drive.send(ata.erase_unit(USER)).ok, drive["last_abort"], drive.state
        drive.destroy()
    assert outcome == (False, "storage-error", "unlocked")


def test_a_second_erase_reaches_storage_that_failed_the_first(make_drive, image, tmp_path):
    """FAT cannot punch holes, so the first erase leaves zeros in the page cache alone."""
    storage, sector = make_drive(size_mb=16), noise(512)
    run("mkfs.fat", storage.path)
    with mounted(storage.path, tmp_path, "vfat"):
        image.touch()
        drive = make_drive(backing_file=image)
        drive.pwrite(0, sector * 2048)
        drive.do(ata.set_password(USER), ata.FLUSH, ata.ERASE_PREPARE)
        # Mapped pages stay cached, whatever the erase asks.
        with opened(image) as fd, mmap.mmap(fd, MIB, mmap.MAP_SHARED | mmap.MAP_POPULATE,
                                            mmap.PROT_READ):
            storage.lock(USER)
            drive.refuses(ata.erase_unit(USER), "storage-error")
            storage.do(ata.unlock(USER))
            assert sector in storage.pread()
            drive.erase(USER)
        drive.destroy()
    assert sector not in storage.pread()
