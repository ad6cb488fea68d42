# SPDX-License-Identifier: GPL-2.0
"""Fuzzing FILE.secata, with its checksum left wrong and with it mended."""

import errno
import struct
import zlib
from contextlib import ExitStack

from support import ata
from support.drive import state_file
from support.system import KIB

from .round import assert_answers, described, empty_image, powered

LENGTH_AT, BODY_AT = 12, 16


def save_busy_drive(soak, image):
    """Leave the state file of a locked drive with something in each of its lists."""
    model = soak.any_model()
    with powered(size_mb=2, backing_file=image, **model) as drive:
        drive["faults/bad_sectors"] = "+40-50"
        drive["faults/bad_sectors"] = "+90"
        drive.pwrite(40 * model["sector_size"], bytes(4 * KIB))
        if "amac" in drive.setting("features"):
            drive.do(ata.amac_set(300))
        else:
            drive.set_dco(400)
            drive.set_hpa(300, keep=True, extend=False)
        drive.lock(soak.random.randbytes(32))


def damage(soak, good):
    at = soak.random.randrange(len(good))
    pick = soak.random.getrandbits(3)
    if pick == 0:
        return bytearray(good[:at])
    if pick == 1:
        return bytearray(good[:at] + soak.random.randbytes(1 + at % 40) + good[at:])
    if pick < 5:
        width = soak.random.choice((1, 2, 4, 8))
        field = soak.number(8 * width).to_bytes(width, "little")
        return bytearray(good[:at] + field + good[at + width:])
    return soak.mutate(good)


def mend(state):
    if len(state) >= BODY_AT + 4:
        struct.pack_into("<I", state, LENGTH_AT, len(state))
        struct.pack_into("<I", state, len(state) - 4, zlib.crc32(state[:-4]))
    return state


def is_taken(drive, path, state):
    path.write_bytes(state)
    try:
        drive.power_on()
    except OSError as error:
        assert error.errno == errno.EINVAL, f"{error}: {state.hex()}"
        assert path.read_bytes() == state, f"a refused file was changed: {state.hex()}"
        return False
    return True


def fuzz_state_file(soak):
    with empty_image() as image, ExitStack() as drives:
        path = state_file(image)
        save_busy_drive(soak, image)
        good = path.read_bytes()

        drive = drives.enter_context(described(backing_file=image))
        for _ in range(soak.repeats(500)):
            if (state := damage(soak, good)) != good:
                assert not is_taken(drive, path, state), f"damage went unseen: {state.hex()}"
                soak.count("fuzzed", "state_file")

        # Whoever can mend the checksum can read the image too, so the lock need not hold here.
        for _ in range(soak.repeats(40)):
            soak.count("fuzzed", "state_file_mended")
            if is_taken(drive, path, mend(damage(soak, good))):
                soak.count("mended state files", "taken")
                assert_answers(drive)
                for command in (ata.smart(0xD0, read=512), ata.DCO_IDENTIFY, ata.SANITIZE_STATUS,
                                ata.read_native_max(), ata.verify(0, 200), ata.unlock("guess")):
                    drive.send(command)
                drives.close()
                drive = drives.enter_context(described(backing_file=image))
            else:
                soak.count("mended state files", "refused")

        assert is_taken(drive, path, good) and drive.state == "locked"
