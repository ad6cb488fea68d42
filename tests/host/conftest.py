# SPDX-License-Identifier: GPL-2.0
"""Fixtures for the tests that run outside the guest."""

import os

import pytest

from support import image as images
from support.checkout import VM


@pytest.fixture(scope="session")
def archive():
    return images.build()


@pytest.fixture(scope="session")
def image(archive, tmp_path_factory):
    return images.unpack(archive, tmp_path_factory.getbasetemp() / "read-only, with spaces")


@pytest.fixture
def plain_host(tmp_path, tmp_path_factory):
    """The words that run a command there. It sees the image, and may write to `tmp_path`."""
    tmp_path_factory.getbasetemp().chmod(0o755)
    tmp_path.chmod(0o777)
    umask = os.umask(0)
    yield [images.PLAIN_HOST, tmp_path_factory.getbasetemp()]
    os.umask(umask)


@pytest.fixture
def secata_vm(image, plain_host):
    return [*plain_host, image / "secata-vm"]


def runner(request):
    place, machine = request.param.split("-")
    words = [VM] if place == "checkout" else request.getfixturevalue("secata_vm")
    return words if machine == "qemu" else [*words, "--machine", machine]


def extended(*names):
    """`make test` builds neither the image nor UML's kernel."""
    return [pytest.param(name, marks=pytest.mark.extended) for name in names]


QEMU = ["checkout-qemu", *extended("image-qemu")]
UML = extended("checkout-uml", "image-uml")

# The words that start each runner in turn: with each machine, or with one of them.
vm = pytest.fixture(runner, name="vm", params=QEMU + UML)
qemu_vm = pytest.fixture(runner, name="qemu_vm", params=QEMU)
uml_vm = pytest.fixture(runner, name="uml_vm", params=UML)
