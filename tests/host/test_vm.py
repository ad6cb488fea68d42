# SPDX-License-Identifier: GPL-2.0
"""What scripts/vm and secata-vm both promise. A boot is slow, so each checks several things."""

import os
import pty
import re
import signal
import subprocess
import termios
import time
from pathlib import Path

import pytest

from support.checkout import output, refusal, run, write_script
from support.system import wait_for


def test_a_script_gets_its_arguments_shares_and_streams_and_gives_its_status(vm, tmp_path):
    share = tmp_path / "a folder, é"
    share.mkdir()
    (share / "in").write_text("from the host\n")
    script = tmp_path / "script"
    script.write_text("""#!/bin/bash
        cat "$1/in"
        until [[ -e $1/seen ]]; do sleep 0.1; done
        echo "$(id -u) $(nproc) $(cat /sys/class/secata/secata0/disk) [$2]" >/dev/stdout
        echo "from the guest" >"$1/out"
        echo "a complaint" >/dev/stderr
        head -c 300000 /dev/zero
        sleep 1000 &
        disk=$(secatactl create --size 1M --state unlocked --fault erase=hang)
        (hdparm --security-erase secata $disk >/dev/null) &
        until grep -q running /sys/class/secata/secata1/erase/state; do sleep 0.1; done
        exit 42
    """)
    script.chmod(0o755)
    command = [*vm, "--timeout", "300", "--cpus", "3", "--share", share, script, share, "a 'b' $c"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as guest:
        # The script waits until its first line is seen, so output must come while it runs.
        first = guest.stdout.readline()
        (share / "seen").touch()
        stdout, stderr = guest.communicate()
    assert guest.returncode == 42, stderr
    assert (first, stdout) == ("from the host\n", "0 3 secata0 [a 'b' $c]\n" + "\0" * 300000)
    assert "a complaint\n" in stderr
    assert (share / "out").read_text() == "from the guest\n"


@pytest.mark.extended
def test_a_shared_script_that_is_edited_during_the_boot_keeps_the_edit(qemu_vm, tmp_path):
    script, pid_file = tmp_path / "script", tmp_path / "pid"
    script.write_text("#!/bin/sh\necho old\n")
    script.chmod(0o755)
    command = [*qemu_vm, "--timeout", "300", "--share", tmp_path, "--pid-file", pid_file, script]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as runner:
        while not pid_file.exists() and runner.poll() is None:
            time.sleep(0.05)
        script.write_text("#!/bin/sh\necho new\n")
        printed = runner.stdout.read()
    assert (printed, script.read_text()) == (b"new\n", "#!/bin/sh\necho new\n")


@pytest.mark.extended
def test_a_shared_link_to_a_script_elsewhere_stays_a_link(uml_vm, tmp_path):
    script, link = tmp_path / "elsewhere/script", tmp_path / "share/link"
    for path in (script, link):
        path.parent.mkdir()
    script.write_text("#!/bin/sh\necho ran\n")
    script.chmod(0o755)
    link.symlink_to("../elsewhere/script")
    assert output(*uml_vm, "--timeout", 300, "--share", link.parent, link) == "ran"
    assert link.is_symlink()


@pytest.mark.extended
def test_output_that_cannot_be_written_is_reported_unless_its_reader_left(uml_vm):
    def outcome(redirection):
        result = run("bash", "-c", f'trap "" PIPE; "$@" {redirection}; exit $PIPESTATUS', "sh",
                     *uml_vm, "--timeout", 300, "seq", 100000)
        return result.returncode, result.stderr

    status, complaint = outcome(">/dev/full")
    assert status == 125 and re.match("secata: .* output is lost: .*No space left", complaint)
    assert outcome("| head -n 1") == (0, "")


@pytest.mark.extended
def test_a_shell_has_the_terminals_size_and_gives_the_terminal_back(vm):
    user, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (30, 99))
    settings = termios.tcgetattr(terminal)
    with subprocess.Popen(["setsid", "--ctty", *vm, "--timeout", "300"], stdin=terminal,
                          stdout=subprocess.PIPE) as runner:
        shown = b""
        while b"root@secata" not in shown:
            shown += runner.stdout.read1() or pytest.fail(f"no prompt in {shown}")
        os.write(user, b"stty size; exit 5\n")
        assert b"30 99" in runner.stdout.read()
    assert (runner.returncode, termios.tcgetattr(terminal)) == (5, settings)
    os.close(user)
    os.close(terminal)


def test_a_kernel_warning_fails_a_script_that_succeeded(vm, tmp_path):
    log = tmp_path / "kernel.log"
    warn = "dmesg -n 1; echo '<4>WARNING: made.c:1 at up' >/dev/kmsg"
    result = run(*vm, "--timeout", 300, "--log", log, input=warn)
    assert (result.returncode, result.stdout) == (123, "")
    assert "WARNING: made.c:1" in result.stderr and str(log) in result.stderr


def test_time_runs_out_and_the_machine_ends(vm, tmp_path):
    pid_file = tmp_path / "pid"
    result = run(*vm, "--timeout", 1, "--pid-file", pid_file, "sleep", 1000)
    assert result.returncode == 124
    assert "time ran out" in result.stderr
    with pytest.raises(FileNotFoundError):
        open(f"/proc/{int(pid_file.read_text())}/comm")


