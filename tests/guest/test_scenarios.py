# SPDX-License-Identifier: GPL-2.0
"""What goes wrong with real drives in the field, each case with real clients."""

import errno

from support import ata, sgio
from support.ata import USER, WRONG
from support.drive import SECTORS, noise, sector_fates
from support.system import MIB, fails, run, wait_for

SURE = "--yes-i-know-what-i-am-doing"


def hdparm_aborts(drive, reason, *options):
    assert drive.hdparm(*options, check=False).returncode == errno.EIO
    assert drive["last_abort"] == reason


def wipe(drive, erase="--security-erase"):
    drive.hdparm("--security-set-pass", USER)
    drive.hdparm(erase, USER)


def test_frozen_by_firmware(drive):
    drive["faults/freeze_at_power_on"] = 1
    for reset in ("power", "hard"):
        drive.reset(reset)
        hdparm_aborts(drive, "frozen", "--security-set-pass", USER)
    run("sg_sat_set_features", "--feature=0x90", "--count=6", drive.dev)
    drive.reset("hard")
    drive.hdparm("--security-set-pass", USER)
    assert drive.state == "unlocked"


def test_binary_password(drive):
    password = b"\0\xff\x80\0\n" + noise(26) + b"\0"
    drive.hdparm("--security-set-pass", "hex:" + password.hex())
    for at in range(32):
        if at % 4 == 0:
            drive.reset()
        changed = password[:at] + bytes([password[at] ^ 0x80]) + password[at + 1:]
        drive.refuses(ata.unlock(changed), "wrong-password")
    drive.hdparm("--security-unlock", "hex:" + password.hex())
    assert drive.state == "unlocked"


def test_a_wrong_password_looks_like_success(drive):
    drive.lock(USER)
    drive["faults/sense"] = "fixed"
    assert "f0 00 0b 04 51 40 01 0a" in drive.hdparm("--security-unlock", WRONG).stdout
    assert drive.state == "locked"


def test_attempts_used_up(drive):
    drive.lock(USER)
    for _ in range(5):
        hdparm_aborts(drive, "wrong-password", "--security-unlock", WRONG)
    for option in ("--security-unlock", "--security-erase"):
        hdparm_aborts(drive, "no-attempts-left", option, USER)
    drive.refuses(ata.unlock(USER), "no-attempts-left", before_data=True)
    drive.do(ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(USER), "no-attempts-left", before_data=True)
    assert "\t\texpired: security count" in drive.hdparm("-I").stdout
    drive.reset()
    drive.hdparm("--security-unlock", USER)
    assert drive.state == "unlocked"


def test_left_locked_by_a_failed_wipe(drive):
    data = drive.fill()
    drive["faults/erase"] = "abort"
    drive.hdparm("--security-set-pass", "NULL")
    hdparm_aborts(drive, "injected", "--security-erase", "NULL")
    drive.reset()
    assert drive.state == "locked"
    drive.hdparm("--security-unlock", "NULL")
    assert drive.read() == data


def test_a_bridge_drops_the_erase(drive):
    data = drive.fill()
    drive["faults/fail_commands"] = "f4"
    drive.hdparm("--security-set-pass", USER)
    hdparm_aborts(drive, "injected", "--security-erase", USER)
    assert (drive.state, drive.read()) == ("unlocked", data)


def test_power_cut_during_an_erase(drive):
    data = drive.fill()
    drive["faults/power_cut_percent"] = 40
    drive.hdparm("--security-set-pass", USER)
    hdparm_aborts(drive, "interrupted", "--security-erase", USER)
    assert drive.state == "locked"
    drive.hdparm("--security-unlock", USER)
    assert sector_fates(drive.read(), data) == {"old", "new"}
    drive.hdparm("--security-erase", USER)
    assert (drive.state, drive.read()) == ("disabled", bytes(len(data)))


def test_the_host_gives_up(make_drive):
    drive = make_drive(size_mb=16)
    drive["erase/rate_limit_mb"] = 1
    drive.hdparm("--security-set-pass", USER)
    assert drive.start_erase(USER, timeout_ms=1000).result(60).host_status == sgio.DID_TIME_OUT
    assert (drive["erase/state"], drive.state) == ("interrupted", "unlocked")
    assert any(line.endswith("reset=hard") for line in drive.commands())


def test_data_behind_a_hidden_area(drive):
    def sanitize(drive):
        drive.hdparm(SURE, "--sanitize-block-erase")
        drive.await_sanitize()

    hpa, dco = SECTORS - 4096, SECTORS - 2048
    for clear, behind_dco in [(wipe, noise(2 * MIB)[MIB:]), (sanitize, bytes(MIB)),
                              (lambda drive: wipe(drive, "--security-erase-enhanced"), bytes(MIB))]:
        drive.write(hpa * 512, noise(2 * MIB))
        drive.hdparm(SURE, "--dco-setmax", dco)
        drive.hdparm(SURE, f"-N{hpa}")
        clear(drive)
        drive.reset()
        drive.hdparm(SURE, "--dco-restore")
        assert drive.read(hpa * 512) == bytes(MIB) + behind_dco


def test_the_drive_lies(drive):
    for fault in ("skip-hidden", "skip-last"):
        drive.write(7 * MIB, noise(MIB))
        if fault == "skip-hidden":
            drive.hdparm(SURE, f"-N{SECTORS - 2048}")
        drive["faults/erase"] = fault
        wipe(drive)
        drive.reset()
        assert (drive.state, drive.read(7 * MIB)) == ("disabled", noise(MIB))


def test_sanitize_on_a_locked_drive(drive):
    drive.lock(USER)
    hdparm_aborts(drive, "locked", SURE, "--sanitize-block-erase")
    assert drive["erase/state"] == "idle"


def test_sanitize_outlives_the_power(drive):
    drive.fill()
    drive["erase/rate_limit_mb"] = 3
    drive["faults/power_cut_percent"] = 20
    power_cycles = drive.smart_counts()[12]
    drive.hdparm(SURE, "--sanitize-overwrite-passes", 1, "--sanitize-overwrite", "hex:c3c3c3c3")
    wait_for(lambda: drive.smart_counts()[12] > power_cycles, "the power cut")
    with fails(errno.EIO):
        drive.read(0, 512)
    drive.await_sanitize()
    assert drive.read() == b"\xc3" * drive.size


def test_no_security_feature(make_drive):
    drive = make_drive(features="-security")
    assert "Security" not in drive.hdparm("-I").stdout
    for command in (ata.set_password(USER), ata.unlock(USER), ata.ERASE_PREPARE,
                    ata.erase_unit(USER), ata.FREEZE_LOCK, ata.disable_password(USER)):
        drive.refuses(command, "unsupported")


def test_partitions_after_unlock(drive):
    drive.partition()
    drive.hdparm("--security-set-pass", USER)
    drive.power_off()
    assert drive.power_on().partitions() == []
    drive.hdparm("--security-unlock", USER)
    assert len(drive.partitions()) == 2


def test_bad_sectors(drive):
    drive["faults/bad_sectors"] = "+5000-5009"
    drive.hdparm(SURE, "--repair-sector", 5000)
    before = drive.smart_counts()
    wipe(drive)
    after = drive.smart_counts()
    assert drive["faults/bad_sectors"] == "5001-5009"
    assert [after[n] for n in (5, 197, 187)] == [1, 9, before[187]]
