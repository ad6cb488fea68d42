# SPDX-License-Identifier: GPL-2.0
"""FILE.secata: what it keeps, and what happens when it is damaged."""

import errno
import shutil
import stat
import struct
import zlib
from pathlib import Path

import pytest

from support import ata
from support.ata import MASTER, USER, WRONG
from support.drive import SECTORS, noise, state_file
from support.system import fails

VERSION_1 = Path(__file__).parents[1] / "fixtures/version-1.secata"
IDENTITY = {"profile": "7k200", "model": "Kept Model", "serial": "KEPT42", "rev": "K1",
            "physical_sector_size": 4096, "features": "+sanitize"}


def give_a_history(drive):
    """Change all that a drive keeps. The version 1 fixture is the state file after this."""
    drive["faults/bad_sectors"] = "+100-109"
    drive.poke(100, noise(1024))
    drive.set_dco(SECTORS - 1000)
    drive.set_hpa(SECTORS - 2000, keep=True)
    drive.do(ata.set_password(MASTER, master=True, identifier=0x1234),
             ata.set_password(USER, maximum=True))


def assert_has_the_history(drive):
    words = drive.identify()
    assert [drive[name].strip() for name in ("profile", "model", "serial", "rev")] == [
        "7k200", "Kept Model", "KEPT42", "K1"]
    assert (words[106], words.bit(59, 12), words[92]) == (0x6003, True, 0x1234)
    assert (drive.state, drive["security/level"]) == ("locked", "maximum")
    assert words.sectors == SECTORS - 2000
    assert drive.do(ata.read_native_max()).registers.lba == SECTORS - 1001
    counts = drive.smart_counts()
    assert (drive["faults/bad_sectors"], counts[5], counts[197]) == ("102-109", 2, 8)
    assert counts[12] == 2
    drive.refuses(ata.unlock(WRONG), "wrong-password")
    drive.do(ata.unlock(USER))
    drive.erase(MASTER, master=True)


@pytest.fixture
def saved(make_drive, image):
    """The state file of a drive that is gone, and had a history."""
    drive = make_drive(backing_file=image, **IDENTITY)
    give_a_history(drive)
    drive.destroy()
    return state_file(image)


def sealed(content):
    return content + struct.pack("<I", zlib.crc32(content))


@pytest.mark.series
@pytest.mark.debug
def test_it_keeps_all_that_a_drive_keeps(describe, image, saved):
    assert_has_the_history(describe(backing_file=image).power_on())


def test_a_version_1_file_is_read_and_keeps_its_identity_in_version_2(describe, image):
    shutil.copy(VERSION_1, state_file(image))
    drive = describe(backing_file=image).power_on()
    assert_has_the_history(drive)
    drive.destroy()
    assert state_file(image).read_bytes()[8] == 2
    words = describe(backing_file=image).power_on().identify()
    assert (words.text(27, 20), words.text(10, 10), words.text(23, 4)) == (
        "Kept Model", "KEPT42", "K1")
    wwn = struct.unpack_from("<Q", VERSION_1.read_bytes(), 104)[0]
    assert [words[108 + at] for at in range(4)] == list(struct.unpack(">4H", wwn.to_bytes(8)))


def test_its_frame_and_mode_and_that_it_holds_no_password(saved):
    content = saved.read_bytes()
    assert struct.unpack_from("<8sII", content) == (b"SECATA\0\0", 2, len(content))
    assert content == sealed(content[:-4])
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    assert USER.encode() not in content and MASTER.encode() not in content


def test_the_same_password_is_stored_differently_each_time(make_drive, image):
    drive = make_drive(backing_file=image)
    drive.do(ata.set_password(USER))
    first = state_file(image).read_bytes()
    drive.do(ata.set_password(USER))
    assert sum(a != b for a, b in zip(first, state_file(image).read_bytes())) > 32


def test_a_change_is_in_the_file_when_its_command_returns(make_drive, describe, image):
    drive, copy = make_drive(backing_file=image), image.with_name("copy")
    shutil.copy(image, copy)
    for command, state in [(ata.set_password(USER), "locked"),
                           (ata.disable_password(USER), "disabled")]:
        drive.do(command)
        shutil.copy(state_file(image), state_file(copy))
        twin = describe(backing_file=copy).power_on()
        assert twin.state == state
        twin.destroy()


