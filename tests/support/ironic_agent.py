# SPDX-License-Identifier: GPL-2.0
"""Erases each disk named on standard input with ironic-python-agent's hardware manager.

This is a process of its own because the import takes long and patches Python's sockets. The
agent itself never starts, so nothing is contacted.
"""

import json
import sys

# Importing config registers the options that importing hardware reads.
from ironic_python_agent import config, errors, hardware  # noqa: F401


def pick(name, disks):
    return next((disk for disk in disks if disk.name == name), None)


manager = hardware.GenericHardwareManager()
for name in map(str.strip, sys.stdin):
    # The manager's own list leaves out a disk of size 0, which a locked one is behind libata.
    listed = pick(name, manager.list_block_devices())
    disk = listed or pick(name, hardware.list_all_block_devices(ignore_empty=False))
    try:
        manager.erase_block_device({"driver_internal_info": {}}, disk)
        error = None
    except errors.RESTError as refusal:
        error = str(refusal)
    print(json.dumps({"error": error, "serial": disk.serial, "listed": bool(listed)}), flush=True)
