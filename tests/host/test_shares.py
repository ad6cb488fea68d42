# SPDX-License-Identifier: GPL-2.0
"""What guests may do to a folder that they share, and what they leave in it and on --disk."""

import fcntl
import os
import re
import signal
import stat
import subprocess
import time
from collections import Counter

import pytest

from support.checkout import VM, output, refusal, run

pytestmark = pytest.mark.extended


def test_an_image_is_in_one_guest_at_a_time_and_is_free_after_a_crash(vm, tmp_path):
    share, pid_file = tmp_path / "a share", tmp_path / "pid"
    share.mkdir()
    guest = [*map(str, vm), "--cpus", "1", "--timeout", "300", "--share", str(share)]
    first = f"""cd '{share}'; set -e
        secatactl destroy "$(secatactl create --backing-file given-back.img --size 1M)"
        secatactl create --backing-file "it's held.img" --size 1M --state locked; sleep 1000"""
    second = f"""cd '{share}'
        secatactl create --backing-file given-back.img
        secatactl create --backing-file "it's held.img" 2>&1; echo "exit $?"
        until [[ -e crashed ]]; do sleep 0.1; done
        secatactl create --backing-file "it's held.img" --state locked"""

    def boot(*words):
        return subprocess.Popen([*guest, *words], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                text=True)

    with boot("--pid-file", pid_file, "bash", "-c", first) as holder:
        assert holder.stdout.readline() == "/dev/secata1\n"
        with open(share / "it's held.img") as image, pytest.raises(BlockingIOError):
            fcntl.flock(image, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with boot("bash", "-c", second) as other:
            said = [other.stdout.readline() for _ in range(3)]
            os.kill(int(pid_file.read_text()), signal.SIGKILL)
            holder.wait()
            (share / "crashed").touch()
            said.append(other.stdout.read())
    assert "the image is in use by another guest" in said.pop(1)
    assert (said, other.returncode) == (["/dev/secata1\n", "exit 1\n", "/dev/secata2\n"], 0)


def test_what_a_script_wrote_is_there_at_the_next_boot(vm, tmp_path):
    guest = [*vm, "--cpus", 1, "--timeout", 300, "--share", tmp_path, "--disk", tmp_path / "disk"]
    # The last image lies on the drive before it.
    drives = f"""set -e
        for place in {tmp_path}:block:16M /mnt/disk:libata:32M /media/libata32M:block:8M; do
            IFS=: read folder attach size <<<$place
            disk=$(secatactl create --backing-file $folder/image --attach $attach --size $size)
            mkdir -p /media/$attach$size"""
    first = run(*guest, input=f"""{drives}
            mkfs.ext4 -q -E nodiscard $disk; mount $disk /media/$attach$size
            echo $folder >/media/$attach$size/note
        done
        disk=$(secatactl create --size 8M --state unlocked); mkfs.ext4 -q $disk; mount $disk /srv
        echo lost >/srv/note; secatactl reset $disk
        cd /media/block8M; sleep 1000 &""")
    assert (first.returncode, re.findall("the drive under (.*) did", first.stderr)) == (0, ["/srv"])
    assert output(*guest, input=f"""{drives}
            dumpe2fs -h $disk 2>&1 | grep needs_recovery || true
            mount $disk /media/$attach$size; cat /media/$attach$size/note
        done""").splitlines() == [str(tmp_path), "/mnt/disk", "/media/libata32M"]


def test_a_shutdown_that_hangs_is_given_up_and_is_no_success(tmp_path):
    result = run(VM, "--machine", "uml", "--timeout", 300, "--disk", tmp_path / "disk", input="""
        secatactl create --backing-file /mnt/disk/image --size 1M; fsfreeze --freeze /mnt/disk""")
    assert result.returncode == 125 and "the shutdown has hung" in result.stderr


def test_a_share_takes_appends_and_a_writable_mapping_but_no_setuid_file_or_device(vm, tmp_path):
    for name in ("the host's", "rewritten"):
        (tmp_path / name).write_text("old")
        os.chown(tmp_path / name, os.geteuid() if VM in vm else 65534, -1)
        (tmp_path / name).chmod(0o4755)
    database = ("import sqlite3; d = sqlite3.connect('db'); d.execute('pragma journal_mode=wal');"
                "d.execute('create table kept(a)'); d.close()")
    result = run(*vm, "--cpus", 1, "--timeout", 300, "--share", tmp_path, input=f"""set -e
        cd {tmp_path}; python3 -c "{database}"
        for _ in 1 2; do for line in $(seq 200); do echo $line; done >>log & done; wait
        mkdir folder; install -m 6755 /bin/true folder/program; echo new >rewritten
        touch -d 2001-01-01 touched; touch touched
        (umask 0; dd if=/dev/zero of=direct count=1 oflag=direct status=none)
        touch -d 2001-01-01 folder/program rewritten; ! mknod device b 7 0""")
    assert result.returncode == 0 and "cleared the setuid" in result.stderr, result.stderr
    assert [stat.S_IMODE((tmp_path / name).stat().st_mode)
            for name in ("the host's", "rewritten", "folder/program")] == [0o4755, 0o755, 0o755]
    assert len((tmp_path / "log").read_text().split()) == 400
    assert (tmp_path / "touched").stat().st_mtime > time.time() - 3600
    assert stat.S_IMODE((tmp_path / "direct").stat().st_mode) == 0o666
    assert b"CREATE TABLE kept" in (tmp_path / "db").read_bytes()


def test_an_open_file_shows_what_the_host_does_to_it_and_no_append_is_lost(vm, tmp_path):
    for name in ("grows", "changes", "replaced", "log"):
        (tmp_path / name).write_text("old\n")
    script = f"""cd {tmp_path}; exec 3<grows 4<changes 5<replaced 6>>log
        cat <&3; cat changes replaced
        until [[ -e done ]]; do echo guest >&6; echo; done >count
        cat <&3; cat <&4; cat replaced; stat -Lc %s /dev/fd/3"""
    with subprocess.Popen([*vm, "--timeout", "300", "--share", tmp_path, "bash", "-c", script],
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as guest:
        assert [guest.stdout.readline() for _ in range(3)] == ["old\n"] * 3
        with open(tmp_path / "log", "ab", buffering=0) as log:
            for _ in range(200):
                log.write(b"host\n")
                time.sleep(0.002)
        for name, mode in ("grows", "a"), ("changes", "r+"), ("new", "w"):
            with open(tmp_path / name, mode) as file:
                file.write("new\n")
        (tmp_path / "new").rename(tmp_path / "replaced")
        (tmp_path / "done").touch()
        assert guest.stdout.read().split() == ["new", "new", "new", "8"]
    assert Counter((tmp_path / "log").read_text().split()) == {
        "old": 1, "host": 200, "guest": len((tmp_path / "count").read_text())}


def test_a_disk_is_in_one_guest_at_a_time(vm, tmp_path):
    guest = [*vm, "--timeout", "300", "--disk", tmp_path / "a disk, new:1"]
    with subprocess.Popen([*guest, "--machine", "uml", "sh", "-c", "echo up; sleep 1000"],
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline() == b"up\n"
            assert refusal(*guest, "true").endswith("a disk, new:1 is in use by another guest")
        finally:
            holder.terminate()
