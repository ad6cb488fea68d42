# SPDX-License-Identifier: GPL-2.0
"""The six security commands.

libata only passes them on, so a test runs there too only if libata's own commands or its error
handler could change the outcome.
"""

import pytest

from support import ata
from support.ata import FACTORY_MASTER, MASTER, USER, WRONG
from support.drive import SECTORS, noise
from support.marks import both_attachments

WORD_128 = {"disabled": 0x1, "disabled-frozen": 0x9, "locked": 0x7, "unlocked": 0x3,
            "unlocked-frozen": 0xB}
FROZEN = [ata.set_password(USER), ata.unlock(USER), ata.ERASE_PREPARE, ata.erase_unit(USER),
          ata.disable_password(USER)]
MEDIA = [ata.read(0), ata.write(0, bytes(512)), ata.verify(0), ata.FLUSH, ata.FLUSH_EXT,
         ata.trim((0, 8)), ata.DCO_RESTORE]
ALWAYS = [ata.IDENTIFY, ata.CHECK_POWER_MODE, ata.Command(0xE1), ata.ENABLE_SSP,
          ata.read_log_ext(0), ata.smart(0xD0, read=512), ata.read_native_max(),
          ata.DCO_IDENTIFY, ata.SANITIZE_STATUS, ata.DCO_FREEZE]


@pytest.mark.parametrize("state", WORD_128)
def test_identify_shows_the_state(drive, state):
    drive.enter(state, USER)
    words = drive.identify()
    assert words[128] == 0x20 | WORD_128[state]
    assert words.bit(82, 1)
    assert words.bit(85, 1) == (not state.startswith("disabled"))


@both_attachments
@pytest.mark.parametrize("state", ["disabled", "disabled-frozen", "unlocked", "unlocked-frozen"])
def test_all_but_security_commands_run_unless_locked(drive, state):
    drive.enter(state, USER)
    drive.do(*MEDIA)
    drive.set_dco(SECTORS - 8)
    drive.set_hpa(SECTORS - 16)
    drive.do(*ALWAYS, ata.BLOCK_ERASE)
    assert drive.state == state


@both_attachments
@pytest.mark.debug
def test_a_locked_drive_refuses_before_the_data(drive):
    drive.poke(0, noise(512))
    drive.lock(USER)
    dco_set = ata.dco_set(drive.do(ata.DCO_IDENTIFY).data, 99)
    for command in [ata.set_password(WRONG), ata.set_password(WRONG, master=True),
                    ata.FREEZE_LOCK, ata.disable_password(USER), *MEDIA, dco_set]:
        drive.refuses(command, "locked", before_data=True if command.data else None)
    drive.do(ata.read_native_max())
    for command in [ata.set_max(99), ata.BLOCK_ERASE, ata.CRYPTO_SCRAMBLE, ata.overwrite(1)]:
        drive.refuses(command, "locked")
    drive.do(*ALWAYS, ata.unlock(USER))
    assert (drive.peek(0), drive.identify().sectors) == (noise(512), SECTORS)


@pytest.mark.parametrize("state", ["disabled-frozen", "unlocked-frozen"])
def test_a_frozen_drive_takes_only_freeze_lock(drive, state):
    drive.enter(state, USER)
    for command in FROZEN:
        drive.refuses(command, "frozen", before_data=True)
    drive.do(ata.FREEZE_LOCK)
    assert (drive.state, drive.attempts_left) == (state, 5)


@pytest.mark.parametrize("password", [bytes(32), b"\xff" * 32, b"a\0b"], ids=bytes.hex)
def test_any_value_is_a_password(drive, password):
    drive.lock(password)
    drive.refuses(ata.unlock(b"a"), "wrong-password")
    drive.do(ata.unlock(password))


def test_every_byte_of_the_password_counts(drive):
    password = b"\0\xff\x80\0\n" + noise(26) + b"\0"
    drive.hdparm("--security-set-pass", "hex:" + password.hex())
    for at in range(32):
        if at % 4 == 0:
            drive.reset()
        changed = password[:at] + bytes([password[at] ^ 0x80]) + password[at + 1:]
        drive.refuses(ata.unlock(changed), "wrong-password")
    drive.do(ata.unlock(password))
    assert drive.state == "unlocked"


def test_reserved_bits_and_words_are_ignored(drive):
    def with_reserved_set(command, control):
        return command.but(data=control + command.data[2:34] + noise(478, command.opcode))

    drive.do(with_reserved_set(ata.set_password(USER), b"\xfe\xfe"))
    assert (drive["security/level"], drive["security/master_id"]) == ("high", "0xfffe")
    drive.reset()
    drive.do(with_reserved_set(ata.unlock(USER), b"\xfe\xff"),
             with_reserved_set(ata.disable_password(USER), b"\xfe\xff"))
    assert drive.state == "disabled"


def test_a_new_user_password_replaces_the_old_one_and_its_level(drive):
    drive.do(ata.set_password(WRONG, maximum=True))
    assert drive.identify().bit(128, 8)
    drive.lock(USER)
    assert not drive.identify().bit(128, 8)
    drive.refuses(ata.unlock(WRONG), "wrong-password")
    drive.do(ata.unlock(USER))


def test_the_factory_master_password_is_32_spaces_until_replaced(drive):
    assert drive.identify()[92] == 0xFFFE
    drive.lock(USER)
    drive.do(ata.unlock(FACTORY_MASTER, master=True), ata.set_password(MASTER, master=True))
    drive.refuses(ata.unlock(FACTORY_MASTER, master=True), "wrong-password")


