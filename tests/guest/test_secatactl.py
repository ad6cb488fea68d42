# SPDX-License-Identifier: GPL-2.0
"""secatactl's commands, checked through sysfs and ATA commands."""

import itertools
import json
import os
import pty
import re
import subprocess
from contextlib import ExitStack

import pytest

from secata import attributes, find, verify
from secata.drives import CONFIGFS, SYSFS
from support import ata
from support.drive import state_file
from support.marks import both_attachments
from support.secatactl import SECATACTL, as_program, created, secatactl
from support.system import MIB


@pytest.fixture
def create():
    with ExitStack() as drives:
        yield lambda *arguments, **options: drives.enter_context(
            created("--size=8M", *arguments, **options))


def test_create_passes_on_each_setting(create):
    drive = create("--profile", " ACS4\r", "--size", "1.5 TiB", "--sector-size",
                   4096, "--model", "A Model", "--serial", "S1", "--rev", "R2", "--features=-trim",
                   "--master-password", "boss", "--erase-rate", "1G", "--fault", "Erase=abort")
    assert drive.size == 3 << 39
    assert [drive[name] for name in ("profile", "model", "serial", "rev")] == [
        "acs4", "A Model", "S1", "R2"]
    assert drive.identify().number(117, 2) == 2048
    assert drive.setting("features") == "security enhanced-erase amac sanitize ssp"
    assert (drive["erase/rate_limit_mb"], drive["faults/erase"]) == ("1024", "abort")
    drive.do(ata.unlock("boss", master=True))


@pytest.mark.parametrize("asked, state", [
    ("Frozen", "disabled-frozen"), ("unlocked", "unlocked"),
    ("unlocked-frozen", "unlocked-frozen")])
def test_create_reaches_a_state(create, asked, state):
    assert create("--state", asked).state == state


