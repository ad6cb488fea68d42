# SPDX-License-Identifier: GPL-2.0
"""libata as a second opinion: twin drives, one on each attachment, must answer alike."""

import os

import pytest

from support import ata, scsi, sgio
from support.ata import USER, WRONG
from support.drive import ATTACHMENTS, SECTORS, noise
from support.system import opened

# MODE SELECT of the control page, which turns libata's descriptor sense on.
SELECT_CONTROL_PAGE, D_SENSE = scsi.mode_select(bytes.fromhex("0a0a0600 00000000 ffff001e"))


def passed(command, size=16):
    return command.cdb(size), command.data, command.read


def fetch(cdb, length):
    return cdb, b"", length


COMMANDS = {
    "TEST UNIT READY": fetch(scsi.TEST_UNIT_READY, 0),
    "REQUEST SENSE": fetch(scsi.REQUEST_SENSE, 18),
    "INQUIRY": fetch(scsi.inquiry(96), 96),
    "INQUIRY, short": fetch(scsi.inquiry(5), 5),
    **{f"VPD {page:02x}": fetch(scsi.inquiry(1024, page), 1024)
       for page in (0x00, 0x80, 0x83, 0x89, 0xB0, 0xB1, 0xB2, 0xC7)},
    "READ CAPACITY (10)": fetch(scsi.READ_CAPACITY_10, 8),
    "READ CAPACITY (16)": fetch(scsi.READ_CAPACITY_16, 32),
    **{f"WRITE ({size})": (scsi.write(size, 2, size), noise(1024, size), 0)
       for size in (6, 10, 16)},
    **{f"READ ({size})": fetch(scsi.read(size, 3, size), 1536) for size in (6, 10, 16)},
    "READ of nothing": fetch(scsi.read(0, 0), 0),
    "READ past the end": fetch(scsi.read(SECTORS, 1), 512),
    "READ of a bad sector": fetch(scsi.read(4999, 2), 1024),
    "SYNCHRONIZE CACHE": fetch(scsi.SYNCHRONIZE_CACHE, 0),
    "REPORT LUNS": fetch(scsi.REPORT_LUNS, 16),
    **{f"MODE SENSE {page:02x}": fetch(scsi.mode_sense(page), 252)
       for page in (0x01, 0x08, 0x0A, 0x3F, 0x41, 0x48, 0x4A, 0xBF, 0xC8, 0x1C)},
    "MODE SENSE (10)": fetch(scsi.mode_sense(0x3F, 10), 252),
    "MODE SELECT": (*scsi.mode_select(b"\x08\x12" + bytes(18)), 0),
    "unknown SCSI opcode": fetch(b"\x43" + bytes(9), 0),
    "reserved protocol": fetch(b"\x85\x1a" + ata.FLUSH.cdb()[2:], 0),
    "IDENTIFY": passed(ata.IDENTIFY),
    "IDENTIFY (12)": passed(ata.IDENTIFY, 12),
    "IDENTIFY (32)": fetch(bytes.fromhex(
        "7f000000 00000018 1ff0080e 00000000 00000000 00000001 40ec0000 00000000"), 512),
    "IDENTIFY with CK_COND": passed(ata.IDENTIFY.but(ck_cond=True)),
    "CHECK POWER MODE": passed(ata.CHECK_POWER_MODE),
    "READ NATIVE MAX": passed(ata.read_native_max(extend=False)),
    "READ NATIVE MAX EXT": passed(ata.read_native_max()),
    "DCO IDENTIFY": passed(ata.DCO_IDENTIFY),
    "SANITIZE STATUS": passed(ata.SANITIZE_STATUS),
    "SANITIZE with a wrong key": passed(ata.BLOCK_ERASE.but(lba=1)),
    "SMART RETURN STATUS": passed(ata.smart(0xDA).but(ck_cond=True)),
    "SMART READ THRESHOLDS": passed(ata.smart(0xD1, read=512)),
    "READ LOG EXT": passed(ata.read_log_ext(0)),
    "WRITE DMA EXT": passed(ata.write(40, noise(1024), extend=True, dma=True)),
    "TRIM": passed(ata.trim((41, 1))),
    "READ SECTORS": passed(ata.read(39, 4)),
    "READ SECTORS past the end": passed(ata.read(SECTORS)),
    "READ VERIFY of a bad sector": passed(ata.verify(4999, 2, extend=True)),
    "unknown ATA opcode": passed(ata.Command(0xFF)),
    "wrong UNLOCK": passed(ata.unlock(WRONG)),
    "wrong UNLOCK with CK_COND": passed(ata.unlock(WRONG).but(ck_cond=True)),
    "ERASE UNIT, not prepared": passed(ata.erase_unit(USER)),
    "UNLOCK": passed(ata.unlock(USER)),
    "FREEZE LOCK": passed(ata.FREEZE_LOCK),
    "SET PASSWORD, frozen": passed(ata.set_password(USER)),
    "STOP": fetch(scsi.start_stop(False), 0),
    "CHECK POWER MODE, stopped": passed(ata.CHECK_POWER_MODE),
    "START": fetch(scsi.start_stop(True), 0),
    "CHECK POWER MODE, started": passed(ata.CHECK_POWER_MODE),
}

