# SPDX-License-Identifier: GPL-2.0
"""What scripts/vm promises to those who call it. A boot is slow, so each checks several things."""

import subprocess

import pytest

from support.checkout import VM, run


def test_a_script_gets_its_arguments_shares_and_streams_and_gives_its_status(tmp_path):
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
        exit 42
    """)
    script.chmod(0o755)
    command = [VM, "--timeout", "300", "--cpus", "3", "--share", share, script, share, "a 'b' $c"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as vm:
        # The script waits until its first line is seen, so output must come while it runs.
        first = vm.stdout.readline()
        (share / "seen").touch()
        stdout, stderr = vm.communicate()
    assert vm.returncode == 42, stderr
    assert (first, stdout) == ("from the host\n", "0 3 secata0 [a 'b' $c]\n" + "\0" * 300000)
    assert "a complaint\n" in stderr
    assert (share / "out").read_text() == "from the guest\n"


def test_a_kernel_warning_fails_a_script_that_succeeded(tmp_path):
    log = tmp_path / "kernel.log"
    warn = "dmesg -n 1; echo '<4>WARNING: made.c:1 at up' >/dev/kmsg"
    result = run(VM, "--timeout", 300, "--log", log, input=warn)
    assert (result.returncode, result.stdout) == (123, "")
    assert "WARNING: made.c:1" in result.stderr and str(log) in result.stderr


def test_time_runs_out_and_qemu_ends(tmp_path):
    pid_file = tmp_path / "pid"
    result = run(VM, "--timeout", 1, "--pid-file", pid_file, "sleep", 1000)
    assert result.returncode == 124
    assert "time ran out" in result.stderr
    with pytest.raises(FileNotFoundError):
        open(f"/proc/{int(pid_file.read_text())}/comm")


def test_a_file_with_other_content_is_not_made_a_disk(tmp_path):
    file = tmp_path / "thesis"
    file.write_text("precious")
    result = run(VM, "--timeout", 300, "--disk", file, "true")
    assert result.returncode == 125
    assert "other than an ext4" in result.stderr
    assert file.read_text() == "precious"


@pytest.mark.parametrize("arguments, cause", [
    (["--kernel", "newest"], "stock or debug"),
    (["--cpus", "0"], "--cpus takes a number of CPUs"),
    (["--memory=lots"], "--memory takes a size"),
    (["--timeout", "-1"], "--timeout takes a whole number of seconds"),
    (["--timeout"], "needs a value"),
    (["--share", "/no/such/folder"], "not a folder"),
    (["--package", "Not A Name"], "--package takes the name of a Debian package"),
    (["--colour"], "unknown option"),
    (["./no-such-script"], "not an executable file"),
])
def test_a_bad_argument_is_named(arguments, cause):
    result = run(VM, *arguments)
    assert (result.returncode, result.stdout) == (125, "")
    assert cause in result.stderr