@both_attachments
def test_create_fills_then_hides_then_locks(create, attach):
    drive = create("--attach", attach, "--fill=data", "--hpa=1M", "--dco=2M", "--state=locked",
                   "--password=hex:" + "00ff" * 16, "--level=maximum")
    assert (drive.state, drive["security/level"]) == ("locked", "maximum")
    drive.do(ata.unlock(b"\0\xff" * 16))
    assert drive.identify().sectors * 512 == 5 * MIB
    assert drive.do(ata.read_native_max()).registers.lba == 6 * MIB // 512 - 1
    drive.set_hpa(6 * MIB // 512, keep=True)
    assert drive.do(ata.read(6 * MIB // 512 - 1)).data == b"data" * 128


@both_attachments
def test_create_fills_some_bytes_then_partitions_then_trims(create, attach):
    drive = create("--attach", attach, "--fill=data", "--fill-bytes=1000-1005, 8192-16383",
                   "--partitions=2048-4095,8192-8199", "--discard=8192-12287", "--fault=trim=unmap")
    assert drive.pread(512, 15872) == (bytes(488) + b"datada").ljust(11776, b"\0") + b"data" * 1024
    assert verify(find("made"), "data").ranges == [range(512, 1024), range(8192, 16384)]
    table = json.loads(subprocess.check_output(["sfdisk", "--json", drive.path]))["partitiontable"]
    found = [(it["start"], it["size"], os.path.exists(it["node"])) for it in table["partitions"]]
    assert found == [(2048, 2048, True), (8192, 8, True)]


@pytest.mark.parametrize("options, cause", [
    ("--fill-bytes=0-8388608", "--fill-bytes goes past the end"),
    ("--partitions=1-16384", "which has 16384 sectors"),
    ("--discard=0-8388607 --hpa=1M", "which has 7340032 visible bytes"),
    ("--discard=0-99", "no whole number of 512-byte sectors"),
    ("--discard=0-511 --profile=5k160", "the feature trim"),
    ("--freeze-max --state=locked", "SET MAX FREEZE LOCK: locked")])
def test_create_refuses_a_layout_that_the_drive_cannot_have(options, cause):
    assert cause in secatactl("create", "--size=8M", "--fill=x", *options.split(), status=1)


@pytest.mark.parametrize("profile", ["default", "acs4"])
def test_create_freezes_the_maximum(create, profile):
    drive = create("--profile", profile, "--hpa=1M", "--freeze-max")
    subprocess.run(["hdparm", "--yes-i-know-what-i-am-doing", "-Np16384", drive.path])
    assert (drive.size, drive["last_abort"]) == (7 * MIB, "max-frozen")


@pytest.mark.parametrize("profile", ["40gn", "acs4"])
def test_create_hides_by_the_commands_that_the_drive_has(create, profile):
    assert create("--profile", profile, "--hpa", "512K").size == 7.5 * MIB


def test_a_backing_file_keeps_its_lock_from_one_create_to_the_next(create, tmp_path):
    create("--backing-file", "é 1.img", "--state=locked", "--fill=x", cwd=tmp_path,
           runner=as_program)
    secatactl("destroy", "made")
    assert "holds a locked drive" in secatactl("create", "--backing-file", tmp_path / "é 1.img",
                                               "--fill=y", status=1)
    drive = create("--backing-file", tmp_path / "é 1.img")
    drive.do(ata.unlock("secata"))
    assert drive.pread() == b"x" * 8 * MIB


@pytest.mark.parametrize("first, refusals", [
    ("--state=locked", {
        "--state=locked --level=maximum": "locked at the level high",
        "--state=disabled": "--state cannot make disabled",
        "--state=locked --password=other": "a locked drive, which cannot be changed"}),
    ("--state=locked --level=maximum", {"--state=locked --level=high": "at the level maximum"}),
    ("--hpa=1M", {"--hpa=1M": "--hpa cannot change", "--hpa=0": "--hpa cannot change",
                  "--dco=1M": "rules out --dco", "--fill=y": "--fill cannot reach"}),
    ("--dco=1M", {"--dco=2M": "--dco cannot change", "--fill=y": "--fill cannot reach"}),
    ("--master-id=7", {"--master-password=boss": "the setting master_password",
                       "--master-id=8": "the setting master_id"}),
], ids=["high", "maximum", "hpa", "dco", "master"])
def test_an_option_that_an_image_would_not_follow_is_refused(create, image, first, refusals):
    create("--backing-file", image, "--fill=x", *first.split()).destroy()
    link = image.with_name("link")
    link.symlink_to(image)
    before = image.read_bytes(), state_file(image).read_bytes()
    for second, cause in refusals.items():
        assert cause in secatactl("create", "--backing-file", link, *second.split(), status=1)
    assert (image.read_bytes(), state_file(image).read_bytes()) == before


def test_options_that_agree_with_an_image_are_taken(create, image):
    create("--backing-file", image, "--master-password=boss", "--dco=1M").destroy()
    again = ("--backing-file", image, "--master-password=boss", "--state=locked", "--level=maximum")
    create(*again, "--hpa=2M").destroy()
    drive = create(*again)
    assert (drive.state, drive["security/level"], drive.size) == ("locked", "maximum", 5 * MIB)


def test_a_damaged_state_file_is_left_to_the_module(create, image):
    create("--backing-file", image).destroy()
    os.truncate(state_file(image), 300)
    assert "cannot set power: " in secatactl("create", "--backing-file", image,
                                             "--master-password=boss", status=1)


def test_a_failed_create_leaves_no_state_file_behind_a_link(image):
    link = image.with_name("link")
    link.symlink_to(image)
    assert "leave nothing" in secatactl("create", "--backing-file", link, "--hpa=8M", status=1)
    assert sorted(image.parent.iterdir()) == [image, link]


@pytest.mark.parametrize("arguments, cause", [
    ("--profile=nope", "5k160"),
    ("--profile=40gn --size=200G", "48-bit"),
    ("--features=-security --state=locked", "refused SECURITY SET PASSWORD: unsupported"),
    ("--state=locked --fault=erase=maybe", "skip-all"),
    ("--hpa=8M", "leave nothing of 8 MiB"),
])
def test_a_failed_create_names_the_cause_and_leaves_nothing(tmp_path, arguments, cause):
    before = os.listdir(CONFIGFS), os.listdir(SYSFS)
    assert cause in secatactl("create", "--size=8", "--backing-file", tmp_path / "image",
                              *arguments.split(), status=1)
    assert (os.listdir(CONFIGFS), os.listdir(SYSFS)) == before
    assert not os.listdir(tmp_path)


def test_an_empty_text_still_gives_the_default(create):
    assert create("--size=8M", "--model=")["model"] == "secata virtual drive"


def test_create_leaves_a_drive_of_the_same_name_alone(drive):
    assert "exists" in secatactl("create", drive.config.name, status=1)
    assert drive.state == "disabled"


def test_list_and_status(make_drive):
    locked, off = make_drive("7k200", serial="007"), make_drive()
    locked.lock("pw")
    locked["faults/fail_commands"] = "20"
    off.power_off()

    rows = [line.split() for line in secatactl("list").splitlines()]
    assert [locked.name, locked.config.name, locked.path, "7k200", "8", "MiB", "locked",
            "idle", "-"] in rows
    assert re.search(r"^security/state +locked$", secatactl("status", locked.path), re.M)

    listed = {entry["drive"]: entry for entry in json.loads(secatactl("list", "--json"))}
    status = json.loads(secatactl("status", "--json", locked.config.name))
    assert status == listed[locked.name]
    assert (status["size_bytes"], status["serial"]) == (8 * MIB, "007")
    assert status["security"] == {
        "state": "locked", "level": "high", "attempts_left": 5, "master_id": "0xfffe"}
    assert status["faults"]["fail_commands"] == "20"
    assert listed[off.name]["device"] is None
    assert "powered off" in secatactl("reset", off.name, status=1)


def test_a_name_is_shown_as_text(make_drive, tmp_path):
    drive = make_drive(name="a\x1b[2J\nb\udcff", backing_file=tmp_path / "\x9b2J")
    for shown in (secatactl("list"), secatactl("status", drive.name)):
        assert r" a\x1b[2J\x0ab\xff" in shown and shown.replace("\n", "").isprintable()


def test_reset_and_log(drive):
    drive.do(ata.set_password("pw"))
    secatactl("reset", drive.name, "soft")
    assert (drive.state, drive.commands()[-1].split()[1]) == ("unlocked", "reset=soft")
    secatactl("reset", drive.name)
    drive.refuses(ata.unlock("guess"), "wrong-password")
    assert secatactl("log", drive.name).splitlines() == drive.commands()
    *_, reset, unlock = json.loads(secatactl("log", "--json", drive.name))
    assert (reset["reset"], unlock["cmd"], unlock["reason"]) == ("power", "f2", "wrong-password")


def test_fault_makes_every_change_or_none(drive):
    healthy = json.loads(secatactl("fault", drive.path, "--json"))
    assert healthy.items() >= {"erase": "none", "sense": "descriptor", "block_sid": 0}.items()
    secatactl("fault", drive.path, "erase=hang", "bad-sectors=+5-9", "fail_commands=f3 f4")
    wanted = healthy | {"erase": "hang", "bad_sectors": "5-9", "fail_commands": "f3 f4"}
    assert "fixed" in secatactl("fault", "--clear", drive.path, "bad_sectors=+1", "sense=x",
                                status=1)
    assert "power_cut_percent" in secatactl("fault", drive.path, "erase=none", "x=1", status=2)
    assert json.loads(secatactl("fault", drive.path, "--json")) == wanted
    assert json.loads(secatactl("fault", drive.path, "--clear", "--json")) == healthy


def watching(drive, stdout):
    watcher = subprocess.Popen([SECATACTL, "watch", "--wait", drive.path], text=True,
                               stdout=stdout, stderr=subprocess.PIPE)
    assert "waiting" in watcher.stderr.readline()
    return watcher


def test_watch_shows_the_rate_and_the_time_left(drive):
    assert "no erase" in secatactl("watch", drive.path, status=1)
    drive["erase/rate_limit_mb"] = 4
    with watching(drive, subprocess.PIPE) as watcher:
        drive.erase(ata.FACTORY_MASTER, master=True)
        *running, last = watcher.communicate(timeout=60)[0].splitlines()
    assert watcher.returncode == 0
    assert re.fullmatch(r"\[#+\.*\] +\d+% of 8 MiB  [\d.]+ [KM]iB/s  0:00:\d\d left", running[-1])
    assert last == f"[{'#' * 24}] 100% of 8 MiB  done"


def test_watch_redraws_on_a_terminal_and_reports_an_interruption(drive):
    drive["erase/rate_limit_mb"] = 2
    drive["faults/power_cut_percent"] = 40
    screen, terminal = pty.openpty()
    with (open(screen, "rb", buffering=0) as shown, open(terminal),
          watching(drive, terminal) as tool):
        drive.do(ata.ERASE_PREPARE)
        drive.send(ata.erase_unit(ata.FACTORY_MASTER, master=True))
        assert "interrupted" in tool.communicate(timeout=60)[1]
        drawn = shown.read(4096)
    assert tool.returncode == 5
    assert drawn.count(b"\r") > 1 and drawn.count(b"\n") == 1


def test_destroy_removes_every_drive_or_none(make_drive):
    first, second = make_drive(), make_drive()
    assert secatactl("destroy", first.path, "/dev/null", status=3).endswith(
        f"'/dev/null' is no secata drive; there are: secata0, {first.name}, {second.name}\n")
    assert "nr_devices" in secatactl("destroy", first.path, "secata0", status=1)
    assert first.config.exists()
    secatactl("destroy", first.path, first.name, second.config.name)
    assert not first.config.exists() and not second.config.exists()


@pytest.mark.parametrize("command", ["list", "list --json", "destroy"])
def test_another_drive_may_go_between_any_two_reads(make_drive, monkeypatch, command):
    read = attributes.read

    def read_then_destroy(path):
        value = read(path)
        if {going.name, going.config.name} & set(path.parts) and next(reads) == last_read:
            going.destroy()
        return value

    for last_read in range(4):
        going, mine, reads = make_drive(size_mb=1), make_drive(size_mb=1), itertools.count()
        with monkeypatch.context() as patch:
            patch.setattr(attributes, "read", read_then_destroy)
            shown = secatactl(*command.split(), *[mine.path] * (command == "destroy"))
        assert not mine.config.exists() if command == "destroy" else mine.path in shown
        assert going.config.name not in shown.split()
        going.destroy()


def test_destroy_looks_at_each_drive_once(make_drive, monkeypatch):
    names, read, paths = [make_drive(size_mb=1).name for _ in range(3)], attributes.read, []
    monkeypatch.setattr(attributes, "read", lambda path: paths.append(path) or read(path))
    secatactl("destroy", *names)
    assert len(paths) == len(set(paths))


def test_a_name_that_means_two_drives_is_refused(drive):
    secatactl("create", drive.name, "--size=1")
    try:
        assert "means both" in secatactl("destroy", drive.name, status=2)
    finally:
        (CONFIGFS / drive.name).rmdir()


def test_without_root_it_shows_but_does_not_change(drive):
    assert drive.path in secatactl("list", runner=as_program, user=65534).split()
    assert "needs root" in secatactl("reset", drive.path, runner=as_program, user=65534, status=4)


@pytest.mark.parametrize("attach, profile, left", [("block", "40gn", 0), ("libata", "default", 2)])
def test_create_can_use_up_attempts_and_set_the_master_identifier(attach, profile, left):
    with created("--attach", attach, "--profile", profile, "--size", "1M", "--attempts-left", left,
                 "--master-id", "0x1234") as drive:
        words = drive.identify()
        assert (drive.state, drive.attempts_left, words[92]) == ("locked", left, 0x1234)
        assert words.bit(128, 4) == (left == 0)


@pytest.mark.parametrize("options, cause", [
    (["--master-id", "0x10000"], "a number from 0 to 65535"),
    (["--sanitize-methods", "shred"], "one of block-erase, crypto-scramble, overwrite"),
    (["--sanitize-methods", "overwrite", "--profile", "5k160"], "needs the feature sanitize"),
    (["--erase-fill", "ff"], "one of zeros, ones, noise")])
def test_create_refuses_a_history_that_no_drive_could_have(options, cause):
    assert cause in secatactl("create", "made", *options, status=1)
    assert not (CONFIGFS / "made").exists()


def remarks(*options):
    with created(*options) as drive:
        return drive.remarks


def test_create_says_that_freeze_at_power_on_has_not_acted_yet():
    assert "only from the next power reset" in remarks("--fault", "freeze_at_power_on=1")
    assert remarks("--fault", "freeze_at_power_on=0") == ""


def test_an_image_keeps_its_sanitize_methods_and_its_master_identifier(image):
    assert remarks("--backing-file", image, "--sanitize-methods", "overwrite", "--master-id", 7,
                   "--state", "locked") == ""
    assert "a locked drive" in secatactl("create", "--backing-file", image, "--fill", "x", status=1)
    assert "the setting sanitize_methods" in secatactl(
        "create", "--backing-file", image, "--sanitize-methods", "block-erase", status=1)
    with created("--backing-file", image) as drive:
        assert (drive.identify()[59] & 0xE000, drive["security/master_id"]) == (0x4000, "0x0007")