# The differences that stay. Documentation/libata.md gives the reason for each.
DIFFERENT_COMMANDS = {"REQUEST SENSE", "VPD 00", "VPD b2", "MODE SENSE 48", "MODE SENSE 4a"}
DIFFERENT_WHILE_LOCKED = {"READ CAPACITY (10)", "READ CAPACITY (16)"}
DIFFERENT_DATA = {"VPD 89": slice(16, 36), "VPD b0": slice(28, 44),
                  "READ CAPACITY (16)": slice(14, 15), "MODE SENSE (10)": slice(3, 4),
                  **{name: slice(2, 3) for name in COMMANDS if name[:-3] == "MODE SENSE"}}
FIXED_SENSE_LENGTH = 18
WWN_IN_IDENTIFY = 216


def without_wwn(content, wwn):
    """Twins cannot share a WWN, and so not the checksum of IDENTIFY either."""
    content = bytearray(content)
    if (at := content.find(wwn)) >= WWN_IN_IDENTIFY:
        content[at - WWN_IN_IDENTIFY + 511] = 0
    for form in (wwn, bytes(wwn[at ^ 1] for at in range(8))):
        content = content.replace(form, bytes(8))
    return content


def fixed_sense(reply):
    """libata pads a field pointer, and gives the registers of a success in a descriptor."""
    if reply.code == (1, 0, 0x1D):
        registers = reply.registers
        return (registers.status, registers.error, registers.device, registers.count & 0xFF,
                registers.lba & 0xFFFFFF, registers.extend)
    return (reply.sense[:7] + reply.sense[8:FIXED_SENSE_LENGTH]).hex(" ")


def answers(drive, sense):
    wwn, found = drive.do(ata.IDENTIFY).data[WWN_IN_IDENTIFY:][:8], {}
    with opened(drive.path, os.O_RDONLY | os.O_NONBLOCK) as fd:
        for name, (cdb, data, length) in COMMANDS.items():
            reply = sgio.send(fd, cdb, data=data, read=length)
            content = without_wwn(reply.data if reply.ok else b"", wwn)
            span = DIFFERENT_DATA.get(name, slice(0))
            content[span] = bytes(len(content[span]))
            found[name] = (reply.status, reply.host_status, reply.driver_status,
                           reply.sense.hex(" ") if sense == "descriptor" else fixed_sense(reply),
                           content.hex(" "))
    return found


@pytest.mark.parametrize("sense", ["fixed", "descriptor"])
@pytest.mark.parametrize("profile, state", [("default", "unlocked"), ("default", "locked"),
                                            ("acs4", "disabled"), ("40gn", "unlocked")])
def test_twins_answer_alike(make_drive, profile, state, sense):
    native, libata = twins = [make_drive(profile, attach=attach, serial="TWIN")
                              for attach in ATTACHMENTS]
    for drive in twins:
        drive["faults/bad_sectors"] = "+5000"
        drive.enter(state, USER)
    libata.rescan()  # VPD page 89h holds the IDENTIFY that libata last read.
    native["faults/sense"] = sense
    if sense == "descriptor":
        assert libata.scsi(SELECT_CONTROL_PAGE, data=D_SENSE).ok
    ours, theirs = answers(native, sense), answers(libata, sense)
    for name in DIFFERENT_COMMANDS | (DIFFERENT_WHILE_LOCKED if state == "locked" else set()):
        assert ours.pop(name) != theirs.pop(name), name
    assert ours == theirs
