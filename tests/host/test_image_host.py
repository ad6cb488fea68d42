# SPDX-License-Identifier: GPL-2.0
"""secata-vm on hosts that are unusual or unfit, and with an image that is damaged."""

import os
import shutil
import subprocess
import tempfile

import pytest

from support.checkout import output, refusal, run, write_script

pytestmark = pytest.mark.extended

QEMU = "qemu-system-x86_64"


@pytest.fixture
def with_programs(plain_host, image, tmp_path):
    """secata-vm, on a host where these scripts stand in for programs."""
    def words(scripts, *variables):
        for name, text in scripts.items():
            write_script(tmp_path / name, f"#!/bin/sh\n{text}\n")
        return [*plain_host, f"PATH={tmp_path}:/usr/bin", *variables, image / "secata-vm",
                "--timeout", 300]
    return words


@pytest.fixture
def busybox(plain_host, tmp_path):
    """A folder of BusyBox's programs."""
    folder = tmp_path / "bin"
    folder.mkdir(0o777)
    output(*plain_host, "busybox", "--install", "-s", folder)
    return folder


@pytest.fixture
def copy(image, tmp_path):
    return shutil.copytree(image, tmp_path / "copy")


def test_busybox_and_qemu_are_enough_and_a_link_may_start_it(plain_host, busybox, image, tmp_path):
    (busybox / QEMU).symlink_to(f"/usr/bin/{QEMU}")
    (tmp_path / "link").symlink_to(image / "secata-vm")
    (tmp_path / "tmp").mkdir()
    script = write_script(tmp_path / "it's", '#!/bin/bash\nls /sys/block; echo "$1" >&2\n')
    result = run(*plain_host, f"PATH={busybox}", f"TMPDIR={tmp_path}/tmp", busybox / "sh",
                 tmp_path / "link", "--timeout", 300, "--disk", tmp_path / "disk", script, "a\\n'b")
    assert (result.returncode, result.stdout) == (0, "secata0\nvda\n"), result.stderr
    assert result.stderr == "a\\n'b\n"
    assert list((tmp_path / "tmp").iterdir()) == []


def test_uml_needs_only_busybox(plain_host, busybox, image, tmp_path):
    (tmp_path / "tmp").mkdir()
    shown = output(*plain_host, f"PATH={busybox}", f"TMPDIR={tmp_path}/tmp", busybox / "sh",
                   image / "secata-vm", "--machine", "uml", "--timeout", 300,
                   "--disk", tmp_path / "disk", "ls", "/sys/block")
    assert (shown, list((tmp_path / "tmp").iterdir())) == ("secata0\nubda", [])
    # Only a static program runs on a host with any C library.
    assert "INTERP" not in output("readelf", "--segments", image / "boot/uml/vmlinuz")


def test_uml_is_refused_on_another_kind_of_host(with_programs):
    line = refusal(*with_programs({"uname": "echo Darwin arm64"}), "--machine", "uml", "true")
    assert line == "--machine uml needs a host with Linux on x86-64"


def test_no_output_is_lost_when_both_streams_go_to_one_file(with_programs, tmp_path):
    # A real guest writes too slowly to make sure that both streams are copied at once.
    qemu = f"""[ "$1" != --version ] || exec /usr/bin/{QEMU} --version
        cd "$TMPDIR"/secata-vm.*/ && truncate -s 200M stdout stderr && echo 0 >status
    """
    # copy_file_range works only within a file system, so the runner's files must be on this one.
    vm = map(str, with_programs({QEMU: qemu}, f"TMPDIR={tmp_path}", "SECATA_ACCEL=tcg"))
    with tempfile.TemporaryFile(dir=tmp_path) as both:
        subprocess.run([*vm, "true"], check=True, stdout=both, stderr=both)
        assert both.seek(0, os.SEEK_END) == 400 << 20


def test_a_host_that_is_not_x86_emulates_and_assumes_nothing_of_its_cpu(with_programs, tmp_path):
    vm = with_programs({"uname": "echo aarch64",
                        QEMU: f'echo "$@" >{tmp_path}/arguments; exec /usr/bin/{QEMU} "$@"'})
    assert output(*vm, "--parallel", "uname", "-m") == "x86_64"
    arguments = (tmp_path / "arguments").read_text()
    assert " -accel tcg,thread=single " in arguments and "tsc_early_khz" not in arguments


@pytest.mark.parametrize("options, threads", [([], "single"), (["--parallel"], "multi")])
def test_emulated_cpus_share_a_thread_unless_told_otherwise(with_programs, options, threads):
    qemu = f'[ "$1" != --version ] || exec /usr/bin/{QEMU} --version; echo "$@" >&2; exit 1'
    line = refusal(*with_programs({QEMU: qemu}, "SECATA_ACCEL=tcg"), *options, "true")
    assert f" -accel tcg,thread={threads} " in line and ("maxcpus=1" in line) == bool(options)


