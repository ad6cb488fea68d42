# SPDX-License-Identifier: GPL-2.0
"""Fixtures for the tests that run as root inside the guest."""

import gc
import itertools
import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support.drive")

from secata import Failure  # noqa: E402
from secata.drives import CONFIGFS  # noqa: E402
from secata.pytest_plugin import make_secata_drive  # noqa: E402, F401
from support.drive import ATTACHMENTS, DriveUnderTest  # noqa: E402
from support.file_server import FileServer  # noqa: E402
from support.system import KERNEL_REPORT, MIB, KernelLog  # noqa: E402

labels = (f"test{os.getpid()}-{number}" for number in itertools.count())


def pytest_sessionstart(session):
    if not CONFIGFS.is_dir() and not session.config.option.collectonly:
        pytest.exit("secata is not loaded: run these tests through scripts/vm", returncode=2)


def pytest_collection_finish():
    # Each full collection would go over all of pytest's objects again, at an emulator's speed.
    gc.freeze()


@pytest.fixture(autouse=True)
def kernel_log():
    """The messages logged during this test. A kernel report fails the test that caused it."""
    log, watch = KernelLog(), KernelLog()
    yield log
    reports = [line for line in watch.take() if KERNEL_REPORT.search(line)]
    log.close()
    watch.close()
    assert not reports


@pytest.fixture
def describe(kernel_log):
    """Makes bare configfs folders, for the tests of configfs itself, and removes them after."""
    drives = []

    def describe_drive(**settings):
        drives.append(DriveUnderTest.describe(next(labels), **settings))
        return drives[-1]

    yield describe_drive
    for drive in drives:
        drive.destroy()


@pytest.fixture
def attach():
    """The attachment that `make_drive` uses. `both_attachments` runs a test on each."""
    return ATTACHMENTS[0]


@pytest.fixture
def make_drive(kernel_log, make_secata_drive, attach):  # noqa: F811
    """Makes drives through the library: of 8 MiB, or of the profile's own size with size_mb=0."""
    def make(profile="default", size_mb=8, **options):
        size = {"size": size_mb * MIB} if size_mb else {}
        try:
            made = make_secata_drive(**{"profile": profile, "attach": attach} | size | options)
        except Failure as failure:
            # The tests expect the module's own errno.
            raise failure.__cause__ or failure from None
        return DriveUnderTest(made.name, made.config)

    return make


@pytest.fixture
def drive(make_drive):
    return make_drive()


@pytest.fixture
def image(tmp_path):
    """A sparse raw image of 8 MiB."""
    path = tmp_path / "disk.img"
    path.touch()
    os.truncate(path, 8 * MIB)
    return path


@pytest.fixture
def server(tmp_path, image):
    """A file server that has `image` in its folder."""
    (tmp_path / "mount").mkdir()
    with FileServer(tmp_path, tmp_path / "mount").mounted() as mounted:
        yield mounted


@pytest.fixture
def served_drive(make_drive, server, image):
    return make_drive(backing_file=server.folder / image.name)


@pytest.fixture
def quick_smartctl():
    """Makes secata's models the first that smartctl knows, so that it tries no other pattern."""
    database = Path("/etc/smart_drivedb.h")
    database.write_text('{ "secata", "secata .*", "", "", "" },\n')
    yield
    database.unlink()
