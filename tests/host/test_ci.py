# SPDX-License-Identifier: GPL-2.0
"""The action and the manual's lines for CI, as they are written. No real CI service takes part."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

from support.checkout import CHECKOUT, output, refusal, run, write_script
from support.github import Job

pytestmark = pytest.mark.extended

CI = CHECKOUT / "scripts/ci"
TEST = "#!/bin/sh\nhdparm -I /dev/secata0 >report\n"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (CHECKOUT / page).read_text(), re.M | re.S)


@pytest.fixture
def project(tmp_path):
    """A user's checkout, whose test leaves a report in it."""
    folder = tmp_path / "my project"
    folder.mkdir(0o777)
    (folder / "secata").symlink_to(CHECKOUT)
    write_script(folder / "test.sh", TEST)
    return folder


def reported(project):
    return "Security:" in (project / "report").read_text()


def make_deb(folder, version):
    """A package that needs one of Debian's."""
    (folder / "tool/DEBIAN").mkdir(parents=True, exist_ok=True)
    (folder / "tool/DEBIAN/control").write_text(
        f"Package: my-wiper\nVersion: {version}\nArchitecture: all\nDepends: tree\n"
        "Maintainer: secata\nDescription: a test\n")
    output("dpkg-deb", "--build", folder / "tool", folder / "wiper.deb")


def test_the_readmes_step_builds_the_image_once_and_then_restores_it(project, tmp_path):
    (steps,) = map(yaml.safe_load, blocks("README.md", "yaml"))
    assert steps[-1]["uses"] == "./secata"
    first, second = Job(project, tmp_path / "cache"), Job(project, tmp_path / "cache")
    write_script(project / "test.sh", "#!/bin/sh\nexit 3\n")
    assert first.run(steps[-1]["with"]) == 3, first.log
    write_script(project / "test.sh", TEST)
    assert second.run(steps[-1]["with"]) == 0, second.log
    assert reported(project)
    assert ["packing the image" in job.log for job in (first, second)] == [True, False]


def test_the_action_adds_packages_and_takes_options(project, tmp_path):
    make_deb(project, 1)
    job = Job(project, tmp_path / "cache")
    status = job.run({"packages": "ed\nwiper.deb\n",
                      "options": "--machine uml --drives 2\n--append 'a=1 b=2'\n",
                      "run": "dpkg-query --show my-wiper tree ed >report\n"
                             "grep -o 'a=1 b=2' /proc/cmdline >>report\n"
                             "ls /sys/block >>report\n"
                             "false | true\n"
                             "echo 'it went on' >>report\n"})
    assert status == 1, job.log
    assert [line.split("\t")[0] for line in (project / "report").read_text().splitlines()] == [
        "ed", "my-wiper", "tree", "a=1 b=2", "secata0", "secata1"]
    assert "my-wiper\t1\tnot stated\t" in (job.temp / "secata-vm/packages.tsv").read_text()


def test_the_action_takes_an_archive_unless_it_is_damaged(project, archive, tmp_path):
    for file in (archive, f"{archive}.sha256"):
        shutil.copy(file, project)
    inputs = {"image": archive.name, "options": "--machine uml", "run": "./test.sh"}
    job = Job(project, tmp_path / "cache")
    assert job.run(inputs) == 0 and reported(project), job.log
    assert not job.cache.exists()
    with open(project / archive.name, "ab") as file:
        file.write(b"\0")
    assert job.run(inputs) == 1
    assert job.log.endswith(f"{archive.name} is damaged: it does not match its .sha256 file\n")


def test_the_action_names_a_script_that_cannot_run(project, image):
    write_script(project / "test.sh", TEST.replace("\n", "\r\n"))
    result = run(CI / "run", image, "--machine uml --timeout 300", "echo first\n./test.sh -v",
                 cwd=project)
    assert (result.returncode, result.stdout) == (127, "first\n")
    assert "secata: ./test.sh has CR LF line ends" in result.stderr


def test_a_stray_word_among_the_options_does_not_replace_the_script(image):
    assert refusal(CI / "run", image, "--udev true", "false", status=1).endswith("option: 'true'")


def test_the_options_are_text_and_no_code(tmp_path):
    write_script(tmp_path / "secata-vm", '#!/bin/sh\nshift 2; printf "[%s]" "$@"\n')

    def taken(options):
        return output(CI / "run", tmp_path, options, "true", cwd=tmp_path)

    assert taken("""--append "$(touch ran) `touch ran`"\n--append '' --append # --udev""") == (
        "[--append][$(touch ran) `touch ran`][--append][][--append][#][--udev]")
    assert taken("\n") == "[]" and not (tmp_path / "ran").exists()
    for options, cause in (("--udev # a remark", "no option: '#'"), ("--append 'a", "not closed")):
        assert cause in refusal(CI / "run", tmp_path, options, "true", status=1)