@pytest.mark.extended
@pytest.mark.parametrize("ending, kill", [
    (signal.SIGTERM, os.kill), (signal.SIGKILL, os.kill), (signal.SIGKILL, os.killpg)],
    ids=["term", "kill", "kill the group"])
def test_the_machine_does_not_outlive_the_runner(vm, tmp_path, ending, kill):
    pid_file = tmp_path / "pid"
    command = [*vm, "--timeout", "300", "--pid-file", pid_file, "sleep", "1000"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          process_group=0) as runner:
        pid = wait_for(lambda: pid_file.exists() and pid_file.read_text(), "the machine's id", 300)
        machine = Path(f"/proc/{int(pid)}/exe")
        wait_for(lambda: re.match("qemu|vmlinuz", machine.readlink().name), "the machine")
        wait_for(lambda: len(os.listdir(machine.with_name("task"))) > 1, "its threads")
        signalled = time.monotonic()
        kill(runner.pid, ending)
        # The output ends only when all that the runner started has ended.
        assert runner.communicate() == (b"", None)
    assert runner.returncode == -ending
    wait_for(lambda: not machine.exists(), "the machine's end", 10)
    assert time.monotonic() - signalled < 200, "only the time limit ended the machine"


def test_a_signal_ends_a_runner_that_has_not_come_to_boot(qemu_vm):
    with subprocess.Popen([*qemu_vm, "--timeout", "300"], stdin=subprocess.PIPE) as runner:
        # This is more than a pipe holds, so the runner is reading its commands when it returns.
        runner.stdin.write(b"#" * (2 << 20))
        runner.terminate()
        assert runner.wait(timeout=100) == -signal.SIGTERM


@pytest.mark.extended
def test_udev_names_the_drives_and_libata_is_loaded_when_needed(vm):
    assert output(*vm, "--timeout", 300, "--udev", "--drives", 3, input="""set -e
        readlink /dev/disk/by-id/ata-* | sort
        readlink /dev/sd/secata2
        grep -c ^libata /proc/modules || true
        secatactl create --attach libata
        udevadm settle
        udevadm info --query property --property ID_ATA_FEATURE_SET_SECURITY /dev/sda
        ls /dev/sg0
    """).splitlines() == ["../../secata0", "../../secata1", "../../secata2", "../secata2", "0",
                          "/dev/sda", "ID_ATA_FEATURE_SET_SECURITY=1", "/dev/sg0"]


@pytest.mark.extended
def test_a_script_that_cannot_run_is_named(uml_vm, tmp_path):
    script = write_script(tmp_path / "script", "#!/usr/bin/ruby\n")
    assert refusal(*uml_vm, "--timeout", 300, script, status=127) == (
        f"{script} needs the interpreter /usr/bin/ruby, which the guest does not have")


@pytest.mark.extended
@pytest.mark.parametrize("size", ["2", "64M", "80M", "84M"])
def test_too_little_memory_is_named(qemu_vm, size):
    line = refusal(*qemu_vm, "--timeout", 300, "--memory", size, "true")
    assert line == f"the guest cannot start with as little as --memory {size}"


def test_a_closed_standard_output_is_refused(qemu_vm):
    line = refusal("sh", "-c", '"$@" >&-', "sh", *qemu_vm, "--timeout", 300, "true")
    assert "is closed" in line


def test_a_file_with_other_content_is_not_made_a_disk(qemu_vm, tmp_path):
    file = tmp_path / "thesis"
    file.write_text("precious")
    result = run(*qemu_vm, "--timeout", 300, "--disk", file, "true")
    assert result.returncode == 125
    assert "other than an ext4" in result.stderr
    assert file.read_text() == "precious"


@pytest.mark.parametrize("arguments, cause", [
    (["--kernel", "newest"], "stock or debug"),
    (["--machine", "xen"], "--machine takes qemu or uml"),
    (["--machine", "uml", "--kunit"], "--kunit does not go with --machine uml"),
    (["--kernel", "stock", "--machine", "uml"], "--kernel does not go with --machine uml"),
    (["--machine", "uml", "--cpus", "65"], "at most 64 CPUs"),
    (["--cpus", "0"], "--cpus takes a number of CPUs"),
    (["--memory=lots"], "--memory takes a size"),
    (["--timeout", "-1"], "--timeout takes a whole number of seconds"),
    (["--timeout"], "needs a value"),
    (["--share", "/no/such/folder"], "not a folder"),
    (["--package", "Not A Name"], "--package takes the name of a Debian package"),
    (["--drives", "65"], "--drives takes a number from 0 to 64"),
    (["--udev=yes"], "--udev takes no value"),
    (["--colour"], "unknown option"),
    (["./no-such-script"], "not an executable file"),
])
def test_a_bad_argument_is_named(qemu_vm, arguments, cause):
    result = run(*qemu_vm, *arguments)
    assert (result.returncode, result.stdout) == (125, "")
    assert cause in result.stderr
