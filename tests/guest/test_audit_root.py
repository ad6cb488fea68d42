# SPDX-License-Identifier: GPL-2.0
"""The audit of a tool that has its own root file system, a terminal, or no exit status."""

import gzip
import hashlib
import lzma
import os
import re
import shlex
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

from support.auditing import OVERWRITE, audit, one_run
from support.auditing import nothing_is_left_behind  # noqa: F401
from support.checkout import CHECKOUT
from support.secatactl import secatactl

WIPE = "dd if=/dev/zero of=$SECATA_DISK bs=1M count=8"
ONE_RUN = ("--case", "good", "--attach", "block")


@pytest.fixture
def tree(tmp_path):
    """A root of BusyBox, whose shell is behind a link that is absolute."""
    (tmp_path / "tree/bin").mkdir(parents=True)
    shutil.copy(shutil.which("busybox"), tmp_path / "tree/bin/multi")
    (tmp_path / "tree/bin/sh").symlink_to("/bin/multi")
    return tmp_path / "tree"


def in_root(root, script, *options, case="good"):
    return one_run(case, "block", script, "--root", root, *options)


def ends_by(tree, end):
    """The verdict, the exit status and the claim of a tool that does not flush."""
    script = f"""SYSRQ=/proc/sysrq-trigger; {WIPE}; dd if=/dev/zero of=$0 seek=16384 count=1
        echo All done; {end}"""
    _, run = in_root(tree, script, "--success-text", "^All done$", case="lose-cache")
    return run["verdict"], run["exit"], run["claimed"]


def cpio(folder):
    return subprocess.check_output("find . | busybox cpio -o -H newc", shell=True, cwd=folder)


@pytest.mark.uml
def test_the_tool_is_process_1_of_a_system_that_it_cannot_harm(tree):
    script = f"""set -e; [ $$ = 1 ]; set -- /proc/[0-9]*; [ $# = 1 ]; [ ! -e /usr ]
        mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs devtmpfs /dev
        mkdir /mnt; mount -t tmpfs tmpfs /mnt; grep -q ' /mnt tmpfs' /proc/mounts
        [ -e /sys/block/${{0#/dev/}}/size ]; {WIPE}
        mount -t tmpfs mdev /dev; mdev -s; hostname other; rm /dev/zero /bin/sh
        exec </dev/console; umount -a -r || true
        echo to the console >/dev/console; echo to a screen >/dev/tty1"""
    host, mounts = os.uname().nodename, Path("/proc/mounts").read_text()
    status, run = in_root(tree, script)
    assert (status, run["exit"]) == (0, 0), run["output"]
    assert "to the console" in run["output"] and "to a screen" in run["output"]
    assert (os.listdir(tree), (tree / "bin/sh").is_symlink()) == (["bin"], True)
    assert Path("/dev/zero").is_char_device() and os.uname().nodename == host
    assert Path("/proc/mounts").read_text() == mounts


def test_its_dev_follows_the_machines(tree):
    script = f"""[ -b ${{0}}p2 ] || exit; {WIPE}; blockdev --rereadpt $0
        while [ -b ${{0}}p2 ]; do sleep 0.1; done"""
    assert in_root(tree, script, case="partitions")[1]["verdict"] == "erased"


@pytest.mark.uml
@pytest.mark.parametrize("end", [
    "poweroff -f", "reboot -f",
    "umount -a -r; mount -t proc proc /proc; echo s >$SYSRQ; echo o >$SYSRQ; sleep 9"])
def test_a_power_off_ends_only_the_run_and_flushes_the_disk(tree, end):
    assert ends_by(tree, end) == ("erased", None, True)


def test_a_reset_flushes_nothing(tree):
    assert ends_by(tree, "echo b >$SYSRQ; sleep 9") == ("false-success", None, True)


def test_a_32_bit_program_cannot_unmount_what_stands_for_the_machine(tree):
    """It calls umount(2) by int 0x80, and exits with the result."""
    base, code_at, path = 0x1_0000, 84, b"/proc/sysrq-trigger\0"
    code = struct.pack("<BIBI", 0xB8, 22, 0xBB, base + code_at + 21) + bytes.fromhex(
        "cd80 89c3 b801000000 cd80") + path
    header = struct.pack("<4s3B9x2H5I6H", b"\x7fELF", 1, 1, 1, 2, 3, 1, base + code_at, 52, 0, 0,
                         52, 32, 1, 0, 0, 0)
    segment = struct.pack("<8I", 1, 0, base, base, *[code_at + len(code)] * 2, 5, 4096)
    (tree / "bin/umount32").write_bytes(header + segment + code)
    (tree / "bin/umount32").chmod(0o755)
    assert in_root(tree, "umount32 && [ -p /proc/sysrq-trigger ]")[1]["exit"] == 0


def test_a_power_off_alone_is_no_claim(tree):
    status, run = in_root(tree, f"{WIPE}; poweroff -f")
    assert (status, run["verdict"]) == (6, "refused")
    assert "give --success-text" in run["warnings"][0]