@pytest.mark.parametrize("maximum", [False, True])
def test_setting_the_master_password_leaves_the_level(drive, maximum):
    drive.do(ata.set_password(USER, maximum=maximum),
             ata.set_password(MASTER, master=True, maximum=not maximum))
    assert drive["security/level"] == ("maximum" if maximum else "high")


def test_master_identifiers_0000_and_ffff_keep_the_old_one(drive):
    for identifier in (0x00AB, 0x0000, 0xFFFF):
        drive.do(ata.set_password(MASTER, master=True, identifier=identifier))
        assert (drive["security/master_id"], drive.identify()[92]) == ("0x00ab", 0xAB)


def test_success_gives_no_attempt_back(drive):
    drive.lock(USER)
    drive.refuses(ata.unlock(WRONG), "wrong-password", before_data=False)
    drive.do(ata.unlock(USER))
    assert drive.attempts_left == 4


def test_the_master_password_at_maximum_is_not_compared(drive):
    drive.lock(USER, maximum=True)
    drive.refuses(ata.unlock(WRONG, master=True), "master-at-maximum", before_data=False)
    assert drive.attempts_left == 5


def test_mismatches_in_erase_and_disable_cost_nothing(drive):
    drive.do(ata.set_password(USER), ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(WRONG), "wrong-password", before_data=False)
    drive.refuses(ata.disable_password(WRONG), "wrong-password", before_data=False)
    assert (drive.state, drive.attempts_left) == ("unlocked", 5)


@pytest.mark.parametrize("profile, left", [("default", 4), ("acs4", 5)])
def test_whether_a_mismatch_costs_an_attempt_while_unlocked(make_drive, profile, left):
    drive = make_drive(profile)
    drive.do(ata.set_password(USER))
    drive.refuses(ata.unlock(WRONG), "wrong-password")
    assert drive.attempts_left == left


def test_no_attempts_left_blocks_unlock_and_erase_before_the_data(drive):
    drive.lock(USER)
    for _ in range(5):
        drive.refuses(ata.unlock(WRONG), "wrong-password")
    drive.refuses(ata.unlock(USER), "no-attempts-left", before_data=True)
    drive.do(ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(USER), "no-attempts-left", before_data=True)


def test_no_attempts_left_blocks_disable_under_the_manuals_rules(drive):
    drive.do(ata.set_password(USER))
    for _ in range(5):
        assert not drive.identify().bit(128, 4)
        drive.refuses(ata.unlock(WRONG), "wrong-password")
    assert drive.identify().bit(128, 4)
    drive.refuses(ata.disable_password(USER), "no-attempts-left", before_data=True)


def test_whether_the_master_password_disables_at_maximum(make_drive):
    manuals, standard = make_drive("default"), make_drive("acs4")
    for drive in manuals, standard:
        drive.do(ata.set_password(USER, maximum=True))
    disable = ata.disable_password(FACTORY_MASTER, master=True)
    manuals.do(disable)
    standard.refuses(disable, "master-at-maximum", before_data=False)
    assert (manuals.state, manuals["security/level"]) == ("disabled", "high")
    assert standard.state == "unlocked"


@both_attachments
@pytest.mark.debug
def test_the_master_password_erases_at_maximum_and_outlives_the_erase(drive):
    drive.poke(7, noise(512))
    drive.do(ata.set_password(MASTER, master=True, identifier=7))
    drive.lock(USER, maximum=True)
    drive.erase(MASTER, master=True)
    assert drive.peek(7) == bytes(512)
    assert [drive[f"security/{name}"] for name in ("state", "level", "master_id")] == [
        "disabled", "high", "0x0007"]


@pytest.mark.parametrize("profile", ["default", "acs4"])
def test_a_disabled_drive_has_only_a_master_password(make_drive, profile):
    drive = make_drive(profile)
    drive.poke(0, noise(512))
    drive.do(ata.set_password(USER), ata.disable_password(USER))
    for command in (ata.unlock, ata.disable_password, ata.erase_unit):
        drive.do(ata.ERASE_PREPARE)
        drive.refuses(command(USER), "no-user-password", before_data=False)
        drive.do(ata.ERASE_PREPARE)
        drive.refuses(command(WRONG, master=True), "wrong-password", before_data=False)
        assert drive.peek(0) == noise(512)
        drive.do(ata.ERASE_PREPARE, command(FACTORY_MASTER, master=True))
    assert (drive.state, drive.peek(0)) == ("disabled", bytes(512))


@pytest.mark.parametrize("profile", ["5k160", "7k200", "t7k500", "40gn"])
def test_the_real_drives_erase_with_any_password_while_disabled(make_drive, profile):
    drive = make_drive(profile)
    for master in (False, True):
        drive.poke(0, noise(512))
        drive.erase(WRONG, master=master)
        assert drive.peek(0) == bytes(512)


@both_attachments
def test_anything_between_prepare_and_erase_disarms_it(drive):
    drive.do(ata.set_password(USER))
    for between in [drive.identify, lambda: drive.pread(0, 4096),
                    lambda: drive.pwrite(0, bytes(4096)), lambda: drive.send(ata.Command(0xFF)),
                    lambda: drive.send(ata.erase_unit(WRONG)), lambda: drive.reset("soft"),
                    lambda: drive.reset("hard"), lambda: drive.reset("power")]:
        drive.do(ata.ERASE_PREPARE)
        between()
        drive.refuses(ata.erase_unit(USER), "not-prepared", before_data=True)


def test_a_drive_without_the_feature_has_none_of_the_six(make_drive):
    drive = make_drive(features="-security")
    for command in [*FROZEN, ata.FREEZE_LOCK]:
        drive.refuses(command, "unsupported")