def test_packages_are_refused_beside_an_image(project, tmp_path):
    job = Job(project, tmp_path / "cache")
    assert job.run({"image": "given.tar.gz", "packages": "ed", "run": "true"}) == 1
    assert "cannot change a given image" in job.log


def test_the_cache_key_follows_what_is_in_the_image(project):
    def key(*variables):
        return output("env", "-u", "SECATA_SERIES", *variables, CI / "image", "key", cwd=project)

    make_deb(project, 1)
    keys = [key(), key("SECATA_SERIES=7.2"), key("PACKAGES=ed"), key("PACKAGES=wiper.deb")]
    make_deb(project, 2)
    keys.append(key("PACKAGES=wiper.deb"))
    assert len(set(keys)) == len(keys) and key() == keys[0]


@pytest.mark.parametrize("packages, cause", [
    ("ed,tree", "with spaces between them, not 'ed,tree'"),
    ("absent.deb", "cannot read the file absent.deb"),
    ("no-such-package", "Unable to locate package no-such-package"),
])
def test_a_bad_package_is_named_and_the_last_image_stays(archive, packages, cause):
    before = archive.stat().st_mtime_ns
    result = run("make", "image", f"PACKAGES={packages}")
    assert result.returncode != 0 and cause in result.stderr
    assert archive.stat().st_mtime_ns == before


def test_the_lines_for_gitlab_replace_a_stale_image_in_the_cache(project, archive):
    (job,) = yaml.safe_load(blocks("Documentation/ci.md", "yaml")[-1]).values()
    (cache,) = (project / path for path in job["cache"]["paths"])
    cache.mkdir()
    for file in (archive, f"{archive}.sha256"):
        shutil.copy(file, cache)
    (cache / "key").write_text(output(CI / "image", "key"))
    write_script(project / "test.sh", TEST + "ed --version\n")
    output("env", "PACKAGES=ed", "bash", "-ec", "\n".join(job["script"]), cwd=project)
    assert reported(project)
    assert list(cache.rglob("*.tar.gz")) == [cache / archive.name]


def test_the_lines_for_any_container(plain_host, project, archive):
    for file in (archive, f"{archive}.sha256"):
        shutil.copy(file, project)
    (lines,) = blocks("Documentation/ci.md", "sh")
    output(*plain_host, "sh", "-ec", f'cd "$0"\n{lines}', project)
    assert reported(project)


def with_only(folder, scripts):
    """The words that run a command with few programs but these."""
    for name in ("dirname", "env", "sed"):
        (folder / name).symlink_to(shutil.which(name))
    for name, text in scripts.items():
        write_script(folder / name, f"#!/bin/sh\n{text}\n")
    return ["env", f"PATH={folder}"]


def test_qemu_is_installed_once_through_sudo(tmp_path):
    qemu = Path(shutil.which("qemu-system-x86_64"))
    host = with_only(tmp_path, {
        "id": "echo 1000",
        "sudo": '[ "$1" = -n ] && shift && AS_ROOT=yes exec "$@"',
        "apt-get": 'case "$AS_ROOT $*" in "yes "*" qemu-system-x86") '
                   f"/bin/ln -s {qemu} {tmp_path} ;; *) exit 1 ;; esac"})
    for _ in range(2):
        assert output(*host, CI / "install-qemu").startswith("QEMU emulator version")


@pytest.mark.parametrize("managers, cause", [
    ({}, "install qemu-system-x86_64, version 7.2 or later"),
    ({"apt-get": "exit 1"}, "could not install QEMU"),
    ({"qemu-system-x86_64": "echo QEMU emulator version 6.2.0"}, "QEMU 6.2 is too old"),
])
def test_a_failure_to_install_qemu_is_named(tmp_path, managers, cause):
    host = with_only(tmp_path, {"id": "echo 0", **managers})
    assert cause in refusal(*host, CI / "install-qemu", status=1)


def test_kvm_is_opened_to_the_user_if_it_can_be(plain_host, tmp_path):
    shutil.copytree(CHECKOUT / "scripts", tmp_path / "scripts")
    device = tmp_path / "kvm"
    command = [*plain_host, f"PATH={tmp_path}:/usr/bin", tmp_path / "scripts/ci/enable-kvm",
               device, tmp_path]
    write_script(tmp_path / "udevadm", f'#!/bin/sh\necho "$@" >{tmp_path}/told\n')
    assert refusal(*command, status=0).startswith(f"this machine has no {device}")
    device.touch(0o400)
    shutil.chown(device, "nobody")
    write_script(tmp_path / "sudo", "#!/bin/sh\nexit 1\n")
    assert refusal(*command, status=0).endswith("so QEMU will emulate the CPU")
    write_script(tmp_path / "sudo", '#!/bin/sh\nshift; exec "$@"\n')
    assert refusal(*command, status=0) == f"{device} is open to this user"
    assert device.stat().st_mode & 0o777 == 0o666
    assert 'MODE="0666"' in (tmp_path / "99-secata-kvm.rules").read_text()
    assert (tmp_path / "told").read_text() == "control --reload\n"