@pytest.mark.parametrize("failure, cause", [
    (f"echo '{QEMU}: failed to initialize kvm: Permission denied' >&2; exit 1",
     "failed to initialize kvm: Permission denied"),
    ("exec sleep 1000", "the kernel did not boot"),
], ids=["refuses", "hangs"])
def test_qemu_emulates_if_kvm_fails(with_programs, failure, cause):
    qemu = f'case $* in *"-accel kvm"*) {failure} ;; esac; exec /usr/bin/{QEMU} "$@"'
    result = run(*with_programs({QEMU: qemu}, "SECATA_ACCEL=kvm"), input="echo once; exit 7")
    assert (result.returncode, result.stdout) == (7, "once\n")
    assert result.stderr.splitlines()[0] == (
        f"secata: KVM did not start the guest ({cause}), so QEMU emulates the CPU")


def test_a_guest_that_kvm_ran_is_not_run_again_for_want_of_a_log(with_programs):
    qemu = f"""for word; do
        shift
        case $word in kvm) word=tcg ;; host) word=Nehalem ;; esac
        set -- "$@" "$word"
    done
    exec /usr/bin/{QEMU} "$@"
    """
    vm = with_programs({QEMU: qemu}, "SECATA_ACCEL=kvm")
    assert output(*vm, "--log", "/dev/null", "echo", "once") == "once"


def test_a_host_without_qemu_is_told_what_to_install(plain_host, busybox, image):
    line = refusal(*plain_host, f"PATH={busybox}", image / "secata-vm", "true")
    assert f"{QEMU} is not installed" in line and "7.2 or later" in line


@pytest.mark.parametrize("qemu, cause", [
    ("echo 'QEMU emulator version 6.2.0 (Debian 1:6.2+dfsg-2ubuntu6)'", "QEMU 6.2 is too old"),
    ("echo 'QEMU emulator version 7.1.0'", "QEMU 7.1 is too old: this needs QEMU 7.2 or later"),
    ("echo 'libglib-2.0.so.0: cannot open' >&2; exit 127", "does not run: libglib-2.0.so.0"),
    ('[ "$1" != --version ] || exec echo QEMU emulator version 10.0.0\n'
     f"echo '{QEMU}: -virtfs local: There is no option group virtfs' >&2; exit 1",
     "QEMU cannot share a folder with the guest over 9p"),
])
def test_a_qemu_that_will_not_do_is_named(with_programs, qemu, cause):
    assert cause in refusal(*with_programs({QEMU: qemu}), "true")


def test_a_run_ends_with_qemu_even_if_the_watchdog_misses_its_signal(with_programs):
    qemu = (f'[ "$1" != --version ] || exec /usr/bin/{QEMU} --version\n'
            f"echo '{QEMU}: broken' >&2; exit 1")
    vm = with_programs({QEMU: qemu}, "SECATA_ACCEL=tcg", "timeout", "--signal=KILL", 60,
                       "env", "--ignore-signal=TERM")
    assert refusal(*vm, "true") == "QEMU did not start: broken"


@pytest.mark.parametrize("machine", ["qemu", "uml"])
def test_a_host_with_too_little_memory_is_named(plain_host, image, machine):
    line = refusal(*plain_host, "prlimit", f"--as={4 << 30}", image / "secata-vm", "--timeout", 300,
                   "--machine", machine, "--memory", "8G", "true")
    assert line == "the host has too little memory for --memory 8G"


def test_a_guest_that_runs_out_of_memory_is_told_to_take_more(secata_vm):
    # A guest that really fills its memory may thrash for minutes before the kernel acts.
    result = run(*secata_vm, "--timeout", 300, "--memory", "128M", input="""
        echo 1000 >/proc/self/oom_score_adj
        echo f >/proc/sysrq-trigger
        while :; do :; done
    """)
    assert result.returncode == 128 + 9
    assert "secata: the guest ran out of memory; give it more than --memory 128M\n" in result.stderr


def test_a_temporary_folder_that_cannot_be_written_is_named(plain_host, image):
    assert "set TMPDIR" in refusal(*plain_host, f"TMPDIR={image}", image / "secata-vm", "true")


@pytest.mark.parametrize("option", ["--kunit", "--kernel debug", "--root test", "--package nwipe"])
def test_an_option_that_needs_the_toolchain_says_so(secata_vm, option):
    assert refusal(*secata_vm, *option.split(), "true").startswith(f"{option} needs the toolchain")


def flip_a_bit(path):
    with open(path, "r+b") as file:
        file.seek(path.stat().st_size // 2)
        byte = file.read(1)[0]
        file.seek(-1, os.SEEK_CUR)
        file.write(bytes([byte ^ 1]))


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("file, damage, cause", [
    ("boot/root.erofs", flip_a_bit, "boot/root.erofs has changed"),
    ("boot/uml/vmlinuz", cut_short, "boot/uml/vmlinuz has changed"),
    ("boot/qemu/initramfs", os.remove, "boot/qemu/initramfs is missing"),
    ("boot/qemu/initramfs", lambda path: path.chmod(0o600), "boot/qemu/initramfs cannot be read"),
    ("lib/common.sh", cut_short, "lib/common.sh has changed"),
    ("lib/cksums", cut_short, "lib/cksums is cut short"),
    ("lib/cksums", os.remove, "lib/cksums is missing"),
])
def test_a_damaged_image_is_named(plain_host, busybox, copy, file, damage, cause):
    damage(copy / file)
    for programs in ("/usr/bin", busybox):
        line = refusal(*plain_host, f"PATH={programs}", copy / "secata-vm", "--timeout", 9, "true")
        assert line == f"the image in {copy} is damaged: {cause}. Unpack it again."
