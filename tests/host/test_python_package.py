# SPDX-License-Identifier: GPL-2.0
"""The ways to install the Python package: a wheel, a git URL, and make install's own."""

import shutil
import sys

import pytest

from support.checkout import CHECKOUT, output

pytestmark = pytest.mark.extended

VERSION = (CHECKOUT / "VERSION").read_text().strip()
# The tests have no network, so pip must build with the setuptools that is here.
PIP = [sys.executable, "-m", "pip", "--isolated", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-build-isolation", "--no-deps"]


@pytest.fixture
def source(tmp_path):
    return shutil.copytree(CHECKOUT, tmp_path / "source", symlinks=True,
                           ignore=shutil.ignore_patterns(".git", "build", "*.ko", "__pycache__"))


def assert_installed(site):
    def python(*arguments):
        return output("env", "-u", "PYTEST_DISABLE_PLUGIN_AUTOLOAD", f"PYTHONPATH={site}",
                      sys.executable, *arguments, cwd=site)

    def files(package):
        return {path.relative_to(package) for path in package.glob("**/*")
                if "__pycache__" not in path.parts}

    assert files((site / "secata").resolve()) == files(CHECKOUT / "tools/secata")
    assert python("-c", "import secata.audit, importlib.metadata as installed\n"
                  "print(secata.__file__, installed.version('secata'))").split() == [
        str(site / "secata/__init__.py"), VERSION]
    assert "make_secata_drive" in python("-m", "pytest", "--fixtures", "-p", "no:cacheprovider")


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_installs_it(source, tmp_path, way):
    if way == "wheel":
        output(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
        shutil.rmtree(source)
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init"], ["add", "."], ["commit", "-m", "All of it"]):
            output(*git, *step)
        package = f"git+file://{source}"
    site = tmp_path / "site"
    output(*PIP, "install", *OFFLINE, "--target", site, package)
    assert_installed(site)
    (metadata,) = site.glob("secata-*.dist-info/METADATA")
    for part in ("License-Expression: GPL-2.0-only\n", "License-File: COPYING\n", "\n# secata\n",
                 "Requires-Dist: charset-normalizer"):
        assert part in metadata.read_text()
    shown = output("env", f"PYTHONPATH={site}", site / "bin/secatactl", "--version")
    assert shown == f"secatactl {VERSION}"


def test_the_debian_package_has_it(tmp_path):
    package = output("make", "deb").splitlines()[0]
    assert "python3-charset-normalizer" in output("dpkg-deb", "--field", package, "Depends")
    output("dpkg-deb", "--extract", package, tmp_path)
    assert (tmp_path / "usr/share/doc/secata/ABI/configfs-secata").is_file()
    assert_installed(tmp_path / "usr/lib/python3/dist-packages")
