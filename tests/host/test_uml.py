# SPDX-License-Identifier: GPL-2.0
"""What is particular to --machine uml. test_vm.py and test_shares.py have the rest."""

import ctypes
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from support.checkout import CHECKOUT, VM, output, refusal, run
from support.system import wait_for

pytestmark = pytest.mark.extended

UML = [VM, "--machine", "uml", "--timeout", "300"]
LANDLOCK_CREATE_RULESET, ASK_FOR_THE_VERSION = 444, 1


@pytest.fixture
def secret(tmp_path):
    """A file beside the folder `share`, which the runner's user may read and write."""
    (tmp_path / "share").mkdir(0o777)
    (tmp_path / "secret").write_text("precious")
    (tmp_path / "secret").chmod(0o666)
    return tmp_path / "secret"


def test_the_guest_mounts_only_what_it_was_given(uml_vm, secret, tmp_path):
    shown = output(*uml_vm, "--timeout", 300, "--share", tmp_path / "share", input=f"""
        for source in none / {tmp_path} .. share0/.. share0; do
            for options in '' / {tmp_path} .. hostfs=../..; do
                mount -t hostfs -o "$options" $source /mnt 2>/dev/null || continue
                echo $source $(ls -A /mnt); umount /mnt
            done
        done | sort -u
        ln -s {tmp_path} {tmp_path}/share/link; cat {tmp_path}/share/link/secret || echo unread""")
    assert shown.splitlines() == ["share0", "unread"]


def test_the_checkout_cannot_be_made_writable():
    assert output(*UML, input=f"""mount -o remount,rw {CHECKOUT} || echo refused
        mount -t hostfs -o rw checkout /mnt; touch /mnt/VERSION || echo refused
        chmod --reference /mnt/VERSION /mnt/VERSION || echo refused""").split() == ["refused"] * 3


def test_landlock_stops_a_guest_that_leads_hostfs_astray(uml_vm, secret, tmp_path):
    """hostfs goes by paths, so a second mount can put a link where the first still has a folder."""
    shown = output(*uml_vm, "--timeout", 300, "--share", tmp_path / "share", input=f"""
        mount -t hostfs share0 /mnt; mkdir /mnt/folder; cd /mnt/folder
        rmdir {tmp_path}/share/folder; ln -s {tmp_path} {tmp_path}/share/folder
        stat -c %s secret; cat secret; echo more >>secret; touch new; true""")
    has_landlock = ctypes.CDLL(None).syscall(LANDLOCK_CREATE_RULESET, 0, 0, ASK_FOR_THE_VERSION) > 1
    assert (shown, secret.read_text(), (tmp_path / "new").exists()) == (
        ("8", "precious", False) if has_landlock else ("8\nprecious", "preciousmore\n", True))


@pytest.mark.parametrize("options, cpus", [([], "1"), (["--parallel"], "2")])
def test_it_has_one_cpu_unless_they_are_to_run_at_once(options, cpus):
    assert output(*UML, *options, "sh", "-c", "nproc; echo $SECATA_KERNEL") == f"{cpus}\numl"


def test_guests_keep_to_different_cpus_of_the_host(tmp_path):
    # Other tests have guests too, whose claims do not reach into a new network namespace.
    shown = output("unshare", "--net", "bash", "-c", """
        for guest in 1 2; do
            exec {out}< <("$@" --pid-file "$0/$guest" sh -c 'echo up; sleep 1000')
            read -r _ <&$out; runners+=($!)
        done
        for guest in 1 2; do grep Cpus_allowed_list "/proc/$(<"$0/$guest")/status"; done
        kill "${runners[@]}" """, tmp_path, *UML)
    cpus = re.findall(r"(?m)\t(\d+)$", shown)
    assert len(cpus) == 2 and len(set(cpus)) == min(2, len(os.sched_getaffinity(0)))


def test_no_process_of_the_guests_outlives_a_power_cut(tmp_path):
    with subprocess.Popen([*UML, "--pid-file", tmp_path / "pid", "sh", "-c",
                           "while :; do :; done & echo up; sleep 1000"],
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as runner:
        assert runner.stdout.readline() == b"up\n"
        pid = int((tmp_path / "pid").read_text())
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        os.kill(pid, signal.SIGKILL)
    assert runner.returncode == 125 and len(children) > 2
    wait_for(lambda: not any(Path(f"/proc/{it}/exe").exists() for it in children), "their end")


@pytest.mark.parametrize("script, status, cause", [
    ("echo once; busybox reboot -f", 125, "the guest stopped before its command ended"),
    ("echo once; echo c >/proc/sysrq-trigger", 123, "Kernel panic"),
    ("echo once; rtcwake -m mem -s 1", 1, "UML cannot suspend"),
])
def test_a_reboot_or_a_panic_ends_the_run_and_a_suspend_is_refused(script, status, cause):
    result = run(*UML, input=script.replace(";", "; sleep 0.1;", 1))
    assert (result.returncode, result.stdout) == (status, "once\n") and cause in result.stderr


@pytest.mark.parametrize("size", ["2", "16M"])
def test_too_little_memory_is_named(size):
    line = refusal(*UML, "--memory", size, "true")
    assert line == f"the guest cannot start with as little as --memory {size}"


def test_a_folder_of_a_container_stays_the_same_when_it_is_first_written_to(tmp_path):
    """overlayfs then copies it, and the copy has a new time of birth."""
    shown = output("unshare", "--mount", "sh", "-ec", f"""
        mount -t tmpfs layers "$0"; cd "$0"; mkdir -p lower/folder upper work share
        mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work layers share
        sleep 0.1; "$@" --share share sh -c 'cd {tmp_path}/share/folder
            touch new; ls "$PWD"; readlink /proc/self/cwd'
    """, tmp_path, *UML)
    assert shown == f"new\n{tmp_path}/share/folder"
