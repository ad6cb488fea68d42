# SPDX-License-Identifier: GPL-2.0
"""Which kernel set-up takes. The real apt and debsnap run, against a mock of Debian's servers."""

import shutil
import subprocess
from pathlib import Path

import pytest

from support.checkout import CHECKOUT, output
from support.debian_archive import Archive, kernel

pytestmark = pytest.mark.extended

OLDER, NEWER, UNTRIED = "7.2.12", "7.3.4", "7.4.1"
SUPPORTED = "secata supports Linux 7.2 and 7.3"


@pytest.fixture(scope="module")
def kernels():
    return {version: kernel(version) for version in (OLDER, NEWER, "7.3.8", UNTRIED)}


@pytest.fixture(scope="module")
def roots():
    return [Path(output(CHECKOUT / "scripts/toolchain", "root", name))
            for name in ("guest", "base", "fetch")]


@pytest.fixture
def debian():
    with Archive() as server:
        yield server


def copy_root(root, copy, mirror):
    """The same programs, with an apt that knows only that mirror."""
    for folder in ("var/lib/apt/lists", "var/lib/dpkg", "var/cache/apt/archives"):
        (copy / folder).mkdir(parents=True)
    for name in ("usr", ".complete"):
        (copy / name).symlink_to(root / name)
    for name in ("bin", "sbin", "lib", "lib64"):
        (copy / name).symlink_to(f"usr/{name}")
    shutil.copytree(root / "etc", copy / "etc", symlinks=True,
                    ignore=shutil.ignore_patterns("*.list", "*.sources"))
    (copy / "etc/apt/sources.list").write_text(f"deb [trusted=yes] {mirror} ./\n")
    (copy / "etc/apt/apt.conf").write_text('Acquire::http::Proxy::127.0.0.1 "DIRECT";\n')


@pytest.fixture
def set_up(tmp_path, kernels, roots, debian):
    """Fetches the kernel into an empty cache, with scripts whose pins are the mock's kernels."""
    scripts = shutil.copytree(CHECKOUT / "scripts", tmp_path / "checkout/scripts",
                              ignore=shutil.ignore_patterns("*.pin"))
    for series, version in (("7.2", OLDER), ("7.3", NEWER)):
        (scripts / f"config/linux-{series}.pin").write_text(
            "# A comment.\n" + "".join(f"{deb.digest()}  {deb.file}\n" for deb in kernels[version]))
    for root in roots:
        copy_root(root, tmp_path / "cache" / root.name, f"{debian.url}/mirror")
    settings = {"PATH": "/usr/bin", "SECATA_CACHE": tmp_path / "cache",
                "SECATA_SNAPSHOT": f"{debian.url}/snapshot"}
    return lambda **more: subprocess.run([scripts / "toolchain", "source"], env=settings | more,
                                         capture_output=True, text=True)


def taken(result):
    assert result.returncode == 0, result.stderr
    source = Path(result.stdout.strip())
    version = (source / "Makefile").read_text()
    assert (source.parent / "release").read_text() == f"{version}+deb13-amd64\n"
    return version


def last_words(result):
    assert (result.returncode, result.stdout) == (1, "")
    return result.stderr.splitlines()[-1]


def test_it_takes_the_newest_supported_series(set_up, debian, kernels):
    debian.mirror = kernels[OLDER] + kernels[NEWER] + kernels[UNTRIED]
    assert taken(set_up()) == NEWER
    assert taken(set_up(SECATA_SERIES="7.2")) == OLDER
    assert taken(set_up()) == NEWER
    assert not [path for path in debian.requests if "snapshot" in path or "7.4" in path]


def test_it_takes_the_newest_version_that_has_a_signed_binary(set_up, debian, kernels):
    debian.mirror = kernels[NEWER] + [deb for deb in kernels["7.3.8"] if "binary" not in deb.name]
    assert taken(set_up()) == NEWER


def test_it_falls_back_to_the_older_series_and_stays_there(set_up, debian, kernels):
    debian.mirror, debian.snapshot = kernels[OLDER] + kernels[UNTRIED], kernels[NEWER]
    first = set_up()
    assert taken(first) == OLDER
    assert "the mirror has no Linux 7.3, so set-up takes 7.2" in first.stderr
    debian.mirror += kernels[NEWER]
    assert taken(set_up()) == OLDER


@pytest.mark.parametrize("series, version", [("", NEWER), ("7.2", OLDER)])
def test_debsnap_fetches_the_pinned_version(set_up, debian, kernels, series, version):
    debian.mirror, debian.snapshot = kernels[UNTRIED], kernels[OLDER] + kernels[NEWER]
    result = set_up(SECATA_SERIES=series)
    assert taken(result) == version
    assert "debsnap" in result.stderr


def test_a_file_that_is_not_the_pinned_one_is_refused(set_up, debian, kernels):
    source, *rest = kernels[NEWER]
    debian.mirror = kernels[UNTRIED]
    debian.snapshot = [source._replace(content=source.content + b"\n"), *rest]
    result = set_up()
    assert "found no kernel" in last_words(result)
    assert f"{source.file}: FAILED" in result.stderr
    debian.snapshot = kernels[NEWER]
    assert taken(set_up()) == NEWER


def test_it_stops_rather_than_take_an_untried_series_unasked(set_up, debian, kernels):
    debian.mirror = kernels[UNTRIED]
    advice = last_words(set_up())
    assert SUPPORTED in advice and "set SECATA_SERIES" in advice and advice.endswith("7.4")
    assert not [path for path in debian.requests if "7.4" in path]
    asked = set_up(SECATA_SERIES="7.4")
    assert taken(asked) == UNTRIED
    assert f"Linux 7.4 is untried: {SUPPORTED}" in asked.stderr
    assert last_words(set_up()) == advice


@pytest.mark.parametrize("series, cause", [
    ("6.12", f"Linux 6.12 is too old: {SUPPORTED}"),
    ("7.3.4", f"SECATA_SERIES takes a series such as 7.2, not '7.3.4': {SUPPORTED}"),
    ("7.10", "the mirror has no build of Linux 7.10, which SECATA_SERIES asks for"),
])
def test_a_series_that_cannot_be_had_is_named(set_up, debian, kernels, series, cause):
    debian.mirror = kernels[NEWER]
    assert last_words(set_up(SECATA_SERIES=series)) == f"secata: {cause}"