@pytest.mark.debug
def test_a_running_sanitize_goes_on_in_the_next_drive(make_drive, image):
    drive = make_drive(backing_file=image)
    drive.fill()
    drive["erase/rate_limit_mb"] = 1
    drive.do(ata.overwrite(0x77777777))
    drive.destroy()
    assert image.read_bytes().count(0x77) < image.stat().st_size
    make_drive(backing_file=image).await_sanitize()
    assert image.read_bytes().count(0x77) == image.stat().st_size


def test_without_it_the_drive_is_fresh_from_the_factory(describe, image, saved):
    saved.unlink()
    drive = describe(backing_file=image).power_on()
    assert (drive.state, drive["profile"], drive.size) == ("disabled", "default", SECTORS * 512)
    assert drive.peek(100, 2) == noise(1024)


@pytest.mark.debug
def test_a_bad_file_is_refused_and_left_alone(describe, image, saved, kernel_log):
    good, drive = saved.read_bytes(), describe(backing_file=image)
    Path(f"{saved}.new").write_bytes(good)
    for bad, cause in [
            (b"", "is cut short"), (good[:-1], "is cut short"),
            (good + b"\0", "is damaged: bad length"),
            (noise(len(good)), "is damaged: bad magic number"),
            (good[:40] + bytes([good[40] ^ 1]) + good[41:], "is damaged: bad checksum"),
            (sealed(good[:8] + b"\3" + good[9:-4]), "has version 3, newer")]:
        saved.write_bytes(bad)
        assert f"{saved.name} {cause}" in kernel_log.refusal(drive.power_on, errno.EINVAL)
        assert (saved.read_bytes(), drive.setting("drive")) == (bad, ""), cause


def test_a_state_file_that_cannot_be_read_is_not_taken_for_none(describe, image, kernel_log):
    state_file(image).mkdir()
    drive = describe(backing_file=image)
    line = kernel_log.refusal(drive.power_on, errno.EISDIR)
    assert f"{state_file(image).name} cannot be read" in line


def test_a_setting_at_odds_with_it_is_refused(describe, image, saved, kernel_log):
    good = saved.read_bytes()
    for name, value in [("profile", "default"), ("model", "Other"), ("serial", "OTHER"),
                        ("rev", "O1"), ("sector_size", 4096), ("physical_sector_size", 512),
                        ("features", "-security")]:
        drive = describe(backing_file=image, **{name: value})
        line = kernel_log.refusal(drive.power_on, errno.EINVAL)
        assert f"the setting {name};" in line and saved.read_bytes() == good


def test_settings_that_agree_are_taken_but_a_resized_image_is_not(describe, make_drive, image,
                                                                  saved):
    make_drive(backing_file=image, **IDENTITY).destroy()
    for size in (4096, 0):
        image.write_bytes(bytes(size))
        with fails(errno.EINVAL):
            describe(backing_file=image).power_on()
        assert image.stat().st_size == size


def test_a_write_torn_at_any_sector_never_opens_the_drive(make_drive, describe, image):
    """The write that is torn is DISABLE PASSWORD's. Defects make the file many sectors long."""
    path, drive = state_file(image), make_drive(backing_file=image)
    for lba in range(1000, 1400, 2):
        drive["faults/bad_sectors"] = f"+{lba}"
    drive.do(ata.set_password(USER))
    old = path.read_bytes()
    drive.do(ata.disable_password(USER))
    new = path.read_bytes()
    drive.destroy()
    assert len(new) > 4 * 512

    for boundary in [*range(0, len(new), 512), len(new)]:
        path.write_bytes(old)
        Path(f"{path}.new").write_bytes(new[:boundary])
        drive = describe(backing_file=image).power_on()
        assert drive.state == "locked"
        drive.do(ata.unlock(USER), ata.disable_password(USER))
        drive.destroy()

        # As a file system would tear it that did not keep to the order of the writes.
        head, tail = new[:boundary], new[boundary:]
        for torn in {head, head + old[boundary:], old[:boundary] + tail,
                     head.ljust(len(new), b"\0")} - {old, new}:
            path.write_bytes(torn)
            with fails(errno.EINVAL):
                describe(backing_file=image).power_on()
            assert path.read_bytes() == torn
