# SPDX-License-Identifier: GPL-2.0
"""What is in the image, and what its guest can do on a host that has only Debian 12's QEMU."""

import csv
import re
import subprocess
import tarfile
from textwrap import dedent

import pytest

from support.checkout import CHECKOUT, output, run

pytestmark = pytest.mark.extended


@pytest.fixture
def guest(secata_vm):
    """Has bash run a script in the guest, and returns the lines that it printed."""
    return lambda script, *options: output(*secata_vm, "--timeout", 300, *options,
                                           input="set -eo pipefail\n" + dedent(script)).splitlines()


@pytest.fixture(scope="module")
def packages(image):
    with open(image / "packages.tsv") as file:
        return {row["package"]: row for row in csv.DictReader(file, delimiter="\t")}


def test_the_archive_is_small_and_matches_its_checksum(archive):
    assert archive.stat().st_size < 100 << 20
    assert output("sha256sum", "--check", f"{archive}.sha256", cwd=archive.parent).endswith(": OK")


def test_the_plain_host_is_as_plain_as_it_claims(plain_host):
    assert output(*plain_host, "/usr/bin/env") == ""
    assert output(*plain_host, "/usr/bin/id", "-un") == "nobody"
    assert " version 7.2." in output(*plain_host, "qemu-system-x86_64", "--version")
    assert output(*plain_host, "ls", "-A", CHECKOUT) == ""


@pytest.mark.parametrize("machine", ["qemu", "uml"])
def test_the_hdparm_flow_runs(secata_vm, image, machine):
    result = run(*secata_vm, "--machine", machine, "--timeout", 300, image / "examples/demo")
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    assert "ok: every byte is zero" in result.stdout


def test_the_worked_example_runs_from_the_read_only_folder(secata_vm, image):
    shown = output(*secata_vm, "--machine", "uml", "--timeout", 300, "--package", "jq",
                   "--share", image, image / "examples/test-wipe")
    assert shown.count("ok: ") == 3


def test_every_package_is_listed_with_its_version_licence_and_source(guest, packages, image):
    release, *installed = guest("uname -r; dpkg-query --show")
    listed = {f"{name}\t{row['version']}" for name, row in packages.items()}
    assert {line.replace(":amd64", "") for line in installed} < listed
    assert {f"linux-binary-{release}", f"linux-modules-{release}", "secata"} < set(packages)
    assert packages[f"linux-modules-{release}"]["source"].startswith("linux")
    assert "GPL-2" in packages[f"linux-modules-{release}"]["licences"]
    assert packages["libc6"]["source"] == f"glibc={packages['libc6']['version']}"
    # A static program holds the C library's code, so that source is owed too.
    assert " glibc=" in packages["busybox-static"]["source"]
    assert re.match("linux=.* glibc=", packages["linux-uml"]["source"])
    assert [name for name in packages if not (image / "licences" / name).is_file()] == ["secata"]
    assert [name for name, row in packages.items() if row["licences"] == "not stated"] == []


def test_it_holds_secatas_source(packages, image):
    with tarfile.open(image / packages["secata"]["source"]) as source:
        held = {name.partition("/")[2] for name in source.getnames()}
    wanted = {str(path.relative_to(CHECKOUT)) for path in CHECKOUT.glob("rust/**/*.rs")}
    assert wanted | {"Kbuild", "COPYING", "scripts/package/build-image"} <= held


def test_the_guest_has_the_programs_and_modules_for_a_disk_and_nothing_in_its_way(guest):
    assert guest("""
        printf AB | hexdump -e '"%04x\\n"'
        secatactl status --json /dev/secata0 | jq -r .security.state
        grep -x CONFIG_RUST=y "/boot/config-$(uname -r)"
        ls /sys/block
        type -P cc gcc clang rustc || echo no compiler
        pgrep udevd || echo no udev
        cat /etc/resolv.conf /etc/machine-id
        grep -rE '^[^#]*https?://' /etc/apt || echo no mirror
        modprobe -a loop brd null_blk dm-crypt raid1 ext4 xfs btrfs exfat
        mkfs.ext4 -q /dev/secata0 8M
        mount /dev/secata0 /mnt
        ls /mnt
        dd if=/dev/zero of=/tmp/fat bs=1M count=1 status=none
        busybox mkdosfs /tmp/fat
        mount -o loop /tmp/fat /media
        findmnt -no FSTYPE /media
    """) == ["4241", "disabled", "CONFIG_RUST=y", "secata0", "no compiler", "no udev", "no mirror",
             "lost+found", "vfat"]


def test_a_disk_is_made_without_the_hosts_help_and_lasts(guest, tmp_path):
    disk = tmp_path / "a disk, new"
    guest("""
        disk=$(secatactl create --size 8M --backing-file /mnt/disk/drive --fill secret)
        hdparm --security-set-pass pw "$disk"
    """, "--disk", disk, "--machine", "uml")
    assert guest("""
        disk=$(secatactl create --backing-file /mnt/disk/drive)
        cat "/sys/class/secata/${disk##*/}/security/state"
        hdparm --security-unlock pw "$disk" >/dev/null
        head -c 6 "$disk"
    """, "--disk", disk) == ["locked", "secret"]
    assert list(tmp_path.iterdir()) == [disk]


def test_a_bare_guest_has_no_secata(guest):
    assert guest("""
        ls /sys/block
        type -P secatactl || echo no tool
        modprobe secata || echo no module
    """, "--bare", "--machine", "uml") == ["no tool", "no module"]


def test_eight_guests_run_at_once_and_each_has_its_own_drive(secata_vm, tmp_path):
    # None goes on until all eight have set their passwords.
    script = """
        hdparm --security-set-pass "pw$1" /dev/secata0 >/dev/null
        echo "guest $1" | tee /etc/mine | dd of=/dev/secata0 conv=fsync status=none
        cd "$2" && touch "$1"
        until files=(*) && ((${#files[@]} == 8)); do sleep 1; done
        echo power >/sys/class/secata/secata0/reset
        hdparm --security-unlock "pw$1" /dev/secata0 >/dev/null
        head -qn 1 /dev/secata0 /etc/mine
    """
    guests = [subprocess.Popen([*secata_vm, "--machine", "uml", "--timeout", "600", "--share",
                                tmp_path, "bash", "-ec", script, "bash", str(number), tmp_path],
                               stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                               stderr=subprocess.PIPE, text=True)
              for number in range(8)]
    assert [(*guest.communicate(), guest.returncode) for guest in guests] == [
        (f"guest {number}\n" * 2, "", 0) for number in range(8)]
