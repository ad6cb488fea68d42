# SPDX-License-Identifier: GPL-2.0
"""Everything that shows a version takes it from the file VERSION."""

import shutil

import pytest

from support.checkout import CHECKOUT, output

VERSION = (CHECKOUT / "VERSION").read_text().strip()
NEXT = "98.7.6"


@pytest.fixture
def next_release(tmp_path):
    """A copy of the checkout in which only that file differs."""
    copy = shutil.copytree(CHECKOUT, tmp_path / "source", symlinks=True,
                           ignore=shutil.ignore_patterns(".git", "build", "*.ko"))
    (copy / "VERSION").write_text(NEXT + "\n")
    return copy


def test_secatactl_in_a_checkout(next_release):
    assert output(next_release / "scripts/secatactl", "--version") == f"secatactl {NEXT}"


def test_an_installed_secatactl(next_release, tmp_path):
    output("make", "install-tools", f"PREFIX={tmp_path}/target", cwd=next_release)
    shutil.rmtree(next_release)
    assert output(tmp_path / "target/bin/secatactl", "--version") == f"secatactl {NEXT}"


def test_dkms(next_release, tmp_path):
    folders = ["--dkmstree", tmp_path, "--sourcetree", tmp_path, "--installtree", tmp_path]
    output("dkms", "add", next_release, *folders)
    shutil.rmtree(next_release)
    assert output("dkms", "status", *folders) == f"secata/{NEXT}: added"
    in_its_tree = tmp_path / f"secata-{NEXT}/scripts/secatactl"
    assert output(in_its_tree, "--version") == f"secatactl {NEXT}"


def test_modinfo():
    module = output(CHECKOUT / "scripts/toolchain", "module", "stock")
    assert output("modinfo", "--field", "version", module) == VERSION


@pytest.mark.extended
def test_the_package_and_what_it_holds(tmp_path):
    for package in output("make", "deb").splitlines():
        assert output("dpkg-deb", "--field", package, "Version").startswith(VERSION + "+")
        output("dpkg-deb", "--extract", package, tmp_path)
    (module,) = tmp_path.glob("usr/lib/modules/*/updates/secata.ko")
    assert output("modinfo", "--field", "version", module) == VERSION
    assert output(tmp_path / "usr/bin/secatactl", "--version") == f"secatactl {VERSION}"
