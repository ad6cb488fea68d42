# SPDX-License-Identifier: GPL-2.0
"""A drive on the VM's lasting disk outlives the VM."""

import pytest

from host.machine import Machine
from support.drive import noise
from support.system import MIB

pytestmark = pytest.mark.extended


def test_a_password_set_in_one_boot_locks_the_drive_in_the_next(tmp_path):
    data = tmp_path / "data"
    data.write_bytes(noise(8 * MIB))
    for boot, machine in ("first", "qemu"), ("second", "uml"):
        with Machine(tmp_path, "reboot_guest.sh", boot, data, machine=machine) as guest:
            guest.finish()
