# SPDX-License-Identifier: GPL-2.0
"""Erases each disk named on standard input with ironic-python-agent's hardware manager.

This is a process of its own because the import takes long and patches Python's sockets. The
agent itself never starts, so nothing is contacted.
"""

import json
import sys

from ironic_python_agent import errors, hardware

manager = hardware.GenericHardwareManager()
for line in sys.stdin:
    disks = {disk.name: disk for disk in hardware.list_all_block_devices(
        ignore_multipath=True, ignore_empty=False)}
    disk = disks[line.strip()]
    try:
        manager.erase_block_device({"driver_internal_info": {}}, disk)
        error = None
    except errors.RESTError as refusal:
        error = str(refusal)
    print(json.dumps({"error": error, "serial": disk.serial}), flush=True)