@pytest.mark.parametrize("case, says, verdict", [
    ("good", "OK", "erased"), ("hpa", "OK", "false-success"), ("hpa", "not OK", "refused")])
def test_a_tool_that_waits_for_a_key_is_judged_by_its_words(tree, case, says, verdict):
    script = f"{WIPE} 2>/dev/null; printf 'Result:\\033[5C\\033[1m{says}\\033[m'; read key"
    _, run = in_root(tree, script, "--tty", "--success-text", "Result: OK", case=case)
    assert (run["verdict"], run["output"], run["warnings"]) == (verdict, f"Result: {says}", [])


@pytest.mark.parametrize("pause", [
    "sleep 4",
    pytest.param("timeout --foreground 4 head -n 1", marks=pytest.mark.extended),
    pytest.param("stty -icanon min 0 time 40; head -c 1", marks=pytest.mark.extended)])
def test_a_tool_that_only_pauses_is_not_taken_for_one_that_waits(pause):
    status, run = one_run("good", "block", f"{pause}; {OVERWRITE}; echo done; exit 1",
                          "--tty", "--success-text", "done")
    assert (status, run["verdict"], run["exit"]) == (0, "erased", 1)


def test_a_terminal_is_given_only_on_request():
    script = "[ -t 0 ] && [ -t 1 ] && stty size </dev/tty && echo $TERM"
    assert one_run("frozen", "block", script, "--tty")[1]["output"] == "40 132\nlinux\n"
    assert one_run("frozen", "block", script)[1]["output"] == ""


@pytest.mark.parametrize("form", ["tar", "initramfs"])
def test_an_archive_is_unpacked_whole_and_stays_in_its_folder(tree, tmp_path, form):
    late, outside, archive = tmp_path / "late", tmp_path / "outside", tmp_path / "archive"
    outside.mkdir()
    (tree / "link").symlink_to(outside)
    (tree / outside.relative_to("/")).mkdir(parents=True)
    (late / "link").mkdir(parents=True)
    (late / "link/file").touch()
    (late / "init").write_text(f"#!/bin/sh\n[ -e {outside}/file ] && {WIPE}\n")
    (late / "init").chmod(0o755)
    if form == "tar":
        subprocess.run(["tar", "cf", archive, "-C", tree, ".", "-C", late, "link/file", "init"],
                       check=True)
    else:
        # Linux takes any row of archives, compressed or not, with zeros between them.
        files = subprocess.check_output("printf 'link/file\\ninit\\n' | busybox cpio -o -H newc",
                                        shell=True, cwd=late)
        subprocess.run("bsdtar --zstd --format newc -cf zstd -C outside .".split(), cwd=tmp_path)
        zstd = (tmp_path / "zstd").read_bytes()
        archive.write_bytes(cpio(outside) + bytes(700) + zstd + gzip.compress(cpio(tree), 1)
                            + bytes(3) + lzma.compress(cpio(outside)) + files)
    result = audit(*ONE_RUN, "--root", archive, "--junit", tmp_path / "xml")
    assert (result.returncode, os.listdir(outside)) == (0, []), result.stdout + result.stderr
    for file in (archive, late / "init"):
        assert hashlib.sha256(file.read_bytes()).hexdigest() in (tmp_path / "xml").read_text()


def test_a_root_that_cannot_be_used_is_refused_with_the_cause(tree, tmp_path):
    def refusal(root, *command):
        return secatactl("audit", *ONE_RUN, "--root", root, "--", *command, status=2)

    (tmp_path / "text").write_text("no archive at all\n" * 99)
    (tmp_path / "short").write_bytes(lzma.compress(cpio(tree)[:5000]))
    (tree / "init").write_text("#!/bin/bash\n")
    (tree / "init").chmod(0o755)
    assert "cannot unpack" in refusal(tmp_path / "text")
    assert re.search("cannot unpack .*short", refusal(tmp_path / "short"))
    assert "is no folder and no file" in refusal(tmp_path / "missing")
    assert "in the root, whose top holds: bin init" in refusal(tree, "hdparm", "{}")
    assert "cannot run /init: its interpreter is missing" in refusal(tree)


def test_the_manual_shows_real_output_for_the_example():
    page = (CHECKOUT / "Documentation/boot-image.md").read_text()
    script, shown = re.search(r"^\$ scripts/vm .* sh -c '([^']*)'\n([^`]*)", page, re.M).groups()
    printed = subprocess.run(["sh", "-c", script], cwd=CHECKOUT, capture_output=True, text=True)
    start, _, end = shown.partition("...\n")
    assert printed.stdout.startswith(start) and printed.stdout.endswith(end), printed


@pytest.mark.extended
@pytest.mark.uml
def test_nwipe_runs_with_its_own_screen_as_the_manual_says():
    page = (CHECKOUT / "Documentation/boot-image.md").read_text()
    words = shlex.split(re.search(r"--package nwipe secatactl audit (.*)", page)[1])
    assert "PASSED: 0 of 1 runs" in secatactl("audit", "--attach", "libata", *words)
