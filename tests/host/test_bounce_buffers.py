# SPDX-License-Identifier: GPL-2.0
"""A guest that sends all DMA through bounce buffers, as one with encrypted memory does."""

import pytest

from support.checkout import VM, run

pytestmark = pytest.mark.extended

SCRIPT = """
    set -e
    modprobe -a libata sd_mod
    disk=$(secatactl create --size 4M --attach libata)
    head -c 4M /dev/urandom >/tmp/data
    dd if=/tmp/data of="$disk" bs=64k oflag=direct
    dd if="$disk" bs=64k iflag=direct | cmp - /tmp/data
    cat /sys/kernel/debug/swiotlb/io_tlb_used_hiwater
"""


def test_a_libata_drive_reads_what_it_wrote():
    result = run(VM, "--timeout", 300, "--append", "swiotlb=force,track_hiwater", input=SCRIPT)
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(result.stdout) > 0, "nothing was bounced"
