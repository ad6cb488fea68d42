# SPDX-License-Identifier: GPL-2.0
"""How the runners treat a guest that sleeps, and tasks that wait for a long erase."""

import re

import pytest

from support.checkout import CHECKOUT, VM, output, run

pytestmark = pytest.mark.extended


def test_the_guest_and_its_storage_outlive_a_suspend_and_no_other_sleep_is_begun(tmp_path):
    (tmp_path / "share").mkdir()
    result = run(VM, "--timeout", 300, "--share", tmp_path / "share", "--disk", tmp_path / "disk",
                 input=f"""set -e
        for folder in /mnt/disk {tmp_path}/share; do
            secatactl create --attach libata --size 8M --state frozen --backing-file $folder/a.img
        done >/dev/null
        for _ in 1 2 3; do
            SECONDS=0; rtcwake -m mem -s 4 >/dev/null; ((SECONDS < 3)) || echo slept
        done
        cat /sys/class/secata/secata[12]/security/state
        echo awake | tee /mnt/disk/file >{tmp_path}/share/file; sync
        rtcwake --seconds 1 --mode=freeze || echo "exit $?"
        echo s2idle >/sys/power/mem_sleep
        rtcwake -s 1 -mmem || echo "exit $?"
    """)
    assert result.returncode == 0, result.stderr
    assert result.stdout == "slept\n" * 3 + "disabled\n" * 2 + "exit 1\n" * 2
    assert result.stderr.count("suspend to idle") == 2
    assert (tmp_path / "share/file").read_text() == "awake\n"


def test_a_guest_that_falls_asleep_after_its_alarm_is_woken():
    # The suspend has to wait for this erase.
    result = run(VM, "--timeout", 120, input="""set -e
        disk=$(secatactl create --attach libata --size 8M --erase-rate 1M --state unlocked)
        hdparm --security-erase secata $disk >/dev/null &
        until grep -q running /sys/class/secata/secata1/erase/state; do sleep 0.1; done
        hdparm --security-freeze /dev/secata0 >/dev/null
        rtcwake -m mem -s 1 >/dev/null
        cat /sys/class/secata/secata0/security/state
    """)
    assert (result.returncode, result.stdout) == (0, "disabled\n"), result.stderr


def test_a_cpu_goes_offline_without_waiting_for_the_erase_that_it_sent():
    # With --parallel, it is init that starts CPU 1.
    assert output(VM, "--timeout", 300, "--parallel", input="""set -e
        disk=$(secatactl create --size 8M --state unlocked --fault erase=hang)
        taskset -c 1 hdparm --security-erase secata $disk &>/dev/null &
        until grep -q running /sys/class/secata/secata1/erase/state; do sleep 0.1; done
        echo 0 >/sys/devices/system/cpu/cpu1/online
        cat /sys/class/secata/secata1/erase/state
    """) == "running"


def test_a_suspend_to_idle_that_is_begun_anyway_ends_the_run(qemu_vm):
    result = run(*qemu_vm, "--timeout", 300, input="echo freeze >/sys/power/state")
    assert result.returncode == 125 and "the guest suspended to idle" in result.stderr


def test_so_does_hibernation():
    result = run(VM, "--timeout", 300,
                 input='rtcwake -m disk -s 1; echo "exit $?"; echo disk >/sys/power/state')
    assert (result.returncode, result.stdout) == (125, "exit 1\n")
    assert "rtcwake: the guest's shared" in result.stderr and "began to hibernate" in result.stderr


def test_but_not_a_sleep_that_is_only_tried_out():
    script = "cd /sys/power; echo devices >pm_test; echo freeze >state; echo awake"
    assert output(VM, "--timeout", 300, input=script) == "awake"


def test_an_old_qemu_is_named_as_the_reason(secata_vm):
    result = run(*secata_vm, "--timeout", 300, input='rtcwake -m mem -s 1; echo "exit $?"')
    assert (result.returncode, result.stdout) == (0, "exit 1\n")
    assert "QEMU 9.1 or later" in result.stderr


def test_the_manuals_long_erase_ends_well(tmp_path):
    page = (CHECKOUT / "Documentation/recipes.md").read_text().partition("## A long erase")[2]
    script, shown = re.search(r"scripts/vm <<'END'\n(.*?)END\n```.*?```text\n(.*?)```", page,
                              re.S).groups()
    # The erase still outlasts hdparm's limit of 15 s, and sd's six tries of 2 s each.
    create, rest = script.replace("--size 260M", "--size 20M").split("\n", 1)
    printed = output(VM, "--timeout", 120, "--log", tmp_path / "log", input=f"""{create}
        echo 2 >/sys/block/sda/device/timeout
        echo 5 >/proc/sys/kernel/hung_task_timeout_secs
        {rest}""")
    assert printed == shown.strip()
    log = (tmp_path / "log").read_text()
    assert re.search("INFO: task dd:.* blocked", log)
    assert int(re.search(r"busy for (\d+) s", log)[1]) >= 19


@pytest.mark.parametrize("noted_at, is_fault",
                         [(99, True), (130, False), (361, False), (400, True)])
@pytest.mark.parametrize("cause", ["an erase kept the port", "an SCT command kept the disk"])
def test_a_command_explains_only_the_hung_tasks_of_its_time(tmp_path, cause, noted_at, is_fault):
    (tmp_path / "log").write_text(
        f"[{noted_at:5}.000000] INFO: task dd:77 blocked for more than 120 seconds.\r\n"
        f"[  360.500000] secata: secata1: {cause} busy for 259 s\r\n")
    result = run("sh", "-c", '. scripts/runner/kernel_log.sh; has_kernel_report "$0"',
                 tmp_path / "log")
    assert (result.returncode, result.stderr) == (0 if is_fault else 1, "")
