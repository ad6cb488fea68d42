# SPDX-License-Identifier: GPL-2.0
"""However an image is reached, it opens with its own state and its own lock, or is refused."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

from support import ata
from support.ata import USER
from support.drive import state_file
from support.system import MIB, fails, in_background, libc, mounted, opened, run

pytestmark = pytest.mark.debug
NOBODY = 65534


@pytest.fixture
def locked(make_drive, image):
    """An image whose drive is gone, and had a password."""
    drive = make_drive(backing_file=image)
    drive.do(ata.set_password(USER))
    drive.destroy()
    return image


def test_a_symbolic_link_or_a_mount_of_the_folder_leads_to_the_state(make_drive, locked):
    locked.with_name("link").symlink_to(locked)
    with mounted(locked.parent, locked.with_name("view"), bind=True) as view:
        for path in (locked.with_name("link"), view / locked.name):
            drive = make_drive(backing_file=path)
            state = drive.state
            drive.destroy()
            assert state == "locked"


def test_a_folder_that_a_mount_hides_still_gives_its_own_state(make_drive, locked):
    with opened(locked) as fd, mounted("none", locked.parent, "tmpfs"):
        drive = make_drive(backing_file=f"/proc/self/fd/{fd}")
        found = drive.state, os.listdir(locked.parent)
        drive.destroy()
    assert found == ("locked", [])


def test_a_mount_of_the_file_alone_is_refused(describe, locked, kernel_log):
    alone = locked.with_name("alone")
    alone.touch()
    run("mount", "--bind", locked, alone)
    try:
        line = kernel_log.refusal(describe(backing_file=alone).power_on, errno.EXDEV)
    finally:
        run("umount", "--lazy", alone)
    assert "mounted without its folder" in line and not state_file(alone).exists()


def deleted(folder):
    fd = os.open(folder / "gone", os.O_RDWR | os.O_CREAT)
    (folder / "gone").unlink()
    return fd


@pytest.mark.parametrize("make", [
    lambda folder: os.memfd_create("disk"), deleted,
    lambda folder: os.open(folder, os.O_RDWR | os.O_TMPFILE)], ids=["memfd", "deleted", "tmpfile"])
def test_a_file_with_no_name_is_refused(describe, tmp_path, kernel_log, make):
    with open(make(tmp_path), "r+b") as file:
        file.truncate(MIB)
        drive = describe(backing_file=f"/proc/self/fd/{file.fileno()}")
        assert "is in no folder" in kernel_log.refusal(drive.power_on, errno.ENOENT)
    assert [*tmp_path.iterdir(), *Path("/").glob("*.secata")] == []


def test_a_hard_link_opens_only_by_the_name_that_has_the_state(describe, locked, kernel_log):
    link = locked.with_name("link")
    link.hardlink_to(locked)
    assert "hard links" in kernel_log.refusal(describe(backing_file=link).power_on, errno.EMLINK)
    assert not state_file(link).exists()
    assert describe(backing_file=locked).power_on().state == "locked"


def test_links_to_both_files_are_refused_as_the_states_would_part(describe, locked, kernel_log):
    link = locked.with_name("link")
    link.hardlink_to(locked)
    state_file(link).hardlink_to(state_file(locked))
    for path in (locked, link):
        drive = describe(backing_file=path)
        assert "hard links" in kernel_log.refusal(drive.power_on, errno.EMLINK)


@pytest.mark.parametrize("off", [False, True], ids=["on", "off"])
def test_the_state_follows_an_image_that_is_moved(make_drive, image, off):
    drive, moved = make_drive(backing_file=image), image.with_name("folder") / "moved.img"
    moved.parent.mkdir()
    drive.configure(power=int(not off))
    image.rename(moved)
    state_file(image).rename(state_file(moved))
    drive.power_on().do(ata.set_password(USER))
    drive.destroy()
    assert make_drive(backing_file=moved).state == "locked"
    assert not state_file(image).exists()


def test_a_deleted_image_leaves_the_state_of_its_successor_alone(make_drive, image):
    old = make_drive(backing_file=image)
    image.unlink()
    state_file(image).unlink()
    image.touch()
    make_drive(backing_file=image).do(ata.set_password(USER))
    kept = state_file(image).read_bytes()
    old.do(ata.set_password("other"))
    old.power_off()
    assert (old.power_on().state, state_file(image).read_bytes()) == ("locked", kept)


def test_the_state_file_is_always_its_makers(describe, image):
    def make():
        # Of all a thread's ids, only these may differ from those of the other threads.
        libc.setfsuid(NOBODY)
        libc.setfsgid(NOBODY)
        os.write(power, b"1")

    for path in (image, image.parent):
        os.chown(path, NOBODY, NOBODY)
    with opened(image) as fd:
        drive = describe(backing_file=f"/proc/self/fd/{fd}")
        with opened(drive.config / "power", os.O_WRONLY) as power:
            in_background(make).result(60)
    for save in (drive.power_on, lambda: drive.do(ata.set_password(USER)), drive.reset):
        save()
        status = state_file(image).stat()
        assert (status.st_uid, status.st_gid) == (NOBODY, NOBODY)
    drive.do(ata.unlock(USER))
    image.parent.chmod(0o500)
    drive.refuses(ata.disable_password(USER), "storage-error")


def test_the_lock_shows_in_proc_locks(make_drive, image):
    def locks():
        return [line.split()[1:5] for line in Path("/proc/locks").read_text().splitlines()
                if line.split()[5].endswith(f":{image.stat().st_ino}")]

    drive = make_drive(backing_file=image)
    assert locks() == [["FLOCK", "ADVISORY", "WRITE", str(os.getpid())]]
    drive.destroy()
    assert locks() == []


def test_the_lock_reaches_a_file_server(describe, served_drive, server, image, kernel_log):
    path = server.folder / image.name
    assert server.locked == {image.name}
    with opened(path) as fd, fails(errno.EAGAIN):
        fcntl.flock(fd, fcntl.LOCK_SH | fcntl.LOCK_NB)
    served_drive.destroy()
    assert server.locked == set()
    server.locked.add(image.name)
    assert "in use" in kernel_log.refusal(describe(backing_file=path).power_on, errno.EBUSY)


def test_an_image_that_lost_its_name_on_9p_saves_no_state(make_drive, served_drive, server, image,
                                                          kernel_log):
    """9p does not tell whether a deleted file has another name."""
    path = server.folder / image.name
    path.unlink()
    state_file(path).unlink()
    path.touch()
    server.locked.clear()  # It knows files by name.
    successor = make_drive(backing_file=path, size_mb=1)
    successor.do(ata.set_password(USER))
    successor.destroy()
    served_drive.refuses(ata.set_password("other"), "storage-error")
    served_drive.destroy()
    assert any("cannot save state file" in line for line in kernel_log.take())
    assert make_drive(backing_file=path, size_mb=1).state == "locked"


def test_nor_does_one_that_lives_on_under_another_name(make_drive, image):
    drive = make_drive(backing_file=image)
    image.with_name("other").hardlink_to(image)
    image.unlink()
    state_file(image).unlink()
    drive.refuses(ata.set_password(USER), "storage-error")
    assert not state_file(image).exists()
